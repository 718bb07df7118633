"""Grow a regression tree, whose leaves are classes of Gaussians that lie close together."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.adaptation.base_classes import gaussian_items, stated_widths
from prosodytk.hmm.feature_statistics import Array
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.occupancy import Occupancy, mixture_occupancy
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.mmf.transforms import BaseClasses, RegressionTree

Rows = NDArray[np.intp]

_GAUSSIANS_PER_DIMENSION = 3  # a class with no more is not split, as in HTK
_ITERATIONS = 100
_LEAST_FRAMES = 1e-3  # so that Gaussians that were never seen still have a centre


def _gaussian_frames(packed: PackedModels, by_state: Occupancy) -> Array:
    models, frames = packed.models, np.full(len(packed.gaussians), _LEAST_FRAMES)
    for stream in range(len(models.stream_widths)):
        for index, total in mixture_occupancy(models, by_state, stream).items():
            mixture = models.mixtures[index]
            for gaussian, weight in zip(mixture.gaussians, mixture.weights, strict=True):
                frames[packed.gaussians[gaussian]] += total * weight
    return frames


def _centred(means: Array, frames: Array) -> Array:
    return np.asarray(means - frames @ means / frames.sum())


def _halves(means: Array, frames: Array) -> NDArray[np.bool_]:
    """Two-means clustering, from a cut across the principal axis."""
    means = _centred(means, frames)
    axis = np.linalg.eigh((means.T * frames) @ means)[1][:, -1]
    side: NDArray[np.bool_] = means @ axis * np.sign(axis[abs(axis).argmax()]) > 0
    for _ in range(_ITERATIONS if side.any() and not side.all() else 0):
        first, second = (frames[own] @ means[own] / frames[own].sum() for own in (side, ~side))
        before, side = side, (means - (first + second) / 2) @ (first - second) > 0
        if (side == before).all():
            break
    return side


class _Growth:
    def __init__(self, packed: PackedModels, frames: Array) -> None:
        self._means, self._frames = packed.means.astype(np.float64), frames
        self.rows: dict[int, Rows] = {1: np.arange(len(frames))}
        self.children: dict[int, list[int]] = {}

    def divide(self, node: int, groups: NDArray[np.int32] | NDArray[np.bool_]) -> list[int]:
        """Returns the nodes that take its place as leaves."""
        if len(distinct := np.unique(groups)) == 1:
            return [node]
        self.children[node] = [len(self.rows) + 1 + at for at in range(len(distinct))]
        for child, group in zip(self.children[node], distinct, strict=True):
            self.rows[child] = self.rows[node][groups == group]
        return self.children[node]

    def _scatter(self, node: int, width: int) -> float:
        means, frames = self._means[self.rows[node]], self._frames[self.rows[node]]
        if len(means) <= _GAUSSIANS_PER_DIMENSION * width:
            return 0.0
        return float(frames @ (_centred(means, frames) ** 2).sum(axis=1))

    def grow(self, leaves: list[int], count: int, width: int) -> None:
        """Split the leaf with the widest scatter, until there are enough."""
        scatters = {leaf: self._scatter(leaf, width) for leaf in leaves}
        while len(scatters) < count and max(scatters.values()) > 0:
            del scatters[node := max(scatters, key=scatters.__getitem__)]
            rows = self.rows[node]
            for leaf in self.divide(node, _halves(self._means[rows], self._frames[rows])):
                scatters[leaf] = 0.0 if leaf == node else self._scatter(leaf, width)


def grow_regression_tree(
    models: ModelSet,
    by_state: Occupancy,
    count: int,
    name: str,
    non_speech: Collection[int] = (),
    id_mask: str = "*",
) -> tuple[RegressionTree, BaseClasses]:
    """Each stream gets a branch of up to `count` leaves, named NAME.tree and NAME.base.

    The first split of a branch sets apart the `non_speech` mixtures.
    """
    packed = PackedModels(models)
    growth = _Growth(packed, _gaussian_frames(packed, by_state))
    is_speech = np.ones(len(packed.gaussians), bool)
    is_speech[[packed.gaussians[g] for m in non_speech for g in models.mixtures[m].gaussians]] = 0
    branches = growth.divide(1, packed.gaussian_stream)
    for branch, width in zip(branches, models.stream_widths, strict=True):
        growth.grow(growth.divide(branch, is_speech[growth.rows[branch]]), count, width)
    leaves, names = [n for n in growth.rows if n not in growth.children], gaussian_items(packed)
    items = tuple(",".join(names[row] for row in growth.rows[leaf]) for leaf in leaves)
    base = BaseClasses(f"{name}.base", items, stated_widths(models), id_mask)
    classes = {leaf: [number] for number, leaf in enumerate(leaves, 1)}
    return RegressionTree(f"{name}.tree", base, growth.children, classes), base
