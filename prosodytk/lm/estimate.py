"""From a text to a back-off n-gram model, a part of the counts at a time."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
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
    counts_of_counts,
    history_totals,
    log10,
    repeated_uses,
    smooth,
    smooth_order,
)
from prosodytk.lm.texts import Text
from prosodytk.lm.trie import Trie

log = logging.getLogger(__name__)


class _Listed(NamedTuple):
    """One order of one part, less the n-grams that are too rare to be listed."""

    counts: Counts  # adjusted
    totals: Values
    of_counts: Values


class _Smoothed(NamedTuple):
    words: NDArray[np.int32]
    log_probs: Values
    firsts: NDArray[np.bool_]  # which n-grams are the first of their history
    backoffs: Values  # of those histories


def _listed(orders: list[Counts], smoothing: str, min_counts: Sequence[int]) -> list[_Listed]:
    found, rows_below = list[_Listed](), None
    for at, count in enumerate(adjusted_counts(orders, smoothing)):
        counts = orders[at]
        is_kept = counts.count >= min_counts[min(at, len(min_counts) - 1)]
        kept = np.flatnonzero(is_kept)
        history, shorter = counts.history[kept], counts.shorter[kept]
        firsts = np.diff(history, prepend=-1) != 0
        totals = history_totals(counts.history, count, smoothing)[history[firsts]]
        shorter = shorter if rows_below is None else rows_below[shorter]
        listed = Counts(counts.words[kept], count[kept], np.cumsum(firsts) - 1, shorter)
        found.append(_Listed(listed, totals, counts_of_counts(count)))
        rows_below = np.cumsum(is_kept) - 1
    return found


def _smoothed(
    orders: list[_Listed], of_counts: Sequence[Values], below: Values, smoothing: str
) -> list[_Smoothed]:
    found = []
    for (counts, totals, _), of_whole_text in zip(orders, of_counts, strict=True):
        below, weights = smooth_order(counts, totals, of_whole_text, below, smoothing)
        firsts = np.diff(counts.history, prepend=-1) != 0
        found.append(_Smoothed(counts.words, log10(below), firsts, log10(weights)))
    return found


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
    unigrams, counted = counter.unigrams, []
    for orders in in_order(counter.longer_orders, counter.parts, jobs=1):
        if orders and smoothing == "kneser-ney":
            repeats = repeated_uses(orders[0], len(unigrams.count))
            unigrams = replace(unigrams, count=unigrams.count - repeats)
        counted.append(_listed(orders, smoothing, min_counts))
        orders.clear()
    floor = np.array([0, *((prior or {}).get(word, 1.0) for word in counter.vocabulary[1:])])
    ((of_words, _),) = smooth([unigrams], floor / floor.sum(), smoothing)
    of_counts = [
        np.sum([part[at].of_counts for part in counted], axis=0) for at in range(order - 1)
    ]
    parts = [_smoothed(counted.pop(0), of_counts, of_words, smoothing) for _ in counter.parts]
    first = NgramTable(unigrams.words, log10(of_words), np.zeros(len(of_words)))
    trie = Trie(Ngrams(counter.vocabulary, [first]))
    for _ in range(1, order):
        listed = _Smoothed(*map(np.concatenate, zip(*(own.pop(0) for own in parts), strict=True)))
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
