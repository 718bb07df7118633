"""The tuner: the weights of all of a rescorer's scores together, by the least expected errors.

Each round adds the best paths under the present weights to a pool, as in minimum error rate
training. The weights then minimise the pool's expected errors, under posteriors that are smoothed
so that one sentence's luck counts for little. docs/rescoring.md has the equations.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, Self

import numpy as np

from prosodytk.batch import in_order
from prosodytk.errors import InputError, some
from prosodytk.scoring.word_errors import edit_distance
from prosodytk.search.lattices import ACOUSTIC, PRONUNCIATION, WORDS, Values
from prosodytk.search.n_best import Arcs
from prosodytk.search.optimiser import FreeWeight, minimise
from prosodytk.search.rescoring import (
    Hypotheses,
    LatticeRescorer,
    Recording,
    ScoredPath,
    Weights,
    as_lattice,
    weighted_sum,
)
from prosodytk.search.utterance import Utterance

_MAX_ROUNDS = 8
# In units of the totals' deviation. The smoother ones cross flat stretches on the way to the last.
_TEMPERATURES = (1.0, 0.3, 0.1)
_PULL = 0.1  # errors
_SETTLED = 0.03  # a change of the totals, in the same unit, at which the rounds stop


_Path = tuple[dict[str, float], int]  # its scores and its errors


class Tuning(NamedTuple):
    """The weights by name, with the held-out errors under them and under the first weights."""

    weights: dict[str, float]
    errors: int
    errors_before: int


def shown_words(path: Utterance) -> tuple[str, ...]:
    return tuple(word.shown for word in path.words if word.shown)


def word_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> int:
    return edit_distance(*([word.casefold() for word in own] for own in (reference, hypothesis)))


def _ranked(paths: Iterable[_Path], weights: Weights) -> list[_Path]:
    return sorted(paths, key=lambda path: -weighted_sum(path[0], weights))


class _Pool:
    """The paths of one utterance that any round has found, with their scores and errors."""

    def __init__(
        self,
        hypotheses: Hypotheses,
        recording: Recording | None,
        reference: Sequence[str],
    ) -> None:
        self.lattice, self._recording = as_lattice(hypotheses), recording or Recording()
        self._errors = cache(partial(word_errors, reference))
        self._is_scored = False
        self.paths: dict[Arcs, _Path] = {}

    def grow(self, rescorer: LatticeRescorer, weights: Weights, count: int) -> list[_Path]:
        """Adds the paths that `rescore` would rank, and returns them as it would."""
        if not self._is_scored:
            self.lattice, self._is_scored = (
                rescorer.scored_lattice(self.lattice, weights, every=True),
                True,
            )
        lattice = self.lattice.with_weights(rescorer.list_weights(weights))
        found = lattice.best_arcs(count)
        new = [arcs for arcs in found if arcs not in self.paths]
        if rescorer.scores_paths:
            rescorer.add_path_scores(paths := lattice.scored(new), self._recording)
            scores = [own for _, own in paths]
        else:
            scores = lattice.path_scores(new)
        errors = map(self._errors, lattice.sentences(new))
        self.paths.update(zip(new, zip(scores, errors, strict=True), strict=True))
        return _ranked((self.paths[arcs] for arcs in found), weights)


def _centred(paths: Iterable[_Path], names: Iterable[str]) -> Values:
    """(paths, names): one utterance's scores, less their means."""
    scores = np.array([[own[name] for name in names] for own, _ in paths])
    return np.asarray(scores - scores.mean(axis=0))


class _Round(NamedTuple):
    """Weights that were tried, and each score's deviation within the lists that they gave."""

    weights: dict[str, float]
    errors: int
    deviations: Values

    @classmethod
    def of(cls, weights: dict[str, float], lists: Sequence[Sequence[_Path]]) -> Self:
        scores = np.concatenate([_centred(paths, weights) for paths in lists])
        return cls(weights, sum(paths[0][1] for paths in lists), scores.std(axis=0))


class _ExpectedErrors:
    """Of all the pools, as a function of the weights.

    The deviations are the best round's. Those of the pools grow with every poor round, and would
    smooth away the differences between good paths.
    """

    def __init__(self, pools: Sequence[Collection[_Path]], best: _Round) -> None:
        self._names, self._deviations = list(best.weights), best.deviations
        self._scores = np.concatenate([_centred(pool, self._names) for pool in pools])
        self._errors = np.array([errors for pool in pools for _, errors in pool])
        self._sizes = np.array([len(pool) for pool in pools])
        self._firsts = np.cumsum(self._sizes) - self._sizes

    def _vector(self, weights: Weights) -> Values:
        return np.array([weights.get(name, 0.0) for name in self._names])

    def deviation(self, weights: Weights) -> float:
        """The root of the summed variances of the weighted scores, within a list."""
        return float(np.linalg.norm(self._vector(weights) * self._deviations))

    def __call__(
        self, weights: Weights, fixed: Weights | None = None, temperature: float = _TEMPERATURES[-1]
    ) -> float:
        """The temperature follows the deviation, or larger weights would win for being sharper."""
        weights = {**(fixed or {}), **weights}
        totals = self._scores @ self._vector(weights)
        totals -= np.maximum.reduceat(totals, self._firsts).repeat(self._sizes)
        odds = np.exp(totals / max(temperature * self.deviation(weights), 1e-9))
        errors, mass = (np.add.reduceat(own, self._firsts) for own in (odds * self._errors, odds))
        return float((errors / mass).sum())


