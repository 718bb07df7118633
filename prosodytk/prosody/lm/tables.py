"""What equations 6 and 8 know of prosody: its dependence on the syntax of a pair of words."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from prosodytk.lm.backoff import Words
from prosodytk.lm.markers import END, START
from prosodytk.lm.smoothing import Values
from prosodytk.lm.sorting import Indices
from prosodytk.prosody.lm.smoothing import given_one_class, given_two_classes
from prosodytk.prosody.lm.syntax import SyntacticClasses


class PairTables:
    """Words are positions in `vocabulary`, which runs from <s> to </s>. Those two have tag 0.

    p(s_i, s_j | w_i, w_j) is the relative frequency for a pair that the text has. Any other pair
    has the usual classes of its words.
    """

    def __init__(
        self,
        vocabulary: list[str],
        syntax: SyntacticClasses,
        tags: Sequence[Sequence[int]],
        tag_count: int,
        prior_tokens: float,
    ) -> None:
        """`tags` are those of the labelled sentences of `syntax`, from 0 to `tag_count` - 1."""
        self.tag_count, self._size = tag_count, len(vocabulary)
        usual = [START, *map(syntax.usual, vocabulary[1:-1]), END]
        texts = [[(START, START), *s, (END, END)] for s in (*syntax.labelled, *syntax.more)]
        names = sorted({*usual, *(name for sentence in texts for _, name in sentence)})
        classes = {name: position for position, name in enumerate(names)}
        self._usual = np.array([classes[name] for name in usual])

        counts = np.zeros((len(names), len(names), tag_count, tag_count))
        for sentence, own in zip(texts, tags, strict=False):
            s, p = [classes[name] for _, name in sentence], [0, *own, 0]
            np.add.at(counts, (s[:-1], s[1:], p[:-1], p[1:]), 1)
        self._fit(counts, classes[START], classes[END], prior_tokens)

        index = {word: position for position, word in enumerate(vocabulary)}
        seen = Counter(
            (index[a] * self._size + index[b], classes[s], classes[t])
            for sentence in texts
            for (a, s), (b, t) in pairwise(sentence)
            if a in index and b in index
        )
        keys, self._left, self._right = np.array(list(seen), np.int64).reshape(-1, 3).T
        self._pairs, self._pair = np.unique(keys, return_inverse=True)
        uses = np.array(list(seen.values()), np.float64)
        self._share = uses / np.bincount(self._pair, uses)[self._pair]

        self.alone = self._alone[self._usual]  # p(p | w), (words, tags)
        for position, word in enumerate(vocabulary[1:-1], 1):
            if len(used := syntax.uses.get(word.casefold(), Counter())) > 1:
                rows = self._alone[[classes[name] for name in used]]
                self.alone[position] = np.average(rows, 0, list(used.values()))

    def _fit(self, counts: Values, start: int, end: int, tokens: float) -> None:
        """`counts` is indexed by s_i, s_j, p_i and p_j. The markers say nothing about tags."""
        firsts, seconds = counts.sum(axis=3), counts.copy()
        firsts[start] = seconds[:, end] = 0
        self._alone = given_one_class(firsts.sum(axis=1), tokens)
        self._first = given_two_classes(firsts, tokens)
        self._second = given_two_classes(seconds, tokens)
        certain = np.eye(self.tag_count)[0]
        self._alone[[start, end]] = self._first[start] = self._second[:, end] = certain

    def _over_classes(self, table: Values, pairs: Words) -> Values:
        """The sum over s_i and s_j of table[s_i, s_j] p(s_i, s_j | w_i, w_j)."""
        of_seen = np.zeros((len(self._pairs), *table.shape[2:]))
        np.add.at(of_seen, self._pair, (table[self._left, self._right].T * self._share).T)
        keys = pairs[:, 0].astype(np.int64) * self._size + pairs[:, 1]
        seen = np.isin(keys, self._pairs)
        values = table[self._usual[pairs[:, 0]], self._usual[pairs[:, 1]]]
        values[seen] = of_seen[np.searchsorted(self._pairs, keys[seen])]
        return np.asarray(values)

    def first(self, pairs: Words) -> Values:
        """p(p_i | w_i, w_j), as (pairs, tags)."""
        return self._over_classes(self._first, pairs)

    def second(self, pairs: Words) -> Values:
        """p(p_j | w_i, w_j, p_i), as (pairs, p_i, p_j)."""
        return self._over_classes(self._second, pairs)

    def first_before_any(self, unigrams: Values) -> Values:
        """The sum over w_j of p(p_i | w_i, w_j) p(w_j), as (words, tags)."""
        of_class = np.bincount(self._usual, unigrams, len(self._first))
        sums = np.einsum("ijp,j->ip", self._first, of_class)[self._usual]
        left, right = np.divmod(self._pairs, self._size)
        usual = self._first[self._usual[left], self._usual[right]]
        change = self.first(np.column_stack([left, right])) - usual
        return np.asarray(sums + sum_by(left, change * unigrams[right, None], self._size))


def sum_by(rows: Indices, values: Values, size: int) -> Values:
    """The sums of the rows of `values` that have the same number in `rows`."""
    return np.column_stack([np.bincount(rows, column, size) for column in values.T])
