"""Look-up of many n-grams at once in a back-off model."""

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.arpa import Ngrams, NgramTable

Indices = NDArray[np.int64]


class Trie:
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
        return np.asarray(backoffs[self.find(words[:, :-1])] + self.log_prob(words[:, 1:]))
