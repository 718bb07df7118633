"""A coupled HMM as an ordinary HMM whose states are tuples of the chains' states, and back."""

import copy
import re
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, some
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.coupled import CoupledHmm, CoupledSet, Probabilities, spell_tuple
from prosodytk.io.mmf.pools import Hmm, Mixture, Pools, State

Tuples = NDArray[np.intp]  # (tuples, chains)

# A state's macro name holds its tuple. Names are what every tool keeps, HTK's too.
_STATE_NAME = re.compile(r".*:([1-9][0-9]{0,3}(?:,[1-9][0-9]{0,3})*)", re.DOTALL)
_FITTING_ROUNDS, _FITTING_TOLERANCE = 2000, 1e-10


def _densities(pools: Pools) -> dict[str, Any]:
    """A copy of everything but the models, their states and their transitions."""
    own = {f.name: getattr(pools, f.name) for f in fields(Pools)}
    own |= {"hmms": [], "states": [], "transitions": [], "files": {}}
    own["macros"] = {key: index for key, index in pools.macros.items() if key[0] not in "hst"}
    return copy.deepcopy(own)


def drift(tuples: Tuples, sizes: Sequence[int]) -> NDArray[np.intp]:
    """For each tuple, the most states by which a chain is ahead of or behind a shorter one.

    State j of m lies beside those states of a longer chain that overlap j/m to (j + 1)/m of it.
    """
    most = np.zeros(len(tuples), np.intp)
    for short, long in combinations(np.argsort(sizes), 2):
        first = tuples[:, short] * sizes[long] // sizes[short]
        last = ((tuples[:, short] + 1) * sizes[long] - 1) // sizes[short]
        most = np.maximum.reduce([most, first - tuples[:, long], tuples[:, long] - last])
    return most


def restricted_to_tuples(model: CoupledHmm, kept: NDArray[np.bool_]) -> CoupledHmm:
    """The model with only some of its tuples."""
    steps = [step[np.append(True, kept)] for step in model.steps]
    return replace(model, tuples=model.tuples[kept], steps=steps, exits=model.exits[kept])


def _bounded(model: CoupledHmm, most_drift: int | None) -> CoupledHmm:
    if most_drift is None:
        return model
    return restricted_to_tuples(
        model, drift(model.tuples, list(map(len, model.chains))) <= most_drift
    )


