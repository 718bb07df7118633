"""Maximum-likelihood parameters from an accumulator. Tied parameters pool their statistics."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.packed import ints
from prosodytk.io.mmf.pools import Item, Mixture
from prosodytk.io.strings import quote

log = logging.getLogger(__name__)

LEAST_WEIGHT = 1e-5  # HTK's MINMIX: a lighter component is dropped
_LEAST_OCCUPANCY = 1e-3  # frames: what was visited less than this keeps its parameters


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


def update(accumulator: Accumulator, updates: Updates) -> None:
    """Change the model set that the statistics were gathered with."""
    packed, models = accumulator.packed, accumulator.packed.models
    examples = {n: accumulator.examples[packed.hmms[i]] for n, i in models.listed().items()}
    rare = [name for name, count in examples.items() if count < updates.fewest_examples]
    if rare:
        message = "%s with fewer than %d examples kept their own parameters: %s"
        log.warning(message, plural(len(rare), "model"), updates.fewest_examples, some(rare))
    trained = [n for n, count in examples.items() if count >= updates.fewest_examples]
    free = models.uses([("h", models.macros["h", name]) for name in trained])
    _update_gaussians(accumulator, updates, free)
    if "t" in updates.parameters:
        _update_transitions(accumulator, free)
    if "w" in updates.parameters:
        _update_weights(accumulator, updates.weight_floor * LEAST_WEIGHT, free)


def _pooled(owners: NDArray[np.int32], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each row, the sum over all the rows with the same owner."""
    distinct, group = np.unique(owners, return_inverse=True)
    if len(distinct) == len(owners):
        return values
    totals = np.zeros((len(distinct), values.shape[1]))
    np.add.at(totals, group, values)
    return totals[group]


def _update_gaussians(accumulator: Accumulator, updates: Updates, free: dict[Item, int]) -> None:
    packed, models = accumulator.packed, accumulator.packed.models
    gaussians = [models.gaussians[index] for index in packed.gaussians]
    mean_of, variance_of = ints(g.mean for g in gaussians), ints(g.variance for g in gaussians)
    occupancy = np.bincount(
        packed.component_gaussian, accumulator.component_occupancy, len(gaussians)
    ).astype(np.float64)[:, None]
    visited = _pooled(mean_of, occupancy) > _LEAST_OCCUPANCY
    shift = np.zeros_like(accumulator.sums)
    if "m" in updates.parameters:
        # Weighting by precision matters only to a mean that Gaussians of unlike variance share.
        precision = 1 / packed.variances.astype(np.float64)
        weight = _pooled(mean_of, occupancy * precision)
        np.divide(_pooled(mean_of, accumulator.sums * precision), weight, shift, where=visited)
        shift[[("u", g.mean) not in free for g in gaussians]] = 0
    scatter = accumulator.squares - 2 * shift * accumulator.sums + shift**2 * occupancy
    total = _pooled(variance_of, occupancy)
    floors = np.full((len(models.stream_widths), shift.shape[1]), updates.variance_floor)
    for stream, width in enumerate(models.stream_widths):
        if (floor := models.variance_floor(stream)) is not None:
            floors[stream, :width] = floor
    variances = _pooled(variance_of, scatter) / np.maximum(total, _LEAST_OCCUPANCY)
    variances = np.maximum(variances, floors[packed.gaussian_stream])
    # With no floor, a Gaussian that has one frame would collapse to a point.
    collapsed = (variances < 1e-8 * packed.variances) & (floors[packed.gaussian_stream] <= 0)
    variances = np.where(collapsed | (total <= _LEAST_OCCUPANCY), packed.variances, variances)
    means = (packed.means + shift).astype(np.float32)
    for row, gaussian in enumerate(gaussians):
        width = len(models.means[gaussian.mean])
        models.means[gaussian.mean] = means[row, :width]
        if "v" in updates.parameters and ("v", gaussian.variance) in free:
            models.variances[gaussian.variance] = variances[row, :width].astype(np.float32)


def _update_transitions(accumulator: Accumulator, free: dict[Item, int]) -> None:
    packed = accumulator.packed
    for index, position in packed.transitions.items():
        if ("t", index) in free:
            old = packed.models.transitions[index]
            counts = accumulator.transition_counts[packed.transition_offsets[position] :]
            counts = counts[: old.size].reshape(old.shape)
            leaving = counts.sum(axis=1, keepdims=True)
            new = np.divide(counts, leaving, old.astype(float), where=leaving > _LEAST_OCCUPANCY)
            packed.models.transitions[index] = new.astype(np.float32)


def _update_weights(accumulator: Accumulator, floor: float, free: dict[Item, int]) -> None:
    packed = accumulator.packed
    for index, position in packed.mixtures.items():
        counts = accumulator.component_occupancy[slice(*packed.mixture_offsets[position:][:2])]
        if ("p", index) not in free or counts.sum() <= _LEAST_OCCUPANCY:
            continue
        if floor * len(counts) >= 1:
            raise InputError(f"{len(counts)} weights cannot all be {floor:g} or more", "Lower -w.")
        weights = counts / counts.sum()
        light = weights < max(floor, LEAST_WEIGHT)
        weights = np.where(
            light, floor, weights * (1 - floor * light.sum()) / weights[~light].sum()
        )
        kept = np.flatnonzero(weights)
        gaussians = packed.models.mixtures[index].gaussians
        packed.models.mixtures[index] = Mixture(
            [gaussians[k] for k in kept], weights[kept].tolist()
        )


def format_occupancy(accumulator: Accumulator) -> str:
    """HERest's statistics file: each model's examples and the occupancy of its states."""
    packed, lines = accumulator.packed, []
    for position, (name, index) in enumerate(packed.models.listed().items(), 1):
        states = [packed.states[state] for state in packed.models.hmms[index].states]
        line = f"{position:4d} {quote(name):>14} {accumulator.examples[packed.hmms[index]]:4.0f} "
        lines.append(line + "".join(f" {accumulator.state_occupancy[s]:10f}" for s in states))
    return "\n".join([*lines, ""])
