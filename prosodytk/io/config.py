"""Configuration files: `[MODULE:] NAME = value` lines."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.patterns import regex
from prosodytk.io.strings import number

_LINE = regex(
    r"""(?:(\w+)[ \t]*:[ \t]*)?(\w+)[ \t]*=[ \t]*("[^"]*"|'[^']*'|[^ \t#]+)[ \t]*(?:#.*)?"""
)
_INCLUDE = regex(r"""#include[ \t]+("[^"]*"|'[^']*'|[^ \t]+)[ \t]*(?:#.*)?""", re.I)
_DEEPEST = 15
_FLAGS = {"T": True, "TRUE": True, "F": False, "FALSE": False}


class Setting(NamedTuple):
    module: str
    name: str
    value: str
    where: str


def read_settings(path: PathLike, within: tuple[str, ...] = ()) -> Iterator[Setting]:
    """An included file is sought beside the one that names it. `within` has those being read."""
    within, problems = (*within, os.path.realpath(path)), []
    for line_number, line in read_lines(path):
        where = f"{path}:{line_number}"
        if included := _INCLUDE.fullmatch(line):
            other = os.path.join(os.path.dirname(path), included[1].strip("\"'").replace("\\", "/"))
            if not os.path.exists(other):
                raise InputError(f"{where}: no file {other} to include")
            if os.path.realpath(other) in within or len(within) > _DEEPEST:
                raise InputError(f"{where}: {other} includes itself, or is nested too deep")
            yield from read_settings(other, within)
        if line.startswith("#"):
            continue
        match = _LINE.fullmatch(line)
        if "\u00a0" in line.partition("#")[0] and not (match and match[3][0] in "\"'"):
            problems.append(f"{where}: the line has a no-break space, as from a web page")
            continue
        if not match:
            problems.append(f'{where}: cannot read "{line[:60]}"')
            continue
        value = match[3][1:-1] if match[3][0] in "\"'" else match[3]
        yield Setting((match[1] or "").upper(), match[2].upper(), value, where)
    if problems:
        raise InputError(problems, "Write NAME = value, with quotes round a value that has spaces.")


class Config:
    """Settings by name, with their types checked on use.

    Of two with one name, one that names a module wins, and otherwise the later.
    """

    def __init__(self, settings: Iterable[Setting] = ()) -> None:
        self.settings = {s.name: s for s in sorted(settings, key=lambda s: bool(s.module))}

    def text(self, name: str, default: str = "") -> str:
        return self.settings[name].value if name in self.settings else default

    def flag(self, name: str, default: bool = False) -> bool:
        if name not in self.settings:
            return default
        if self.text(name).upper() not in _FLAGS:
            raise self.error(name, "Use T or F.")
        return _FLAGS[self.text(name).upper()]

    def real(self, name: str, default: float) -> float:
        value = number(self.text(name)) if name in self.settings else default
        if value is None:
            raise self.error(name, "Give a number, with a point for decimals.")
        return value

    def integer(self, name: str, default: int) -> int:
        value = self.real(name, default)
        if value != int(value):
            raise self.error(name, "Give a whole number.")
        return int(value)

    def error(self, name: str, remedy: str) -> InputError:
        if name not in self.settings:
            return InputError(f"the configuration needs {name}", remedy)
        setting = self.settings[name]
        return InputError(f"{setting.where}: {name} cannot be {setting.value}", remedy)