def _reached(arcs: NDArray[np.bool_], start: int) -> NDArray[np.bool_]:
    reached = frontier = np.arange(len(arcs)) == start
    while frontier.any():
        frontier = arcs[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    return np.asarray(reached)


def _normalised(rows: Probabilities) -> Probabilities:
    totals = rows.sum(axis=1, keepdims=True)
    return np.asarray(np.divide(rows, totals, np.zeros_like(rows), where=totals > 0))


def _transitions(model: CoupledHmm) -> Probabilities:
    matrix = np.zeros((len(model.tuples) + 2,) * 2)
    matrix[1:-1, -1] = model.exits
    matrix[:-1, 1:-1] = _normalised(model.moves()) * (1 - matrix[:-1, -1:])
    if (stuck := np.flatnonzero(matrix[:-1].sum(axis=1) < 1 - 1e-6)).size:
        places = ["the entry", *(f"tuple {spell_tuple(states)}" for states in model.tuples)]
        raise InputError(f"no allowed tuple can follow {some(places[row] for row in stuck)}")
    if not _reached(matrix > 0, 0)[-1]:
        raise InputError("no path leads from the entry to a tuple with an <EXIT>")
    return matrix


def _add_product(models: ModelSet, name: str, model: CoupledHmm) -> None:
    matrix, named, states = _transitions(model), models.named(), []
    for position, chain in enumerate(model.chains, 1):
        for state, mixture in enumerate(chain, 1):
            if ("p", mixture) not in named:
                models.macros["p", f"{name}.{position}.{state}"] = mixture
                named.add(("p", mixture))
    for own in model.tuples:
        mixtures = [chain[state] for chain, state in zip(model.chains, own, strict=True)]
        states.append(models.add("s", State(mixtures, model.stream_weights)))
        models.macros["s", f"{name}:{spell_tuple(own, ',')}"] = states[-1]
    transitions = models.add("t", matrix.astype(np.float32))
    models.macros["h", name] = models.add("h", Hmm(states, transitions))
    models.physical[name] = name


def product_models(coupled: CoupledSet, most_drift: int | None = None) -> ModelSet:
    """Ordinary multi-stream HMMs with the same likelihoods, and each chain's densities tied.

    With `most_drift`, tuples whose chains are more states apart than that are left out.
    """
    models, problems = ModelSet(**_densities(coupled), where=coupled.where), []
    for name, model in coupled.models().items():
        try:
            _add_product(models, name, _bounded(model, most_drift))
        except InputError as error:
            problems.append(f"{coupled.where}: model {name}: {error}")
    if problems:
        wider = ", or allow more drift" if most_drift is not None else ""
        raise InputError(problems, f"Give every tuple a way on{wider}.")
    return models


def tie_only_vectors(models: ModelSet) -> None:
    """Give each state its own Gaussians, over the same shared means and variances.

    HTK's HERest takes the logarithm of a shared Gaussian's weight only in the first mixture that
    has it, so its likelihoods and estimates are wrong unless the ties are made this way.
    """
    vectors = {item for item in models.in_use() if item[0] in "uv"}
    for state in models.states_in_use():
        state.mixtures = [models.clone("p", mixture, vectors) for mixture in state.mixtures]
    models.drop_unused_macros()


def _tuples(models: ModelSet, hmm: Hmm) -> Tuples:
    names = {index: name for (letter, name), index in models.macros.items() if letter == "s"}
    matches = [_STATE_NAME.fullmatch(names.get(state, "")) for state in hmm.states]
    tuples = [tuple(int(n) - 1 for n in match[1].split(",")) for match in matches if match]
    if len(set(tuples)) < len(matches) or {len(t) for t in tuples} != {len(models.stream_widths)}:
        raise InputError('its states are not each named for a tuple, like ~s "name:2,1,1"')
    for chain, states in enumerate(zip(*tuples, strict=True), 1):
        if len(set(states)) <= max(states):
            raise InputError(f"its tuples skip a state of chain {chain}")
    return np.array(tuples, np.intp)


def _visits(matrix: Probabilities) -> Probabilities:
    """The frames that an example is expected to spend in each state."""
    staying = np.eye(len(matrix) - 2) - matrix[1:-1, 1:-1]
    return np.asarray(np.maximum(np.linalg.lstsq(staying.T, matrix[0, 1:-1])[0], 1e-9))


def _merged(pools: Pools, copies: Sequence[int], visits: Probabilities) -> int:
    """One mixture for a chain's state. HTK keeps its Gaussians tied, but not their weights."""
    if len(set(copies)) == 1:
        return copies[0]
    weights: dict[tuple[int, int], float] = {}
    gaussians: dict[
        tuple[int, int], int
    ] = {}  # by mean and variance, which may be all that is tied
    for index, share in zip(copies, visits / visits.sum(), strict=True):
        mixture = pools.mixtures[index]
        keys = [(pools.gaussians[g].mean, pools.gaussians[g].variance) for g in mixture.gaussians]
        if weights and weights.keys().isdisjoint(keys):
            raise InputError("tuples with the same state in a chain do not share its Gaussians")
        for key, gaussian, weight in zip(keys, mixture.gaussians, mixture.weights, strict=True):
            gaussians.setdefault(key, gaussian)
            weights[key] = weights.get(key, 0) + float(share * weight)
    return pools.add("p", Mixture(list(gaussians.values()), list(weights.values())))


def _fit_steps(model: CoupledHmm, moves: Probabilities) -> None:
    """Give the model the steps whose product is nearest to `moves`, by relative entropy.

    They are its marginals if every tuple is allowed, and otherwise come from proportional fitting.
    For a matrix that Baum-Welch made, this is the coupled model's own maximisation step.
    """
    members = [
        np.eye(len(c))[states] for c, states in zip(model.chains, model.tuples.T, strict=True)
    ]
    # A tuple that always leaves has no moves to fit, so it gets that of staying.
    moves = _normalised(moves + np.eye(len(moves))[:, 1:] * ~moves.any(axis=1, keepdims=True))
    targets = [moves @ member for member in members]
    model.steps = list(targets)
    for _ in range(_FITTING_ROUNDS):
        worst = 0.0
        for chain, (member, target) in enumerate(zip(members, targets, strict=True)):
            marginal = _normalised(model.moves()) @ member
            worst = max(worst, abs(marginal - target).max())
            ratio = np.divide(target, marginal, np.zeros_like(target), where=marginal > 0)
            model.steps[chain] = _normalised(model.steps[chain] * ratio)
        if worst < _FITTING_TOLERANCE:
            break


def _factorised(models: ModelSet, hmm: Hmm, pools: Pools) -> CoupledHmm:
    tuples, states = _tuples(models, hmm), [models.states[state] for state in hmm.states]
    matrix = _normalised(models.transitions[hmm.transitions].astype(np.float64))
    if matrix[0, -1]:
        raise InputError("it can be skipped, which a coupled HMM cannot")
    ones = np.ones(tuples.shape[1])
    weights = [ones if (w := s.stream_weights) is None else pools.stream_weights[w] for s in states]
    if np.ptp(weights, axis=0).any():
        raise InputError("its states have different stream weights")
    mixtures, visits = np.array([state.mixtures for state in states]), _visits(matrix)
    chains = [
        [_merged(pools, own[at == state].tolist(), visits[at == state]) for state in np.unique(at)]
        for own, at in zip(mixtures.T, tuples.T, strict=True)
    ]
    weighted = states[0].stream_weights if (weights[0] != 1).any() else None
    model = CoupledHmm(chains, tuples, [], matrix[1:-1, -1], weighted)
    _fit_steps(model, matrix[:-1, 1:-1])
    return model


def coupled_models(models: ModelSet) -> CoupledSet:
    """The coupled HMMs nearest to product models, which training may have left unfactorised."""
    coupled, problems = CoupledSet(**_densities(models), where=models.where), []
    for name, index in models.listed().items():
        try:
            coupled.define(name, _factorised(models, models.hmms[index], coupled))
        except InputError as error:
            problems.append(f"{models.where}: model {name}: {error}")
    if problems:
        raise InputError(problems, "Start from PCouple's product models, and keep their ties.")
    return coupled
