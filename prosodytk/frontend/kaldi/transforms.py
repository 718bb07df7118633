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
    spread = np.sqrt(np.maximum(square - mean**2, 1e-20)) if variances else 1
    return np.asarray((frames - mean) / spread, np.float32)


def _neighbours(frames: Frames, left: int, right: int) -> list[Frames]:
    """The frames at each offset in time, repeating those at the ends."""
    padded = np.pad(frames, ((left, right), (0, 0)), "edge")
    return [padded[at : at + len(frames)] for at in range(left + right + 1)]


def add_deltas(frames: Frames, order: int, window: int) -> Frames:
    """Each order is one filter on the static values, so the ends differ from HTK's."""
    slope = np.arange(-window, window + 1) / (2 * sum(k * k for k in range(window + 1)))
    blocks, weights = [frames], np.ones(1)
    for n in range(1, order + 1):
        weights = np.convolve(weights, slope)
        shifted = _neighbours(frames, n * window, n * window)
        blocks.append(np.tensordot(weights, shifted, 1).astype(np.float32))
    return np.hstack(blocks, dtype=np.float32)


def splice(frames: Frames, left: int, right: int) -> Frames:
    return np.hstack(_neighbours(frames, left, right))


def transform(frames: Frames, matrix: Array, where: str) -> Frames:
    """A matrix with one column more than the frames have is affine."""
    size = frames.shape[1]
    if matrix.ndim != 2 or matrix.shape[1] - size not in (0, 1):
        raise InputError(
            f"features of size {size}, but {where} has {matrix.shape[-1]} columns",
            "Check KALDILEFTCONTEXT, KALDIRIGHTCONTEXT and KALDIDELTAS against the training.",
        )
    return np.asarray(frames @ matrix[:, :size].T + matrix[:, size:].sum(axis=1), np.float32)
