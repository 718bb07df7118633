"""Tables: archives of keyed objects, and scripts that say where each object is."""

import contextlib
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.audio import parse_channels
from prosodytk.io.files import decode, encode, to_utf8
from prosodytk.io.kaldi.arrays import (
    BINARY,
    Array,
    format_binary_array,
    format_sized,
    format_text_array,
    read_array,
    read_sized,
)
from prosodytk.io.kaldi.specifiers import Location, Specifier
from prosodytk.io.pipes import is_command, require_pipes
from prosodytk.io.streams import Input, open_input, open_output

log = logging.getLogger(__name__)

Value = TypeVar("Value")
OnSkip = Callable[[str], None]  # hears of each entry that `,p` lets be passed over
Put = Callable[[str, bytes], None]

_AUDIO = b"AUDIO"
_LONGEST_KEY = 4096
_ROW_SLACK = 3  # as in Kaldi, for ranges that were worked out from rounded times


def refuse_pickle(source: Input) -> None:
    """kaldiio can store these, and loading one runs whatever code it holds."""
    if source.peek(1) == b"P" and source.peek(3) == b"PKL":
        raise source.error(
            "the entry is a Python pickle, which could run code, so it was not read",
            "Write the archive again with plain matrices.",
        )


class _MarkedAudio(bytes):
    """A copy must keep the mark, since kaldiio scales such samples and not a bare file's."""


def read_entry(source: Input) -> Array | bytes:
    """An array, or an audio file: Kaldi's bare WAV, or any that kaldiio has marked as audio."""
    if source.peek(1) == b"R" and (head := source.peek(8)).startswith(b"RIFF") and len(head) == 8:
        return source.exactly(8 + int.from_bytes(head[4:], "little"))
    if source.peek(1) == b"A" and source.peek(len(_AUDIO)) == _AUDIO:
        return _MarkedAudio(read_sized(source, _AUDIO))
    return read_array(source)


def read_numbers(source: Input) -> Array:
    """Any entry as an array. Audio gives its samples, with a column each for several channels."""
    if isinstance(entry := read_entry(source), np.ndarray):
        return entry
    samples = parse_channels(entry, source.where)
    return samples[:, 0] if samples.shape[1] == 1 else samples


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


def warn_of_skip(problem: str) -> None:
    log.warning("%s", problem)


def read_archive(
    name: str, read: Callable[[Input], Value], on_skip: OnSkip | None = None
) -> Iterator[tuple[str, Value]]:
    """With `on_skip`, damage only ends the reading."""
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
            if not on_skip:
                raise
            on_skip(f"the rest is passed over: {error.problems[0]}")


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
        if not location.offset and re.match(
            rb"[!-Z^-~]+ +(\0B|\[\s|PKL|NPY|AUDIO|RIFF)", source.peek(300)
        ):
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


def read_objects(
    specifier: str, read: Callable[[Input], Value], on_skip: OnSkip = warn_of_skip
) -> Iterator[tuple[str, Value]]:
    archive, script, _, permissive = parse_for_reading(specifier)
    if archive is not None:
        yield from read_archive(archive, read, on_skip if permissive else None)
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
            on_skip(f"{key} is passed over: {error.problems[0]}")
        else:
            yield key, value


def parse_for_reading(specifier: str) -> Specifier:
    parsed = Specifier.parse(specifier)
    if parsed.archive is not None and parsed.script is not None:
        raise InputError(f"{specifier}: ark,scp: is for writing", "Read either of the two.")
    return parsed


def read_table(specifier: str) -> Iterator[tuple[str, Array]]:
    """The matrices, vectors or integer vectors of `ark:...` or `scp:...`, one at a time.

    kaldiio's NumPy entries are read too. An audio entry gives its samples at 16-bit scale.
    A command in the specifier runs. One inside a script needs `allow_pipes`.
    """
    return read_objects(specifier, read_numbers)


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
    position, keys = 0, set[str]()
    with contextlib.ExitStack() as stack:
        note = None if script is None else stack.enter_context(open_output(script))
        write = stack.enter_context(open_output(archive))

        def put(key: str, data: bytes) -> None:
            nonlocal position
            if not re.fullmatch(r"[^\x00- ]+", key):
                raise InputError(f'"{key}" cannot be a key', "Use a name without spaces.")
            if key in keys:
                raise InputError(f'{specifier}: the key "{key}" comes twice', "Rename one.")
            keys.add(key)
            head = encode(key) + b" "
            write(head + data)
            if note:
                note(head + encode(f"{archive}:{position + len(head)}\n"))
            position += len(head) + len(data)

        yield put


def format_array(array: Array, text: bool, compressed: bool = False) -> bytes:
    if array.ndim not in (1, 2):
        raise InputError(f"Kaldi's tables cannot hold {array.ndim} dimensions")
    if (
        array.dtype.kind in "iu"
        and array.size
        and not -(2**31) <= array.min() <= array.max() < 2**31
    ):
        raise InputError("Kaldi's tables cannot hold integers beyond 32 bits")
    return format_text_array(array) if text else BINARY + format_binary_array(array, compressed)


def format_entry(entry: Array | bytes, text: bool, compressed: bool = False) -> bytes:
    """What `read_entry` gave. Audio stays in its own format."""
    if isinstance(entry, np.ndarray):
        return format_array(entry, text, compressed)
    return format_sized(entry, _AUDIO) if isinstance(entry, _MarkedAudio) else entry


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
