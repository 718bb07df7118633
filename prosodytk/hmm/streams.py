"""Changing a model set's streams: splitting, resizing and adding them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Mixture, Vector


def _new_gaussian(models: ModelSet, mean: Vector, variance: Vector) -> int:
    return models.add("m", Gaussian(models.add("u", mean), models.add("v", variance)))


def _block(variance: Vector, columns: NDArray[np.intp]) -> Vector:
    return variance[np.ix_(*[columns] * variance.ndim)]


def split_streams(models: ModelSet, columns: Sequence[NDArray[np.intp]]) -> None:
    """Turn one stream into several. Ties below the state are undone."""
    for state in models.states_in_use():
        whole = models.mixtures[state.mixtures[0]]
        sources = [models.gaussians[gaussian] for gaussian in whole.gaussians]
        state.mixtures, state.stream_weights = [], None
        for part in columns:
            gaussians = [
                _new_gaussian(
                    models, models.means[g.mean][part], _block(models.variances[g.variance], part)
                )
                for g in sources
            ]
            state.mixtures.append(models.add("p", Mixture(gaussians, list(whole.weights))))
    if (floor := models.variance_floor(0)) is not None:
        for stream, part in enumerate(columns):
            models.set_variance_floor(stream, floor[part])
    models.stream_widths = [len(part) for part in columns]


def resize_stream(models: ModelSet, stream: int, width: int) -> None:
    """Cut the stream's vectors, or extend them with mean 0 and variance 1."""

    def resized(vector: Vector, fill: float) -> Vector:
        kept = _block(vector, np.arange(min(width, len(vector))))
        result: Vector = np.full(width, fill, vector.dtype)
        result = np.diag(result) if vector.ndim == 2 else result
        result[tuple(map(slice, kept.shape))] = kept
        return result

    for letter, index in models.uses(
        [("p", state.mixtures[stream]) for state in models.states_in_use()]
    ):
        if letter in "uv":
            models.pool(letter)[index] = resized(models.pool(letter)[index], float(letter == "v"))
    if (floor := models.variance_floor(stream)) is not None:
        models.set_variance_floor(stream, resized(floor, 0))
    models.stream_widths[stream] = width


def make_full(models: ModelSet) -> None:
    """Turn the diagonal covariances into full ones, keeping every tie."""
    for letter, index in models.in_use():
        if letter == "v" and models.variances[index].ndim == 1:
            models.variances[index] = np.diag(models.variances[index].astype(np.float64))


def add_stream(models: ModelSet, mean: Vector, variance: Vector, floor_scale: float = 0.01) -> None:
    """Give every state a last stream with one Gaussian of its own. The kind becomes USER."""
    extended: set[int] = set()
    for state in models.states_in_use():
        state.mixtures.append(
            models.add("p", Mixture([_new_gaussian(models, mean, variance)], [1]))
        )
        if (weights := state.stream_weights) is not None and weights not in extended:
            models.stream_weights[weights] = np.append(
                models.stream_weights[weights], np.float32(1)
            )
            extended.add(weights)
    models.set_variance_floor(len(models.stream_widths), variance * np.float32(floor_scale))
    models.stream_widths, models.kind = [*models.stream_widths, len(mean)], USER
    models.drop_unused_macros()
