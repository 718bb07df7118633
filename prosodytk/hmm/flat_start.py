"""Flat start: every Gaussian takes the mean and variance of all the data."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, some
from prosodytk.hmm.gaussians import invertible
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.features import Frames
from prosodytk.io.mmf.pools import VARIANCE_FLOOR, Vector, diagonal
from prosodytk.io.mmf.writer import format_mmfs


def moments(
    examples: Iterable[Frames], least_variance: float = 0.0, full: bool = False
) -> tuple[Vector, Vector]:
    """The mean and variance of every column or, if `full`, their covariance matrix."""
    count, origin, sums, squares = 0, np.zeros(0), np.zeros(1), np.zeros(1)
    for frames in filter(len, examples):
        origin = origin if count else frames[0].astype(np.float64)
        residuals = frames - origin
        count += len(frames)
        sums = sums + residuals.sum(axis=0)
        squares = squares + (residuals.T @ residuals if full else (residuals**2).sum(axis=0))
    if count < 2:
        raise InputError(f"only {count} frames of data", "Check the data files and the label.")
    shift = sums / count
    spread: NDArray[Any] = squares / count - (np.outer(shift, shift) if full else shift**2)
    variance = np.maximum(diagonal(spread), least_variance).astype(np.float32)
    if variance.min() <= 0:
        columns = some(str(column + 1) for column in np.flatnonzero(variance <= 0))
        raise InputError(
            f"the data never varies in column {columns}",
            "Check that the audio is not silent, or give a least variance with -v.",
        )
    if full:
        np.fill_diagonal(spread, np.maximum(spread.diagonal(), least_variance))
    return (origin + shift).astype(np.float32), spread if full else variance


def _stream_covariances(models: ModelSet, covariance: Vector) -> list[Vector]:
    blocks = [models.by_stream(part.T)[k] for k, part in enumerate(models.by_stream(covariance))]
    if not all(map(invertible, blocks)):
        raise InputError(
            "the data's covariance has no inverse",
            "Add data, remove any column that follows from others, or use diagonal covariances.",
        )
    return blocks


def flat_start(
    models: ModelSet,
    examples: Iterable[Frames],
    *,
    means: bool = True,
    floor_scale: float | None = 0.01,
    least_variance: float = 0.0,
) -> None:
    """Give every Gaussian the variance and, with `means`, the mean of all the examples.

    The variance floors become `floor_scale` times that variance.
    """
    full = any(models.variances[i].ndim == 2 for letter, i in models.in_use() if letter == "v")
    centre, spread = moments(examples, least_variance, full)
    mean, variance = models.by_stream(centre), models.by_stream(diagonal(spread))
    covariance = _stream_covariances(models, spread) if full else variance
    for state in models.states_in_use():
        for stream, mixture in enumerate(state.mixtures):
            for gaussian in map(models.gaussians.__getitem__, models.mixtures[mixture].gaussians):
                is_full = models.variances[gaussian.variance].ndim == 2
                models.variances[gaussian.variance] = (covariance if is_full else variance)[stream]
                if means:
                    models.means[gaussian.mean] = mean[stream]
    if floor_scale:
        for stream, values in enumerate(variance):
            models.set_variance_floor(stream, values * np.float32(floor_scale))


def copy_prototype(models: ModelSet, names: Sequence[str]) -> None:
    """Replace the set's first model, and any others, with a copy of it for each name."""
    prototype, shared = models.hmm_index(models.names[0]), models.named()
    models.replace_models({name: models.clone("h", prototype, shared) for name in names})


def format_floors(models: ModelSet) -> bytes:
    """Only the variance floors, with no options, as scripts that append vFloors expect."""
    floors = [("v", f"{VARIANCE_FLOOR}{k + 1}") for k in range(len(models.stream_widths))]
    return format_mmfs(models, {"": floors}, with_options=False)[""]
