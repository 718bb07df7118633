"""Transcripts as people have them: plain text, subtitles, TextGrids and timed labels."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_bytes
from prosodytk.io.rereading import is_pipe
from prosodytk.io.textgrid import Interval, TextGrid, Tier, decode_text, is_textgrid, parse_textgrid
from prosodytk.text.lexicon import cmudict_phones

log = logging.getLogger(__name__)

_WORD_TIERS = (
    "words",
    "word",
    "text",
    "transcript",
    "transcription",
    "orthography",
    "ort",
    "ort-mau",
)
# What aligners and ToBI labellers write where no word is said.
_NO_WORD = re.compile(r"sp|sil|spn|pau|brth|h#|!enter|!exit|!sil|<.*>|\{.*\}|\[.*\]|[\W_]*", re.I)
_CUE_TIMES = re.compile(r"(?:^[0-9]+\n)?^[0-9:.,]+ --> .*$|\AWEBVTT.*", re.MULTILINE)
_TIMIT_SAMPLES = re.compile(r"\A0 [0-9]{4,} (?=\S)")
_TIMED_LINE = re.compile(r"([0-9.]+)[ \t]+([0-9.]+)[ \t]+(\S.*)")


@dataclass
class Written:
    """Plain `text`, or else `timed` stretches of it, which are single words if `by_word`."""

    text: str = ""
    timed: list[Interval] = field(default_factory=list)
    by_word: bool = False
    grid: TextGrid | None = None
    tier: Tier | None = None


def is_word(label: str) -> bool:
    return label in ("&", "%", "+") or not _NO_WORD.fullmatch(label)


def timed_text(marks: Sequence[Interval]) -> Written:
    """A lone interval is an utterance with silence round it, even if it holds one word."""
    timed = [mark for mark in marks if is_word(mark.text)]
    single = sum(len(mark.text.split()) == 1 for mark in timed)
    return Written(timed=timed, by_word=len(marks) > 1 and single >= 0.9 * len(timed))


def _english_words(tier: Tier) -> int:
    """Different words of three letters or more, so that phones and tags count for little."""
    found = {w for mark in tier.labelled for w in re.findall(r"[a-z']{3,}", mark.text.lower())}
    return sum(bool(cmudict_phones(word)) for word in found)


def word_tier(grid: TextGrid, name: str | None = None) -> Tier:
    """The named tier, or `words`, or else the one with most English, preferring a usual name."""
    if name or grid.find("words"):
        tier = grid.tier(name or "words", remedy="Name the one that has the words.")
        if tier.points is not None:
            raise InputError(f'{grid.where}: tier "{tier.name}" has points, not intervals')
        return tier
    tiers = [tier for tier in grid.tiers if tier.points is None and tier.labelled]
    if not tiers:
        raise InputError(f"{grid.where}: no interval tier has any text")

    def merit(tier: Tier) -> tuple[int, bool, int]:
        count, name = _english_words(tier), tier.name.lower()
        is_usual = name in _WORD_TIERS or name.endswith("words")
        return count * (3 if is_usual else 1), is_usual, len(tier.labelled)

    best = max(tiers, key=merit)
    others = [t.name for t in tiers if t is not best and _english_words(t) > merit(best)[0] / 6 + 2]
    if others and best.name.lower() not in _WORD_TIERS:
        message = '%s: the transcript is taken from tier "%s", and not from "%s"'
        log.warning(message, grid.where, best.name, '", "'.join(others))
    return best


def from_grid(grid: TextGrid, tier_name: str | None = None) -> Written:
    tier = word_tier(grid, tier_name)
    written = timed_text(grid.with_layers(tier))
    if len(tier.labelled) == 1 and tier.name.lower() in ("words", "word"):
        written.by_word = len(tier.labelled[0].text.split()) == 1 < len(tier.intervals)
    written.grid, written.tier = grid, tier
    return written


def _timed_lines(text: str, path: PathLike) -> list[Interval] | None:
    """Lines of start, end and text: Audacity's in seconds, or HTK's in 100 ns units."""
    rows = [_TIMED_LINE.fullmatch(line.strip()) for line in text.split("\n") if line.strip()]
    if not rows or not all(rows):
        return None
    try:
        marks = [Interval(float(row[1]), float(row[2]), row[3]) for row in rows if row]
    except ValueError:
        return None
    # A pipe has no name to tell by, but only in HTK's units does a label last 100,000 of them.
    is_lab = str(path).lower().endswith(".lab") or (
        is_pipe(path) and marks[-1].end >= 1e5 * len(marks)
    )
    if is_lab and not any("." in row[2] for row in rows if row):
        return [Interval(a / 1e7, b / 1e7, label.split()[0]) for a, b, label in marks]
    return marks if all(row and "." in row[2] for row in rows) else None


def read_written(path: PathLike, tier_name: str | None = None, name: str = "") -> Written:
    """The file's content decides what it is.

    If a line begins with the recording's name, as in Kaldi's `text`, the rest of that line is all.
    """
    data = read_bytes(path)
    if is_textgrid(data):
        return from_grid(parse_textgrid(data, path), tier_name)
    text = decode_text(data, path)
    if "\0" in text:
        raise InputError(
            f"{path}: binary data where a transcript is expected",
            "Give plain text or a TextGrid, after the audio.",
        )
    if marks := _timed_lines(text, path):
        return timed_text(marks)
    looks_like_key = re.search("[0-9]", name) and not name.isdigit()
    if looks_like_key and (line := re.search(rf"^{re.escape(name)}[ \t](.*)", text, re.MULTILINE)):
        return Written(line[1])
    return Written(_TIMIT_SAMPLES.sub("", _CUE_TIMES.sub("", text)))