def _improved(
    expected: _ExpectedErrors,
    start: Weights,
    present: Weights,
    limits: Mapping[str, tuple[float, float]],
) -> dict[str, float]:
    """A step of any weight changes the totals by as much as they vary under the first weights."""
    deviations = {name: expected.deviation({name: 1}) for name in start}
    unit = max(expected.deviation(start), deviations[ACOUSTIC]) or 1.0
    free = {
        name: FreeWeight(start[name], low, high, unit / deviations[name])
        for name, (low, high) in limits.items()
        if low < high and deviations[name] > 1e-6
    }

    def cooled(temperatures: Sequence[float]) -> dict[str, float]:
        best = dict(present)
        for temperature in temperatures:
            loss = partial(expected, fixed=start, temperature=temperature)
            best |= minimise(loss, free, _PULL, best)
        return best | {name: float(f"{best[name]:.3g}") for name in free}

    return min(cooled(_TEMPERATURES[-1:]), cooled(_TEMPERATURES), key=expected)


def tune_weights(
    rescorer: LatticeRescorer,
    held_out: Iterable[tuple[Hypotheses, Recording | None, Sequence[str]]],
    start: Weights | None = None,
    *,
    limits: Mapping[str, tuple[float, float]] | None = None,
    count: int = 50,
    jobs: int | None = None,
) -> Tuning:
    """The weights for `rescore`, from (lattice or N-best list, recording, true words) triples.

    Weights that `start` lacks begin as the first lattice's own, and as 0 for added scores. Those of
    `acoustic` and `pronunciation` stay; those of counts, such as `words`, may have either sign, and
    the others are 0 or more. `limits` gives any of them another lowest and highest value. Case is
    ignored. The result never has more errors than the start.
    """
    pools = [_Pool(*utterance) for utterance in held_out]
    if not pools:
        raise InputError("there is nothing to tune on", "Give held-out utterances.")
    first = rescorer.all_weights(pools[0].lattice, start, added=0.0)
    rescorer.all_weights(pools[0].lattice, dict.fromkeys(limits or {}, 0))  # refuses unknown names
    ranges = dict.fromkeys(rescorer.signed_names, (-math.inf, math.inf)) | dict(limits or {})

    def ranked(weights: Weights) -> list[list[_Path]]:
        grow = partial(_Pool.grow, rescorer=rescorer, weights=weights, count=count)
        return list(in_order(grow, pools, jobs))

    return _tuned(ranked, [pool.paths.values() for pool in pools], first, ranges)


def tune_on_lists(
    held_out: Iterable[tuple[Sequence[ScoredPath], Sequence[str]]],
    start: Weights,
    *,
    limits: Mapping[str, tuple[float, float]] | None = None,
) -> Tuning:
    """As `tune_weights`, from (hypotheses that have their scores, true words) pairs.

    Only the scores that `start` names count. This is quick, for comparing many sets of scores.
    """
    try:
        pools = [
            [
                ({n: path.scores[n] for n in start}, word_errors(said, shown_words(path.utterance)))
                for path in paths
            ]
            for paths, said in held_out
        ]
    except KeyError as error:
        raise InputError(f"a hypothesis has no score {error}") from None
    if not pools or not all(pools) or ACOUSTIC not in start:
        raise InputError("there is nothing to tune on", "Give hypotheses, and an acoustic weight.")
    if unknown := [name for name in limits or {} if name not in start]:
        raise InputError(f"there is no score {some(unknown)}", f"Use {', '.join(start)}.")
    ranges = {WORDS: (-math.inf, math.inf)} | dict(limits or {})
    return _tuned(lambda weights: [_ranked(own, weights) for own in pools], pools, start, ranges)


def _tuned(
    ranked: Callable[[Weights], list[list[_Path]]],
    pools: Sequence[Collection[_Path]],
    start: Weights,
    limits: Mapping[str, tuple[float, float]],
) -> Tuning:
    """`ranked` gives each utterance's best paths under some weights, and may add to the pools."""
    ranges = {name: (min(weight, 0.0), math.inf) for name, weight in start.items()}
    ranges |= {name: (start[name],) * 2 for name in (ACOUSTIC, PRONUNCIATION) if name in start}
    ranges |= {name: own for name, own in limits.items() if name in start}
    first = {name: min(max(start[name], low), high) for name, (low, high) in ranges.items()}

    weights, rounds, is_settled = first, [], False
    while True:
        rounds.append(_Round.of(weights, ranked(weights)))
        expected = _ExpectedErrors(pools, min(rounds, key=lambda own: own.errors))
        if is_settled or len(rounds) == _MAX_ROUNDS:
            break
        before, weights = weights, _improved(expected, first, weights, ranges)
        if weights == before:
            break
        change = expected.deviation({name: weights[name] - before[name] for name in weights})
        is_settled = change < _SETTLED * expected.deviation(weights)
    no_worse = [own for own in rounds if own.errors <= rounds[0].errors]
    chosen = min(no_worse, key=lambda own: expected(own.weights))
    return Tuning(chosen.weights, chosen.errors, rounds[0].errors)
