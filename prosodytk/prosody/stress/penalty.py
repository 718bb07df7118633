"""The paper's four penalties, as a class model whose states are positions in the sentence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.structures import Structure, likeliest
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.classes import ClassModel
from prosodytk.lm.markers import UNKNOWN_WORDS
from prosodytk.prosody.stress.patterns import Patterns, require_patterns

_FAR = 1000  # a pattern this many times less probable than the best is at distance 1


@dataclass(frozen=True, kw_only=True)
class StressPenalties:
    """What a word's probability is divided by. The defaults change nothing.

    It is `ke` for a word beyond the structure's end. For a word at distance D from its position's
    pattern it is (1 + K)^D, which is the paper's 1 + K D where D is 0 or 1. K is `ks` at the first
    and last positions; elsewhere `kn` if the language model backed off, and `kw` if not.

    With `soft`, D grows from 0 to 1 as the pattern's probability falls. Up to `slips` times in a
    sentence, a word may take no position or pass one by, for a divisor of `kt`.
    """

    ke: float = 1.0
    ks: float = 0.0
    kn: float = 0.0
    kw: float = 0.0
    soft: bool = False
    slips: int = 0
    kt: float = 1.0

    def __post_init__(self) -> None:
        least = {"ke": 1, "ks": 0, "kn": 0, "kw": 0, "kt": 1, "slips": 0}
        for name, limit in least.items():
            if not limit <= getattr(self, name) < math.inf:
                raise InputError(
                    f"{name} cannot be {getattr(self, name)}", f"Give {limit} or more."
                )


class Step(NamedTuple):
    """From one state to another, with a natural log score for each class of word."""

    state: int
    following: int
    listed: NDArray[np.float64]  # (classes,)
    backed_off: NDArray[np.float64]


class StressGrammar:
    """Makes each utterance's penalty, for the words of `stress_patterns`."""

    def __init__(self, patterns: Patterns) -> None:
        # Words with the same patterns are a class, and class 0 is silence.
        classes: dict[frozenset[str], int] = {frozenset(): 0}
        self.words = {
            word: (word, classes.setdefault(frozenset(own), len(classes)))
            for word, own in patterns.items()
        }
        self._classes = list(classes)

    def _distances(self, position: Mapping[str, float], soft: bool) -> NDArray[np.float64]:
        """A word with several patterns takes the nearest."""
        best = likeliest(position)
        if not soft:
            return np.array([best not in own for own in self._classes], float)
        shares = [max((position.get(p, 0) for p in own), default=0) for own in self._classes]
        ratios = np.maximum(np.divide(shares, position[best]), 1 / _FAR)
        return np.asarray(-np.log(ratios) / math.log(_FAR))

    def steps(self, structure: Structure, penalties: StressPenalties) -> list[Step]:
        """The automaton for spoken words. A state counts the positions used, and the slips.

        An empty structure is an estimator's failure, and penalises nothing.
        """
        if penalties.ke == 1 and not (penalties.ks or penalties.kn or penalties.kw):
            structure = []  # positions would only take room in a pruned search
        return self.every_step(structure, penalties)

    def every_step(self, structure: Structure, penalties: StressPenalties) -> list[Step]:
        # With the same states and steps whatever the constants are.
        size, flat = len(structure), np.ones(len(self._classes))
        matches = []
        for at, position in enumerate(structure):
            constants = [penalties.ks] * 2 if at in (0, size - 1) else [penalties.kw, penalties.kn]
            matches.append(
                -np.outer(np.log1p(constants), self._distances(position, penalties.soft))
            )
        extra, slip = -math.log(penalties.ke if size else 1) * flat, -math.log(penalties.kt) * flat
        steps, slips = [], penalties.slips if size else 0
        for used in range(slips + 1):
            first, slipped = used * (size + 1), (used + 1) * (size + 1)
            steps.append(Step(first + size, first + size, extra, extra))
            for at, match in enumerate(matches):
                steps.append(Step(first + at, first + at + 1, *match))
                if used < slips:
                    steps.append(Step(first + at, slipped + at, slip, slip))
                if used < slips and at + 1 < size:
                    steps.append(Step(first + at, slipped + at + 2, *(matches[at + 1] + slip)))
        return steps

    def added_to(
        self, model: LanguageModel, structure: Structure, penalties: StressPenalties
    ) -> LanguageModel:
        """The model penalised by one utterance's structure, for `Recogniser` and for lattices."""
        if model.classes:
            raise InputError("the language model already has a tag model or a stress penalty")
        words = (word for word in model.vocabulary if word not in UNKNOWN_WORDS)
        require_patterns(self.words, words, "the language model")
        return model.with_classes(self.class_model(structure, penalties))

    def class_model(self, structure: Structure, penalties: StressPenalties) -> ClassModel:
        """The penalty for one utterance, for the decoder or for rescoring a lattice."""
        return self.automaton(self.steps(structure, penalties))

    def automaton(self, steps: list[Step]) -> ClassModel:
        state, following, listed, backed_off = map(np.array, zip(*steps, strict=True))
        states, spoken = np.arange(following.max() + 1), np.arange(1, len(self._classes))

        def arcs(
            of_silence: NDArray[np.number] | int, of_words: NDArray[np.number]
        ) -> NDArray[np.number]:
            rest = np.broadcast_to(of_words, (len(state), len(spoken)))
            return np.append(np.broadcast_to(of_silence, len(states)), rest)

        return ClassModel(
            self.words,
            len(self._classes),
            state=arcs(states, state[:, None]),
            word_class=arcs(0, spoken),
            following=arcs(states, following[:, None]),
            score=arcs(0, listed[:, 1:]),
            backed_off=arcs(0, backed_off[:, 1:]),
        )
