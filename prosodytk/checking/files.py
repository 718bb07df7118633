"""Checking files: each is recognised, read and counted, and then they are compared."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from prosodytk.checking import readers
from prosodytk.checking.consistency import check_together
from prosodytk.checking.formats import FORMATS
from prosodytk.checking.recognition import recognise
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.pipes import is_command

# The contents that are compared. Others are dropped at once, so that a whole corpus can be checked.
_COMPARED = (
    "arpa",
    "dictionary",
    "grammar",
    "kaldi-lexicon",
    "labels",
    "list",
    "mlf",
    "mmf",
    "slf",
)


class Checked(NamedTuple):
    """`format` is None if it was not recognised. A file with a `fault` has no counts."""

    path: str
    format: str | None
    counts: Mapping[str, float]
    fault: InputError | None = None

    def __str__(self) -> str:
        counts = [
            f"{count:.12g} {_singular(noun) if count == 1 else noun}"
            for noun, count in self.counts.items()
        ]
        return f"{self.path}: " + ", ".join([self.format or "unknown", *(counts or ["faulty"])])


def _singular(nouns: str) -> str:
    first, of, rest = nouns.partition(" of ")
    irregular = {"entries": "entry", "classes": "class"}
    return irregular.get(first, first.removesuffix("s")) + of + rest


def _read(path: str, format: str, earlier: Mapping[str, Any]) -> Any:
    try:
        return FORMATS[format].read(path)
    except InputError:
        if format == "mmf" and earlier:  # it may use the macros of the files before it
            with contextlib.suppress(InputError):
                models = readers.models(*earlier, path)
                models.macros = {key: models.macros[key] for key in models.files[path]}
                return models
        raise


def check_files(
    paths: Iterable[PathLike], format: str | None = None, *, together: bool = True
) -> tuple[list[Checked], list[InputError]]:
    """What each file is and holds and, with `together`, the faults between the files."""
    if format not in (None, *FORMATS):
        raise InputError(f'no format "{format}"', "The formats are " + ", ".join(sorted(FORMATS)))
    checked, contents = [], dict[str, dict[str, Any]]()
    for path in (os.fspath(path) for path in paths):
        found = format
        try:
            if path in ("-", "") or is_command(path):
                raise InputError(f"{path}: only files and folders can be checked")
            found = found or recognise(path)
            content = _read(path, found, contents.get("mmf", {}))
        except InputError as error:
            checked.append(Checked(path, found, {}, error))
            continue
        checked.append(Checked(path, found, FORMATS[found].counts(content)))
        contents.setdefault(found, {})[path] = content if found in _COMPARED else None
    # With a model file missing, its models would only be reported again as absent.
    if any(file.fault and file.format == "mmf" for file in checked):
        contents.pop("mmf", None)
    return checked, check_together(contents) if together else []
