"""A back-off model as an automaton that answers (state, word) -> (score, next state)."""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.io.arpa import Ngrams
from prosodytk.lm.classes import ClassModel
from prosodytk.lm.markers import find_markers
from prosodytk.lm.trie import Trie


class LanguageModel:
    """An n-gram model of any order, ready for look-up and for the decoder."""

    def __init__(self, ngrams: Ngrams) -> None:
        self.vocabulary = ngrams.vocabulary
        self.index = {word: position for position, word in enumerate(self.vocabulary)}
        self.markers = find_markers(self.index)
        trie = Trie(ngrams)
        histories = trie.tables[:-1]
        # State 0 is the empty history; then come the n-grams of each order but the highest.
        first_state = np.cumsum([0, 1, *(len(table.words) for table in histories)])

        def longest_suffix(words: NDArray[np.int32], longest: int) -> NDArray[np.int64]:
            states = np.zeros(len(words), np.int64)
            for order in range(1, min(longest, len(histories)) + 1):
                at = trie.find(words[:, -order:])
                states = np.where(at >= 0, first_state[order] + at, states)
            return states

        sources = [first_state[n] + keys // trie.size for n, keys in enumerate(trie.keys)]
        shorter = [longest_suffix(table.words, n) for n, table in enumerate(histories)]
        following = [longest_suffix(table.words, n) for n, table in enumerate(trie.tables, 1)]
        to_natural = math.log(10)
        self.kernel = core.LanguageModel(
            np.searchsorted(np.concatenate(sources), np.arange(first_state[-1] + 1)).astype("i4"),
            np.concatenate([table.words[:, -1] for table in trie.tables], dtype="i4"),
            np.concatenate(following, dtype="i4"),
            np.concatenate([table.log_probs * to_natural for table in trie.tables], dtype="f4"),
            np.concatenate([[-1], *shorter], dtype="i4"),
            np.concatenate(
                [[0], *(table.backoffs * to_natural for table in histories)], dtype="f4"
            ),
        )
        self.start_state = self.kernel.step(0, self.index[self.markers[0]])[1]
        self.classes: ClassModel | None = None
        self._words: dict[int, tuple[object, dict[str, tuple[int, int]]]] = {}

    def with_classes(self, classes: ClassModel) -> Self:
        """The product with a class model, for the search and for lattices, but not for look-up."""
        product = copy.copy(self)
        product.classes = classes
        return product

    @property
    def class_kernel(self) -> core.ClassModel | None:
        return self.classes.kernel if self.classes else None

    def words(self) -> dict[str, tuple[int, int]]:
        """The n-gram word and the class of each word that a path may hold."""
        source = self.classes.words if self.classes else None
        if id(source) not in self._words:
            named = source or {word: (word, 0) for word in self.vocabulary}
            words = {k: (self.index[w], c) for k, (w, c) in named.items() if w in self.index}
            end = self.markers[1]
            words[end] = self.index[end], self.classes.end_class if self.classes else 0
            self._words[id(source)] = source, words
        return self._words[id(source)][1]

    def log10(self, word: str, after: Sequence[str] = ()) -> float:
        """The word's log probability after the history."""
        return self._scores([*after, word], 0)[-1]

    def sentence_log10(self, words: Sequence[str]) -> float:
        """The log probability of a whole sentence, its end included."""
        return sum(self._scores([*words, self.markers[1]], self.start_state))

    def _scores(self, words: Sequence[str], state: int) -> list[float]:
        scores = []
        for word in words:
            if word not in self.index:
                raise InputError(f'"{word}" is not in the language model')
            score, state = self.kernel.step(state, self.index[word])
            scores.append(score / math.log(10))
        return scores
