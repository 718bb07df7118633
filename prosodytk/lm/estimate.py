"""Back-off n-gram estimation: Katz, Witten-Bell and Kneser-Ney (Chen and Goodman's forms)."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, plural, some
from prosodytk.io.arpa import LOG10_ZERO, Ngrams, NgramTable
from prosodytk.lm.counts import Counts, Indices, count_ngrams

log = logging.getLogger(__name__)

Values = NDArray[np.float64]

SMOOTHINGS = ("kneser-ney", "witten-bell", "katz")
_KATZ_RANGE = 5  # larger counts are trusted as they are
_FALLBACK_DISCOUNT = 0.5


def log10(probabilities: Values) -> Values:
    return np.log10(np.maximum(probabilities, 10**LOG10_ZERO))


def per_history(history: Indices, values: Values, histories: int) -> Values:
    return np.bincount(history, values, histories).astype(np.float64)


def _counts_of_counts(count: Values, most: int) -> Values:
    return np.array([(count == r).sum() for r in range(most + 1)], np.float64)


def _good_turing(count: Values) -> Values:
    """Katz's discounted counts. A small text allows a smaller range, or only a fixed discount."""
    n = _counts_of_counts(count, _KATZ_RANGE + 1)
    for k in range(_KATZ_RANGE, 1, -1):
        r = np.arange(1, k + 1)
        if n[r].all() and (common := (k + 1) * n[k + 1] / n[1]) < 1:
            ratios = ((r + 1) * n[r + 1] / (r * n[r]) - common) / (1 - common)
            if ((ratios > 0) & (ratios <= 1)).all():
                ratio = np.array([1, *ratios, 1])[np.minimum(count, k + 1).astype(int)]
                return np.asarray(count * ratio)
    return np.maximum(count - _FALLBACK_DISCOUNT, 0)


def _kneser_ney(count: Values) -> Values:
    """Counts less the three modified discounts, or 0.5, 1 and 1.5 where the text is too small."""
    n, r = _counts_of_counts(count, 4), np.arange(1, 4)
    discounts = r * _FALLBACK_DISCOUNT
    if n[1:].all():
        estimated = r - (r + 1) * n[1] / (n[1] + 2 * n[2]) * n[r + 1] / n[r]
        discounts = estimated if (estimated > 0).all() else discounts
    return np.asarray(count - np.array([0, *discounts])[np.minimum(count, 3).astype(int)])


def _continuation_counts(counts: Counts, longer: Counts) -> Values:
    """How many words precede each n-gram. A use with no known word before it counts as new."""
    size = len(counts.count)
    preceded = np.bincount(longer.shorter, longer.count, size)
    return np.asarray(np.bincount(longer.shorter, minlength=size) + counts.count - preceded)


def backoff_weights(
    history: Indices, probabilities: Values, lower: Values, histories: int
) -> tuple[Values, Values]:
    """The weights that make every history sum to 1, and the probabilities to go with them."""
    listed = per_history(history, probabilities, histories)
    unlisted_below = 1 - per_history(history, lower, histories)
    full = unlisted_below < 1e-9  # every word is listed, so nothing can be held back
    weights = np.where(full, 1, (1 - listed) / np.maximum(unlisted_below, 1e-9))
    return weights, probabilities / np.where(full, listed, 1)[history]


def smooth(
    orders: Sequence[Counts], floor: Values, smoothing: str
) -> Iterator[tuple[Values, Values]]:
    """Each order's probabilities, and the back-off weights of its histories up to the last in use.

    `floor` is the distribution in which the unigrams share out what they hold back.
    """
    below = floor
    for position, counts in enumerate(orders):
        count, history = counts.count, counts.history
        histories = int(history.max(initial=-1)) + 1
        if smoothing == "kneser-ney" and position + 1 < len(orders):
            count = _continuation_counts(counts, orders[position + 1])
        total = per_history(history, count, histories)
        if smoothing == "witten-bell":
            kept, total = count, total + per_history(history, np.sign(count), histories)
        else:
            kept = _kneser_ney(count) if smoothing == "kneser-ney" else _good_turing(count)
            # A history whose counts are all large would leave nothing for unseen words.
            total += per_history(history, kept, histories) >= total
        probabilities, lower = kept / total[history], below[counts.shorter]
        if smoothing == "katz" and position:
            weights, probabilities = backoff_weights(history, probabilities, lower, histories)
        else:
            weights = 1 - per_history(history, probabilities, histories)
            probabilities += weights[history] * lower
        yield probabilities, weights
        below = probabilities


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
    if smoothing not in SMOOTHINGS or order < 1:
        raise InputError(
            f"no {smoothing} model of order {order}", f"Use one of {', '.join(SMOOTHINGS)}."
        )
    counted = count_ngrams(sentences, order, vocabulary)
    if counted.unknown:
        tokens, common = sum(counted.unknown.values()), counted.unknown.__getitem__
        names = some(sorted(counted.unknown, key=common, reverse=True), 5)
        log.info("left out %s outside the vocabulary: %s", plural(tokens, "token"), names)
    floor = np.array([0, *((prior or {}).get(word, 1.0) for word in counted.vocabulary[1:])])
    smoothed = smooth(counted.orders, floor / floor.sum(), smoothing)
    tables: list[NgramTable] = []
    for counts, (probabilities, weights) in zip(counted.orders, smoothed, strict=True):
        if tables:
            tables[-1].backoffs[: len(weights)] = log10(weights)
        tables.append(NgramTable(counts.words, log10(probabilities), np.zeros(len(counts.count))))
    return Ngrams(counted.vocabulary, tables)
