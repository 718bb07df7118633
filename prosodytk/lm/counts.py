"""N-gram counts of a text, with the links between orders that smoothing needs.

A long text is counted in parts, which bounds the memory. A part has the n-grams whose last word
but one is in some set. So it also has each one's other followers, and its shorter forms down to the
bigram, and can be smoothed by itself.
"""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.lm.markers import END, MARKERS, START, UNKNOWN, UNKNOWN_WORDS
from prosodytk.lm.sorting import Indices, sorting_order
from prosodytk.lm.texts import END_TOKEN, Text, Tokens

PART_TOKENS = 12_000_000


@dataclass
class Counts:
    """One order. N-grams that differ only in their last word have the same `history`.

    `shorter` is the row one order down, less the first word. Unigrams are their own `shorter`.
    """

    words: NDArray[np.int32]  # (n-grams, order)
    count: NDArray[np.float64]
    history: Indices
    shorter: Indices


@dataclass
class Counted:
    vocabulary: list[str]  # the start marker first, the end marker last
    orders: list[Counts]


def commonest_words(text: Text, count: int) -> list[str]:
    """Words that are equally common go by their spelling."""
    seen = zip((-text.frequencies()[2:]).tolist(), text.words[2:], strict=True)
    return [w for _, w in heapq.nsmallest(count, (s for s in seen if s[0] and s[1] != UNKNOWN))]


class NgramCounter:
    """Counts a text over a vocabulary, which by default has all of its words.

    With `unknown`, the other words count as <unk>. Without it, no n-gram spans one.
    """

    def __init__(
        self, text: Text, order: int, vocabulary: Iterable[str] | None, unknown: bool = False
    ) -> None:
        self._text, self._order = text, order
        frequencies, (start, end) = text.frequencies(), text.words[:2]
        seen = {w: n for w, n in zip(text.words[2:], frequencies[2:].tolist(), strict=True) if n}
        words = set(seen if vocabulary is None else vocabulary) - MARKERS - {start, end}
        words = words - UNKNOWN_WORDS | {UNKNOWN} if unknown else words
        if words.isdisjoint(seen):
            raise InputError(
                "the text has no word" + (" of the vocabulary" if seen else "s"),
                "Check the files, and that the text and the vocabulary agree in case.",
            )
        self.vocabulary = [start, *sorted(words), end]
        self.outside = {word: count for word, count in seen.items() if word not in words}
        index = {word: position for position, word in enumerate(self.vocabulary)}
        other = index[UNKNOWN] if unknown else -1
        self._positions = np.array([index.get(word, other) for word in text.words], np.int32)
        known = self._positions >= 0
        uses = np.bincount(self._positions[known], frequencies[known], len(index)).astype(float)
        # The words that come last but one in each part's n-grams.
        part_of = (np.cumsum(uses) - uses) // PART_TOKENS
        part_of[-1] = -1
        self._part_of = np.where(known, part_of[self._positions], -1).astype(np.int32)
        self.parts: list[int] = np.unique(self._part_of[self._part_of >= 0]).tolist()
        uses[0] = 0
        rows = np.arange(len(index), dtype=np.int64)
        self.unigrams = Counts(rows.astype(np.int32)[:, None], uses, np.zeros_like(rows), rows)

    def _windows(self, part: int) -> Tokens:
        """(uses, order): the words up to each end of an n-gram. -1 is where the history stops."""
        wanted, found, end = self._part_of == part, [], len(self.vocabulary) - 1
        padding = np.full(self._order - 2, END_TOKEN, np.int32)
        for block in self._text.blocks():
            padded = sliding_window_view(
                np.concatenate([padding, block, [END_TOKEN]], dtype=np.int32), self._order
            )
            windows = self._positions.take(padded[np.flatnonzero(wanted.take(block))])
            windows[:, :-1][windows[:, :-1] == end] = -1
            found.append(windows[windows[:, -1] >= 0])
        return np.concatenate(found)

    def longer_orders(self, part: int) -> list[Counts]:
        """The part's bigrams, trigrams and so on."""
        if self._order < 2:
            return []
        windows, size, orders = self._windows(part), len(self.vocabulary), []
        shorter, history = windows[:, -1].astype(np.int64), np.zeros(len(windows), np.int64)
        for order in range(2, self._order + 1):
            history = history * size + windows[:, -order]
            if history.max(initial=0) >= np.iinfo(np.int64).max // size - 1:
                history = np.unique(history, return_inverse=True)[1]
            keys = np.where(windows[:, -order] < 0, 0, history * size + windows[:, -1])
            by_key = sorting_order(keys)[np.count_nonzero(keys == 0) :]
            keys, windows = keys.take(by_key), windows.take(by_key, axis=0)
            is_first = np.diff(keys, prepend=-1) != 0
            firsts = np.flatnonzero(is_first)
            histories = np.cumsum(np.diff(keys[firsts] // size, prepend=-1) != 0) - 1
            count = np.diff(firsts, append=len(keys)).astype(np.float64)
            ngrams = windows.take(firsts, axis=0)[:, -order:]
            orders.append(Counts(ngrams, count, histories, shorter[by_key[firsts]]))
            shorter = np.cumsum(is_first) - 1
            history = histories[shorter]
        return orders


def _joined(parts: Sequence[list[Counts]]) -> list[Counts]:
    orders, rows_below = [], [0] * len(parts)  # bigrams refer to the same unigrams in every part
    for own in zip(*parts, strict=True):
        histories = np.cumsum([0, *(counts.history.max(initial=-1) + 1 for counts in own)])
        orders.append(
            Counts(
                np.concatenate([counts.words for counts in own]),
                np.concatenate([counts.count for counts in own]),
                np.concatenate([c.history + n for c, n in zip(own, histories, strict=False)]),
                np.concatenate([c.shorter + n for c, n in zip(own, rows_below, strict=False)]),
            )
        )
        rows_below = np.cumsum([0, *(len(counts.count) for counts in own)]).tolist()
    return orders


def count_ngrams(
    sentences: Iterable[Sequence[str]],
    order: int,
    vocabulary: Iterable[str] | None = None,
    markers: tuple[str, str] = (START, END),
) -> Counted:
    """All the counts at once, for a text that is small enough."""
    text = Text(markers)
    text.add_sentences(sentences)
    counter = NgramCounter(text, order, vocabulary)
    longer = _joined(list(map(counter.longer_orders, counter.parts)))
    return Counted(counter.vocabulary, [counter.unigrams, *longer])
