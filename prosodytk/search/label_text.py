"""An alignment as the text of its labels, with no object made for a phone or a state.

It is what `styled_labels` and `format_labels` give, for HVite's -m or -f.
"""

from collections.abc import Callable
from functools import cache
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.core._kernels import format_labels
from prosodytk.io.files import decode
from prosodytk.io.labels import name_field
from prosodytk.io.strings import joined_names
from prosodytk.search.labels import has_language

Indices = NDArray[np.int64]
Scores = NDArray[np.float64]


class PathLevel(NamedTuple):
    """A path's words, models or states. Row k has the next level's `firsts[k]:lasts[k]`."""

    numbers: Indices  # a word's node in the graph, a model's index, or a state's number in HTK
    firsts: Indices
    lasts: Indices
    ends: Indices  # in 100 ns units
    scores: Scores

    @property
    def owners(self) -> Indices:
        """The row of each row of the next level."""
        return np.arange(len(self.numbers)).repeat(self.lasts - self.firsts)

    def beyond(self, below: "PathLevel") -> Scores:
        """What each row's score has beyond those of its parts."""
        return self.scores - np.bincount(self.owners, below.scores, len(self.scores))


class PathLevels(NamedTuple):
    texts: list[str]  # of the words
    names: list[str]  # of the models
    words: PathLevel
    phones: PathLevel
    states: PathLevel


class LabelWriter:
    """`printed` gives a model's name in the labels, and `mark` is LABELSQUOTE."""

    def __init__(
        self, printed: Callable[[str], str], mark: str, with_scores: bool, with_words: bool
    ) -> None:
        self._mark, self._with_scores, self._with_words = mark, with_scores, with_words
        self._model = cache(lambda name: name_field(printed(name), mark))
        self._state = cache(lambda name: name_field(printed(name) + "[]", mark))

    def phones(self, path: PathLevels) -> str:
        phones, names = path.phones, joined_names(map(self._model, path.names))
        scores = phones.scores if self._with_scores else None
        above = self._above(path, path.words.firsts)
        return decode(
            format_labels(phones.ends, np.arange(len(path.names)), None, scores, names, *above)
        )

    def states(self, path: PathLevels) -> str:
        words, phones, states = path.words, path.phones, path.states
        firsts, scores = np.append(0, phones.lasts)[words.firsts], None
        if self._with_scores:
            # Inside a word, entering or skipping a model counts towards the state before.
            is_inside, scores = phones.firsts > firsts[words.owners], states.scores.copy()
            np.add.at(scores, phones.firsts[is_inside] - 1, phones.beyond(states)[is_inside])
        names, above = joined_names(map(self._state, path.names)), self._above(path, firsts)
        return decode(
            format_labels(states.ends, phones.owners, states.numbers, scores, names, *above)
        )

    def _above(self, path: PathLevels, firsts: Indices) -> tuple[bytes, Indices]:
        """The words that have phones, and the first label from each one's start."""
        fields = list(map(name_field, path.texts, repeat(self._mark)))
        if self._with_scores and has_language(language := path.words.beyond(path.phones).tolist()):
            fields = [f"{word} {score:.6f}" for word, score in zip(fields, language, strict=True)]
        is_shown = (path.words.lasts > path.words.firsts) & self._with_words
        return joined_names(compress(fields, is_shown.tolist())), firsts[is_shown]
