"""Single Gaussians as sums that add, so that pooling states or components is addition.

The last axis of an array of moments holds the occupancy, then D sums and D sums of squares.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.mmf.pools import Gaussian, Mixture, diagonal

Moments = NDArray[np.float64]
_TINY = 1e-30


def component_moments(models: ModelSet, *mixtures: int) -> Moments:
    """A row for each component of these mixtures of one stream. Its weight is the occupancy."""
    sources = [models.mixtures[mixture] for mixture in mixtures]
    gaussians = [models.gaussians[index] for source in sources for index in source.gaussians]
    weights = np.array([weight for source in sources for weight in source.weights])
    means = np.array([models.means[g.mean] for g in gaussians], np.float64)
    variances = np.array([diagonal(models.variances[g.variance]) for g in gaussians], np.float64)
    rows = np.concatenate([np.ones((len(means), 1)), means, variances + means**2], axis=1)
    return np.asarray(rows * weights[:, None])


def frame_moments(models: ModelSet, rows: Sequence[Sequence[int]]) -> Moments:
    """For each row of mixtures, the moments of one frame from those streams side by side."""
    halves = []
    for mixtures in zip(*rows, strict=True):
        starts = np.cumsum([0, *(len(models.mixtures[m].weights) for m in mixtures[:-1])])
        sums = np.add.reduceat(component_moments(models, *mixtures), starts)
        halves.append((sums[:, 1:] / sums[:, :1]).reshape(len(rows), 2, -1))
    return np.insert(np.concatenate(halves, axis=2).reshape(len(rows), -1), 0, 1, axis=1)


def mean_and_variance(moments: Moments) -> tuple[Moments, Moments]:
    scaled = moments[..., 1:] / np.maximum(moments[..., :1], _TINY)
    mean, square = np.split(scaled, 2, axis=-1)
    return mean, np.maximum(square - mean**2, _TINY)


def log_likelihood(moments: Moments) -> NDArray[np.float64]:
    """Of the frames that the moments sum, under the Gaussian that fits them."""
    variance = mean_and_variance(moments)[1]
    return np.asarray(-0.5 * moments[..., 0] * (np.log(2 * np.pi * variance) + 1).sum(axis=-1))


def add_gaussian(models: ModelSet, mean: Moments, variance: Moments) -> int:
    vectors = models.add("u", mean.astype(np.float32)), models.add("v", variance.astype(np.float32))
    return models.add("m", Gaussian(*vectors))


def add_mixtures(models: ModelSet, moments: Moments, streams: Sequence[int]) -> list[int]:
    """The inverse of `frame_moments`: one floored Gaussian for each stream."""
    ends = np.cumsum([models.stream_widths[stream] for stream in streams])[:-1]
    means, variances = (np.split(values, ends) for values in mean_and_variance(moments))
    mixtures = []
    for stream, mean, variance in zip(streams, means, variances, strict=True):
        if (floor := models.variance_floor(stream)) is not None:
            variance = np.maximum(variance, floor)
        mixtures.append(models.add("p", Mixture([add_gaussian(models, mean, variance)], [1.0])))
    return mixtures
