"""Checking files: each is recognised, read and counted, and then they are compared."""

import logging
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from prosodytk.checking import readers
from prosodytk.checking.consistency import check_together
from prosodytk.checking.formats import FORMATS
from prosodytk.checking.recognition import recognise
from prosodytk.errors import InputError, some
from prosodytk.io.files import PathLike
from prosodytk.io.pipes import is_command
from prosodytk.io.rereading import keeping_pipes

log = logging.getLogger(__name__)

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


def _read(path: str, format: str, others: Iterable[str]) -> Any:
    """A file of models may use the macros of the `others`."""
    try:
        return FORMATS[format].read(path)
    except InputError as error:
        if format != "mmf" or "is not defined" not in error.problems[0]:
            raise
        models = readers.models(*others, path)
        models.macros = {key: models.macros[key] for key in models.files[path]}
        return models


def _recognised(path: str, format: str | None) -> Checked:
    try:
        if not path or is_command(path):
            raise InputError(f"{path}: only files and folders can be checked")
        return Checked(path, format or recognise(path), {})
    except InputError as error:
        return Checked(path, format, {}, error)


def _warn_of_rates(files: Iterable[Checked]) -> None:
    rates = {file.counts["Hz"]: file.path for file in files if "Hz" in file.counts}
    if len(rates) > 1:
        listed = some(f"{rate:g} Hz ({path})" for rate, path in sorted(rates.items()))
        log.warning("the recordings have different sample rates: %s", listed)


@keeping_pipes()
def check_files(
    paths: Iterable[PathLike], format: str | None = None, *, together: bool = True
) -> tuple[list[Checked], list[InputError]]:
    """What each file is and holds and, with `together`, the faults between the files."""
    if format not in (None, *FORMATS):
        raise InputError(f'no format "{format}"', "The formats are " + ", ".join(sorted(FORMATS)))
    checked = [_recognised(os.fspath(path), format) for path in paths]
    contents: dict[str, dict[str, Any]] = {}

    def check(file: Checked) -> Checked:
        if file.fault or file.format is None:
            return file
        try:
            content = _read(file.path, file.format, contents.get("mmf", ()))
        except InputError as error:
            return file._replace(fault=error)
        kept = content if file.format in _COMPARED else None
        contents.setdefault(file.format, {})[file.path] = kept
        return file._replace(counts=FORMATS[file.format].counts(content))

    checked = list(map(check, checked))
    # A second try, since a shell's * puts hmmdefs before macros.
    checked = [
        check(f._replace(fault=None))
        if f.fault and f.format == "mmf" and contents.get("mmf")
        else f
        for f in checked
    ]
    if together:
        _warn_of_rates(checked)
    # With a model file missing, its models would only be reported again as absent.
    if any(file.fault and file.format == "mmf" for file in checked):
        contents.pop("mmf", None)
    return checked, check_together(contents) if together else []
