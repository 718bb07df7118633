"""The data that a tool is given: files, tables and data folders, an utterance at a time."""

import os
from collections.abc import Iterable, Iterator

from prosodytk.errors import InputError
from prosodytk.frontend.entries import (
    Entry,
    folder_entries,
    folder_script,
    is_data_folder,
    table_entries,
)
from prosodytk.frontend.kaldi.pipeline import Pipeline
from prosodytk.frontend.kaldi.transforms import cmvn_statistics
from prosodytk.frontend.loading import Source, load_source, naming, origin_of, stored_features
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.faults import raise_together
from prosodytk.io.filters import filters_data
from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.specifiers import is_table
from prosodytk.io.kaldi.tables import read_table

_TABLE_REMEDY = "Give a list of files with -S, and Kaldi's tables as scp:FILE or ark:FILE."


class Data:
    """Names for `load_features`, to be gone through once. Archives are read as they arrive.

    `listed` has the names that are known beforehand, which is all but those in archives. With
    `audio` the samples are wanted, and not features.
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


def require_files(names: Iterable[str]) -> None:
    """Name every data file that is absent or is a list, before any long work on the others."""
    faults = []
    for name in names:
        if name.endswith((".scp", ".ark")) and not is_table(name):
            problem = f"{name}: a list or a table, where a data file is expected"
            faults.append(InputError(problem, _TABLE_REMEDY))
        elif not (os.path.exists(name) or is_table(name) or filters_data()):
            path = Source.parse(name).path
            if path != "-" and not os.path.exists(path):
                remedy = _TABLE_REMEDY if ".ark:" in path else "Check the name and the folder."
                faults.append(InputError(f"{path}: no such file", remedy))
    raise_together(faults)


def speaker_statistics(
    files: Iterable[str], front_end: FrontEnd, skip_bad: bool = False
) -> dict[str, Array]:
    """CMVN statistics. An utterance with no known speaker stands for itself."""
    totals: dict[str, Array] = {}
    for file in files:
        origin = origin_of(file)
        speaker = Pipeline.of(front_end).speaker(origin) or origin.key
        try:
            content = load_source(file, front_end)
            with naming(file):
                own = cmvn_statistics(stored_features(content, front_end).frames)
        except InputError:
            if skip_bad:
                continue
            raise
        if not own[0, -1]:
            continue
        if totals.get(speaker, own).shape != own.shape:
            raise InputError(f"{file}: its size is not that of the other features of {speaker}")
        totals[speaker] = totals.get(speaker, 0) + own
    return totals


def _add_statistics(entries: list[Entry], front_end: FrontEnd, stored: str | None) -> None:
    """From the table `stored`, or from a first pass. The second pass reports any bad file."""
    speakers = [Pipeline.of(front_end).speaker(origin_of(entry)) for entry in entries]
    if not any(speakers):
        return
    totals = dict(read_table(stored)) if stored else speaker_statistics(entries, front_end, True)
    for entry, speaker in zip(entries, speakers, strict=True):
        entry.statistics = totals.get(speaker or entry)


def _expand(name: str, front_end: FrontEnd, audio: bool) -> Iterable[str]:
    stored = None
    if is_table(name):
        entries = table_entries(name)
    elif is_data_folder(name):
        from_audio = bool(front_end.kaldifeatures) or front_end.kind.base not in ("ANON", "USER")
        script = folder_script(name, audio or from_audio)
        entries = folder_entries(script)
        if script.endswith("feats.scp") and os.path.exists(os.path.join(name, "cmvn.scp")):
            stored = "scp:" + os.path.join(name, "cmvn.scp")
    else:
        return [name]
    needed = front_end.kaldicmvn == "SPEAKER" and not front_end.kaldicmvnstats and not audio
    if needed and isinstance(entries, list):
        _add_statistics(entries, front_end, stored)
    return entries
