"""Syntax as a cue to a boundary: how likely a writer is to put punctuation between two words.

A small network learns that from books, with no speech and no prosodic label.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.hmm.perceptron import Layers, OneHot, TrainingStage, fit_layers, log_posteriors
from prosodytk.io.files import PathLike
from prosodytk.io.spellings import usual_spelling
from prosodytk.lm.texts import Text
from prosodytk.text.books import NOTHING, BookReader, book_files

_OFFSETS = np.array([-1, 0, 1, 2])  # of the words that it sees, from the one before the gap
# A word outside the vocabulary is known by its ending, which hints at its part of speech.
_ENDINGS = (
    *("'s", "ing", "ed", "ly", "ness", "ous", "ion", "ment", "ity", "ble", "ful", "less", "ive"),
    *("al", "ic", "est", "er", "nce", "nt", "ize", "ate", "s", "y", "e", ""),
)
_ABSENT, _ABSENT_SHARE = 0, 0.05  # the number of no word, and how often training hides a far one
_VOCABULARY, _MOST_WORDS = 2000, 8_000_000
_UNITS, _BATCH, _DECAY, _LEARNING_RATE, _STAGES = (32,), 2048, 0.01, 0.01, 8
_AT_THE_END = 3.0  # log odds


def input_count(words: Sequence[str]) -> int:
    return len(_OFFSETS) * (1 + len(words) + len(_ENDINGS))


class PhrasingModel:
    def __init__(self, words: Sequence[str], layers: Layers) -> None:
        self.words, self.layers = list(words), layers

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {word: at for at, word in enumerate(self.words, 1 + len(_ENDINGS))}

    def number(self, word: str) -> int:
        plain = usual_spelling(word).lower()
        endings = (at for at, ending in enumerate(_ENDINGS, 1) if plain.endswith(ending))
        return self._numbers.get(plain) or next(endings)

    def inputs(self, near: NDArray[np.intp]) -> OneHot:
        """From the numbers of the words round each gap, (gaps, offsets)."""
        count = input_count(self.words)
        return OneHot(near + np.arange(0, count, count // len(_OFFSETS)), count)

    def log_odds(self, words: Sequence[str]) -> NDArray[np.float64]:
        """Of a mark after each word."""
        numbers = np.array([*map(self.number, words), _ABSENT, _ABSENT])  # also at -1
        near = numbers[np.arange(len(words))[:, None] + _OFFSETS]
        without, with_mark = log_posteriors(self.layers, self.inputs(near)).T
        return np.append((with_mark - without)[:-1], _AT_THE_END)


def _read(books: Sequence[PathLike]) -> tuple[list[str], NDArray[np.intp], NDArray[np.bool_]]:
    """The spellings, the running words' numbers among them, and whether a mark follows each."""
    text, pieces, count = Text(), [], 0
    reader = BookReader(text)
    for at in np.random.default_rng(0).permutation(len(books)):
        pieces.append(reader.words_and_marks(books[at]))
        if (count := count + len(pieces[-1][0])) >= _MOST_WORDS:
            break
    if count < _BATCH:
        raise InputError(f"the books have only {count} words", "Give more punctuated prose.")
    words, marks = map(np.concatenate, zip(*pieces, strict=True))
    return text.words, words, marks != NOTHING


def fit_phrasing(books: Iterable[PathLike]) -> PhrasingModel:
    spellings, words, marks = _read(book_files(books))
    commonest = np.argsort(-np.bincount(words), kind="stable")[:_VOCABULARY]
    model = PhrasingModel([spellings[at] for at in commonest], [])
    numbers, random = np.array([*map(model.number, spellings)])[words], np.random.default_rng(0)

    def stages() -> Iterator[TrainingStage]:
        gaps = random.permutation(np.arange(1, len(words) - 2))
        for stage, rows in enumerate(np.array_split(gaps, _STAGES)):
            near = numbers[rows[:, None] + _OFFSETS]
            for far in (0, -1):
                near[random.random(len(rows)) < _ABSENT_SHARE, far] = _ABSENT
            rate = _LEARNING_RATE * (1 - stage / _STAGES)
            yield TrainingStage(model.inputs(near).sparse(), marks[rows].astype(np.intp), rate)

    batch = min(_BATCH, len(words) // 1000)
    model.layers = fit_layers(stages(), _UNITS, 2, batch, _DECAY)
    return model
