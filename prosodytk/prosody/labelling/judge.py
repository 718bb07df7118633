"""From words' measures to their scores and the probabilities of their labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prosodytk.prosody.cues import CUES, PhoneNorms, Table
from prosodytk.prosody.detector import Detector, Floats
from prosodytk.search.utterance import Word

OUTPUTS = ("p_score", "b_score", "accent", "boundary")
FARTHEST = 5.0  # standard deviations, to which a measure is clipped


class Networks(NamedTuple):
    """Perceptrons with one hidden layer, side by side as one wide one."""

    centre: Floats  # (measures,)
    scale: Floats
    hidden: Floats  # (measures + 1, units): the last row is the bias
    output: Floats  # (units + 1, OUTPUTS)

    def predict(self, table: Table) -> Table:
        points = np.clip((table - self.centre) * self.scale, -FARTHEST, FARTHEST)
        units = np.maximum(points.astype(np.float32) @ self.hidden[:-1] + self.hidden[-1], 0)
        return np.asarray(units @ self.output[:-1] + self.output[-1], np.float64)


@dataclass(frozen=True, eq=False)
class Judge:
    """The mean of the networks and the regressor, or the one that it has."""

    norms: PhoneNorms
    networks: Networks | None
    regressor: Detector | None
    calibration: Floats  # (2, 2): the slopes, then the offsets, of the labels' log odds

    def estimates(self, table: Table) -> Table:
        """(words, OUTPUTS). The regressor's scores also stand for its labels."""
        own = [self.networks.predict(table)] if self.networks else []
        own += [np.tile(self.regressor.predict(table[:, :CUES]), 2)] if self.regressor else []
        return np.asarray(np.mean(own, axis=0))

    def predict(self, table: Table) -> Table:
        """The two scores, and the two probabilities."""
        scores, labels = np.hsplit(self.estimates(table), 2)
        odds = labels * self.calibration[0] + self.calibration[1]
        return np.hstack([np.clip(scores, 0, 1), 0.5 + 0.5 * np.tanh(odds / 2)])

    def mark(self, words: Sequence[Word], table: Table) -> None:
        for word, values in zip(words, self.predict(table).round(3).tolist(), strict=True):
            word.p_score, word.b_score, word.accent_probability, word.boundary_probability = values
            word.accent, word.boundary = values[2] >= 0.5, values[3] >= 0.5
