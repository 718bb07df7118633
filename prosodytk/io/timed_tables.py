"""Transcripts with a line for each interval: Audacity's, FAVE's, Whisper's, HTK's and TIMIT's."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.cues import Cue, cell_seconds
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.files import PathLike, numbered_lines
from prosodytk.io.rereading import is_pipe

_TIMIT_RATE = 16_000
_LONGEST_LABEL = 600  # seconds; whole numbers that are further apart are in another unit
_COLUMN_NAMES = {
    "start": r"(start|begin|onset|tmin|from)( time)?",
    "end": r"(end|stop|offset|tmax|to)( time)?",
    "text": r"text|transcript(ion)?|sentence|utterance|words?|label|annotation",
    "speaker": r"speaker( name)?|participant",
}
_TITLE_LINES = 3  # that may stand above a header


class TimedTable(NamedTuple):
    """An interval without text is silence. A recogniser's times are only rough."""

    cues: list[Cue]
    is_rough: bool = False


def _require_all(
    cues: Sequence[Cue | None], lines: Sequence[tuple[int, str]], layout: str, path: PathLike
) -> list[Cue]:
    if problems := [
        f'{path}:{number}: cannot read "{line[:60]}"'
        for cue, (number, line) in zip(cues, lines, strict=True)
        if cue is None or (cue.end or 0) < (cue.start or 0)
    ]:
        raise InputError(problems, f"Give each line {layout}. An end cannot precede its start.")
    return [cue for cue in cues if cue]


def _cue(start: str, end: str, text: str, speaker: str = "") -> Cue | None:
    times = cell_seconds(start.strip()), cell_seconds(end.strip())
    return None if None in times else Cue(text.strip(), *times, speaker.strip() or None)


def _scaled(cues: Sequence[Cue], per_second: float) -> list[Cue]:
    return [
        c._replace(start=(c.start or 0) / per_second, end=(c.end or 0) / per_second) for c in cues
    ]


def _are_whole(cues: Sequence[Cue]) -> bool:
    return not any((cue.start or 0) % 1 or (cue.end or 0) % 1 for cue in cues)


def _columns(line: str, delimiter: str) -> dict[str, int]:
    names = [re.sub(r'[\s_"-]+', " ", cell).strip().lower() for cell in line.split(delimiter)]
    return {
        role: places[0]
        for role, pattern in _COLUMN_NAMES.items()
        if (places := [at for at, name in enumerate(names) if re.fullmatch(pattern, name)])
    }


def _cells(line: str, delimiter: str) -> list[str]:
    """Whisper writes quotes as they are, and a spreadsheet puts them round a whole cell."""
    try:
        return next(csv.reader(io.StringIO(line), delimiter=delimiter, strict=True), [])
    except csv.Error:
        return line.split(delimiter)


def _under_header(lines: Sequence[tuple[int, str]], path: PathLike) -> TimedTable | None:
    for at, (_, header) in enumerate(lines[: _TITLE_LINES + 1]):
        for delimiter in "\t,;":
            columns = _columns(header, delimiter)
            if not columns.keys() >= {"start", "end", "text"}:
                continue
            below = [own for own in lines[at + 1 :] if own[1].strip(delimiter + ' "')]
            width, found = header.count(delimiter) + 1, []
            for _, line in below:
                cells = _cells(line, delimiter) + [""] * width
                own = [cells[columns[role]] for role in _COLUMN_NAMES if role in columns]
                found.append(None if any(cells[width:]) else _cue(*own))
            cues = _require_all(found, below, "the cells that the header names", path)
            longest = max(((cue.end or 0) - (cue.start or 0) for cue in cues), default=0)
            has_clocks = any(re.search(r"^\W*[0-9]+:[0-9]{2}", line) for _, line in below)
            if _are_whole(cues) and longest >= 100 and not has_clocks:  # as in Whisper's TSV
                return TimedTable(_scaled(cues, 1000), is_rough=True)
            return TimedTable(cues)
    return None


def _fave_cue(line: str) -> Cue | None:
    """The speaker's code and name, the start, the end and the text."""
    code, name, start, end, *text = [*_cells(line, "\t"), "", "", ""]
    return (
        None if cell_seconds(code) is not None else _cue(start, end, " ".join(text), name or code)
    )


def _label_cue(line: str) -> Cue | None:
    start, end, text, *_ = [*line.split(maxsplit=2), "", ""]
    return _cue(start, end, text)


def _in_seconds(cues: list[Cue], text: str, path: PathLike) -> list[Cue] | None:
    """Whole numbers are in the unit of the file's kind. None if they are just spoken numbers."""
    name, last = str(path).lower().removesuffix(".gz"), cues[-1].end or 0
    if not _are_whole(cues) or re.search(r"^\s*\S+\s+[0-9]+[.:]", text, re.MULTILINE):
        return cues
    if len(cues) == 1 and cues[0].start == 0 and last >= 1000 and " " in cues[0].text:
        return None if name.endswith(".lab") else [Cue(cues[0].text)]  # TIMIT's sentence
    # A pipe has no name to tell by, but only in HTK's units does a label last 100,000 of them.
    if (name.endswith(".lab") or is_pipe(path)) and last >= 1e5 * len(cues):
        names = (cue._replace(text="".join(cue.text.split()[:1])) for cue in cues)
        return _scaled(list(names), TICKS_PER_SECOND)
    if name.endswith(".wrd"):
        return _scaled(cues, _TIMIT_RATE)
    if len(cues) == 1 and "\t" not in text:
        return None
    if any((cue.end or 0) - (cue.start or 0) > _LONGEST_LABEL for cue in cues):
        raise InputError(
            f"{path}: lines of start, end and text, whose times are not in seconds",
            "Give seconds, or name it .wrd for TIMIT's samples or .lab for HTK's 100 ns.",
        )
    return cues


def parse_timed_table(text: str, path: PathLike) -> TimedTable | None:
    """None unless there is a header, or most lines have times."""
    # Audacity writes a label's range of frequencies on a line of its own, after a backslash.
    lines = [own for own in numbered_lines(text) if not own[1].startswith("\\\t")]
    if table := _under_header(lines, path):
        return table
    fave = [_fave_cue(line) if "\t" in line else None for _, line in lines]
    if 2 * fave.count(None) < len(lines):
        layout = "a code, a name, a start, an end and text, with tabs between"
        return TimedTable(_require_all(fave, lines, layout, path))
    labels = [_label_cue(line) for _, line in lines]
    is_sentence = (
        len(lines) == 1
        and "\t" not in text
        and (own := labels[0])
        and (not own.text or (own.end or 0) <= (own.start or 0))
    )
    if 2 * labels.count(None) >= len(lines) or is_sentence:
        return None
    cues = _in_seconds(_require_all(labels, lines, "a start, an end and text", path), text, path)
    return TimedTable(cues) if cues else None
