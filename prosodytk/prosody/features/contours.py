"""A recording's pitch and energy, frame by frame, from which every prosodic feature is measured."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import Contour, SpeakerStats, normalised_contours, smoothed
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.search.utterance import Phone, Syllable, Word

Matrix = NDArray[np.float64]  # (rows, columns)
Indices = NDArray[np.intp]
Spans = tuple[Indices, Indices]  # the first frames, and the ends

_LOCAL_WINDOW = 0.4  # seconds
_ENERGY_SPAN = 0.02
_MOST_JITTER = 0.2
_OVERHANG = 0.1  # by which an alignment may outlast its track


class Contours:
    """Each is computed when it is first needed. Without speaker statistics, the track's are used.

    `raw_pitch` and `raw_energy` are log F0 and log energy as z-scores for the speaker. The other
    contours are smoothed forms of those.
    """

    def __init__(self, track: Features, voice: SpeakerStats | None = None) -> None:
        self.track, self._voice = track, voice
        self.frames, self.step = len(track.frames), track.period / TICKS_PER_SECOND
        self.duration = self.frames * self.step

    @cached_property
    def voice(self) -> SpeakerStats:
        return self._voice or SpeakerStats.of([self.track])

    @cached_property
    def _normalised(self) -> tuple[Contour, Contour]:
        return normalised_contours(self.track, self.voice)

    @property
    def raw_pitch(self) -> Contour:
        return self._normalised[0]

    @property
    def raw_energy(self) -> Contour:
        return self._normalised[1]

    @cached_property
    def pitch(self) -> Contour:
        return smoothed(self.raw_pitch, self.step)

    @cached_property
    def local_pitch(self) -> Contour:
        """The pitch less its mean in a window around the frame."""
        reach = round(_LOCAL_WINDOW / 2 / self.step)
        window = np.ones(2 * reach + 1) / (2 * reach + 1)
        padded = np.pad(self.raw_pitch, reach, "symmetric")
        return np.asarray(self.raw_pitch - np.convolve(padded, window, "valid"))

    @cached_property
    def energy(self) -> Contour:
        return smoothed(self.raw_energy, self.step, _ENERGY_SPAN)

    @cached_property
    def smooth_energy(self) -> Contour:
        """Smoothed as much as the pitch is, over about a syllable."""
        return smoothed(self.raw_energy, self.step)

    @cached_property
    def voicing(self) -> Contour:
        return np.asarray(self.track.frames[:, 0] > 0, np.float64)

    @cached_property
    def jitter(self) -> Contour:
        """How far log F0 departs from a straight line through each voiced frame, as in creak."""
        f0 = np.pad(self.track.frames[:, 0].astype(np.float64), 1)
        bends = np.minimum(abs(np.diff(np.log(np.maximum(f0, 1)), 2)), _MOST_JITTER)
        return np.where((f0[:-2] > 0) & (f0[1:-1] > 0) & (f0[2:] > 0), bends, 0)

    def times(self, units: Sequence[Word | Syllable | Phone], kind: str, name: str) -> Matrix:
        """(units, 2): starts and ends, which must be known and lie within the recording."""
        times = np.array([(unit.start, unit.end) for unit in units], np.float64).reshape(-1, 2)
        if np.isnan(times).any():
            raise InputError(f"{name}: the {kind} have no times", "Align them first: PVite -a -m.")
        if times.size and (times.max() > self.duration + _OVERHANG or not self.frames):
            raise InputError(
                f"{name}: the {kind} end at {times.max():.2f} s, "
                f"but the audio at {self.duration:.2f} s",
                "Check that the alignment is this recording's.",
            )
        return times

    def spans(self, times: Matrix) -> Spans:
        """For rows of start and end times: at least one frame each."""
        firsts, ends = np.rint(times / self.step).astype(np.intp).T
        firsts = np.clip(firsts, 0, self.frames - 1)
        return firsts, np.clip(ends, firsts + 1, self.frames)


def summarise(values: Contour, spans: Spans) -> tuple[Contour, Contour, Contour]:
    """The mean, the minimum and the maximum over each span."""
    firsts, ends = spans
    padded, edges = np.append(values, values[-1:]), np.stack(spans, axis=1).ravel()
    total, low, high = (f.reduceat(padded, edges)[::2] for f in (np.add, np.minimum, np.maximum))
    return total / (ends - firsts), low, high
