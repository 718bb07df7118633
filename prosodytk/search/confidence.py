"""How sure a lattice is of each word of a path (Wessel and colleagues, 2001)."""

from collections import defaultdict
from dataclasses import replace

from prosodytk.search.lattices import LANGUAGE, Lattice
from prosodytk.search.utterance import Utterance, Word


def with_confidences(path: Utterance, lattice: Lattice) -> Utterance:
    """A word's confidence is the probability of the paths that have it at the middle of its time.

    Totals are divided by the language-model scale. A word without times gets none.
    """
    posteriors = lattice.posteriors(max(lattice.weights[LANGUAGE], 1.0)).tolist()
    spans = defaultdict[str, list[tuple[float, float, float]]](list)
    for link, word, posterior in zip(lattice.links, lattice.words, posteriors, strict=False):
        start, end = lattice.nodes[link.start].time, lattice.nodes[link.end].time
        if posterior and start is not None and end is not None:
            spans[lattice.shown(*word)].append((start, end, posterior))

    def confidence(word: Word) -> float | None:
        if word.start is None or word.end is None or word.end <= word.start:
            return None
        middle = (word.start + word.end) / 2
        total = sum(own for start, end, own in spans[word.shown] if start <= middle < end)
        return round(min(total, 1.0), 4)

    return replace(path, words=[replace(word, confidence=confidence(word)) for word in path.words])
