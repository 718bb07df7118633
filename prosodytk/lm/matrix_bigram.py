"""The matrix bigram of HTK's HLStats: relative frequencies, with a floor."""

from collections.abc import Iterable, Sequence

from prosodytk.errors import InputError
from prosodytk.io.word_pairs import WordPairs
from prosodytk.lm.counts import count_ngrams


def estimate_matrix_bigram(
    sentences: Iterable[Sequence[str]],
    vocabulary: Iterable[str],
    markers: tuple[str, str],
    floor: float = 0.0,
) -> WordPairs:
    """Any word may follow one that was never seen. No word is followed by the start marker."""
    counted = count_ngrams(sentences, 2, vocabulary, markers)
    columns, bigrams = range(1, len(counted.vocabulary)), counted.orders[1]
    if floor * len(columns) > 1:
        raise InputError(f"a floor of {floor} for {len(columns)} words adds up to more than 1")
    counts: list[dict[int, float]] = [{} for _ in counted.vocabulary]
    for (first, second), count in zip(bigrams.words.tolist(), bigrams.count.tolist(), strict=True):
        counts[first][second] = count
    rows = []
    for seen in (row or dict.fromkeys(columns, 1.0) for row in counts):
        least = floor * sum(seen.values())
        kept = {column: count for column, count in seen.items() if count > least}
        scale = (1 - floor * (len(columns) - len(kept))) / max(sum(kept.values()), 1)
        floors = dict.fromkeys(columns, floor) if floor else {}
        rows.append(floors | {column: count * scale for column, count in kept.items()})
    return WordPairs(counted.vocabulary, rows)
