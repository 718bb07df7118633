"""Speakers' names and time stamps at the starts of lines, as interviews and meetings are typed."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from prosodytk.io.cues import CLOCK, Cue, clock_seconds

_NAME = r"(?P<name>[^\W\d_][\w.'\u2019-]{0,30}(?: [\w.'\u2019#()/-]{1,30}){0,3}?)"
_STAMP = rf"[\[(]?(?P<start>{CLOCK})(?:\s*(?:-->|[-\u2013])\s*(?P<end>{CLOCK}))?[\])]?"
_OPENINGS = [
    re.compile(pattern)
    for pattern in (
        rf"{_STAMP}\s*[-\u2013]?\s*{_NAME}\s?:(?:\s+|$)",
        rf"{_NAME}:?\s+{_STAMP}(?::\s*|\s*$|(?<=[\])])\s+)",
        rf"\[{_NAME}\]\s+{_STAMP}\s*$",
        rf"{_STAMP}(?::?\s+(?:[-\u2013]\s+)?|:?$)",
        rf"{_NAME}\s?:(?:\s+|$)",
        r"\[(?P<name>(?i:speaker)[ _]?\w+)\]:?\s*",
    )
]
_PARTICLES = ("de", "van", "von", "der", "den", "da", "di", "la", "le", "al", "bin")
_ROLE = re.compile(r"(speaker|interviewer|interviewee|participant|respondent)\b.*", re.IGNORECASE)
_HEADING = re.compile(r"(chapter|part|book|section|act|scene|step|note|warning)\b.*", re.IGNORECASE)


class _Line(NamedTuple):
    whole: str
    said: str
    name: str | None = None
    start: float | None = None
    end: float | None = None


def _is_name(name: str) -> bool:
    """`Ann de Vries` and `speaker 2`, but not `He said`."""
    words = [word for word in name.split() if word not in _PARTICLES]
    is_capitalised = len(words) == 1 or not any(word[0].islower() for word in words)
    return bool(_ROLE.fullmatch(name)) or (is_capitalised and not _HEADING.fullmatch(name))


def _parsed(line: str) -> _Line:
    for opening in _OPENINGS:
        if found := opening.match(line):
            name, start, end = map(found.groupdict().get, ("name", "start", "end"))
            if name is None or _is_name(name):
                times = (clock_seconds(own) if own else None for own in (start, end))
                return _Line(line, line[found.end() :], name, *times)
    return _Line(line, line)


def _has_names(lines: Sequence[_Line]) -> bool:
    """A colon after a capitalised word is also ordinary prose, so one such line is not enough."""
    named = [line for line in lines if line.name]
    counts = Counter(line.name or "" for line in named)
    if not named or any(map(_ROLE.fullmatch, counts)):
        return bool(named)
    is_set_off = any(
        line.start is not None or ((line.name or "").isupper() and not line.said.isupper())
        for line in named
    )
    if lines[0].name:
        return is_set_off or len(named) > 1
    return len(named) > 1 and (
        is_set_off or max(counts.values()) > 1 or 2 * len(named) > len(lines)
    )


def _has_stamps(lines: Sequence[_Line]) -> bool:
    """One line that begins `10:30 is` has a spoken time."""
    stamped = [line for line in lines if line.start is not None]
    return len(stamped) > 1 or any(
        line.name or not line.said or not re.match(r"[1-9][0-9]?:[0-9]{2}\s", line.whole)
        for line in stamped
    )


def _lines(text: str) -> list[_Line]:
    return [_parsed(line.strip()) for line in text.split("\n") if line.strip()]


def turns(text: str) -> list[Cue]:
    """Plain text is one cue. With time stamps, a turn lasts until the next stamp."""
    lines = _lines(text)
    has_names, has_stamps = _has_names(lines), _has_stamps(lines)
    if not has_names and not has_stamps:
        return [Cue(text)]
    stamps = [(at, line.start) for at, line in enumerate(lines) if line.start is not None]
    nexts = {at: later for (at, _), (_, later) in pairwise(stamps)}
    cues, speaker = [], None
    span: tuple[float | None, float | None] = (0.0, stamps[0][1]) if has_stamps else (None, None)
    for at, line in enumerate(lines):
        is_named, is_stamped = has_names and line.name, has_stamps and line.start is not None
        speaker = line.name if is_named else speaker
        if is_stamped and line.start is not None:
            span = line.start, max(line.end or nexts.get(at, math.inf), line.start)
        if said := line.said if is_named or is_stamped else line.whole:
            cues.append(Cue(said, *span, speaker))
    return cues


def with_named_speakers(cues: Sequence[Cue]) -> list[Cue]:
    """Subtitles whose lines begin with names. A speaker goes on until another is named."""
    lines = [
        [_Line(own.whole, own.whole) if own.start is not None else own for own in _lines(cue.text)]
        for cue in cues
    ]
    if any(cue.speaker for cue in cues) or not _has_names([x for own in lines for x in own]):
        return list(cues)
    named, speaker = [], None
    for cue, own in zip(cues, lines, strict=True):
        for line in own:
            speaker = line.name or speaker
            if line.said:
                named.append(cue._replace(text=line.said, speaker=speaker))
    return named
