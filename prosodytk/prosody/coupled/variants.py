"""The search through a known sentence's prosodic variants, and their posterior probabilities.

The alignment fixes every syllable's frames, so no search over time is left. Each word has four
variants, numbered accent + 2 * boundary. Within an accented word, any choice of accented syllables
is allowed but the empty one. Only a word's last syllable can end a phrase.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from prosodytk.prosody.tags.syllables import accent_bearer
from prosodytk.search.utterance import Syllable, Utterance, Word

Scores = NDArray[np.float64]  # natural logs, or probabilities
Flags = NDArray[np.bool_]
_Unit = TypeVar("_Unit", Word, Syllable)

VARIANTS = 4
_PLAIN, _ACCENTED, _FINAL, _ACCENTED_FINAL = range(VARIANTS)
_ACCENT = 0  # its column, among labels and their probabilities
_MAX_GAIN = 200  # keeps exponentials finite


class Labels(NamedTuple):
    """Each is (words or syllables, 2), for the accent and the boundary."""

    best: Flags
    probabilities: Scores


def _scores_through_variants(arcs: Scores, combine: np.ufunc) -> Scores:
    """(words, VARIANTS): the score of the paths through each variant of each word.

    `arcs` is (words, histories, VARIANTS). A history is the latest variants, as the digits of a
    number in base VARIANTS. `combine` is logaddexp to sum the paths, or maximum for the best.
    """
    words, histories, _ = arcs.shape
    following = (VARIANTS * np.arange(histories)[:, None] + np.arange(VARIANTS)) % histories
    forward, backward = np.empty((2, words, histories))  # both by the history after the word

    scores = np.full(histories, -np.inf)
    scores[0] = 0
    for word in range(words):
        # Histories that differ only in their oldest variant lead to the same ones.
        by_oldest_variant = (scores[:, None] + arcs[word]).reshape(VARIANTS, histories)
        forward[word] = scores = combine.reduce(by_oldest_variant, axis=0)

    scores = np.zeros(histories)
    for word in reversed(range(words)):
        backward[word] = scores
        scores = combine.reduce(arcs[word] + scores[following], axis=1)

    by_latest_variant = (forward + backward).reshape(words, -1, VARIANTS)
    return np.asarray(combine.reduce(by_latest_variant, axis=1))


def _with_acoustics(language: Scores, unaccented: Scores, accented: Scores) -> Scores:
    """Adds the words' acoustic scores, each (words, 2): without and with a boundary."""
    acoustic = np.empty((len(language), VARIANTS))
    acoustic[:, [_PLAIN, _FINAL]] = unaccented
    acoustic[:, [_ACCENTED, _ACCENTED_FINAL]] = accented
    return language + acoustic[:, None, :]


