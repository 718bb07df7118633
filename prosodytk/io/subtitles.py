"""SubRip (SRT) and WebVTT subtitles."""

import html
import re
from collections.abc import Iterable, Iterator

from prosodytk.errors import InputError
from prosodytk.io.cues import CLOCK, Cue, clock_seconds
from prosodytk.io.files import PathLike

_TIMES = re.compile(rf"({CLOCK})\s*-->\s*({CLOCK})(?:\s.*)?")
_FIRST_CUE = re.compile(rf"^\s*{CLOCK}\s*-->", re.MULTILINE)
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s+([^<>]*)>")
_MARKUP = re.compile(r"<rt>[^<]*</rt>|<[^<>\s][^<>]*>|\{\\[^{}]*\}")
_WORD_TIME = re.compile(rf"<{CLOCK}>")
_NEW_SPEAKER = re.compile(r"^(?:>>+|[-\u2013]\s)\s*")
_TOUCHING = 0.05  # seconds between cues that scroll


def is_subtitles(text: str) -> bool:
    return text.lstrip().startswith("WEBVTT") or bool(_FIRST_CUE.search(text))


def _blocks(text: str, path: PathLike) -> Iterator[tuple[float, float, list[str]]]:
    """Each cue's times and lines. What stands above the times is a cue's name, or a header."""
    lines = [line.strip() for line in text.split("\n")]
    is_vtt, is_empty = text.lstrip().startswith("WEBVTT"), [not x for x in text.split("\n")]
    heads = [at for at, line in enumerate(lines) if re.search(r"[0-9]\s*--?>\s*[0-9]+:", line)]
    for head, following in zip(heads, [*heads[1:], len(lines)], strict=False):
        times = _TIMES.fullmatch(lines[head])
        if not times or (end := clock_seconds(times[2])) < (start := clock_seconds(times[1])):
            raise InputError(
                f'{path}:{head + 1}: cannot read the times "{lines[head][:60]}"',
                "Write a start and a later end, like 00:00:01,500 --> 00:00:03,000.",
            )
        last = following
        if following < len(lines) and following - 1 > head:
            is_name = lines[following - 1].isdigit() or (is_vtt and not lines[following - 2])
            last -= is_name and (following - 2 > head or lines[following - 1].isdigit())
        for at in range(head + 1, last):
            if is_vtt and is_empty[at - 1] and re.match(r"(NOTE|STYLE|REGION)\b", lines[at]):
                last = at
                break
        yield start, end, [line for line in lines[head + 1 : last] if line]


def _plain(line: str) -> str:
    return " ".join(_NEW_SPEAKER.sub("", html.unescape(_MARKUP.sub("", line)).strip()).split())


def parse_subtitles(text: str, path: PathLike) -> list[Cue]:
    """A cue with several voices becomes one for each. Lines that scroll up are read once."""
    blocks = list(_blocks(text, path))
    has_word_times = bool(_WORD_TIME.search(text))
    cues, shown, shown_until = list[Cue](), list[str](), 0.0
    for start, end, lines in blocks:
        plain = list(map(_plain, lines))
        repeated = 0
        if start - shown_until <= _TOUCHING:
            counts = range(min(len(shown), len(plain)), 0, -1)
            repeated = next((n for n in counts if shown[-n:] == plain[:n]), 0)
        is_said_again = repeated == len(plain) and end - start > _TOUCHING
        if is_said_again and (not has_word_times or _WORD_TIME.search("".join(lines))):
            repeated = 0
        shown, shown_until = plain, end
        unnamed, *named = _VOICE.split("\n".join(lines[repeated:]))
        for speaker, said in zip([None, *named[::2]], [unnamed, *named[1::2]], strict=True):
            if words := "\n".join(filter(None, map(_plain, said.split("\n")))):
                cues.append(Cue(words, start, end, speaker and html.unescape(speaker).strip()))
    return cues


def _times(cue: Cue, decimal_mark: str) -> str:
    def clock(time: float | None) -> str:
        seconds, milliseconds = divmod(round((time or 0) * 1000), 1000)
        whole = f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
        return f"{whole}{decimal_mark}{milliseconds:03d}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"


def format_srt(cues: Iterable[Cue]) -> str:
    """A speaker's name comes before a colon."""
    return "".join(
        f"{number}\n{_times(cue, ',')}\n{f'{cue.speaker}: ' if cue.speaker else ''}{cue.text}\n\n"
        for number, cue in enumerate(cues, 1)
    )


def format_vtt(cues: Iterable[Cue], note: str) -> str:
    blocks = ["WEBVTT", f"NOTE {note}"]
    for cue in cues:
        voice = f"<v {html.escape(cue.speaker, quote=False)}>" if cue.speaker else ""
        blocks.append(f"{_times(cue, '.')}\n{voice}{html.escape(cue.text, quote=False)}")
    return "\n\n".join(blocks) + "\n"
