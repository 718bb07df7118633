"""A neural tree network: a small self-organising map, whose impure cells have maps of their own."""

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.neural_trees import NeuralTree

Points = NDArray[np.float64]  # (points, measures)

_GRID = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
_RADII = (1.0, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.1)  # of the neighbourhood, in each epoch
_TRIES = 4  # maps for each node, of which the purest is kept
_FEWEST = 20  # points, for a cell to get a map
_PURE = 0.97
_PARENT_WEIGHT = 10  # in points: a small cell's class shares lean on its parent's


def _nearest(points: Points, cells: Points) -> NDArray[np.intp]:
    return np.asarray(((cells**2).sum(axis=1) - 2 * points @ cells.T).argmin(axis=1))


def self_organise(points: Points, rng: np.random.Generator) -> Points:
    """The cells of a 2 by 2 map, by Kohonen's batch rule."""
    cells = points[rng.choice(len(points), len(_GRID), replace=len(points) < len(_GRID))]
    apart = ((_GRID[:, None] - _GRID) ** 2).sum(axis=2)
    for radius in _RADII:
        pull = np.exp(-apart / (2 * radius**2))[:, _nearest(points, cells)]
        cells = pull @ points / pull.sum(axis=1, keepdims=True)
    return cells


def _impurity(counts: Points) -> float:
    """Gini's, of (cells, classes) counts."""
    sizes = np.maximum(counts.sum(axis=1), 1)
    return float((sizes - (counts**2).sum(axis=1) / sizes).sum())


def grow_neural_tree(
    points: Points, labels: NDArray[np.intp], prior: NDArray[np.float64], rng: np.random.Generator
) -> NeuralTree:
    """`labels` are positions in `prior`, the share of each class above this node.

    A map ignores the labels, so several are made, each on a random few of the measures.
    """
    tried = []
    for _ in range(_TRIES):
        size = min(points.shape[1], int(rng.integers(2, 4)))
        measures = np.sort(rng.choice(points.shape[1], size, replace=False))
        cells = self_organise(points[:, measures], rng).round(3)
        winners = _nearest(points[:, measures], cells)
        counts = np.zeros((len(cells), len(prior)))
        np.add.at(counts, (winners, labels), 1)
        tried.append((measures, cells, winners, counts))
    measures, cells, winners, counts = min(tried, key=lambda found: _impurity(found[3]))
    sizes = counts.sum(axis=1)
    shares = (counts + _PARENT_WEIGHT * prior) / (sizes[:, None] + _PARENT_WEIGHT)
    children = [
        grow_neural_tree(points[winners == cell], labels[winners == cell], shares[cell], rng)
        if _FEWEST <= size < len(points) and counts[cell].max() < _PURE * size
        else shares[cell].round(5)
        for cell, size in enumerate(sizes)
    ]
    return NeuralTree(measures, cells, children)


def class_shares(tree: NeuralTree, points: Points, classes: int) -> Points:
    """The shares in the leaf that each point reaches, (points, classes)."""
    shares, winners = (
        np.zeros((len(points), classes)),
        _nearest(points[:, tree.measures], tree.cells),
    )
    for cell in np.unique(winners):
        child, own = tree.children[cell], winners == cell
        is_map = isinstance(child, NeuralTree)
        shares[own] = class_shares(child, points[own], classes) if is_map else child
    return shares
