"""The three streams of a syllable's frames: energy; pitch slope, length and offset; durations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.frontend.line_fit import fit_lines
from prosodytk.frontend.pitch import Contour, SpeakerStats, smoothed
from prosodytk.io.features import Features, Frames
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.formula import formula_logits
from prosodytk.prosody.features.syllables import SyllableFeatures, syllables_of, vowel_log_durations
from prosodytk.prosody.features.table import LONGEST_PAUSE
from prosodytk.prosody.features.words import WordFeatures
from prosodytk.search.utterance import Utterance

STREAM_WIDTHS = (1, 3, 2)  # the paper's

_LINE_PENALTY = 0.01  # the squared error that one more line must save, in variances x seconds
_SHORTEST_LINE, _TYPICAL_LINE, _LONGEST_LINE = 0.05, 0.2, 0.6  # seconds
_SYLLABLES_A_SECOND = 7.5  # turns the reach of the levels into a reach for the speaking rate


def typical_nucleus(utterances: Iterable[Utterance]) -> float:
    """The geometric mean of the vowels' durations, in seconds."""
    syllables = [syllable for utterance in utterances for syllable in syllables_of(utterance)]
    return float(np.exp(vowel_log_durations(syllables).mean()))


@dataclass(frozen=True, kw_only=True)
class Streams:
    """What the features are measured against.

    Energy, pitch and the speaking rate are compared with their means within about `reach` seconds.
    A reach of 0 is the paper's way: the whole utterance's means, and the `typical_nucleus`.
    `word_cues` adds the lengths of the syllable and of its word to the last stream, and gives
    each word a prominence.
    """

    reach: float = 0.4
    typical_nucleus: float = 0.08
    word_cues: bool = False

    @property
    def widths(self) -> tuple[int, ...]:
        return *STREAM_WIDTHS[:2], STREAM_WIDTHS[2] + (2 if self.word_cues else 0)

    def _level(self, contour: Contour, spoken: Contour, step: float) -> Contour:
        if not self.reach:
            return np.full(len(contour), np.average(contour, weights=spoken))
        weight = np.maximum(smoothed(spoken, step, self.reach), 1e-9)
        return np.asarray(smoothed(contour * spoken, step, self.reach) / weight)

    def _lengthening(self, table: SyllableFeatures) -> Contour:
        nuclei = table["vowel_log_duration"] - math.log(self.typical_nucleus)
        if not self.reach:
            return nuclei
        # Past the utterance's ends the nuclei count as typical, so a lone word is not its own norm.
        span = self.reach * _SYLLABLES_A_SECOND
        margin = round(4 * span)
        return nuclei - smoothed(np.pad(nuclei, margin), 1, span)[margin:][: len(nuclei)]

    def prominence(self, utterance: Utterance, track: Features, voice: SpeakerStats) -> Contour:
        """The formula's log odds of each word's accent. They set a word against its neighbours."""
        if not self.word_cues:
            return np.zeros(len(utterance.words))
        return formula_logits(WordFeatures(utterance, Contours(track, voice)))[:, 0]

    def frames(self, utterance: Utterance, track: Features, voice: SpeakerStats) -> list[Frames]:
        """(frames, columns) for each syllable, with at least one frame."""
        table = SyllableFeatures(utterance, Contours(track, voice))
        if not len(table.times):
            return []
        spans, spoken = list(map(slice, *table.spans)), np.zeros(len(track.frames))
        for span in spans:
            spoken[span] = 1
        pitch, energy = table.contours.raw_pitch, table.contours.raw_energy
        step = table.contours.step
        contours = np.column_stack(
            [
                np.exp((energy - self._level(energy, spoken, step)) / 2),
                _pitch_lines(pitch, self._level(pitch, spoken, step), spoken, step),
            ]
        )
        pauses = np.sqrt(table["pause_after"] / LONGEST_PAUSE)
        lengths = _log_lengths(utterance, table) if self.word_cues else []
        durations = np.column_stack([self._lengthening(table), pauses, *lengths])
        return [_joined(contours[span], own) for span, own in zip(spans, durations, strict=True)]


def _log_lengths(utterance: Utterance, table: SyllableFeatures) -> list[Contour]:
    """For each syllable, its own and its word's."""
    counts = [len(word.syllables) for word in utterance.words]
    seconds = np.maximum(table.times[:, 1] - table.times[:, 0], table.contours.step)
    of_words = np.add.reduceat(seconds, np.cumsum(counts) - counts).repeat(counts)
    return [np.log(seconds), np.log(of_words)]


def _joined(contours: NDArray[np.float64], constants: Sequence[float]) -> Frames:
    frames = np.empty((len(contours), contours.shape[1] + len(constants)), np.float32)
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
