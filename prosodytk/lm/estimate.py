"""From a text to a back-off n-gram model, a part of the counts at a time."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import in_order
from prosodytk.errors import InputError, plural, some
from prosodytk.io.arpa import Ngrams, NgramTable
from prosodytk.lm.counts import Counts, NgramCounter
from prosodytk.lm.smoothing import (
    SMOOTHINGS,
    Values,
    adjusted_counts,
    backoff_weights,
    counts_of_counts,
    log10,
    repeated_uses,
    smooth,
)
from prosodytk.lm.texts import Text
from prosodytk.lm.trie import Trie

log = logging.getLogger(__name__)

Count = Callable[[int], list[Counts]]  # from a part to its bigrams, trigrams and so on


class _Listed(NamedTuple):
    """One order's n-grams that go into the model, and their histories."""

    words: NDArray[np.int32]
    log_probs: Values
    firsts: NDArray[np.bool_]  # which n-grams are the first of their history
    backoffs: Values  # of those histories


def _survey(counter: NgramCounter, count: Count, smoothing: str) -> tuple[Counts, list[Values]]:
    """What smoothing needs of the whole text: the unigrams, and longer orders' counts of counts."""

    def of_part(part: int) -> tuple[Values | int, list[Values]]:
        orders, size = count(part), len(counter.vocabulary)
        repeats = repeated_uses(orders[0], size) if orders and smoothing == "kneser-ney" else 0
        return repeats, list(map(counts_of_counts, adjusted_counts(orders, smoothing)))

    unigrams, of_parts = counter.unigrams, []
    for repeats, own in in_order(of_part, counter.parts, jobs=1):
        unigrams = replace(unigrams, count=unigrams.count - repeats)
        of_parts.append(own)
    return unigrams, [np.sum(own, axis=0) for own in zip(*of_parts, strict=True)]


def _listed(
    counts: Counts, probabilities: Values, weights: Values, below: Values, min_count: int
) -> _Listed:
    """What the n-grams that are left out had, their histories' back-off weights get."""
    words, history = counts.words, counts.history
    if min_count > 1:
        kept = np.flatnonzero(counts.count >= min_count)
        words, history, lower = words[kept], history[kept], below[counts.shorter[kept]]
        weights, probabilities = backoff_weights(history, probabilities[kept], lower, len(weights))
    firsts = np.diff(history, prepend=-1) != 0
    backoffs = log10(weights[history[firsts]])
    return _Listed(np.ascontiguousarray(words), log10(probabilities), firsts, backoffs)


def estimate_from_text(
    text: Text,
    order: int = 2,
    *,
    smoothing: str = "kneser-ney",
    vocabulary: Iterable[str] | None = None,
    prior: Mapping[str, float] | None = None,
    unknown: bool = False,
    min_counts: Sequence[int] = (1,),
) -> Ngrams:
    """As `estimate_ngrams`. With `unknown`, words outside the vocabulary count as <unk>.

    `min_counts` has the fewest uses of a listed bigram, trigram and so on. The last serves for
    longer ones too.
    """
    if smoothing not in SMOOTHINGS or order < 1:
        raise InputError(
            f"no {smoothing} model of order {order}", f"Use one of {', '.join(SMOOTHINGS)}."
        )
    if sorted(min_counts) != list(min_counts):
        raise InputError(
            "the least counts fall with the order", "Give each at least the one before."
        )
    counter = NgramCounter(text, order, vocabulary, unknown)
    if outside := counter.outside:
        names = some(sorted(outside, key=outside.__getitem__, reverse=True), 5)
        message = "%s outside the vocabulary count as <unk>: %s"
        message = message if unknown else "left out %s outside the vocabulary: %s"
        log.info(message, plural(sum(outside.values()), "token"), names)
    # Parts are counted twice, since keeping them is what would take the memory.
    count: Count = counter.longer_orders
    count = lru_cache(count) if len(counter.parts) == 1 else count
    unigrams, whole_text = _survey(counter, count, smoothing)
    floor = np.array([0, *((prior or {}).get(word, 1.0) for word in counter.vocabulary[1:])])
    ((of_words, _),) = smooth([unigrams], floor / floor.sum(), smoothing)

    def of_part(part: int) -> list[_Listed]:
        orders, below, found = count(part), of_words, list[_Listed]()
        for at, (probabilities, weights) in enumerate(smooth(orders, below, smoothing, whole_text)):
            least = min_counts[min(at, len(min_counts) - 1)]
            found.append(_listed(orders[at], probabilities, weights, below, least))
            below = probabilities
        return found

    parts = list(in_order(of_part, counter.parts, jobs=1))
    first = NgramTable(unigrams.words, log10(of_words), np.zeros(len(of_words)))
    trie = Trie(Ngrams(counter.vocabulary, [first]))
    for _ in range(1, order):
        listed = _Listed(*map(np.concatenate, zip(*(own.pop(0) for own in parts), strict=True)))
        trie.tables[-1].backoffs[trie.find(listed.words[listed.firsts, :-1])] = listed.backoffs
        trie.append(NgramTable(listed.words, listed.log_probs, np.zeros(len(listed.words))))
    return Ngrams(counter.vocabulary, trie.tables)


def estimate_ngrams(
    sentences: Iterable[Sequence[str]],
    order: int = 2,
    *,
    smoothing: str = "kneser-ney",
    vocabulary: Iterable[str] | None = None,
    prior: Mapping[str, float] | None = None,
) -> Ngrams:
    """A back-off model of plain or tagged words, between <s> and </s>.

    Every word of `vocabulary` gets a probability, and no other. By default it is the text's words.
    What the unigrams hold back is shared out in proportion to `prior`, where words count 1 each.
    """
    text = Text()
    text.add_sentences(sentences)
    return estimate_from_text(text, order, smoothing=smoothing, vocabulary=vocabulary, prior=prior)
