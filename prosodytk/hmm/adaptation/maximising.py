"""The transforms that maximise an auxiliary function (Gales, 1998).

A transform is (dimensions, dimensions + 1), with its bias in the last column.
"""

from collections.abc import Sequence

import numpy as np

from prosodytk.hmm.feature_statistics import Array, Auxiliary

_WORST_CONDITION = 1e9


def identity(width: int) -> Array:
    return np.eye(width, width + 1)


def composed(second: Array, first: Array) -> Array:
    """The transform that applies one after the other."""
    return np.asarray(second @ np.vstack([first, np.eye(first.shape[1])[-1]]))


def _free_columns(blocks: Sequence[int], bias: bool) -> list[list[int]]:
    """For each row of a block-diagonal transform."""
    ends = np.cumsum(blocks).tolist()
    last = [ends[-1]] if bias else []
    columns = ([*range(end - size, end), *last] for size, end in zip(blocks, ends, strict=True))
    return [own for size, own in zip(blocks, columns, strict=True) for _ in range(size)]


def _is_well_posed(matrix: Array) -> bool:
    if not (matrix.diagonal() > 0).all():
        return False
    scale = np.sqrt(matrix.diagonal())
    values = np.linalg.eigvalsh(matrix / np.outer(scale, scale))
    return bool(values[0] * _WORST_CONDITION > values[-1])


def mean_transform(auxiliary: Auxiliary, blocks: Sequence[int], bias: bool = True) -> Array:
    """MLLR. What the data leaves open stays as in the identity."""
    transform = identity(sum(blocks))
    for row, free in enumerate(_free_columns(blocks, bias)):
        quadratic = auxiliary.quadratic[row][np.ix_(free, free)]
        gradient = auxiliary.linear[row, free] - quadratic @ transform[row, free]
        transform[row, free] += np.linalg.lstsq(quadratic, gradient, 1 / _WORST_CONDITION)[0]
    return transform


def feature_transform(
    auxiliary: Auxiliary,
    blocks: Sequence[int],
    bias: bool = True,
    iterations: int = 40,
    start: Array | None = None,
) -> Array | None:
    """CMLLR, row by row from `start` or the identity. None if the data does not determine it."""
    width, columns = sum(blocks), _free_columns(blocks, bias)
    quadratics = [own[np.ix_(f, f)] for own, f in zip(auxiliary.quadratic, columns, strict=True)]
    if not all(map(_is_well_posed, quadratics)):
        return None
    inverses = np.zeros_like(auxiliary.quadratic)
    for inverse, own, free in zip(inverses, quadratics, columns, strict=True):
        inverse[np.ix_(free, free)] = np.linalg.inv(own)
    centres = np.einsum("ijk,ik->ij", inverses, auxiliary.linear)
    transform = identity(width) if start is None else start.copy()
    for _ in range(iterations):
        inverted = np.linalg.inv(transform[:, :-1])
        for row, (inverse, centre) in enumerate(zip(inverses, centres, strict=True)):
            cofactors = inverted[:, row].copy()
            direction = inverse[:, :-1] @ cofactors
            a, b = float(direction[:-1] @ cofactors), float(centre[:-1] @ cofactors)
            # Of the two stationary points, that with the larger determinant scores higher.
            root = (b * b + 4 * a * auxiliary.frames) ** 0.5
            new = centre + direction * ((root if b >= 0 else -root) - b) / (2 * a)
            change = (new - transform[row])[:-1] @ inverted
            inverted -= np.outer(cofactors, change / (1 + change[row]))
            transform[row] = new
    return transform


def gain(auxiliary: Auxiliary, transform: Array) -> float:
    """How much a transform of the features raises the auxiliary function over the identity."""

    def value(rows: Array) -> float:
        quadratic = np.einsum("ij,ijk,ik", rows, auxiliary.quadratic, rows)
        jacobian = auxiliary.frames * np.linalg.slogdet(rows[:, :-1])[1]
        return float(jacobian + (rows * auxiliary.linear).sum() - quadratic / 2)

    return value(transform) - value(identity(len(transform)))
