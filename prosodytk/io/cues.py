"""The cue: a piece of a transcript, with whatever its file says of its time and its speaker."""

import re
from typing import NamedTuple

CLOCK = r"(?:[0-9]{1,3}:)?[0-9]{1,3}:[0-5][0-9](?:[.,][0-9]{1,6})?"


class Cue(NamedTuple):
    """Times are in seconds, and channels count from 0."""

    text: str
    start: float | None = None
    end: float | None = None
    speaker: str | None = None
    channel: int | None = None


def clock_seconds(clock: str) -> float:
    """Of a time that matches CLOCK, like `1:02:03,5` or `02:03`."""
    parts = reversed(clock.replace(",", ".").split(":"))
    return round(sum(float(part) * 60.0**power for power, part in enumerate(parts)), 6)


def cell_seconds(cell: str) -> float | None:
    """A number with a decimal point or comma, or a clock's time. None for anything else."""
    if re.fullmatch(CLOCK, cell):
        return clock_seconds(cell)
    is_number = re.fullmatch(
        r"-?(?:[0-9]{1,15}(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?", cell
    )
    return float(cell.replace(",", ".")) if is_number else None
