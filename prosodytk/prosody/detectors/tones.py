"""ToBI's accent shapes, edge tones and break indices, by rules. Nothing here is learned.

The rules only name the accents and boundaries that a detector has found. Pitch is in semitones.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prosodytk.frontend.pitch import Contour
from prosodytk.prosody.features.measurements import Melody
from prosodytk.prosody.tags.syllables import accent_bearer
from prosodytk.search.utterance import Word

_NUCLEUS = 0.06  # seconds each side of the loudest frame, in a word whose syllables are not known
_LEAD, _PEAK_DELAY, _TRAIL = 0.15, 0.05, 0.25  # seconds before and after an accent's vowel
_STEEP_RISE, _DOWNSTEP, _VALLEY = 8.0, 2.0, 2.0
_EDGE_FRAMES, _FEWEST_FRAMES = 40, 5  # voiced ones, at the end of a phrase
_MOVEMENT, _HIGH_EDGE = 2.0, 3.0
_CREAK = -9.0  # from the speaker's median
_FAINT = 4.3  # in log energy, below the loudest frame
_LOST_VOICE = 0.12  # seconds before the end of the last vowel
_MINOR_BREAK, _PAUSE = 0.25, 0.1  # a boundary's probability, and seconds


def _vowel(word: Word, melody: Melody) -> tuple[float, float]:
    start, end = word.start or 0, word.end or 0
    if word.syllables:
        vowel = accent_bearer(word.syllables).vowel
        return vowel.start or 0, vowel.end or 0
    if not len(energy := melody.energy[frames := melody.within(start, end)]):
        return start, end
    loudest = float(melody.times[frames][energy.argmax()])
    return max(loudest - _NUCLEUS, start), min(loudest + _NUCLEUS, end)


def _shape(
    melody: Melody, start: float, end: float, last_peak: float | None
) -> tuple[str, float | None]:
    """Of the accent on a vowel, and its peak if it is high. Without voicing, a bare star."""
    pitch = melody.semitones
    if not len(vowel := pitch[melody.within(start, end)]):
        return "*", None
    before = pitch[melody.within(start - _LEAD, start)]
    after = pitch[melody.within(end, end + _TRAIL)]
    level = float(np.median(vowel))
    is_valley = len(after) and after.max() - level > _VALLEY
    if level < 0 and is_valley and (not len(before) or level <= np.median(before)):
        return "L*", None
    peak = float(pitch[melody.within(start, end + _PEAK_DELAY)].max())
    if last_peak is not None and peak < last_peak - _DOWNSTEP:
        return "!H*", peak
    return "L+H*" if len(before) and peak - before.min() > _STEEP_RISE else "H*", peak


def _edge_tone(melody: Melody, start: float | None, last: Word) -> str | None:
    """By the last movement of pitch in a phrase. A voice that fades or creaks away has fallen."""
    frames = melody.within(start, last.end)
    pitch, energy = melody.semitones[frames], melody.energy[frames]
    is_clear = (pitch > _CREAK) & (energy > energy.max(initial=0) - _FAINT)
    if is_clear.sum() < _FEWEST_FRAMES:
        return None
    vowel_end = last.syllables[-1].vowel.end if last.syllables else last.start
    if melody.times[frames][is_clear][-1] < (vowel_end or 0) - _LOST_VOICE:
        return "L-L%"
    edge = np.median(sliding_window_view(pitch[is_clear], 3), axis=1)[-_EDGE_FRAMES:]
    rises = edge[-1] - edge
    if not len(movements := rises[abs(rises) > _MOVEMENT]):
        return "H-L%" if edge[-1] > 0 else "L-L%"
    if movements[-1] > 0:
        return "H-H%" if edge[-1] > _HIGH_EDGE else "L-H%"
    return "L-L%"


def mark_tones(words: Sequence[Word], melody: Melody) -> None:
    """Give each accent its shape and its time, and each boundary its edge tone."""
    last_peak, phrase = None, words[0].start
    for word in words:
        if word.accent:
            start, end = _vowel(word, melody)
            word.accent_tone, last_peak = _shape(melody, start, end, last_peak)
            word.accent_time = round((start + end) / 2, 3)
        if word.boundary:
            word.edge_tone = _edge_tone(melody.with_leaps, phrase, word)
            last_peak, phrase = None, word.end


def mark_breaks(words: Sequence[Word], probabilities: Contour) -> None:
    """4 at a boundary, 3 at a pause or a near miss of one, and else 1. A fragment has 1p."""
    starts = [*(word.start for word in words[1:]), words[-1].end]
    for word, probability, following in zip(words, probabilities, starts, strict=True):
        if word.boundary:
            word.break_index = "4"
        elif word.text.endswith("-"):
            word.break_index = "1p"
        else:
            is_minor = probability >= _MINOR_BREAK or (following or 0) - (word.end or 0) >= _PAUSE
            word.break_index = "3" if is_minor else "1"
