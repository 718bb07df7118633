"""CTM: a line for each word or phone, with its recording, channel, start and duration."""

from collections.abc import Iterable
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import number, plain_fields

CTM_START = rb"(\s*+;;.*+)*+\s*+\S+[ \t]+\S+([ \t]+\d*\.\d+){2}[ \t]+\S"  # for a file of any name


class Mark(NamedTuple):
    recording: str
    channel: str
    start: float  # seconds
    duration: float
    text: str
    confidence: float | None = None


class Ctm(NamedTuple):
    marks: list[Mark]
    alternatives: int = 0  # that were passed over: only the first of each <ALT> block is read
    has_more_columns: bool = False


def read_ctm(path: PathLike) -> Ctm:
    marks, problems = [], []
    alternatives, is_alternative, has_more_columns = 0, False, False
    block = 0  # the line on which the open block of alternatives began
    for line_number, line in read_lines(path):
        if line.startswith(";;"):
            continue
        parts = plain_fields(line)
        recording, channel, start_text, length_text, text, belief = [*parts, *[""] * 5][:6]
        start, duration = number(start_text), number(length_text)
        if (mark := text.upper()) == "<ALT_BEGIN>" or (block and mark in ("<ALT>", "<ALT_END>")):
            is_alternative = mark == "<ALT>"
            block = 0 if mark == "<ALT_END>" else block or line_number
            alternatives += is_alternative
        elif start is None or duration is None or not text or min(start, duration) < 0:
            problems.append(f'{path}:{line_number}: cannot read "{line[:60]}"')
        elif not is_alternative:
            marks.append(Mark(recording, channel, start, duration, text, number(belief)))
            has_more_columns |= len(parts) > 6
    if block:
        raise InputError(f"{path}:{block}: <ALT_BEGIN> is not closed", "Add its <ALT_END>.")
    if problems:
        raise InputError(problems, "Write: recording channel start duration word, in seconds.")
    return Ctm(marks, alternatives, has_more_columns)


def _seconds(time: float) -> str:
    """Milliseconds, as Kaldi writes them, unless there is more to tell."""
    digits = f"{time:.7f}"
    return digits[:-4] + digits[-4:].rstrip("0")


def format_ctm(marks: Iterable[Mark]) -> str:
    return "".join(
        f"{m.recording} {m.channel} {_seconds(m.start)} {_seconds(m.duration)} {m.text}"
        + ("\n" if m.confidence is None else f" {m.confidence:g}\n")
        for m in marks
    )
