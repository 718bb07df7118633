"""N-gram counts of a text, with the links between orders that smoothing needs."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.lm.markers import END, MARKERS, START

Indices = NDArray[np.int64]


@dataclass
class Counts:
    """One order. `history` and `shorter` are rows one order down, less the last or first word.

    Unigrams have the one empty history, and are their own `shorter`.
    """

    words: NDArray[np.int32]  # (n-grams, order)
    count: NDArray[np.float64]
    history: Indices
    shorter: Indices


@dataclass
class Counted:
    vocabulary: list[str]  # the start marker first, the end marker last
    orders: list[Counts]
    unknown: dict[str, int]  # the words outside the vocabulary


def count_ngrams(
    sentences: Iterable[Sequence[str]],
    order: int,
    vocabulary: Iterable[str] | None = None,
    markers: tuple[str, str] = (START, END),
) -> Counted:
    """No n-gram spans a word outside the vocabulary. Markers in the text are passed over."""
    ignored = MARKERS | set(markers)
    seen = dict.fromkeys(markers, 0) | {markers[1]: 1}
    first_pass = array("i")
    for sentence in sentences:
        first_pass.append(0)
        first_pass.extend([seen.setdefault(w, len(seen)) for w in sentence if w not in ignored])
        first_pass.append(1)
    words = sorted(set(seen if vocabulary is None else vocabulary) - ignored)
    index = {word: position for position, word in enumerate([markers[0], *words, markers[1]])}
    tokens = np.array([index.get(word, -1) for word in seen])[np.array(first_pass, np.intp)]
    if not ((tokens > 0) & (tokens < len(index) - 1)).any():
        raise InputError(
            "the text has no word" + (" of the vocabulary" if len(seen) > 2 else "s"),
            "Check the files, and that the text and the vocabulary agree in case.",
        )
    frequency = np.bincount(first_pass).tolist()
    unknown = {word: frequency[at] for word, at in seen.items() if word not in index}

    size = len(index)
    unigrams = np.bincount(tokens[tokens > 0], minlength=size).astype(np.float64)
    rows = np.arange(size, dtype=np.int64)
    orders = [Counts(rows.astype(np.int32)[:, None], unigrams, np.zeros_like(rows), rows)]
    ending_here = tokens  # the row of the n-gram that ends at each token, or -1
    for _ in range(1, order):
        valid = 1 + np.flatnonzero((ending_here[:-1] >= 0) & (tokens[1:] > 0))
        keys, first, rows, count = np.unique(
            ending_here[valid - 1] * size + tokens[valid], True, True, True
        )
        ngrams = np.column_stack([orders[-1].words[keys // size], keys % size]).astype(np.int32)
        orders.append(Counts(ngrams, count.astype(float), keys // size, ending_here[valid[first]]))
        ending_here = np.full(len(tokens), -1)
        ending_here[valid] = rows
    return Counted(list(index), orders, unknown)
