"""The sums that a transform of the features is estimated from (Gales, 1998).

With z a frame followed by 1, each dimension i of each class of Gaussians has
  G[i] = sum of occupancy / variance[i] * z z'
  k[i] = sum of occupancy * mean[i] / variance[i] * z
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.packed import PackedModels
from prosodytk.io.features import Frames

Array = NDArray[np.float64]

_FRAMES_AT_ONCE = 256  # whose products stay in the cache


class Auxiliary(NamedTuple):
    """Row w of a transform scores `w k - w G w / 2`. The last column is the bias."""

    quadratic: Array  # G: (dimensions, dimensions + 1, dimensions + 1)
    linear: Array  # k: (dimensions, dimensions + 1)
    frames: float


def _products(extended: Frames) -> Frames:
    """From (values, frames), the lower triangle of each frame's outer product."""
    size = len(extended)
    products = np.empty((size * (size + 1) // 2, extended.shape[1]), np.float32)
    for row in range(size):
        first = row * (row + 1) // 2
        np.multiply(extended[: row + 1], extended[row], out=products[first : first + row + 1])
    return products


class FeatureStatistics:
    """`classes` has each Gaussian's class, or -1 for one that is left out.

    Gaussians of a class that see different columns of the frames are summed apart, in groups.
    """

    def __init__(self, packed: PackedModels, classes: NDArray[np.int32]) -> None:
        packed.require_diagonal("a transform of the features")
        stride = int(packed.gaussian_column.max()) + 1
        keys = np.where(classes < 0, -1, classes * stride + packed.gaussian_column)
        distinct, firsts, groups = np.unique(np.append(keys, -1), True, True)
        self.gaussian_group = groups[:-1].astype(np.int32) - 1
        self._classes, self._columns = np.divmod(distinct[1:], stride)
        self._widths = np.take(packed.models.stream_widths, packed.gaussian_stream[firsts[1:]])
        count, self._widest = len(self._classes), packed.means.shape[1]
        pairs = (self._widest + 1) * (self._widest + 2) // 2
        self.quadratic = np.zeros((count, self._widest, pairs))
        self.linear = np.zeros((count, self._widest, self._widest + 1))
        self.class_frames = np.zeros(count)

    def new_weights(self, frames: int) -> Frames:
        """For the kernel to fill: core/statistics.h has the layout."""
        return np.zeros((len(self._classes), frames, 2 * self._widest + 1), np.float32)

    def add_frames(self, frames: Frames, weights: Frames) -> None:
        for group, (column, width) in enumerate(zip(self._columns, self._widths, strict=True)):
            used = np.flatnonzero(weights[group, :, -1])
            for first in range(0, len(used), _FRAMES_AT_ONCE):
                rows = used[first : first + _FRAMES_AT_ONCE]
                own, extended = weights[group, rows], np.ones((width + 1, len(rows)), np.float32)
                extended[:-1] = frames[rows, column : column + width].T
                products = _products(extended)
                self.quadratic[group, :width, : len(products)] += own[:, :width].T @ products.T
                self.linear[group, :width, : width + 1] += (
                    own[:, self._widest :][:, :width].T @ extended.T
                )
                self.class_frames[group] += own[:, -1].sum(dtype=np.float64)

    def auxiliary(self, class_weights: Array, width: int) -> Auxiliary:
        """Of the weighted sum of the classes, which are all of this width."""
        weights, (rows, columns) = class_weights[self._classes], np.tril_indices(width + 1)
        triangles = np.tensordot(weights, self.quadratic[:, :width, : len(rows)], 1)
        quadratic = np.empty((width, width + 1, width + 1))
        quadratic[:, rows, columns] = quadratic[:, columns, rows] = triangles
        linear = np.tensordot(weights, self.linear[:, :width, : width + 1], 1)
        return Auxiliary(quadratic, linear, float(weights @ self.class_frames))
