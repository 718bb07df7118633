"""A back-off model as an automaton that answers (state, word) -> (score, next state)."""

import copy
import math
from collections.abc import Sequence
from typing import Self

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.io.arpa import Ngrams, read_arpa
from prosodytk.io.compiled_ngrams import REMEDY, CompiledNgrams, is_compiled, read_compiled
from prosodytk.io.files import PathLike
from prosodytk.io.rereading import keeping_pipes
from prosodytk.lm.classes import ClassModel
from prosodytk.lm.compiling import compile_ngrams, decompile
from prosodytk.lm.markers import find_markers


class LanguageModel:
    """An n-gram model of any order, ready for look-up and for the decoder."""

    def __init__(self, ngrams: Ngrams | CompiledNgrams) -> None:
        self.vocabulary = ngrams.vocabulary
        self.index = dict(zip(self.vocabulary, range(len(self.vocabulary)), strict=True))
        self.markers = find_markers(self.index)
        self.compiled = compile_ngrams(ngrams) if isinstance(ngrams, Ngrams) else ngrams
        self.kernel = core.LanguageModel(*self.compiled.automaton)
        self.start_state = self.kernel.step(0, self.index[self.markers[0]])[1]
        self.classes: ClassModel | None = None
        self._words: dict[int, tuple[object, dict[str, tuple[int, int]]]] = {}

    def with_classes(self, classes: ClassModel | None) -> Self:
        """The product with a class model, for the search and for lattices, but not for look-up."""
        product = copy.copy(self)
        product.classes = classes
        return product

    @property
    def class_kernel(self) -> core.ClassModel | None:
        return self.classes.kernel if self.classes else None

    def words(self) -> dict[str, tuple[int, int]]:
        """The n-gram word and the class of each word that a path may hold."""
        source = self.classes.words if self.classes else None
        if id(source) not in self._words:
            named = source or {word: (word, 0) for word in self.vocabulary}
            words = {k: (self.index[w], c) for k, (w, c) in named.items() if w in self.index}
            end = self.markers[1]
            words[end] = self.index[end], self.classes.end_class if self.classes else 0
            self._words[id(source)] = source, words
        return self._words[id(source)][1]

    def log10(self, word: str, after: Sequence[str] = ()) -> float:
        """The word's log probability after the history."""
        return self._scores([*after, word], 0)[-1]

    def sentence_log10(self, words: Sequence[str]) -> float:
        """The log probability of a whole sentence, its end included."""
        return sum(self._scores([*words, self.markers[1]], self.start_state))

    def _scores(self, words: Sequence[str], state: int) -> list[float]:
        scores = []
        for word in words:
            if word not in self.index:
                raise InputError(f'"{word}" is not in the language model')
            score, state = self.kernel.step(state, self.index[word])
            scores.append(score / math.log(10))
        return scores


@keeping_pipes()
def read_language_model(path: PathLike) -> LanguageModel:
    """Read an ARPA file, or map a model that PLM --compiled wrote, which takes no time."""
    if not is_compiled(path):
        return LanguageModel(read_arpa(path))
    try:
        return LanguageModel(read_compiled(path))
    except ValueError as error:
        raise InputError(f"{path}: the file is damaged: {error}", REMEDY) from None


@keeping_pipes()
def read_ngrams(path: PathLike) -> Ngrams:
    """The tables of an ARPA file or of a compiled model, all of which is checked."""
    if not is_compiled(path):
        return read_arpa(path)
    model = read_language_model(path)
    try:
        model.kernel.check_all()
        return decompile(model.compiled)
    except ValueError as error:
        raise InputError(f"{path}: the file is damaged: {error}", REMEDY) from None
