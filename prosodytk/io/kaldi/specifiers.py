"""How Kaldi names a table (`ark,t:file`), and a place in one (`file:offset[rows,columns]`)."""

import os
import re
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.patterns import regex
from prosodytk.io.pipes import is_command, require_pipes

_SPECIFIER = regex(r"((?:[a-z]{1,3},)*(?:ark|scp)(?:,[a-z]{1,3})*):(.*)", re.DOTALL)
# The others are promises and hints, which a reader that goes through a table once can pass over.
_OPTIONS = {"ark", "scp", "t", "b", "p", "np", "s", "ns", "cs", "ncs", "o", "no", "f", "nf", "bg"}
_RANGE = r"(?:(\d{1,12}):(\d{1,12})|:)"
_LOCATION = regex(rf"(.*?)(?::(\d{{1,18}}))?(?:\[{_RANGE}(?:,{_RANGE})?\])?", re.DOTALL)


class Specifier(NamedTuple):
    archive: str | None
    script: str | None
    text: bool = False
    permissive: bool = False

    @classmethod
    def parse(cls, text: str) -> "Specifier":
        """A name without `ark:` or `scp:` is an archive, unless it ends in .scp."""
        match = _SPECIFIER.fullmatch(text)
        if not match:
            return cls(None, text) if text.endswith(".scp") else cls(text, None)
        options, name = match[1].split(","), match[2]
        if unknown := [option for option in options if option not in _OPTIONS]:
            raise InputError(f'{text}: a table has no option "{unknown[0]}"', "Write ark,t:FILE.")
        names = {option: name for option in options if option in ("ark", "scp")}
        if len(names) == 2:
            if "," not in name:
                raise InputError(f"{text}: two files are needed", "Write ark,scp:A.ark,A.scp.")
            names = dict(zip(names, name.split(",", 1), strict=True))
        return cls(names.get("ark"), names.get("scp"), "t" in options, "p" in options)


def is_table(name: str) -> bool:
    return bool(_SPECIFIER.fullmatch(name))


def vet_table(name: str, where: str) -> None:
    """For a table that is named inside a file: its commands need consent."""
    parts = Specifier.parse(name)[:2]
    require_pipes([(where, part) for part in parts if isinstance(part, str) and is_command(part)])


class Location(NamedTuple):
    """What a line of a script gives after its key. A range includes both ends."""

    name: str
    offset: int = 0
    rows: tuple[int, int] | None = None
    columns: tuple[int, int] | None = None

    @classmethod
    def parse(cls, text: str, folder: str = "") -> "Location":
        """A relative path is tried from the current folder, as Kaldi does, then from `folder`."""
        match = _LOCATION.fullmatch(text)
        assert match
        name = match[1]
        if not is_command(name) and not os.path.exists(name):
            tidied = name.strip("\"'").replace("\\", "/")
            tried = (os.path.join(base, n) for n in (name, tidied) for base in ("", folder))
            name = next(filter(os.path.exists, tried), name)
        rows, columns = ((int(match[n]), int(match[n + 1])) if match[n] else None for n in (3, 5))
        return cls(name, int(match[2] or 0), rows, columns)
