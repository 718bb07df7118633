"""ToBI tones and break indices, reduced to an accent and a boundary for each word."""

import re
from bisect import bisect_left
from collections.abc import Sequence

from prosodytk.errors import InputError
from prosodytk.io.prosody_table import Row
from prosodytk.io.textgrid import Interval

# A phrase's tones and break lie at its last word's end, and labellers often place them just after.
_LATE = 0.04  # seconds
_FURTHEST = 0.5  # from any word: a mark beyond that belongs to something untranscribed


def _phrase_level(tone: str) -> int:
    """The break index that a tone implies. `%H` and `%r` begin a phrase, and end none."""
    if re.search(r"[HLX?]%|^%\?", tone):
        return 4
    return 3 if re.search(r"[HLX]-|^-\?", tone) else 0


def _word_at(starts: Sequence[float], ends: Sequence[float], time: float) -> int | None:
    """The word that holds a time, its end included, or else the nearest."""
    after = bisect_left(ends, time)
    near = range(max(after - 1, 0), min(after + 1, len(ends)))
    distance, at = min((max(starts[k] - time, time - ends[k], 0), k) for k in near)
    return at if distance <= _FURTHEST else None


def with_tobi(
    rows: Sequence[Row],
    tones: Sequence[Interval] | None,
    breaks: Sequence[Interval] | None,
    boundary_index: int,
    where: object,
) -> list[Row]:
    """Timed words with labels. A mark is at its interval's end, or an accent in its middle.

    Any starred tone is an accent. Without break indices, a boundary tone counts as 4 and a phrase
    accent as 3. Marks such as `4-` and `3p` count as their digit.
    """
    if not rows:
        return []
    starts, ends = [row.start or 0 for row in rows], [row.end or 0 for row in rows]
    accents, levels, strays = [False] * len(rows), [0] * len(rows), 0
    for start, end, tone in tones or []:
        if "*" in tone:
            if (at := _word_at(starts, ends, (start + end) / 2)) is None:
                strays += 1
            else:
                accents[at] = True
        if breaks is None and _phrase_level(tone):
            at = max(bisect_left(starts, end - _LATE) - 1, 0)
            levels[at] = max(levels[at], _phrase_level(tone))
    for _, time, text in breaks or []:
        if index := re.match("[0-9]", text):
            at = max(bisect_left(starts, time - 0.005) - 1, 0)  # the last word that has begun
            at -= bool(at and time - starts[at] < min(ends[at] - time, _LATE))
            levels[at] = max(levels[at], int(index[0]))
    if strays > 0.2 * (strays + sum(accents)):
        raise InputError(f"{where}: {strays} accents lie far from any word")
    return [
        row._replace(
            accent=None if tones is None else accent,
            boundary=None if tones is None and breaks is None else level >= boundary_index,
        )
        for row, accent, level in zip(rows, accents, levels, strict=True)
    ]
