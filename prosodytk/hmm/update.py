"""Maximum-likelihood or MAP parameters from an accumulator. Tied ones pool their statistics."""

import logging
from dataclasses import dataclass
from itertools import compress

import numpy as np

from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.gaussians import LEAST_OCCUPANCY, Array, update_gaussians
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.mmf.pools import Mixture, Uses
from prosodytk.io.strings import quote

log = logging.getLogger(__name__)

LEAST_WEIGHT = 1e-5  # HTK's MINMIX: a lighter component is dropped


@dataclass(frozen=True, kw_only=True)
class Updates:
    """What re-estimation changes, and its limits.

    `parameters` holds HTK's letters for means, variances, transitions and mixture weights.
    `variance_floor` serves where the models have no floor of their own, and `weight_floor` counts
    in units of 0.00001. A model seen fewer than `fewest_examples` times is left as it is.
    """

    parameters: str = "mvtw"
    variance_floor: float = 0.0
    weight_floor: float = 0.0
    fewest_examples: int = 3

    def __post_init__(self) -> None:
        if unknown := set(self.parameters) - set("mvtw"):
            raise InputError(
                f"updating {', '.join(sorted(unknown))} is not supported",
                "Use m (means), v (variances), t (transitions) and w (mixture weights).",
            )


def update(
    accumulator: Accumulator,
    updates: Updates,
    ridge: float = 0.0,
    prior_frames: float = 0.0,
    floors: Array | None = None,
) -> None:
    """Change the model set that the statistics were gathered with.

    `ridge`, in frames, draws the slopes of a variable mean towards those of its whole mixture.
    With `prior_frames`, HTK's MAPTAU, the old parameters are a prior. `floors` are each Gaussian's.
    """
    if prior_frames and "t" in updates.parameters:
        raise InputError("MAP does not update transitions", "Leave t out of the letters.")
    packed, models = accumulator.packed, accumulator.packed.models
    examples = {n: accumulator.examples[packed.hmms[i]] for n, i in models.listed().items()}
    rare = [name for name, count in examples.items() if count < updates.fewest_examples]
    if rare:
        message = "%s with fewer than %d examples kept their own parameters: %s"
        log.warning(message, plural(len(rare), "model"), updates.fewest_examples, some(rare))
    trained = [n for n, count in examples.items() if count >= updates.fewest_examples]
    free = models.uses_by_pool([("h", models.macros["h", name]) for name in trained])
    least = updates.variance_floor
    update_gaussians(accumulator, updates.parameters, free, least, ridge, prior_frames, floors)
    if "t" in updates.parameters:
        _update_transitions(accumulator, free)
    if "w" in updates.parameters:
        _update_weights(accumulator, updates.weight_floor * LEAST_WEIGHT, free, prior_frames)


def _update_transitions(accumulator: Accumulator, free: Uses) -> None:
    packed = accumulator.packed
    for index, position in packed.transitions.items():
        if index in free["t"]:
            old = packed.models.transitions[index]
            counts = accumulator.transition_counts[packed.transition_offsets[position] :]
            counts = counts[: old.size].reshape(old.shape)
            leaving = counts.sum(axis=1, keepdims=True)
            new = np.divide(counts, leaving, old.astype(float), where=leaving > LEAST_OCCUPANCY)
            packed.models.transitions[index] = new.astype(np.float32)


def _update_weights(
    accumulator: Accumulator, floor: float, free: Uses, prior_frames: float
) -> None:
    packed, pool = accumulator.packed, accumulator.packed.models.mixtures
    starts, counts = packed.mixture_offsets[:-1], accumulator.component_occupancy
    sizes = np.diff(packed.mixture_offsets)

    def of_its_mixture(values: Array) -> Array:
        return np.add.reduceat(values, starts).repeat(sizes)

    is_due = np.array([index in free["p"] for index in packed.mixtures])
    is_due &= np.add.reduceat(counts, starts) > LEAST_OCCUPANCY
    if floor * (most := sizes[is_due].max(initial=0)) >= 1:
        raise InputError(f"{most} weights cannot all be {floor:g} or more", "Lower -w.")
    if prior_frames:  # HTK's Dirichlet prior
        old = np.concatenate([pool[index].weights for index in packed.mixtures])
        streams = packed.gaussian_stream[packed.component_gaussian]
        widths = np.take(packed.models.stream_widths, streams)
        counts = counts + np.maximum(old * widths * prior_frames - 1, 0)
    with np.errstate(invalid="ignore", divide="ignore"):  # in mixtures that are not due
        weights = counts / of_its_mixture(counts)
        light = weights < max(floor, LEAST_WEIGHT)
        scale = (1 - floor * of_its_mixture(light.astype(float))) / of_its_mixture(weights * ~light)
        new = np.where(light, floor, weights * scale).tolist()
    for index, start in compress(zip(packed.mixtures, starts.tolist(), strict=True), is_due):
        own = new[start : start + len(pool[index].gaussians)]
        pool[index] = Mixture(list(compress(pool[index].gaussians, own)), list(filter(None, own)))


def floor_at_percentile(models: ModelSet, percent: float) -> None:
    """In each dimension, raise the lowest `percent` of the diagonal variances to the next one."""
    for stream in range(len(models.stream_widths)):
        used = models.uses([("p", state.mixtures[stream]) for state in models.states_in_use()])
        owners = [models.gaussians[index].variance for letter, index in used if letter == "m"]
        if any(models.variances[index].ndim == 2 for index in owners):
            raise InputError("VARFLOORPERCENTILE needs diagonal covariances", "Remove it.")
        ranked = np.sort([models.variances[index] for index in owners], axis=0)
        floor = ranked[min(int(len(owners) * percent / 100), len(owners) - 1)]
        for index in owners:
            models.variances[index] = np.maximum(models.variances[index], floor)


def format_occupancy(accumulator: Accumulator) -> str:
    """HERest's statistics file: each model's examples and the occupancy of its states."""
    packed, lines = accumulator.packed, []
    for position, (name, index) in enumerate(packed.models.listed().items(), 1):
        states = [packed.states[state] for state in packed.models.hmms[index].states]
        line = f"{position:4d} {quote(name):>14} {accumulator.examples[packed.hmms[index]]:4.0f} "
        lines.append(line + "".join(f" {accumulator.state_occupancy[s]:10f}" for s in states))
    return "\n".join([*lines, ""])
