"""The back-off bigram of HTK's HLStats: one fixed discount and floored unigram counts."""

from collections.abc import Iterable, Sequence

import numpy as np

from prosodytk.io.arpa import Ngrams, NgramTable
from prosodytk.lm.counts import Counts, count_ngrams
from prosodytk.lm.markers import HTK_END, HTK_START
from prosodytk.lm.smoothing import backoff_weights, log10

_HTK_LOG10_ZERO = -99.999


def estimate_htk_bigram(
    sentences: Iterable[Sequence[str]],
    vocabulary: Iterable[str],
    *,
    markers: tuple[str, str] = (HTK_START, HTK_END),
    discount: float = 0.5,
    threshold: int = 0,
    unigram_floor: float = 1.0,
) -> Ngrams:
    """The bigram of PLStats -b -o. Pairs seen `threshold` times or fewer back off."""
    counted = count_ngrams(sentences, 2, vocabulary, markers)
    unigrams, bigrams = counted.orders
    floored = np.maximum(unigrams.count, unigram_floor)
    floored[0] = 0
    below = floored / floored.sum()
    total = unigrams.count.copy()  # a word counts as a history even before an unknown word
    total[0] = total[-1]  # as many sentences begin as end
    kept = bigrams.count > threshold
    bigrams = Counts(*(values[kept] for values in vars(bigrams).values()))
    before = bigrams.words[:, 0].astype(np.int64)
    probabilities = (bigrams.count - discount) / total[before]
    weights, probabilities = backoff_weights(
        before, probabilities, below[bigrams.shorter], len(below)
    )
    tables = [
        NgramTable(unigrams.words, np.where(below, log10(below), _HTK_LOG10_ZERO), log10(weights)),
        NgramTable(bigrams.words, log10(probabilities), np.zeros(len(probabilities))),
    ]
    return Ngrams(counted.vocabulary, tables)
