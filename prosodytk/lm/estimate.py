"""Back-off n-gram estimation: Katz, Witten-Bell and Kneser-Ney (Chen and Goodman's forms)."""

import logging
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, plural, some
from prosodytk.io.arpa import LOG10_ZERO, Ngrams, NgramTable
from prosodytk.lm.counts import Counts, count_ngrams

log = logging.getLogger(__name__)

Values = NDArray[np.float64]

SMOOTHINGS = ("kneser-ney", "witten-bell", "katz")
_KATZ_RANGE = 5  # larger counts are trusted as they are
_FALLBACK_DISCOUNT = 0.5


def log10(probabilities: Values) -> Values:
    return np.log10(np.maximum(probabilities, 10**LOG10_ZERO))


def per_history(counts: Counts, values: Values, histories: int) -> Values:
    return np.bincount(counts.history, values, histories).astype(np.float64)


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
    counts: Counts, probabilities: Values, lower: Values, histories: int
) -> tuple[Values, Values]:
    """The weights that make every history sum to 1, and the probabilities to go with them."""
    listed = per_history(counts, probabilities, histories)
    unlisted_below = 1 - per_history(counts, lower, histories)
    full = unlisted_below < 1e-9  # every word is listed, so nothing can be held back
    weights = np.where(full, 1, (1 - listed) / np.maximum(unlisted_below, 1e-9))
    return weights, probabilities / np.where(full, listed, 1)[counts.history]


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
    tables: list[NgramTable] = []
    below = np.array([0, *((prior or {}).get(word, 1.0) for word in counted.vocabulary[1:])])
    below /= below.sum()  # over all but <s>
    for position, counts in enumerate(counted.orders):
        count, histories = counts.count, len(below) if tables else 1
        if smoothing == "kneser-ney" and position + 1 < order:
            count = _continuation_counts(counts, counted.orders[position + 1])
        total = per_history(counts, count, histories)
        if smoothing == "witten-bell":
            kept, total = count, total + per_history(counts, np.sign(count), histories)
        else:
            kept = _kneser_ney(count) if smoothing == "kneser-ney" else _good_turing(count)
            # A history whose counts are all large would leave nothing for unseen words.
            total += per_history(counts, kept, histories) >= total
        probabilities, lower = kept / total[counts.history], below[counts.shorter]
        if smoothing == "katz" and tables:
            weights, probabilities = backoff_weights(counts, probabilities, lower, histories)
        else:
            weights = 1 - per_history(counts, probabilities, histories)
            probabilities += weights[counts.history] * lower
        if tables:
            tables[-1].backoffs = log10(weights)
        tables.append(NgramTable(counts.words, log10(probabilities), np.zeros(len(count))))
        below = probabilities
    return Ngrams(counted.vocabulary, tables)
