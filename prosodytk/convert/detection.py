"""Which formats a conversion is between, when they are not stated."""

import contextlib
import os
import re

from prosodytk.convert.formats import FORMATS, converts
from prosodytk.errors import InputError
from prosodytk.io.kaldi.specifiers import Specifier, is_table
from prosodytk.io.kaldi.tables import open_location, read_locations
from prosodytk.io.pipes import is_command
from prosodytk.io.rereading import is_pipe
from prosodytk.io.streams import open_input

_HEAD = 2000


def _by_name(name: str) -> list[str]:
    name = name.lower().removesuffix(".gz")
    return [key for key, f in FORMATS.items() if f.names and re.search(f"({f.names})$", name)]


def _heads(name: str) -> tuple[bytes, bytes]:
    """The start of the file, and of its first object if it is a table. No command is run."""
    archive, script, _, _ = Specifier.parse(name)
    if not (os.path.isfile(path := archive or script or "") or is_pipe(path)):
        return b"", b""
    if script is None:
        with open_input(path) as source:
            source.undo_mark()
            head = source.peek(_HEAD).replace(b"\r\n", b"\n")
        return head, re.sub(rb"^\s*[^\x00- ]+ ?", b"", head, count=1)
    # An HTK script of files is no script of Kaldi's.
    with contextlib.nullcontext() if is_table(name) else contextlib.suppress(InputError):
        for _, location in read_locations(script)[:1]:
            if not is_command(location.name):
                with open_location(location) as source:
                    return b"", source.peek(_HEAD)
    return b"", b""


def _source_formats(name: str) -> list[str]:
    """The likeliest first."""
    if os.path.isdir(name):
        files = os.listdir(name)
        return [
            key
            for key, f in FORMATS.items()
            if f.folder and any(re.fullmatch(f.folder, file, re.IGNORECASE) for file in files)
        ]
    if not (is_table(name) or name == "-" or os.path.exists(name)):
        raise InputError(f"{name}: no such file or folder", "Check the name.")
    heads = _heads(name)
    found = [k for k, f in FORMATS.items() if f.content and re.match(f.content, heads[f.is_table])]
    if is_table(name):
        return [key for key in found if FORMATS[key].is_table]
    return sorted(dict.fromkeys(_by_name(name) + found), key=lambda key: FORMATS[key].is_table)


def source_format(name: str, holds: str, otherwise: str) -> str:
    return next((key for key in _source_formats(name) if FORMATS[key].holds == holds), otherwise)


def target_format(name: str, holds: str, otherwise: str) -> str:
    return next((key for key in _by_name(name) if FORMATS[key].holds == holds), otherwise)


def _counterparts(known: str, name: str) -> list[str]:
    """The formats that could be on the other side, which is called `name`."""
    alike = [key for key, f in FORMATS.items() if f.holds == FORMATS[known].holds]
    if is_table(name) or name.endswith(".ark"):
        return [key for key in alike if FORMATS[key].is_table]
    return [key for key in alike if key != known] or alike


def _only(candidates: list[str], name: str, option: str) -> str:
    if len(candidates) != 1:
        choices = ", ".join(candidates or FORMATS)
        raise InputError(f"{name}: cannot tell the format", f"Give {option}, one of: {choices}.")
    return candidates[0]


def formats_of(source: str, target: str, first: str | None, second: str | None) -> tuple[str, str]:
    if unknown := [name for name in (first, second) if name and name not in FORMATS]:
        raise InputError(f'there is no format "{unknown[0]}"', f"Use {', '.join(FORMATS)}.")
    second = second or next(iter([] if is_table(target) else _by_name(target)), None)
    if not first:
        found = _source_formats(source)
        found = [key for key in found if not second or converts(key, second)] or found
        if not found and second:
            found = _counterparts(second, source)
            # A pipe of alignments and a pipe of lattices both give transcripts.
            if found == ["kaldi-ali"]:
                found.append("kaldi-lattice")
            first = _only(found, source, "--from")
        first = first or _only(found[:1], source, "--from")
    second = second or _only(_counterparts(first, target), target, "--to")
    if not converts(first, second):
        choices = ", ".join(key for key in FORMATS if converts(first, key))
        raise InputError(f"{first} cannot become {second}", f"It can become {choices}.")
    return first, second
