"""A back-off model as an automaton that answers (state, word) -> (score, next state)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.io.arpa import Ngrams, NgramTable
from prosodytk.lm.markers import find_markers

Indices = NDArray[np.int64]


class _Trie:
    """Each order's n-grams, sorted by the key `prefix's position * vocabulary size + word`."""

    def __init__(self, model: Ngrams) -> None:
        self.size = len(model.vocabulary)
        self.keys: list[Indices] = []
        self.tables: list[NgramTable] = []
        wanted = [table.words for table in model.tables]
        # A pruned file may lack an n-gram's prefix. The automaton needs it, to remember the words.
        for order in range(len(wanted) - 1, 1, -1):
            wanted[order - 1] = np.concatenate([wanted[order - 1], wanted[order][:, :-1]])
        for table, words in zip(model.tables, wanted, strict=True):
            keys, first = np.unique(self.key(words), return_index=True)
            listed = first < len(table.words)
            log_probs, backoffs = np.zeros((2, len(first)))
            log_probs[listed] = table.log_probs[first[listed]]
            backoffs[listed] = table.backoffs[first[listed]]
            if not listed.all():
                log_probs[~listed] = self.backed_off(words[first[~listed]])
            self.keys.append(keys)
            self.tables.append(NgramTable(words[first], log_probs, backoffs))

    def key(self, words: NDArray[np.int32]) -> Indices:
        prefix = self.find(words[:, :-1]) if words.shape[1] > 1 else 0
        return np.asarray(prefix * self.size + words[:, -1].astype(np.int64))

    def find(self, words: NDArray[np.int32]) -> Indices:
        """Each n-gram's position in its order, or -1."""
        keys, wanted = self.keys[words.shape[1] - 1], self.key(words)
        at = np.searchsorted(keys, wanted)
        return np.where(np.append(keys, -1)[at] == wanted, at, -1) if len(keys) else at - 1

    def log_prob(self, words: NDArray[np.int32]) -> NDArray[np.float64]:
        at = self.find(words)
        values = np.append(self.tables[words.shape[1] - 1].log_probs, 0)[at]
        if (at < 0).any():
            values[at < 0] = self.backed_off(words[at < 0])
        return values

    def backed_off(self, words: NDArray[np.int32]) -> NDArray[np.float64]:
        backoffs = np.append(self.tables[words.shape[1] - 2].backoffs, 0)
        return backoffs[self.find(words[:, :-1])] + self.log_prob(words[:, 1:])


class LanguageModel:
    """An n-gram model of any order, ready for look-up and for the decoder."""

    def __init__(self, ngrams: Ngrams) -> None:
        self.vocabulary = ngrams.vocabulary
        self.index = {word: position for position, word in enumerate(self.vocabulary)}
        self.markers = find_markers(self.index)
        trie = _Trie(ngrams)
        histories = trie.tables[:-1]
        # State 0 is the empty history; then come the n-grams of each order but the highest.
        first_state = np.cumsum([0, 1, *(len(table.words) for table in histories)])

        def longest_suffix(words: NDArray[np.int32], longest: int) -> Indices:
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
