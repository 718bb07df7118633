"""What Kaldi's scripts do to stored features: CMVN, deltas, splicing and linear transforms."""

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.features import Frames
from prosodytk.io.kaldi.arrays import Array


def cmvn_statistics(frames: Frames) -> Array:
    """(2, values + 1): the sums and then the count, above the sums of squares."""
    values = frames.astype(np.float64)
    return np.array([[*values.sum(axis=0), len(values)], [*(values**2).sum(axis=0), 0]])


def apply_cmvn(frames: Frames, statistics: Array, variances: bool) -> Frames:
    if statistics.shape != (2, frames.shape[1] + 1) or not statistics[0, -1] > 0:
        raise InputError(
            f"the CMVN statistics are not those of features of size {frames.shape[1]}",
            "Give the static features, or leave out KALDICMVN if these are normalised already.",
        )
    mean, square = statistics[:, :-1] / statistics[0, -1]
    centred = frames - mean
    if variances:
        centred /= np.sqrt(np.maximum(square - mean**2, 1e-20))
    return np.asarray(centred, np.float32)


def _padded(frames: Frames, left: int, right: int) -> Frames:
    """The frames at the ends are repeated."""
    return frames.take(np.arange(-left, len(frames) + right), axis=0, mode="clip")


def add_deltas(frames: Frames, order: int, window: int) -> Frames:
    """Each order is one filter on the static values, so the ends differ from HTK's."""
    slope = np.arange(-window, window + 1) / (2 * sum(k * k for k in range(window + 1)))
    blocks, weights = [frames], np.ones(1)
    for n in range(1, order + 1):
        weights = np.convolve(weights, slope)
        padded = _padded(frames, n * window, n * window)
        shifted = [padded[at : at + len(frames)] for at in range(len(weights))]
        blocks.append(np.tensordot(weights, shifted, 1).astype(np.float32))
    return np.hstack(blocks, dtype=np.float32)


def splice(frames: Frames, left: int, right: int) -> Frames:
    padded = _padded(frames, left, right)
    shape = len(frames), (left + 1 + right) * frames.shape[1]
    return np.ndarray(shape, padded.dtype, padded, strides=padded.strides).copy()


def transform(frames: Frames, matrix: Array, where: str) -> Frames:
    """A matrix with one column more than the frames have is affine."""
    size = frames.shape[1]
    if matrix.ndim != 2 or matrix.shape[1] - size not in (0, 1):
        raise InputError(
            f"features of size {size}, but {where} has {matrix.shape[-1]} columns",
            "Check KALDILEFTCONTEXT, KALDIRIGHTCONTEXT and KALDIDELTAS against the training.",
        )
    product = frames @ matrix[:, :size].T
    if matrix.shape[1] > size:
        product += matrix[:, size]
    return np.asarray(product, np.float32)
