"""Prominence and boundary scores from F0, energy and duration, by a fixed formula.

docs/labels.md gives the formula, where its weights come from, and how well it agrees.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import Contour, Voice, normalised_contours, smoothed
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.prosody.syllables import SILENCES
from prosodytk.prosody.views import without_silence
from prosodytk.search.utterance import Utterance, Word

SCORES = {"accent": "p_score", "boundary": "b_score"}  # the score behind each label
_TYPICAL_WORD = 0.25  # seconds
_LONGEST_PAUSE = 0.6  # longer ones, and the end of the utterance, count as this
_CONTEXT_WORDS = 10  # each side


@dataclass(frozen=True)
class Thresholds:
    """The least scores that count as an accent and as a boundary."""

    accent: float = 0.5
    boundary: float = 0.5

    def apply(self, utterance: Utterance) -> Utterance:
        """The utterance with labels from its words' scores."""
        words = [replace(word) for word in utterance.words]
        self.mark(words)
        return replace(utterance, words=words)

    def mark(self, words: Iterable[Word]) -> None:
        """Label the words themselves. Without a score, a label stays as it is."""
        for word in words:
            if word.p_score is not None:
                word.accent = word.p_score >= self.accent
            if word.b_score is not None:
                word.boundary = word.b_score >= self.boundary


def _above_context(values: Contour, reach: int) -> Contour:
    """Each word's value less the mean of the other words within reach. A lone word gets 0."""
    window = np.ones(2 * reach + 1)
    total = np.convolve(np.pad(values, reach), window, "valid") - values
    count = np.convolve(np.pad(np.ones(len(values)), reach), window, "valid") - 1
    return np.where(count > 0, values - total / np.maximum(count, 1), 0)


def _standing_out(values: Contour) -> Contour:
    return (_above_context(values, 1) + _above_context(values, _CONTEXT_WORDS)) / 2


def word_times(words: Sequence[Word], name: str, duration: float) -> tuple[Contour, Contour]:
    if any(word.start is None or word.end is None for word in words):
        raise InputError(f"{name}: the words have no times", "Align them first: PVite -a -m.")
    starts, ends = np.array([(word.start, word.end) for word in words], np.float64).T
    if ends.max() > duration + 0.1:
        raise InputError(
            f"{name}: the words end at {ends.max():.2f} s, but the audio at {duration:.2f} s",
            "Check that the alignment is this recording's.",
        )
    return starts, ends


def label_prosody(
    utterance: Utterance,
    track: Features,
    voice: Voice | None = None,
    *,
    thresholds: Thresholds | None = None,
    silences: Collection[str] = SILENCES,
) -> Utterance:
    """The spoken words of an aligned utterance, with automatic scores, accents and boundaries.

    `track` comes from `track_pitch`. Without a voice, the track's own is used.
    """
    spoken, step = without_silence(utterance, silences), track.period / TICKS_PER_SECOND
    words, frames = spoken.words, len(track.frames)
    spoken.duration = spoken.duration or frames * step
    if not words:
        return spoken
    starts, ends = word_times(words, utterance.name, frames * step)
    contours = normalised_contours(track, voice or Voice.of([track]))
    pitch, energy = (smoothed(contour, step) for contour in contours)
    firsts = np.minimum(np.rint(starts / step).astype(int), frames - 1)
    spans = list(map(slice, firsts, np.maximum(np.rint(ends / step).astype(int), firsts + 1)))

    durations = np.maximum(ends - starts, step)
    sounds = [len(word.phones) or len(word.text) for word in words]
    lengthening = _above_context(np.log(durations / sounds), _CONTEXT_WORDS)
    pitch_peak = _standing_out(np.array([pitch[span].max() for span in spans]))
    energy_peak = _standing_out(np.array([energy[span].max() for span in spans]))
    movement = np.sqrt([np.ptp(pitch[span]) for span in spans])
    pause = np.clip(np.append(starts[1:] - ends[:-1], np.inf), 0, _LONGEST_PAUSE)

    prominence = (
        2 * np.log(durations / _TYPICAL_WORD) + lengthening + pitch_peak + 1.5 * energy_peak
    )
    boundary = 10 * pause + movement + 0.5 * lengthening - 3
    # Rounded as prosody.tsv stores them, so that a threshold means the same on either side.
    scores = (0.5 + 0.5 * np.tanh(np.stack([prominence, boundary], axis=1) / 2)).round(3)
    spoken.words = [
        replace(word, p_score=p_score, b_score=b_score)
        for word, (p_score, b_score) in zip(words, scores.tolist(), strict=True)
    ]
    return (thresholds or Thresholds()).apply(spoken)


def best_threshold(scores: Sequence[float], labels: Sequence[bool]) -> float:
    """The threshold that agrees with most labels: midway between two scores, the lowest if tied."""
    values, group = np.unique(scores, return_inverse=True)
    gains = np.bincount(group, np.where(labels, -1, 1))  # from calling a score negative
    best = int(np.argmax(np.append(0, np.cumsum(gains))))
    edges = np.concatenate([[values[0] - 0.001], values, [values[-1] + 0.001]])
    return round(float(edges[best] + edges[best + 1]) / 2, 4)
