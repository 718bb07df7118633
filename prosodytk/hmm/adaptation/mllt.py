"""MLLT, or semi-tied covariances: the rotation under which diagonal Gaussians fit best."""

import numpy as np

from prosodytk.errors import InputError
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.adaptation.fmllr import StreamClasses, side_by_side
from prosodytk.hmm.adaptation.maximising import feature_transform, gain
from prosodytk.hmm.feature_statistics import Array, Auxiliary

_ITERATIONS = 200


def about_the_means(
    accumulator: Accumulator, auxiliary: Auxiliary, gaussian_weights: Array
) -> Auxiliary:
    """The frames' products become those of their residuals, since the means will turn with them."""
    packed, width, rows = accumulator.packed, len(auxiliary.linear), gaussian_weights > 0
    means = packed.means[rows, :width].astype(np.float64)
    halves = accumulator.sums[rows, :width] + accumulator.gaussian_occupancy[rows, None] * means / 2
    precisions = gaussian_weights[rows, None] / packed.variances[rows, :width]
    quadratic = auxiliary.quadratic.copy()
    for own, precision in zip(quadratic, precisions.T, strict=True):
        cross = (means.T * precision) @ halves
        own[:-1, :-1] -= cross + cross.T
    return Auxiliary(quadratic, np.zeros_like(auxiliary.linear), auxiliary.frames)


def update_mllt(accumulator: Accumulator, streams: StreamClasses) -> tuple[Array, float]:
    """Turns the means. Returns the square matrix for the features, and the gain per frame."""
    packed, models = accumulator.packed, accumulator.packed.models
    transforms, total_gain = [], 0.0
    for stream, of_frames in enumerate(streams.auxiliaries(accumulator)):
        weights = streams.gaussian_weights * (packed.gaussian_stream == stream)
        auxiliary = about_the_means(accumulator, of_frames, weights)
        found = feature_transform(auxiliary, [len(auxiliary.linear)], False, _ITERATIONS)
        if found is None:
            raise InputError("the data does not determine an MLLT", "Give more speech.")
        transforms.append(found)
        total_gain += gain(auxiliary, found) / auxiliary.frames
    owners = (models.gaussians[index].mean for index in packed.gaussians)
    for mean, stream in dict(zip(owners, packed.gaussian_stream.tolist(), strict=True)).items():
        models.means[mean] = (transforms[stream][:, :-1] @ models.means[mean]).astype(np.float32)
    return side_by_side(transforms)[:, :-1], total_gain
