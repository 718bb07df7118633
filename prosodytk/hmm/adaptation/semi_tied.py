"""Semi-tied covariances (Gales, 1999): a transform for each class, with new means and variances.

Kaldi's MLLT keeps the variances while it finds the transform. Here the two take turns, which needs
each Gaussian's full covariance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.adaptation.base_classes import class_widths, gaussian_classes
from prosodytk.hmm.adaptation.maximising import feature_transform, identity
from prosodytk.hmm.adaptation.mllr import stream_blocks
from prosodytk.hmm.feature_statistics import Array, Auxiliary
from prosodytk.hmm.gaussians import LEAST_OCCUPANCY
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.mmf.transforms import SEMIT, BaseClasses, LinearTransform, Transform, TransformSet


@dataclass(frozen=True, kw_only=True)
class SemiTiedOptions:
    name: str = "SEMITIED"  # SEMITIEDMACRO
    blocks: tuple[int, ...] = ()  # BLOCKSIZE
    rounds: int = 10  # MAXSEMITIEDITER
    iterations: int = 10  # MAXXFORMITER, in each round
    floor_scale: float = 0.1  # SEMITIEDFLOOR: of the average variance within a state


def with_full_covariances(packed: PackedModels) -> PackedModels:
    """What gathers the statistics. The model set has full covariances until its update."""
    models, purpose = packed.models, "a semi-tied transform"
    packed.require_diagonal(purpose)
    if models.parent_transform:
        raise InputError(f"{models.where}: it has {purpose} already", "Start from earlier models.")
    gaussians = [models.gaussians[index] for index in packed.gaussians]
    if min(len({g.mean for g in gaussians}), len({g.variance for g in gaussians})) < len(gaussians):
        raise InputError(
            f"{models.where}: {purpose} needs Gaussians that share no means and no variances",
            "Untie them with PHEd's UT.",
        )
    for gaussian in gaussians:
        models.variances[gaussian.variance] = np.diag(models.variances[gaussian.variance])
    return PackedModels(models)


def _moments(accumulator: Accumulator) -> tuple[Array, Array]:
    """Each Gaussian's mean and covariance. One that was not seen keeps its own."""
    packed, frames = accumulator.packed, accumulator.gaussian_occupancy[:, None]
    assert packed.covariances is not None
    seen, divisor = frames > LEAST_OCCUPANCY, np.maximum(frames, LEAST_OCCUPANCY)
    shifts = seen * accumulator.sums / divisor
    squares = accumulator.squares + np.tril(accumulator.squares, -1).swapaxes(1, 2)
    covariances = squares / divisor[:, None] - shifts[:, :, None] * shifts[:, None]
    return packed.means + shifts, np.where(seen[:, None], covariances, packed.covariances)


def _within_states(
    accumulator: Accumulator, means: Array, covariances: Array, stream: int
) -> Array:
    """The covariance of a stream's frames about the means of their states."""
    packed = accumulator.packed
    rows, starts = packed.component_gaussian, packed.mixture_offsets[:-1]
    frames = accumulator.component_occupancy * (packed.gaussian_stream[rows] == stream)
    totals = np.maximum(np.add.reduceat(frames, starts), 1e-30)
    centres = np.add.reduceat(means[rows] * frames[:, None], starts) / totals[:, None]
    offsets = means[rows] - centres.repeat(np.diff(packed.mixture_offsets), axis=0)
    within = np.tensordot(np.bincount(rows, frames, len(means)), covariances, 1)
    return np.asarray((within + (offsets.T * frames) @ offsets) / totals.sum())


def _turned(matrix: Array, covariances: Array) -> Array:
    """The diagonal of A C A' for each covariance C."""
    products = (matrix[:, :, None] * matrix[:, None]).reshape(len(matrix), -1)
    return np.asarray(covariances.reshape(-1, products.shape[1]) @ products.T)


def _alternate(
    frames: Array,
    covariances: Array,
    variances: Array,
    least: Array,
    blocks: tuple[int, ...],
    options: SemiTiedOptions,
) -> tuple[Array, Array]:
    """One class's matrix and variances. `least` is the covariance that gives their floor."""
    width = sum(blocks)
    transform, quadratic = identity(width), np.zeros((width, width + 1, width + 1))
    for _ in range(options.rounds):
        quadratic[:, :-1, :-1] = np.tensordot((frames[:, None] / variances).T, covariances, 1)
        auxiliary = Auxiliary(quadratic, np.zeros_like(transform), frames.sum())
        found = feature_transform(auxiliary, blocks, False, options.iterations, transform)
        if found is None:
            raise InputError(
                "the data does not determine a semi-tied transform",
                "Give more speech, fewer classes or smaller blocks.",
            )
        transform, matrix = found, found[:, :-1]
        variances = np.maximum(_turned(matrix, covariances), _turned(matrix, least))
    return transform[:, :-1], variances


def update_semi_tied(
    accumulator: Accumulator, base: BaseClasses, options: SemiTiedOptions
) -> Transform:
    """Give the models diagonal Gaussians in the space of the transform, which is returned."""
    packed, models = accumulator.packed, accumulator.packed.models
    classes, frames = gaussian_classes(packed, base), accumulator.gaussian_occupancy
    blocks = stream_blocks(options.blocks, models.stream_widths)
    (means, covariances), streams = _moments(accumulator), range(len(models.stream_widths))
    averages = [_within_states(accumulator, means, covariances, stream) for stream in streams]
    gaussians, members = [models.gaussians[index] for index in packed.gaussians], []
    assignment = [0] * len(base.items)
    for number, width in enumerate(class_widths(packed, base)):
        rows: NDArray[np.intp] = np.flatnonzero(classes == number)
        if not rows.size:
            continue
        least = options.floor_scale * averages[packed.gaussian_stream[rows[0]]][:width, :width]
        own = covariances[rows, :width, :width], packed.variances[rows, :width].astype(np.float64)
        matrix, variances = _alternate(frames[rows], *own, least, blocks[width], options)
        for row, variance in zip(rows, variances, strict=True):
            models.means[gaussians[row].mean] = (matrix @ means[row, :width]).astype(np.float32)
            models.variances[gaussians[row].variance] = variance.astype(np.float32)
        floor = _turned(matrix, least)[0].astype(np.float32)
        members.append(LinearTransform(matrix.astype(np.float32), blocks[width], None, floor))
        assignment[number] = len(members)
    models.parent_transform = options.name
    return Transform(options.name, base, TransformSet(SEMIT, members), tuple(assignment))
