"""What every importer gives: utterances with their audio, words and labels."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from pathlib import Path

from prosodytk.batch import Tally
from prosodytk.errors import InputError
from prosodytk.io.prosody_table import Row
from prosodytk.io.textgrid import Interval
from prosodytk.text.normalise import tokens

_MARGIN = 0.2  # seconds of silence kept round a segment, where there are so many


@dataclass
class Item:
    """An utterance. With a span it is only part of the audio. All times are the audio file's."""

    name: str
    speaker: str
    audio: Path
    rows: list[Row]
    span: tuple[float, float] | None = None
    part: str | None = None  # where the source has its own split
    phones: list[Interval] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Tiers that are not named are looked for under their usual names."""

    word_tier: str | None = None
    tone_tier: str | None = None
    break_tier: str | None = None
    boundary_index: int = 4  # the least break index that counts as a boundary


def safe_name(text: str) -> str:
    """One that can be a key in a Kaldi file, and a file's name."""
    return re.sub(r"[^\w.+-]|^[.-]", "_", text)


def spoken_rows(text: str) -> list[Row]:
    """Lower-case words without punctuation, each numeral in its likeliest reading."""
    return [Row(w.lower()) for token in tokens(text) for words in token.readings[:1] for w in words]


def timed_rows(mark: Interval, pos: str | None = None) -> list[Row]:
    """A label that is several spoken words shares its time among them, by their letters."""
    rows = spoken_rows(mark.text)
    letters = list(accumulate((len(row.word) for row in rows), initial=0))
    edges = [mark.start + (mark.end - mark.start) * n / max(letters[-1], 1) for n in letters]
    return [
        row._replace(start=start, end=end, pos=pos)
        for row, (start, end) in zip(rows, pairwise(edges), strict=True)
    ]


def split_at_pauses(rows: Sequence[Row], pause: float) -> Iterator[list[Row]]:
    """Runs of timed words, with no pause inside that is longer than this."""
    cuts = [k for k in range(1, len(rows)) if (rows[k].start or 0) - (rows[k - 1].end or 0) > pause]
    yield from (list(rows[a:b]) for a, b in pairwise([0, *cuts, len(rows)]) if b > a)


def segment(whole: Item, number: int, rows: list[Row], limits: tuple[float, float]) -> Item:
    """Some timed words of a recording as an utterance, with a margin that stays within limits."""
    start = max((rows[0].start or 0) - _MARGIN, limits[0])
    end = min((rows[-1].end or 0) + _MARGIN, limits[1])
    phones = [phone for phone in whole.phones if start <= (phone.start + phone.end) / 2 < end]
    name = f"{whole.name}-{number:04d}"
    return Item(name, whole.speaker, whole.audio, rows, (start, end), whole.part, phones)


def from_each(
    files: Iterable[Path], read: Callable[[Path], list[Item]], tally: Tally
) -> list[Item]:
    """A file that cannot be imported is noted in the tally, and the others are still read."""
    items = []
    for file in files:
        try:
            found = [item for item in read(file) if item.rows]
            if not found:
                raise InputError(f"{file}: its transcript has no words")
        except InputError as error:
            tally.skipped.append("; ".join(error.problems[:3]))
        else:
            items += found
            tally.done += 1
    return items
