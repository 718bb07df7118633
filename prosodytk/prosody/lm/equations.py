"""Chen's equations 6 and 8, for any order.

An n-gram is held as positions in a vocabulary of plain words, with a tag number for each. Prosody
depends on the last two words alone, so a longer history only sharpens the choice of word.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from prosodytk.io.arpa import Ngrams
from prosodytk.io.tags import Tag, tag_name
from prosodytk.lm.backoff import Words, with_backoff
from prosodytk.lm.counts import Counts, count_ngrams
from prosodytk.lm.markers import END, START
from prosodytk.lm.smoothing import Values, smooth
from prosodytk.lm.trie import Trie
from prosodytk.prosody.lm.tables import PairTables, sum_by


class SemiDependent(NamedTuple):
    """p(w_j | the words and tags before it), for the n-grams of one order."""

    words: Words  # (n-grams, order)
    tags: Words  # (n-grams, order - 1)
    probabilities: Values


def tagged_vocabulary(vocabulary: list[str], tags: Sequence[Tag]) -> list[str]:
    return [START, *(tag_name(word, tag) for word in vocabulary[1:-1] for tag in tags), END]


def from_word_model(model: Ngrams, tables: PairTables) -> Iterator[SemiDependent]:
    """Equation 6. Its denominator runs over every word, those that back off included."""
    trie = Trie(model)
    unigrams = 10 ** trie.tables[0].log_probs
    yield SemiDependent(
        trie.tables[0].words, trie.tables[0].words[:, :0], unigrams / unigrams.sum()
    )
    before_any = tables.first_before_any(unigrams)
    denominators: list[Values] = []  # by order, each (histories, p_i)
    for histories, table, keys in zip(trie.tables, trie.tables[1:], trie.keys[1:], strict=False):
        # Start from the history's longest listed suffix, as if no word were listed after it.
        backed_off = before_any[histories.words[:, -1]]
        for length, shorter in enumerate(denominators, 1):
            at = trie.find(histories.words[:, -length:])
            backed_off[at >= 0] = shorter[at[at >= 0]]
        history, weights = keys // trie.size, 10**histories.backoffs
        listed, likelihood = 10**table.log_probs, tables.first(table.words[:, -2:])
        gain = listed - weights[history] * 10 ** trie.log_prob(table.words[:, 1:])
        gains = sum_by(history, likelihood * gain[:, None], len(weights))
        denominators.append(np.maximum(weights[:, None] * backed_off + gains, 1e-300))
        probabilities = likelihood * listed[:, None] / denominators[-1][history]
        yield _under_every_tag(table.words, probabilities)


def _under_every_tag(words: Words, probabilities: Values) -> SemiDependent:
    """`probabilities` is (n-grams, tags), by the tag of the last word of the history."""
    tags = np.array([*product(range(probabilities.shape[1]), repeat=words.shape[1] - 1)], np.int32)
    rows, choice = np.nonzero((words[:, :1] > 0) | (tags[:, 0] == 0))  # <s> has one tag
    return SemiDependent(words[rows], tags[choice], probabilities[rows, tags[choice, -1]])


def from_counts(
    sentences: Sequence[Sequence[str]],
    order: int,
    smoothing: str,
    vocabulary: list[str],
    tags: Sequence[Tag],
) -> Iterator[SemiDependent]:
    """The direct estimate, from tagged sentences: n-grams that differ in their last tag are one."""
    names = tagged_vocabulary(vocabulary, tags)
    counted = count_ngrams(sentences, order, names)
    position = {name: at + len(tags) - 1 if at else 0 for at, name in enumerate(names)}
    word, tag = np.divmod(np.array([position[n] for n in counted.vocabulary], np.int32), len(tags))
    merged: list[Counts] = []
    into = word.astype(np.int64)  # the merged row of each n-gram of the order below
    for counts in counted.orders:
        keys = counts.history * len(vocabulary) + word[counts.words[:, -1]]
        _, first, rows = np.unique(keys, True, True)
        count, shorter = np.bincount(rows, counts.count).astype(float), into[counts.shorter[first]]
        merged.append(Counts(counts.words[first], count, counts.history[first], shorter))
        into = rows
    floor = np.sign(np.arange(len(vocabulary))) / (len(vocabulary) - 1)
    for counts, (probabilities, _) in zip(merged, smooth(merged, floor, smoothing), strict=True):
        yield SemiDependent(word[counts.words], tag[counts.words[:, :-1]], probabilities)


def joint_model(
    orders: Iterator[SemiDependent], tables: PairTables, vocabulary: list[str], tags: Sequence[Tag]
) -> Ngrams:
    """Equation 8 for each n-gram, then the back-off of equations 11 and 12."""

    def with_last_tag(semi: SemiDependent) -> tuple[Words, Values]:
        last = semi.words[:, -1]
        if semi.tags.shape[1]:
            pairs, pair = _distinct_pairs(semi.words[:, -2:], len(vocabulary))
            of_tag = tables.second(pairs)[pair, semi.tags[:, -1]]
        else:
            of_tag = tables.alone[last]
        is_word = (last > 0) & (last < len(vocabulary) - 1)
        rows, tag = np.nonzero(is_word[:, None] | (np.arange(len(tags)) == 0))
        names = np.maximum((semi.words - 1) * len(tags) + 1, 0)  # positions under the first tag
        names[:, :-1] += semi.tags
        names = names[rows]
        names[:, -1] += tag
        return names, semi.probabilities[rows] * of_tag[rows, tag]

    return with_backoff(tagged_vocabulary(vocabulary, tags), map(with_last_tag, orders))


def _distinct_pairs(pairs: Words, size: int) -> tuple[Words, Words]:
    _, first, pair = np.unique(pairs[:, 0].astype(np.int64) * size + pairs[:, 1], True, True)
    return pairs[first], pair.astype(np.int32)
