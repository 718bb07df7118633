"""The rescorer: a path's total is a weighted sum of named scores, so that any of them combine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prosodytk.errors import InputError, some
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.dictionary import Pronunciation
from prosodytk.io.features import Features
from prosodytk.lm.automaton import LanguageModel
from prosodytk.search.lattices import ACOUSTIC, LANGUAGE, PRONUNCIATION, WORDS, Lattice
from prosodytk.search.networks import n_best_network
from prosodytk.search.utterance import Utterance

Weights = Mapping[str, float]  # by the names of the scores
Hypotheses = Lattice | Sequence[Utterance]  # a lattice, or an N-best list


class Recording(NamedTuple):
    """What scores may need of the speech: the models' features, a pitch track and its speaker."""

    features: Features | None = None
    track: Features | None = None
    voice: SpeakerStats | None = None


PathScore = Callable[[Sequence[Utterance], Recording], ArrayLike]
"""Gives a number for each hypothesis of one recording; higher is better."""


class LatticeScore(ABC):
    """A score that can be put on a whole lattice, and not only on its best paths."""

    def names(self, name: str) -> list[str]:
        """Of the scores that it adds under this name. Each has a weight of its own."""
        return [name]

    def signed(self, name: str) -> list[str]:
        """Those of the names whose weights may be negative."""
        return []

    @abstractmethod
    def added_to(self, lattice: Lattice, name: str) -> Lattice: ...


class LanguageScore(LatticeScore):
    """An n-gram model's log probability, on the whole lattice.

    Under the name `language` it replaces the lattice's own. `markers` are as in `Lattice.expanded`.
    """

    def __init__(self, model: LanguageModel, markers: tuple[str, str] = ("", "")) -> None:
        self._model, self._markers = model, markers

    def added_to(self, lattice: Lattice, name: str) -> Lattice:
        return lattice.with_language_model(name, self._model, self._markers)


class ScoredPath(NamedTuple):
    """A hypothesis with its unweighted scores by name, and their weighted sum."""

    utterance: Utterance
    scores: dict[str, float]
    total: float


def weighted_sum(scores: Mapping[str, float], weights: Weights) -> float:
    return sum(weights[name] * score for name, score in scores.items())


def as_lattice(hypotheses: Hypotheses) -> Lattice:
    """A list has only its words' weighted totals, which count as their acoustic scores."""
    if isinstance(hypotheses, Lattice):
        return hypotheses
    if not hypotheses:
        raise InputError("an N-best list is empty", "Give at least one hypothesis.")
    name, words = hypotheses[0].name, [word for own in hypotheses for word in own.words]
    if len(hypotheses) > 1 and any(word.score is None for word in words):
        raise InputError(f"{name}: the hypotheses have no scores", "Recognise without -o S.")
    outputs = {
        word.text: [Pronunciation((), word.output)] for word in words if word.output is not None
    }
    return Lattice(n_best_network(hypotheses), outputs)


class LatticeRescorer:
    """Ranks the paths of lattices or N-best lists by named scores. Threads may share one.

    A lattice brings the scores `acoustic`, `language`, `pronunciation` and `words`, its count of
    words. `scores` adds others. Each is a `LanguageScore`, a `StressScore`, or any function from
    a recording's hypotheses and its `Recording` to a number for each, such as a `TagScore`.
    """

    def __init__(self, scores: Mapping[str, PathScore | LatticeScore] | None = None) -> None:
        self._on_lattices: dict[str, LatticeScore] = {}
        self._on_paths: dict[str, PathScore] = {}
        self.added_names: list[str] = []
        self.signed_names = [WORDS]
        for name, score in (scores or {}).items():
            if name in (ACOUSTIC, PRONUNCIATION, WORDS) or (name == LANGUAGE and callable(score)):
                raise InputError(f'a lattice has a score "{name}" already', "Choose another name.")
            if isinstance(score, LatticeScore):
                self._on_lattices[name] = score
                self.added_names += [own for own in score.names(name) if own != LANGUAGE]
                self.signed_names += score.signed(name)
            else:
                self._on_paths[name] = score
                self.added_names.append(name)

    @property
    def scores_paths(self) -> bool:
        return bool(self._on_paths)

    def all_weights(
        self, lattice: Lattice, weights: Weights | None, added: float = 1.0
    ) -> dict[str, float]:
        # A weight that is not given is the lattice's own, or for one of the added scores `added`.
        complete = lattice.weights | dict.fromkeys(self.added_names, added)
        if unknown := [name for name in weights or {} if name not in complete]:
            raise InputError(f"there is no score {some(unknown)}", f"Use {', '.join(complete)}.")
        return complete | dict(weights or {})

    def list_weights(self, weights: Weights) -> dict[str, float]:
        # The weights that choose a lattice's best sentences. A language model that scores only
        # those lends its weight to the lattice's, or acoustics alone would choose too many.
        on_paths = (n for n, s in self._on_paths.items() if getattr(s, "is_language_model", False))
        own = {LANGUAGE, *(n for n, s in self._on_lattices.items() if isinstance(s, LanguageScore))}
        lent, total = sum(weights[name] for name in on_paths), sum(weights[name] for name in own)
        return {**weights, **{n: weights[n] + lent * weights[n] / (total or 1) for n in own}}

    def scored_lattice(self, lattice: Lattice, weights: Weights, every: bool = False) -> Lattice:
        # With the scores that go on a lattice. Unless `every`, those of no weight are left out.
        weights = self.list_weights(weights)
        for name, score in self._on_lattices.items():
            if every or name == LANGUAGE or any(weights[own] for own in score.names(name)):
                lattice = score.added_to(lattice.with_weights(weights), name)
        return lattice.with_weights(weights)

    def add_path_scores(
        self,
        paths: Sequence[tuple[Utterance, dict[str, float]]],
        recording: Recording,
        weights: Weights | None = None,
    ) -> None:
        # Adds to each path's scores. Given weights, those of no weight are left out.
        for name, score in self._on_paths.items():
            if paths and (weights is None or weights[name]):
                values = np.asarray(score([path for path, _ in paths], recording), np.float64)
                if values.shape != (len(paths),) or not np.isfinite(values).all():
                    raise InputError(
                        f'{paths[0][0].name}: the score "{name}" is not a finite number for each '
                        f"of {len(paths)} hypotheses"
                    )
                for (_, scores), value in zip(paths, values.tolist(), strict=True):
                    scores[name] = value

    def rescore(
        self,
        hypotheses: Hypotheses,
        recording: Recording | None = None,
        weights: Weights | None = None,
        count: int = 50,
    ) -> list[ScoredPath]:
        """The `count` best sentences under the scores that go on a lattice, ranked by all scores.

        A weight that is not given is the lattice's own, or 1 for an added score. A score whose
        weight is 0 is not computed.
        """
        lattice = as_lattice(hypotheses)
        weights = self.all_weights(lattice, weights)
        paths = self.scored_lattice(lattice, weights).scored_paths(count)
        self.add_path_scores(paths, recording or Recording(), weights)
        scored = [ScoredPath(path, scores, weighted_sum(scores, weights)) for path, scores in paths]
        return sorted(scored, key=lambda path: -path.total)  # paths that tie keep their order
