"""The three streams of a syllable's frames: energy; pitch slope, length and offset; durations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.line_fit import fit_lines
from prosodytk.frontend.pitch import Contour, Voice, normalised_contours, smoothed
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.search.utterance import Syllable, Utterance

STREAM_WIDTHS = (1, 3, 2)

_LINE_PENALTY = 0.01  # the squared error that one more line must save, in spreads^2 x seconds
_SHORTEST_LINE, _TYPICAL_LINE, _LONGEST_LINE = 0.05, 0.2, 0.6  # seconds
_LONGEST_PAUSE = 0.6  # longer ones, and the end of the utterance, count as this
_SHORTEST_NUCLEUS = 0.01
_SYLLABLES_A_SECOND = 7.5  # turns the reach of the levels into a reach for the speaking rate


def syllables_of(utterance: Utterance) -> list[Syllable]:
    return [syllable for word in utterance.words for syllable in word.syllables]


def _times(utterance: Utterance) -> NDArray[np.float64]:
    """(4, syllables): the start and end of each syllable, and of its nucleus."""
    times = [(s.start, s.end, s.vowel.start, s.vowel.end) for s in syllables_of(utterance)]
    if any(None in own for own in times):
        raise InputError(
            f"{utterance.name}: the phones have no times", "Align them first: PVite -a -m."
        )
    return np.array(times, np.float64).reshape(-1, 4).T


def _log_nuclei(times: NDArray[np.float64]) -> Contour:
    return np.asarray(np.log(np.maximum(times[3] - times[2], _SHORTEST_NUCLEUS)))


def typical_nucleus(utterances: Iterable[Utterance]) -> float:
    """The geometric mean of the nuclei's durations, in seconds."""
    return float(np.exp(np.concatenate([_log_nuclei(_times(u)) for u in utterances]).mean()))


@dataclass(frozen=True, kw_only=True)
class Streams:
    """What the features are measured against.

    Energy, pitch and the speaking rate are compared with their means within about `reach` seconds.
    A reach of 0 is the paper's way: the whole utterance's means, and the `typical_nucleus`.
    """

    reach: float = 0.4
    typical_nucleus: float = 0.08

    def _level(self, contour: Contour, spoken: Contour, step: float) -> Contour:
        if not self.reach:
            return np.full(len(contour), np.average(contour, weights=spoken))
        weight = np.maximum(smoothed(spoken, step, self.reach), 1e-9)
        return np.asarray(smoothed(contour * spoken, step, self.reach) / weight)

    def _lengthening(self, times: NDArray[np.float64]) -> Contour:
        nuclei = _log_nuclei(times) - math.log(self.typical_nucleus)
        if not self.reach:
            return nuclei
        # Past the utterance's ends the nuclei count as typical, so a lone word is not its own norm.
        span = self.reach * _SYLLABLES_A_SECOND
        margin = round(4 * span)
        return nuclei - smoothed(np.pad(nuclei, margin), 1, span)[margin:][: len(nuclei)]

    def frames(self, utterance: Utterance, track: Features, voice: Voice) -> list[Frames]:
        """(frames, 6) for each syllable, with at least one frame. `track` is from `track_pitch`."""
        times, step, count = _times(utterance), track.period / TICKS_PER_SECOND, len(track.frames)
        if not times.size:
            return []
        if times.max() > count * step + 0.1 or not count:
            raise InputError(
                f"{utterance.name}: the syllables end at {times.max():.2f} s, "
                f"but the audio at {count * step:.2f} s",
                "Check that the alignment is this recording's.",
            )
        firsts = np.clip(np.rint(times[0] / step).astype(int), 0, count - 1)
        ends = np.clip(np.rint(times[1] / step).astype(int), firsts + 1, count)
        spans, spoken = list(map(slice, firsts, ends)), np.zeros(count)
        for span in spans:
            spoken[span] = 1
        pitch, energy = normalised_contours(track, voice)
        contours = np.column_stack(
            [
                np.exp((energy - self._level(energy, spoken, step)) / 2),
                _pitch_lines(pitch, self._level(pitch, spoken, step), spoken, step),
            ]
        )
        pauses = np.clip(np.append(times[0, 1:] - times[1, :-1], np.inf), 0, _LONGEST_PAUSE)
        durations = np.column_stack([self._lengthening(times), np.sqrt(pauses / _LONGEST_PAUSE)])
        return [_joined(contours[span], own) for span, own in zip(spans, durations, strict=True)]


def _joined(contours: NDArray[np.float64], constants: Sequence[float]) -> Frames:
    frames = np.empty((len(contours), sum(STREAM_WIDTHS)), np.float32)
    frames[:, : contours.shape[1]], frames[:, contours.shape[1] :] = contours, constants
    return frames


def _pitch_lines(
    pitch: Contour, level: Contour, spoken: Contour, step: float
) -> NDArray[np.float64]:
    """(frames, 3): the slope per 100 ms, log length and offset of the line that covers each frame.

    No line crosses a pause.
    """
    columns = np.zeros((len(pitch), 3))
    shortest = max(round(_SHORTEST_LINE / step), 2)
    longest = max(round(_LONGEST_LINE / step), 2 * shortest)
    for start, stop in np.flatnonzero(np.diff(spoken, prepend=0, append=0)).reshape(-1, 2):
        lines = fit_lines(pitch[start:stop], _LINE_PENALTY / step, shortest, longest)
        for first, end, slope, centre in lines:
            columns[start + first : start + end] = (
                slope * 0.1 / step,
                np.log((end - first) * step / _TYPICAL_LINE),
                centre - level[start + (first + end) // 2],
            )
    return columns