@dataclass(frozen=True)
class Variants:
    """The shape of a sentence's graph.

    In its methods `acoustic` is (syllables, VARIANTS), and `language` (words, histories, VARIANTS).
    They return (words, 2) and (syllables, 2), for the accent and the boundary.
    """

    firsts: NDArray[np.intp]  # (words,): each word's first syllable
    word_of: NDArray[np.intp]  # (syllables,)
    final: Flags  # (syllables,): only these can end a phrase
    carriers: Flags  # (syllables,): only these can be accented

    @classmethod
    def of(cls, utterance: Utterance, lexical: bool) -> "Variants":
        """With `lexical`, only a word's stressed syllable can be accented."""
        firsts, word_of, final, carriers = [], list[int](), [], []
        for number, word in enumerate(utterance.words):
            firsts.append(len(word_of))
            stressed = accent_bearer(word.syllables)
            for syllable in word.syllables:
                word_of.append(number)
                final.append(syllable is word.syllables[-1])
                carriers.append(syllable is stressed or not lexical)
        return cls(np.array(firsts), np.array(word_of), np.array(final), np.array(carriers))

    def _sum_by_word(self, values: Scores) -> Scores:
        return np.add.reduceat(values, self.firsts)

    def _max_by_word(self, values: Scores) -> Scores:
        return np.maximum.reduceat(values, self.firsts)

    def _accent_gains(self, acoustic: Scores) -> tuple[Scores, Scores]:
        """An unaccented word's score, (words, 2), and what an accent adds, (syllables, 2).

        The columns are for a word without and with a boundary.
        """

        def by_boundary(medial: int, final: int) -> Scores:
            in_final_word = np.where(self.final, acoustic[:, final], acoustic[:, medial])
            return np.column_stack([acoustic[:, medial], in_final_word])

        unaccented, accented = by_boundary(_PLAIN, _FINAL), by_boundary(_ACCENTED, _ACCENTED_FINAL)
        gains = np.clip(accented - unaccented, -_MAX_GAIN, _MAX_GAIN)
        gains[~self.carriers] = -np.inf
        return self._sum_by_word(unaccented), gains

    def probabilities(self, acoustic: Scores, language: Scores) -> tuple[Scores, Scores]:
        """By the forward-backward algorithm."""
        unaccented, gains = self._accent_gains(acoustic)
        # With g the gains, all choices of syllables sum to the product of (1 + exp g). The empty
        # choice is 1 of that.
        either_way = np.logaddexp(0, gains)
        all_choices = self._sum_by_word(either_way)
        log_nonempty_share = np.log(-np.expm1(-all_choices))
        accented = unaccented + all_choices + log_nonempty_share

        arcs = _with_acoustics(language, unaccented, accented)
        through = _scores_through_variants(arcs, np.logaddexp)
        posteriors = np.exp(through - np.logaddexp.reduce(through, axis=1, keepdims=True))
        accented_variants = posteriors[:, [_ACCENTED, _ACCENTED_FINAL]]
        word_accents = accented_variants.sum(axis=1)
        word_boundaries = posteriors[:, [_FINAL, _ACCENTED_FINAL]].sum(axis=1)

        given_accented_word = np.exp(gains - either_way - log_nonempty_share[self.word_of])
        syllable_accents = (accented_variants[self.word_of] * given_accented_word).sum(axis=1)
        syllable_boundaries = np.where(self.final, word_boundaries[self.word_of], 0)
        words = np.column_stack([word_accents, word_boundaries])
        syllables = np.column_stack([syllable_accents, syllable_boundaries])
        return np.minimum(words, 1), np.minimum(syllables, 1)

    def viterbi(self, acoustic: Scores, language: Scores) -> tuple[Flags, Flags]:
        """The labels on the best path."""
        unaccented, gains = self._accent_gains(acoustic)
        # An accented word takes every syllable that gains, or else the one that loses least.
        strongest = self._max_by_word(gains)
        is_chosen = (gains > 0) | (gains == strongest[self.word_of])
        accented = unaccented + self._sum_by_word(np.maximum(gains, 0)) + np.minimum(strongest, 0)

        arcs = _with_acoustics(language, unaccented, accented)
        best = _scores_through_variants(arcs, np.maximum).argmax(axis=1)
        has_accent = np.isin(best, [_ACCENTED, _ACCENTED_FINAL])
        has_boundary = np.isin(best, [_FINAL, _ACCENTED_FINAL])

        in_accented_word, in_final_word = has_accent[self.word_of], has_boundary[self.word_of]
        accents = in_accented_word & np.where(in_final_word, is_chosen[:, 1], is_chosen[:, 0])
        syllables = np.column_stack([accents, in_final_word & self.final])
        return np.column_stack([has_accent, has_boundary]), syllables

    def likeliest(self, words: Scores, syllables: Scores) -> tuple[Flags, Flags]:
        """The labels that are more likely than not. An accented word's best syllable gets one."""
        word_labels, syllable_labels = words > 0.5, syllables > 0.5
        accents = syllables[:, _ACCENT]
        is_strongest = accents == self._max_by_word(accents)[self.word_of]
        syllable_labels[:, _ACCENT] |= is_strongest & word_labels[self.word_of, _ACCENT]
        return word_labels, syllable_labels


def _labelled(unit: _Unit, labels: Labels | None, row: int) -> _Unit:
    labelled = replace(unit)
    labelled.accent, labelled.boundary = labels.best[row].tolist() if labels else (None, None)
    probabilities = labels.probabilities[row].tolist() if labels else (None, None)
    labelled.accent_probability, labelled.boundary_probability = probabilities
    return labelled


def with_labels(utterance: Utterance, words: Labels, syllables: Labels | None) -> Utterance:
    """A copy of the utterance with these labels. Without theirs, its syllables have none."""
    labelled = [_labelled(word, words, row) for row, word in enumerate(utterance.words)]
    first = 0
    for word in labelled:
        rows = enumerate(word.syllables, first)
        word.syllables = [_labelled(syllable, syllables, row) for row, syllable in rows]
        first += len(word.syllables)
    return replace(utterance, words=labelled)
