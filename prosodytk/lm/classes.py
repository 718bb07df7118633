"""A factor on an n-gram model's scores that sees only each word's class.

The decoder and lattice expansion apply it on the fly. Each n-gram history is searched once for each
of its states that is alive, so few states are fast.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prosodytk import core

WordClasses = Mapping[str, tuple[str, int]]
"""For each dictionary word: its word in the n-gram model, and its class, counting from 0."""


class ClassModel:
    """A weighted automaton over `count` classes that starts in state 0.

    The arrays hold an arc each, and broadcast. A state may have any number of arcs for a class; a
    path takes the best. Scores are natural logs, and get the language-model scale. `backed_off`
    replaces `score` for a word that the n-gram model does not list after the whole history.
    `final` is the score for ending the sentence in each state. The sentence markers have no class.
    With `beam_share`, a path is dropped if it is that share of the search's beam behind one that
    differs from it only in this model's state. With `shortlisted`, the forms of an n-gram word
    sound so alike that the first can stand for them all, as in search/shortlists.py.
    """

    def __init__(
        self,
        words: WordClasses,
        count: int,
        *,
        state: ArrayLike,
        word_class: ArrayLike,
        following: ArrayLike,
        score: ArrayLike,
        backed_off: ArrayLike | None = None,
        final: ArrayLike = 0.0,
        beam_share: float = 0.0,
        shortlisted: bool = False,
    ) -> None:
        self.words, self.end_class, self.shortlisted = words, count, shortlisted
        backed_off = score if backed_off is None else backed_off
        arcs = np.broadcast_arrays(state, word_class, following, score, backed_off)
        states = np.arange(max(arcs[0].max(initial=0), arcs[2].max(initial=0)) + 1)
        endings = np.broadcast_arrays(states, count, 0, final, final)
        sources, classes, targets, *scores = (
            np.concatenate([given.ravel(), ending])
            for given, ending in zip(arcs, endings, strict=True)
        )
        rows = sources.astype(np.int64) * (count + 1) + classes
        order = np.argsort(rows, kind="stable")
        offsets = np.searchsorted(rows[order], np.arange(len(states) * (count + 1) + 1))
        in_order = [values[order].astype("f4") for values in scores]
        self.kernel = core.ClassModel(
            count + 1,
            offsets.astype("i4"),
            targets[order].astype("i4"),
            in_order[0],
            in_order[1],
            beam_share,
        )
        # The last entry is for -1, which stands for no arc.
        self._scores = np.append(np.stack(in_order, axis=1), np.float32(0))

    def scores_of(self, class_arcs: NDArray[np.integer]) -> NDArray[np.float64]:
        """The scores of the arcs that the expansion of a lattice took."""
        return np.asarray(self._scores[class_arcs], np.float64)
