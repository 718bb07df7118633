"""The search through a known sentence's prosodic variants, and their posterior probabilities.

The alignment fixes every syllable's frames, so no search over time is left: the graph is four
variants of each word, and within an accented word, every choice of accented syllables but none.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.prosody.syllables import accent_bearer
from prosodytk.search.utterance import Utterance, Word

Scores = NDArray[np.float64]  # natural logs, or probabilities
Flags = NDArray[np.bool_]

_MOST_GAIN = 200  # keeps exponentials finite


class Labels(NamedTuple):
    """Each is (words or syllables, 2), for the accent and the boundary."""

    best: Flags
    probabilities: Scores


def _through(table: Scores, combine: np.ufunc) -> Scores:
    """(words, 4): the paths through each variant, combined by logaddexp or by maximum.

    `table` is (words, histories, 4), and history h with category c leads to (4 h + c) % histories.
    """
    words, histories, _ = table.shape
    arcs = table.reshape(words, 4, histories)  # by the oldest category, and the history it leads to
    forward, backward = np.empty((2, words, histories))
    scores = np.where(np.arange(histories) == 0, 0, -np.inf)
    for at in range(words):
        forward[at] = scores = combine.reduce(scores.repeat(4).reshape(4, -1) + arcs[at])
    scores = np.zeros(histories)
    for at in reversed(range(words)):
        backward[at] = scores
        scores = combine.reduce((arcs[at] + scores).reshape(-1, 4), axis=1)
    return np.asarray(combine.reduce((forward + backward).reshape(words, -1, 4), axis=1))


def _carriers(word: Word) -> list[bool]:
    bearer = accent_bearer(word.syllables)
    return [syllable is bearer for syllable in word.syllables]


@dataclass(frozen=True)
class Variants:
    """The shape of a sentence's graph."""

    firsts: NDArray[np.intp]  # (words,): each word's first syllable
    word_of: NDArray[np.intp]  # (syllables,)
    final: Flags  # (syllables,): only these can end a phrase
    carriers: Flags  # (syllables,): only these can be accented

    @classmethod
    def of(cls, utterance: Utterance, lexical: bool) -> "Variants":
        sizes = np.array([len(word.syllables) for word in utterance.words])
        word_of = np.arange(len(sizes)).repeat(sizes)
        carriers = [can or not lexical for word in utterance.words for can in _carriers(word)]
        final = np.diff(word_of, append=-1) != 0
        return cls(sizes.cumsum() - sizes, word_of, final, np.array(carriers))

    def _gains(self, acoustic: Scores) -> tuple[Scores, Scores]:
        """An unaccented word's score, (words, 2), and what an accent adds, (syllables, 2).

        The columns are for a word without and with a boundary.
        """
        ending = np.where(self.final[:, None], acoustic[:, 2:], acoustic[:, :2])
        plain, accented = np.stack([acoustic[:, :2], ending], axis=2).transpose(1, 0, 2)
        gains = np.clip(accented - plain, -_MOST_GAIN, _MOST_GAIN)
        return np.add.reduceat(plain, self.firsts), np.where(self.carriers[:, None], gains, -np.inf)

    def probabilities(self, acoustic: Scores, language: Scores) -> tuple[Scores, Scores]:
        """(words, 2) and (syllables, 2), by the forward-backward algorithm.

        `acoustic` is (syllables, 4), and `language` (words, histories, 4).
        """
        plain, gains = self._gains(acoustic)
        each = np.logaddexp(0, gains)
        every = np.add.reduceat(each, self.firsts)
        some = np.log(-np.expm1(-every))  # the share of the choices that accent any syllable
        own = np.stack([plain, plain + every + some], axis=2).reshape(-1, 1, 4)
        through = _through(language + own, np.logaddexp)
        variants = np.exp(through - np.logaddexp.reduce(through, axis=1, keepdims=True))
        words = np.column_stack([variants[:, 1::2].sum(axis=1), variants[:, 2:].sum(axis=1)])
        accents = variants[self.word_of, 1::2] * np.exp(gains - each - some[self.word_of])
        syllables = np.column_stack([accents.sum(axis=1), words[self.word_of, 1] * self.final])
        return np.minimum(words, 1), np.minimum(syllables, 1)

    def viterbi(self, acoustic: Scores, language: Scores) -> tuple[Flags, Flags]:
        """(words, 2) and (syllables, 2): the labels on the best path."""
        plain, gains = self._gains(acoustic)
        strongest = np.maximum.reduceat(gains, self.firsts)
        gained = np.add.reduceat(np.maximum(gains, 0), self.firsts) + np.minimum(strongest, 0)
        own = np.stack([plain, plain + gained], axis=2).reshape(-1, 1, 4)
        boundary, accent = np.divmod(_through(language + own, np.maximum).argmax(axis=1), 2)
        chosen = (gains > 0) | (gains == strongest[self.word_of])
        accents = chosen[np.arange(len(chosen)), boundary[self.word_of]] & accent[self.word_of]
        syllables = np.column_stack([accents, self.final & boundary[self.word_of]])
        return np.column_stack([accent, boundary]) > 0, syllables > 0

    def likeliest(self, words: Scores, syllables: Scores) -> tuple[Flags, Flags]:
        """The labels that are more likely than not. An accented word's best syllable gets one."""
        accents, labels = syllables[:, 0], syllables > 0.5
        strongest = accents == np.maximum.reduceat(accents, self.firsts)[self.word_of]
        labels[:, 0] |= strongest & (words[self.word_of, 0] > 0.5)
        return words > 0.5, labels


def _fields(labels: Labels) -> list[dict[str, Any]]:
    names = ("accent", "boundary", "accent_probability", "boundary_probability")
    rows = zip(labels.best.tolist(), labels.probabilities.tolist(), strict=True)
    return [dict(zip(names, best + probabilities, strict=True)) for best, probabilities in rows]


def with_labels(utterance: Utterance, words: Labels, syllables: Labels | None) -> Utterance:
    """A copy of the utterance with these labels. Without theirs, its syllables have none."""
    marks, labelled = iter(_fields(syllables) if syllables else []), []
    for word, own in zip(utterance.words, _fields(words), strict=True):
        parts = [replace(s, **next(marks, dict.fromkeys(own))) for s in word.syllables]
        labelled.append(replace(word, syllables=parts, **own))
    return replace(utterance, words=labelled)
