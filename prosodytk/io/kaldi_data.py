"""The keyed text files of a Kaldi data folder: text, utt2spk, wav.scp and segments."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, encode, read_lines
from prosodytk.io.strings import number, plain_fields

_SIDES = {"A": "0", "B": "1"}  # of a telephone call


class KeyedLine(NamedTuple):
    value: str
    where: str


class KaldiSegment(NamedTuple):
    recording: str
    start: float  # seconds
    end: float | None  # None for the end of the recording


def read_keyed(path: PathLike) -> dict[str, KeyedLine]:
    """Each line's first field, and the rest of the line. The lines may come in any order."""
    entries: dict[str, KeyedLine] = {}
    repeated = []
    for line_number, line in read_lines(path):
        key, value = [*re.split(r"[ \t]+", line, maxsplit=1), ""][:2]
        if key in entries:
            repeated.append(f'{path}:{line_number}: "{key}" is already at {entries[key].where}')
        entries[key] = KeyedLine(value, f"{path}:{line_number}")
    if repeated:
        raise InputError(repeated, "Give each line a name of its own.")
    return entries


def format_keyed(values: Mapping[str, str]) -> str:
    """In the order of the keys' bytes, as Kaldi wants."""
    return "".join(f"{key} {values[key]}\n" for key in sorted(values, key=encode))


def read_kaldi_text(path: PathLike) -> dict[str, list[str]]:
    return {key: plain_fields(entry.value) for key, entry in read_keyed(path).items()}


def read_segments(path: PathLike) -> dict[str, KaldiSegment]:
    return read_segments_and_channels(path)[0]


def read_segments_and_channels(path: PathLike) -> tuple[dict[str, KaldiSegment], dict[str, int]]:
    """With the channel of each segment that names one, from 0."""
    segments, channels, problems = {}, {}, []
    for key, entry in read_keyed(path).items():
        recording, start_text, end_text, side = [*plain_fields(entry.value), *[""] * 4][:4]
        start, end, side = number(start_text), number(end_text), _SIDES.get(side, side)
        if (
            start is None
            or end is None
            or not (0 <= start < end or (start >= 0 and end == -1))
            or not re.fullmatch("[0-9]{0,4}", side)
        ):
            problems.append(f'{entry.where}: cannot read "{entry.value[:60]}" as a segment')
        else:
            segments[key] = KaldiSegment(recording, start, None if end == -1 else end)
            if side:
                channels[key] = int(side)
    if problems:
        raise InputError(
            problems, "Write: utterance recording start end, in seconds, then any channel, from 0."
        )
    return segments, channels
