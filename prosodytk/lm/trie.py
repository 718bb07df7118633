"""Look-up of many n-grams at once in a back-off model."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.arpa import Ngrams, NgramTable
from prosodytk.lm.sorting import Indices, sorting_order

_WORTH_SORTING = 1 << 18  # keys, beyond which searches at random wait for memory


def _positions(keys: Indices, wanted: Indices) -> Indices:
    """Of the wanted keys among sorted ones, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    if len(keys) > _WORTH_SORTING and (wanted[1:] < wanted[:-1]).any():
        order, found = sorting_order(np.maximum(wanted, 0)), np.empty_like(wanted)
        found[order] = _positions(keys, wanted[order])
        return found
    at = np.searchsorted(keys, wanted)
    at[keys.take(at, mode="clip") != wanted] = -1
    return at


def _values_at(values: NDArray[np.float64], at: Indices) -> NDArray[np.float64]:
    """0 where the position is -1."""
    return np.where(at < 0, 0, values[at]) if len(values) else np.zeros(len(at))


class Trie:
    """Each order's n-grams, sorted by the key `prefix's position * vocabulary size + word`.

    A table that is in this order already is shared with the model.
    """

    def __init__(self, model: Ngrams) -> None:
        self.size = len(model.vocabulary)
        self.keys: list[Indices] = []
        self.tables: list[NgramTable] = []
        for table in model.tables:
            self.append(table)

    def append(self, table: NgramTable) -> None:
        """Add the next order. Of an n-gram that is listed twice, the first line counts."""
        keys = self.key(table.words)
        # A pruned file may lack an n-gram's prefix. The automaton needs it, to remember the words.
        if (keys < 0).any():
            self._add_to_last(np.unique(table.words[keys < 0, :-1], axis=0))
            keys = self.key(table.words)
        if (keys[1:] <= keys[:-1]).any():
            order = sorting_order(keys)
            order = order[np.diff(keys[order], prepend=-1) != 0]
            keys = keys[order]
            table = NgramTable(*(column.take(order, axis=0) for column in vars(table).values()))
        self.keys.append(keys)
        self.tables.append(table)

    def _add_to_last(self, words: NDArray[np.int32]) -> None:
        added = words, self.backed_off(words), np.zeros(len(words))
        self.keys.pop()
        columns: Iterable[tuple[Any, Any]] = zip(
            vars(self.tables.pop()).values(), added, strict=True
        )
        self.append(NgramTable(*(np.append(old, new, axis=0) for old, new in columns)))

    def key(self, words: NDArray[np.int32]) -> Indices:
        prefix = self.find(words[:, :-1]) if words.shape[1] > 1 else 0
        return np.asarray(prefix * self.size + words[:, -1].astype(np.int64))

    def find(self, words: NDArray[np.int32]) -> Indices:
        """Each n-gram's position in its order, or -1."""
        if words.shape[1] == 1 and len(self.keys[0]) == self.size:
            return words[:, 0].astype(np.int64)
        return _positions(self.keys[words.shape[1] - 1], self.key(words))

    def log_prob(self, words: NDArray[np.int32]) -> NDArray[np.float64]:
        at = self.find(words)
        values = _values_at(self.tables[words.shape[1] - 1].log_probs, at)
        if (at < 0).any():
            values[at < 0] = self.backed_off(words[at < 0])
        return values

    def backed_off(self, words: NDArray[np.int32]) -> NDArray[np.float64]:
        backoffs = _values_at(self.tables[words.shape[1] - 2].backoffs, self.find(words[:, :-1]))
        return np.asarray(backoffs + self.log_prob(words[:, 1:]))

    @cached_property
    def suffixes(self) -> list[Indices]:
        """By order, the position one order down of each n-gram less its first word, or -1."""
        found = [np.zeros(len(self.keys[0]), np.int64)]
        for below, keys in zip(self.keys, self.keys[1:], strict=False):
            prefix, word = np.divmod(keys, self.size)
            found.append(_positions(below, found[-1][prefix] * self.size + word))
        return found

    def lower_log_probs(self, order: int) -> NDArray[np.float64]:
        """Of each n-gram of this order, less its first word."""
        at = self.suffixes[order - 1]
        values = _values_at(self.tables[order - 2].log_probs, at)
        if (at < 0).any():
            values[at < 0] = self.backed_off(self.tables[order - 1].words[at < 0, 1:])
        return values
