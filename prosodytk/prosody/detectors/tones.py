"""ToBI's accent shapes, edge tones and break indices, by rules. Nothing here is learned.

The rules only name the accents and boundaries that a detector has found. Pitch is in semitones.
"""

from collections.abc import Sequence

import numpy as np

from prosodytk.frontend.pitch import Contour
from prosodytk.prosody.features.measurements import Melody
from prosodytk.prosody.tags.syllables import accent_bearer
from prosodytk.search.utterance import Word

_NUCLEUS = 0.06  # seconds each side of the loudest frame, in a word whose syllables are not known
_LEAD, _PEAK_DELAY, _TRAIL = 0.15, 0.05, 0.25  # seconds before and after an accent's vowel
_STEEP_RISE, _DOWNSTEP, _VALLEY = 8.0, 2.0, 2.0
_EDGE_FRAMES, _LAST_FRAMES = 30, 5  # voiced ones, at the end of a phrase
_EDGE_RISE, _HIGH_EDGE = 2.5, 3.0
_CREAK = -6.0  # from the speaker's median
_FAINT = 3.0  # in log energy, below the loudest frame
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


def _audible(melody: Melody, start: float | None, end: float | None) -> Contour:
    """The pitch between two times, without creak and without frames that are too faint."""
    frames = melody.within(start, end)
    pitch, energy = melody.semitones[frames], melody.energy[frames]
    return np.asarray(pitch[(pitch > _CREAK) & (energy > energy.max(initial=0) - _FAINT)])


def _edge_tone(pitch: Contour) -> str | None:
    """From the voiced frames between a phrase's last accent and its end."""
    if len(pitch) < _LAST_FRAMES:
        return None
    edge = pitch[-_EDGE_FRAMES:]
    last, lowest = float(np.median(edge[-_LAST_FRAMES:])), float(edge.min())
    if last - lowest > _EDGE_RISE:
        return "H-H%" if last > _HIGH_EDGE else "L-H%"
    if last - pitch.min() > _HIGH_EDGE and edge.max() - last < _EDGE_RISE:
        return "H-H%"
    return "H-L%" if last > 0 and edge.max() - last < _EDGE_RISE else "L-L%"


def mark_tones(words: Sequence[Word], melody: Melody) -> None:
    """Give each accent its shape and its time, and each boundary its edge tone."""
    last_peak, nucleus, phrase = None, words[0].start, words[0].start
    for word in words:
        if word.accent:
            start, end = _vowel(word, melody)
            word.accent_tone, last_peak = _shape(melody, start, end, last_peak)
            word.accent_time, nucleus = round((start + end) / 2, 3), word.start
        if word.boundary:
            tones = (_edge_tone(_audible(melody, own, word.end)) for own in (nucleus, phrase))
            word.edge_tone = next(filter(None, tones), None)
            last_peak, nucleus, phrase = None, word.end, word.end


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
