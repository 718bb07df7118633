"""The data that a tool is given: files, tables and data folders, an utterance at a time."""

from collections.abc import Iterable, Iterator

from prosodytk.errors import InputError
from prosodytk.frontend.entries import folder_entries, is_data_folder, table_entries
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.kaldi.specifiers import is_table


class Data:
    """Names for `load_features`, to be gone through once. Archives are read as they arrive.

    `listed` has the names that are known beforehand, which is all but those in archives.
    """

    def __init__(self, names: Iterable[str], front_end: FrontEnd, audio: bool = False) -> None:
        self._parts = [(name, _expand(name, front_end, audio)) for name in names]
        self.listed = [file for _, part in self._parts if isinstance(part, list) for file in part]
        self.is_listed = all(isinstance(part, list) for _, part in self._parts)

    def __iter__(self) -> Iterator[str]:
        for name, part in self._parts:
            file = None
            for file in part:
                yield file
            if file is None:
                raise InputError(f"{name}: no utterances", "Check the program that made it.")


def _expand(name: str, front_end: FrontEnd, audio: bool) -> Iterable[str]:
    if is_table(name):
        return table_entries(name)
    if is_data_folder(name):
        return folder_entries(name, audio or front_end.kind.base != "ANON")
    return [name]
