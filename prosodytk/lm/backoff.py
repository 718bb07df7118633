"""Back-off models made from other models: restricted, completed, interpolated and pruned."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.arpa import LOG10_ZERO, Ngrams, NgramTable
from prosodytk.lm.markers import END, MARKERS, START, UNKNOWN, UNKNOWN_WORDS, find_markers
from prosodytk.lm.smoothing import Values, backoff_weights, log10, per_history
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
        lower = 10 ** trie.lower_log_probs(table.words.shape[1])
        weights, listed = backoff_weights(history, listed, lower, len(shorter.words))
        shorter.backoffs, table.log_probs = log10(weights), log10(listed)
    return Ngrams(vocabulary, trie.tables)


def over_all_words(models: Sequence[Ngrams]) -> list[Ngrams]:
    """The models with one vocabulary and order. A word that one lacks has no probability there."""
    spelled = []
    for model in models:
        names = dict(zip(find_markers(set(model.vocabulary)), (START, END), strict=True))
        names |= dict.fromkeys(sorted(UNKNOWN_WORDS.intersection(model.vocabulary))[-1:], UNKNOWN)
        spelled.append([names.get(word, word) for word in model.vocabulary])
    vocabulary = [START, *sorted(set().union(*spelled) - {START, END}), END]
    longest, widened = max(len(model.tables) for model in models), []
    for model, words in zip(models, spelled, strict=True):
        unigrams, *longer = model.tables
        added = sorted(set(vocabulary) - set(words))
        unigrams = NgramTable(
            np.arange(len(vocabulary), dtype=np.int32)[:, None],
            np.append(unigrams.log_probs, [LOG10_ZERO] * len(added)),
            np.append(unigrams.backoffs, [0.0] * len(added)),
        )
        for order in range(len(model.tables) + 1, longest + 1):
            longer.append(NgramTable(np.zeros((0, order), np.int32), np.zeros(0), np.zeros(0)))
        widened.append(renumbered(Ngrams(words + added, [unigrams, *longer]), vocabulary))
    return widened


def interpolate(models: Sequence[Ngrams], weights: Sequence[float]) -> Ngrams:
    """The weighted sum of the models' probabilities, for each n-gram of any of them.

    The models have the same words and order. Other n-grams back off, as an ARPA file needs.
    """
    vocabulary = models[0].vocabulary
    tries = [Trie(renumbered(model, vocabulary)) for model in models]

    def mixed(position: int) -> tuple[Words, Values]:
        parts = []
        for count, trie in enumerate(tries):
            new = trie.tables[position].words
            for earlier in tries[:count]:
                new = new[earlier.find(new) < 0]
            parts.append(new)
        words = np.concatenate(parts)
        shares = (w * 10 ** trie.log_prob(words) for w, trie in zip(weights, tries, strict=True))
        return words, np.sum(list(shares), axis=0)

    return with_backoff(vocabulary, map(mixed, range(len(models[0].tables))))


def _entropy_losses(trie: Trie, order: int, of_histories: Values) -> Values:
    """How much the relative entropy grows if each n-gram alone backs off (Stolcke, 1998)."""
    history = trie.keys[order - 1] // trie.size
    listed, lower = 10 ** trie.tables[order - 1].log_probs, 10 ** trie.lower_log_probs(order)
    unlisted, unlisted_below = (
        np.maximum(1 - per_history(history, own, len(of_histories)), 1e-30)[history]
        for own in (listed, lower)
    )
    new_weight = (unlisted + listed) / (unlisted_below + lower)
    loss = listed * np.log(listed / (new_weight * lower))
    loss += unlisted * np.log(unlisted / (unlisted_below * new_weight))
    return np.asarray(of_histories[history] * loss)


def prune(model: Ngrams, threshold: float) -> Ngrams:
    """Without the n-grams whose loss alone raises the perplexity by less than this share.

    The prefix and the suffix of an n-gram that stays also stay.
    """
    trie = Trie(model)
    of_histories = 10 ** trie.tables[0].log_probs
    start, end = map(model.vocabulary.index, find_markers(set(model.vocabulary)))
    of_histories[start] = of_histories[end]
    kept = [np.ones(trie.size, bool)]
    for order, table in enumerate(trie.tables[1:], 2):
        kept.append(np.expm1(_entropy_losses(trie, order, of_histories)) >= threshold)
        of_histories = of_histories[trie.keys[order - 1] // trie.size] * 10**table.log_probs
    for at in range(len(kept) - 1, 0, -1):
        suffixes = trie.suffixes[at][kept[at]]
        kept[at - 1][suffixes[suffixes >= 0]] = True
        kept[at - 1][trie.keys[at][kept[at]] // trie.size] = True
    orders = [
        (t.words[own], 10 ** t.log_probs[own]) for t, own in zip(trie.tables, kept, strict=True)
    ]
    return with_backoff(model.vocabulary, [own for own in orders if len(own[0])])


def token_probabilities(model: Ngrams, sentences: Iterable[Sequence[str]]) -> Values:
    """Those of the words that the model has and of the sentence ends, grouped by history length."""
    trie, by_order = Trie(model), text_ngrams(model.vocabulary, len(model.tables), sentences)
    return np.concatenate([10 ** trie.log_prob(words) for words in by_order])


def text_ngrams(
    vocabulary: list[str], order: int, sentences: Iterable[Sequence[str]]
) -> list[Words]:
    """By order, the longest n-gram that ends at each token. None spans an unknown word."""
    index = {word: position for position, word in enumerate(vocabulary)}
    start, end = find_markers(index)
    found: list[list[list[int]]] = [[] for _ in range(order)]
    for sentence in sentences:
        window = [index[start]]
        for word in [*sentence, end]:
            window = [*window, index[word]][-len(found) :] if word in index else []
            if window:
                found[len(window) - 1].append(window)
    return [np.array(rows, np.int32).reshape(-1, size) for size, rows in enumerate(found, 1)]


def mixture_weights(probabilities: Sequence[Values]) -> list[float]:
    """By EM, the models' weights that make tokens of these probabilities likeliest."""
    weights = np.full(len(probabilities), 1 / len(probabilities))
    for _ in range(_MAX_EM_STEPS):
        before, shares = weights, np.transpose(probabilities) * weights
        weights = np.mean(shares / shares.sum(axis=1, keepdims=True), axis=0)
        if abs(weights - before).max() < 1e-7:
            break
    return [float(weight) for weight in weights]
