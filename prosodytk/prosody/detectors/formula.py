"""Prominence and boundary scores from F0, energy and duration, by a fixed formula.

docs/labels.md gives the formula, where its weights come from, and how well it agrees.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.prosody.detectors.interface import ProsodyDetector, logistic
from prosodytk.prosody.detectors.thresholds import SCORES, Thresholds
from prosodytk.prosody.features.contours import Contours, Matrix
from prosodytk.prosody.features.table import Column
from prosodytk.prosody.features.words import WordFeatures
from prosodytk.search.utterance import SILENCES, Utterance

_TYPICAL_WORD = 0.25  # seconds


def _scores(table: WordFeatures) -> Matrix:
    """(words, 2)."""

    def standing_out(column: str) -> Column:
        return (table[f"{column}:above_neighbours"] + table[f"{column}:above_context"]) / 2

    length = table["log_duration"] - math.log(_TYPICAL_WORD)
    lengthening = table["log_duration_per_phone:above_context"]
    movement = np.sqrt(table["pitch_max"] - table["pitch_min"])
    peaks = standing_out("pitch_max") + 1.5 * standing_out("smooth_energy_max")
    prominence = 2 * length + lengthening + peaks
    boundary = 10 * table["pause_after"] + movement + 0.5 * lengthening - 3
    # Rounded as prosody.tsv stores them, so that a threshold means the same on either side.
    return logistic(np.column_stack([prominence, boundary])).round(3)


@dataclass
class FormulaDetector(ProsodyDetector):
    thresholds: Thresholds = field(default_factory=Thresholds)
    scores = tuple(SCORES.values())
    needs_lexicon = False

    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        for utterance in spoken:
            scores = _scores(WordFeatures(utterance, contours)).tolist()
            for word, own in zip(utterance.words, scores, strict=True):
                word.p_score, word.b_score = own
            self.thresholds.mark(utterance.words)


def label_prosody(
    utterance: Utterance,
    track: Features,
    voice: SpeakerStats | None = None,
    *,
    thresholds: Thresholds | None = None,
    silences: Collection[str] = SILENCES,
) -> Utterance:
    """The spoken words of an aligned utterance, with automatic scores, accents and boundaries.

    `track` comes from `track_pitch`. Without a speaker's statistics, the track's own are used.
    """
    detector = FormulaDetector(thresholds or Thresholds())
    return detector.label([utterance], track, voice, silences=silences)[0]
