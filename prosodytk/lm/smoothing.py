"""Katz, Witten-Bell and Kneser-Ney smoothing of counts, in Chen and Goodman's forms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.arpa import LOG10_ZERO
from prosodytk.lm.counts import Counts
from prosodytk.lm.sorting import Indices

Values = NDArray[np.float64]

SMOOTHINGS = ("kneser-ney", "witten-bell", "katz")
_KATZ_RANGE = 5  # larger counts are trusted as they are
_FALLBACK_DISCOUNT = 0.5


def log10(probabilities: Values) -> Values:
    return np.log10(np.maximum(probabilities, 10**LOG10_ZERO))


def per_history(history: Indices, values: Values, histories: int) -> Values:
    return np.bincount(history, values, histories).astype(np.float64)


def counts_of_counts(count: Values) -> Values:
    """How many n-grams are seen 0, 1, 2 ... times, as far as any smoothing needs."""
    capped = np.minimum(count, _KATZ_RANGE + 2).astype(np.intp)
    return np.bincount(capped, minlength=_KATZ_RANGE + 3).astype(np.float64)


def _good_turing(count: Values, n: Values) -> Values:
    """Katz's discounted counts. A small text allows a smaller range, or only a fixed discount."""
    for k in range(_KATZ_RANGE, 1, -1):
        r = np.arange(1, k + 1)
        if n[r].all() and (common := (k + 1) * n[k + 1] / n[1]) < 1:
            ratios = ((r + 1) * n[r + 1] / (r * n[r]) - common) / (1 - common)
            if ((ratios > 0) & (ratios <= 1)).all():
                ratio = np.array([1, *ratios, 1])[np.minimum(count, k + 1).astype(int)]
                return np.asarray(count * ratio)
    return np.maximum(count - _FALLBACK_DISCOUNT, 0)


def _kneser_ney(count: Values, n: Values) -> Values:
    """Counts less the three modified discounts, or 0.5, 1 and 1.5 where the text is too small."""
    r = np.arange(1, 4)
    discounts = r * _FALLBACK_DISCOUNT
    if n[1:5].all():
        estimated = r - (r + 1) * n[1] / (n[1] + 2 * n[2]) * n[r + 1] / n[r]
        discounts = estimated if (estimated > 0).all() else discounts
    return np.asarray(count - np.array([0, *discounts])[np.minimum(count, 3).astype(int)])


def repeated_uses(longer: Counts, size: int) -> Values:
    """For each n-gram one order down, its uses after a word that has preceded it before."""
    return per_history(longer.shorter, longer.count - 1, size)


def adjusted_counts(orders: Sequence[Counts], smoothing: str) -> Iterator[Values]:
    """Kneser-Ney counts the words before an n-gram. A use with no known word before it is new."""
    for counts, longer in zip(orders, [*orders[1:], None], strict=False):
        if smoothing == "kneser-ney" and longer:
            yield counts.count - repeated_uses(longer, len(counts.count))
        else:
            yield counts.count


def backoff_weights(
    history: Indices, probabilities: Values, lower: Values, histories: int
) -> tuple[Values, Values]:
    """The weights that make every history sum to 1, and the probabilities to go with them."""
    listed = per_history(history, probabilities, histories)
    unlisted_below = 1 - per_history(history, lower, histories)
    full = unlisted_below < 1e-9  # every word is listed, so nothing can be held back
    weights = np.where(full, 1, (1 - listed) / np.maximum(unlisted_below, 1e-9))
    return weights, probabilities / np.where(full, listed, 1)[history]


def history_totals(history: Indices, count: Values, smoothing: str) -> Values:
    """What each history's counts are divided by."""
    added = np.sign(count) if smoothing == "witten-bell" else 0
    return per_history(history, count + added, int(history.max(initial=-1)) + 1)


def smooth_order(
    counts: Counts, totals: Values, of_counts: Values, below: Values, smoothing: str
) -> tuple[Values, Values]:
    """From adjusted counts, the n-grams' probabilities and their histories' back-off weights.

    `totals` and the counts of counts may include n-grams that are left out, whose share then goes
    to backing off. `below` has the probabilities of the order below. Under the unigrams, it is the
    distribution in which they share out what they hold back.
    """
    history, kept = counts.history, counts.count
    if smoothing != "witten-bell":
        kept = (_kneser_ney if smoothing == "kneser-ney" else _good_turing)(kept, of_counts)
        # A history whose counts are all large would leave nothing for unseen words.
        totals = totals + (per_history(history, kept, len(totals)) >= totals)
    probabilities, lower = kept / totals[history], below[counts.shorter]
    if smoothing == "katz" and counts.words.shape[1] > 1:
        weights, probabilities = backoff_weights(history, probabilities, lower, len(totals))
        return probabilities, weights
    weights = 1 - per_history(history, probabilities, len(totals))
    return probabilities + weights[history] * lower, weights


def smooth(
    orders: Sequence[Counts], floor: Values, smoothing: str
) -> Iterator[tuple[Values, Values]]:
    """`smooth_order` for each order of a whole text's counts, from the unigrams up."""
    below = floor
    for counts, count in zip(orders, adjusted_counts(orders, smoothing), strict=True):
        totals = history_totals(counts.history, count, smoothing)
        adjusted = replace(counts, count=count)
        below, weights = smooth_order(adjusted, totals, counts_of_counts(count), below, smoothing)
        yield below, weights
