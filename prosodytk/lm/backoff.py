"""Back-off models made from other models: restricted, completed and interpolated."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.arpa import LOG10_ZERO, Ngrams, NgramTable
from prosodytk.lm.estimate import Values, backoff_weights, log10
from prosodytk.lm.markers import END, MARKERS, START, UNKNOWN_WORDS, find_markers
from prosodytk.lm.trie import Trie

Words = NDArray[np.int32]  # (n-grams, order)

_MAX_EM_STEPS = 1000


def renumbered(model: Ngrams, vocabulary: list[str]) -> Ngrams:
    """The n-grams whose words are all in `vocabulary`, as positions in it. Nothing is rescaled."""
    index = {word: position for position, word in enumerate(vocabulary)}
    positions = np.array([index.get(word, -1) for word in model.vocabulary], np.int32)
    tables: list[NgramTable] = []
    for table in model.tables:
        words = positions[table.words]
        kept = np.flatnonzero((words >= 0).all(axis=1))
        kept = kept if tables else kept[np.argsort(words[kept, 0])]
        tables.append(NgramTable(words[kept], table.log_probs[kept], table.backoffs[kept]))
    return Ngrams(vocabulary, tables)


def restricted(model: Ngrams, words: Collection[str] | None = None) -> Ngrams:
    """Any toolkit's model in our layout: <s> first, </s> last, and no unknown word.

    Its histories may sum to less than 1, since nothing is rescaled.
    """
    markers = dict(zip(find_markers(set(model.vocabulary)), (START, END), strict=True))
    kept = set(model.vocabulary) - MARKERS - UNKNOWN_WORDS
    names = [markers.get(word, word if word in kept else "") for word in model.vocabulary]
    kept = kept if words is None else kept & set(words)
    result = renumbered(Ngrams(names, model.tables), [START, *sorted(kept), END])
    result.tables[0].log_probs[0] = LOG10_ZERO
    for order, table in enumerate(result.tables[1:], 1):
        inside = (table.words[:, 1:] > 0) & (table.words[:, :-1] <= len(kept))
        result.tables[order] = NgramTable(*(c[inside.all(axis=1)] for c in vars(table).values()))
    return result


def with_backoff(vocabulary: list[str], orders: Iterable[tuple[Words, Values]]) -> Ngrams:
    """The model that lists these probabilities, with the back-off weights that complete them.

    This is Chen's equation 12, put right. Every n-gram's prefix must be listed.
    """
    trie = Trie(Ngrams(vocabulary, [NgramTable(w, log10(p), np.zeros(len(p))) for w, p in orders]))
    for shorter, table, keys in zip(trie.tables, trie.tables[1:], trie.keys[1:], strict=False):
        history, listed = keys // trie.size, 10**table.log_probs
        lower = 10 ** trie.log_prob(table.words[:, 1:])
        weights, listed = backoff_weights(history, listed, lower, len(shorter.words))
        shorter.backoffs, table.log_probs = log10(weights), log10(listed)
    return Ngrams(vocabulary, trie.tables)


def interpolate(first: Ngrams, second: Ngrams, weight: float) -> Ngrams:
    """`weight` times the first model and the rest of the second, for each n-gram of either.

    The models have the same words and order. Other n-grams back off, as an ARPA file needs.
    """
    second = renumbered(second, first.vocabulary)
    one, other = Trie(first), Trie(second)

    def mixed(own: NgramTable, others: NgramTable) -> tuple[Words, Values]:
        new = others.words[one.find(others.words) < 0]
        words = np.concatenate([own.words, new])
        log_probs = np.concatenate([own.log_probs, one.log_prob(new)])
        return words, weight * 10**log_probs + (1 - weight) * 10 ** other.log_prob(words)

    return with_backoff(first.vocabulary, map(mixed, one.tables, other.tables))


def token_probabilities(model: Ngrams, sentences: Iterable[Sequence[str]]) -> Values:
    """Those of the words that the model has and of the sentence ends, grouped by history length."""
    trie = Trie(model)
    return np.concatenate([10 ** trie.log_prob(words) for words in text_ngrams(model, sentences)])


def text_ngrams(model: Ngrams, sentences: Iterable[Sequence[str]]) -> list[Words]:
    """By order, the longest n-gram that ends at each token. None spans an unknown word."""
    index = {word: position for position, word in enumerate(model.vocabulary)}
    start, end = find_markers(index)
    found: list[list[list[int]]] = [[] for _ in model.tables]
    for sentence in sentences:
        window = [index[start]]
        for word in [*sentence, end]:
            window = [*window, index[word]][-len(found) :] if word in index else []
            if window:
                found[len(window) - 1].append(window)
    return [np.array(rows, np.int32).reshape(-1, order) for order, rows in enumerate(found, 1)]


def mixture_weight(first: Values, second: Values) -> float:
    """By EM, the weight of the first model that makes tokens of these probabilities likeliest."""
    weight = 0.5
    for _ in range(_MAX_EM_STEPS):
        before = weight
        weight = float(np.mean(weight * first / (weight * first + (1 - weight) * second)))
        if abs(weight - before) < 1e-7:
            break
    return weight
