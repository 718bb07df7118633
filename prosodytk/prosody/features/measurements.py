"""A word's F0, intensity and duration, in the units that phoneticians report."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from prosodytk.frontend.pitch import Contour, SpeakerStats
from prosodytk.io.audio import Audio
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.search.utterance import Word

_SEMITONES = 12 / math.log(2)  # in one unit of log F0
_JUMP = 3.0  # semitones from one frame to the next, which no voice makes
_FEWEST_FRAMES = 3  # of steady voicing
_ISLAND, _OCTAVE_ERROR = 12, 8.0  # frames, and semitones from the voicing next to them
# Praat takes full scale for 1 Pa, and counts decibels from 20 micropascals.
_REFERENCE_POWER = (32768 * 2e-5) ** 2


def _steady(f0: Contour, leaps: bool) -> Contour:
    """0 in runs that are too short, or unless `leaps` short and an octave from their neighbours."""
    voiced = np.flatnonzero(f0 > 0)
    if not len(voiced):
        return f0
    pitch = _SEMITONES * np.log(f0[voiced])
    cuts = np.flatnonzero((np.diff(voiced) > 1) | (np.abs(np.diff(pitch)) > _JUMP)) + 1
    runs = [run for run in np.split(np.arange(len(voiced)), cuts) if len(run) >= _FEWEST_FRAMES]
    kept = np.zeros_like(f0)
    for at, run in enumerate(runs):
        steps = [pitch[run[0]] - pitch[other[-1]] for other in runs[max(at - 1, 0) : at]]
        steps += [pitch[run[-1]] - pitch[other[0]] for other in runs[at + 1 : at + 2]]
        if leaps or len(run) > _ISLAND or min(map(abs, steps), default=0) < _OCTAVE_ERROR:
            kept[voiced[run]] = f0[voiced[run]]
    return kept


class Melody:
    """The F0 of a stretch of speech, without stray frames. Its track begins at `origin` seconds."""

    def __init__(
        self, track: Features, origin: float, voice: SpeakerStats, leaps: bool = False
    ) -> None:
        self._source = track, origin, voice
        f0 = _steady(track.frames[:, 0].astype(np.float64), leaps)
        voiced = np.flatnonzero(f0)
        self.times = origin + (voiced + 0.5) * track.period / TICKS_PER_SECOND
        self.hertz = f0[voiced]
        self.semitones = _SEMITONES * (np.log(self.hertz) - voice.log_f0)  # from the median
        self.energy = track.frames[voiced, 1]

    @cached_property
    def with_leaps(self) -> "Melody":
        """With the short runs that may be octave errors, as a final rise out of creak seems."""
        return Melody(*self._source, leaps=True)

    def within(self, start: float | None, end: float | None) -> slice:
        """The voiced frames between two times."""
        first, last = self.times.searchsorted([start or 0, end or 0]).tolist()
        return slice(first, last)


def measure(words: Sequence[Word], audio: Audio, melody: Melody) -> None:
    """Give timed words their measurements. One that has no voicing has no F0."""
    for word in words:
        start, end = word.start or 0, word.end or 0
        word.duration = round(end - start, 7)
        if len(hertz := melody.hertz[melody.within(start, end)]):
            values = (round(float(own), 1) for own in (hertz.mean(), hertz.min(), hertz.max()))
            word.f0_mean, word.f0_min, word.f0_max = values
        samples = audio.samples[round(start * audio.rate) : round(end * audio.rate)]
        if len(samples) and (power := float(samples.var())):
            word.intensity = round(10 * math.log10(power / _REFERENCE_POWER), 1)
