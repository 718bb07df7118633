"""Tables: archives of keyed objects, and scripts that say where each object is."""

import contextlib
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.files import decode, encode, to_utf8
from prosodytk.io.kaldi.arrays import (
    BINARY,
    Array,
    format_binary_array,
    format_text_array,
    read_array,
)
from prosodytk.io.kaldi.specifiers import Location, Specifier
from prosodytk.io.pipes import is_command, require_pipes
from prosodytk.io.streams import Input, open_input, open_output

log = logging.getLogger(__name__)

Value = TypeVar("Value")
Put = Callable[[str, bytes], None]

_LONGEST_KEY = 4096
_ROW_SLACK = 3  # as in Kaldi, for ranges that were worked out from rounded times


def refuse_pickle(source: Input) -> None:
    """kaldiio can store these, and loading one runs whatever code it holds."""
    if source.peek(1) == b"P" and source.peek(3) == b"PKL":
        raise source.error(
            "the entry is a Python pickle, which could run code, so it was not read",
            "Write the archive again with plain matrices.",
        )


def _read_key(source: Input) -> str:
    """The empty string at the end of the archive."""
    while source.peek(1).isspace():
        source.read(1)
    key = b""
    while (byte := source.peek(1)) > b" " and len(key) < _LONGEST_KEY:
        key += source.read(1)
    if byte in (b" ", b"\t"):
        source.read(1)
    elif byte not in (b"\n", b"\r") and (byte or key):
        raise source.error(
            "not an archive, or a damaged one",
            "An archive has a key and a space before each entry.",
        )
    return decode(key).removeprefix("\ufeff")


def read_archive(
    name: str, read: Callable[[Input], Value], permissive: bool = False
) -> Iterator[tuple[str, Value]]:
    with open_input(name) as source:
        where = source.where
        try:
            source.undo_mark()
            while key := _read_key(source):
                source.where = f"{where}: {key}"
                refuse_pickle(source)
                yield key, read(source)
                source.where = where
        except InputError as error:
            if not permissive:
                raise
            log.warning("the rest is passed over: %s", error.problems[0])


def read_locations(name: str) -> list[tuple[str, Location]]:
    """A script's lines. Commands among them need consent, and files must exist."""
    with open_input(name) as source:
        lines = decode(to_utf8(source.read(), name)).replace("\n\ufeff", "\n")
    if "\0" in lines:
        raise source.error("binary data where a script is expected", "An archive needs ark:.")
    found, commands, problems = [], [], []
    for number, line in enumerate(re.split(r"\r\n?|\n", lines), 1):
        key, *rest = re.split(r"[ \t]+", line.strip(" \t\x1a"), maxsplit=1)
        if rest:
            found.append((key, Location.parse(rest[0], os.path.dirname(name))))
            if is_command(found[-1][1].name):
                commands.append((f"{source.where}:{number}", rest[0]))
        elif key:
            problems.append(f"{source.where}:{number}: nothing follows {key[:60]}")
    if problems:
        raise InputError(problems, "Give a key and a place on each line.")
    require_pipes(commands)
    return found


@contextlib.contextmanager
def open_location(location: Location) -> Iterator[Input]:
    with open_input(location.name, location.offset) as source:
        refuse_pickle(source)
        if location.offset and not source.peek(1):
            raise source.error("the archive ends before this offset", "Make both files again.")
        if not location.offset and re.match(rb"[!-Z^-~]+ +(\0B|\[\s|PKL|RIFF)", source.peek(300)):
            raise source.error(
                "this is an archive, so its name needs an :offset",
                "Read it whole with ark:, or have its script written with ark,scp:.",
            )
        yield source


def in_range(array: Array, location: Location) -> Array:
    for axis, ends in enumerate((location.rows, location.columns)):
        if ends is None:
            continue
        size = array.shape[axis] if axis < array.ndim else 0
        if not ends[0] <= ends[1] < size + (_ROW_SLACK if axis == 0 else 0) or ends[0] >= size:
            raise InputError(
                f"{location.name}:{location.offset}: the range {ends[0]}:{ends[1]} is not within "
                f"its {size} {('rows', 'columns')[axis]}",
                "A range counts from 0, and includes both ends.",
            )
        array = array.take(range(ends[0], min(ends[1] + 1, size)), axis)
    return array


def read_objects(specifier: str, read: Callable[[Input], Value]) -> Iterator[tuple[str, Value]]:
    archive, script, _, permissive = parse_for_reading(specifier)
    if archive is not None:
        yield from read_archive(archive, read, permissive)
        return
    for key, location in read_locations(script or ""):
        try:
            with open_location(location) as source:
                value = read(source)
            if isinstance(value, np.ndarray):
                value = in_range(value, location)  # type: ignore[assignment]
        except InputError as error:
            if not permissive:
                raise
            log.warning("%s is passed over: %s", key, error.problems[0])
        else:
            yield key, value


def parse_for_reading(specifier: str) -> Specifier:
    parsed = Specifier.parse(specifier)
    if parsed.archive is not None and parsed.script is not None:
        raise InputError(f"{specifier}: ark,scp: is for writing", "Read either of the two.")
    return parsed


def read_table(specifier: str) -> Iterator[tuple[str, Array]]:
    """The matrices, vectors or integer vectors of `ark:...` or `scp:...`, one at a time.

    A command in the specifier runs. One inside a script needs `allow_pipes`.
    """
    return read_objects(specifier, read_array)


@contextlib.contextmanager
def open_table(specifier: str) -> Iterator[Put]:
    """A function that adds a key and its formatted object. Files appear when all are added."""
    archive, script, _, _ = Specifier.parse(specifier)
    if archive is None:
        raise InputError(f"{specifier}: cannot write a script alone", "Write ark,scp:A.ark,A.scp.")
    if script is not None and (
        archive in ("-", "") or is_command(archive) or archive[-3:] == ".gz"
    ):
        raise InputError(f"{specifier}: a script needs its archive to be a plain file")
    position = 0
    with contextlib.ExitStack() as stack:
        note = None if script is None else stack.enter_context(open_output(script))
        write = stack.enter_context(open_output(archive))

        def put(key: str, data: bytes) -> None:
            nonlocal position
            if not re.fullmatch(r"[^\x00- ]+", key):
                raise InputError(f'"{key}" cannot be a key', "Use a name without spaces.")
            head = encode(key) + b" "
            write(head + data)
            if note:
                note(head + encode(f"{archive}:{position + len(head)}\n"))
            position += len(head) + len(data)

        yield put


def format_array(array: Array, text: bool, compressed: bool = False) -> bytes:
    return format_text_array(array) if text else BINARY + format_binary_array(array, compressed)


def write_table(
    specifier: str,
    arrays: Mapping[str, Array] | Iterable[tuple[str, Array]],
    *,
    compressed: bool = False,
) -> None:
    """Write matrices, vectors or integer vectors to `ark:`, `ark,t:` or `ark,scp:`."""
    text = Specifier.parse(specifier).text
    with open_table(specifier) as put:
        for key, array in arrays.items() if isinstance(arrays, Mapping) else arrays:
            if array.ndim not in (1, 2):
                raise InputError(f"{key}: a table cannot hold {array.ndim} dimensions")
            put(key, format_array(array, text, compressed))


def key_stem(key: str) -> str:
    """A key as the stem of a file's name, which must not lead into another folder."""
    return re.sub(r"[/\\*?%]|^\.", lambda match: f"%{ord(match[0]):02X}", key)


def stem_key(stem: str) -> str:
    return re.sub("%(2F|5C|2A|3F|25|2E)", lambda match: chr(int(match[1], 16)), stem)
