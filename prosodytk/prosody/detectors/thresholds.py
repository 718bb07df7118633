"""From scores to labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from prosodytk.search.utterance import Utterance, Word

SCORES = {"accent": "p_score", "boundary": "b_score"}  # the score behind each label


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


def best_threshold(scores: Sequence[float], labels: Sequence[bool]) -> float:
    """The threshold that agrees with most labels: midway between two scores, the lowest if tied."""
    values, group = np.unique(scores, return_inverse=True)
    gains = np.bincount(group, np.where(labels, -1, 1))  # from calling a score negative
    best = int(np.argmax(np.append(0, np.cumsum(gains))))
    edges = np.concatenate([[values[0] - 0.001], values, [values[-1] + 0.001]])
    return round(float(edges[best] + edges[best + 1]) / 2, 4)
