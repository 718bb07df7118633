"""The M-step for means and covariances. Equations are those of Huang and colleagues (2010).

Every mean is a regression on 1 and the terms of the models' polynomials. Ordinary models have no
terms, and their means are the case of order 0.
"""

import logging
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import plural
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, ints
from prosodytk.io.mmf.pools import Uses

log = logging.getLogger(__name__)

Array = NDArray[np.float64]

LEAST_OCCUPANCY = 1e-3  # frames: what was visited less than this keeps its parameters
_FRAMES_PER_COEFFICIENT = 10
_LEAST_SPREAD = 1e-4  # the least mean square of any unit combination of a Gaussian's terms
_RIDGE_PER_ORDER, _MIXTURE_RIDGE = 10.0, 3.0  # chosen by the likelihood of other speakers
_LEAST_EIGENVALUE = 1e-6  # of a correlation matrix whose inverse survives a file's seven digits


class _Equations(NamedTuple):
    """Equation 9 for each Gaussian, with the change to its coefficients as the unknown."""

    left: Array  # (gaussians, 1 + terms, 1 + terms)
    right: Array  # (gaussians, 1 + terms, width)

    def limited_to(self, sizes: NDArray[np.intp]) -> "_Equations":
        """The equations in which only each Gaussian's first `sizes` coefficients may change."""
        free = (np.arange(self.left.shape[1]) < sizes[:, None])[:, :, None]
        left = np.where(free & free.swapaxes(1, 2), self.left, np.eye(self.left.shape[1]))
        return _Equations(left, self.right * free)


def _pooled(owners: NDArray[np.int32], values: Array) -> Array:
    """For each row, the sum over all the rows with the same owner."""
    if np.bincount(owners).max(initial=0) < 2:
        return values
    distinct, group = np.unique(owners, return_inverse=True)
    totals = np.zeros((len(distinct), *values.shape[1:]))
    np.add.at(totals, group, values)
    return totals[group]


def _equations(accumulator: Accumulator) -> _Equations:
    products = accumulator.term_products
    first_row = np.column_stack([accumulator.gaussian_occupancy, products[:, :, 0]])
    return _Equations(
        np.concatenate([first_row[:, None], products], axis=1),
        np.concatenate([accumulator.sums[:, None], accumulator.term_sums], axis=1),
    )


def _supported_sizes(models: ModelSet, means: NDArray[np.int32], left: Array) -> NDArray[np.intp]:
    """How many coefficients of each mean the data determines: those of a whole order."""
    occupancy, polynomials = left[:, 0, 0], models.polynomials
    sizes = (occupancy > LEAST_OCCUPANCY).astype(np.intp)
    if not polynomials or not polynomials.order:
        return sizes
    varies, orders = np.isin(means, list(polynomials.slopes)), np.zeros(len(means), np.intp)
    for order in range(1, polynomials.order + 1):
        size = 1 + sum(len(term) <= order for term in polynomials.terms)
        posed = np.linalg.eigvalsh(left[:, :size, :size])[:, 0] > _LEAST_SPREAD * occupancy
        supported = varies & posed & (occupancy >= _FRAMES_PER_COEFFICIENT * size)
        sizes[supported], orders[supported] = size, order
    counts = np.bincount(orders[varies], minlength=polynomials.order + 1).tolist()
    lower = ", ".join(f"{n} to order {order}" for order, n in enumerate(counts[:-1]) if n)
    message = "%d of %s fell back from order %d, as thin or ill-conditioned%s"
    total = plural(sum(counts), "Gaussian")
    log.info(message, sum(counts[:-1]), total, polynomials.order, lower and f": {lower}")
    return sizes


def _with_ridge(packed: PackedModels, equations: _Equations, ridge: float) -> _Equations:
    """Add `ridge` frames that have the slopes of the Gaussian's whole mixture.

    A mixture's slopes lean in turn on those of all the Gaussians, and those on zero.
    """
    left, right = equations
    mixture_of = np.zeros(len(left), np.int32)
    sizes = np.diff(packed.mixture_offsets)
    mixture_of[packed.component_gaussian] = np.arange(len(sizes)).repeat(sizes)
    # Each Gaussian keeps its own constant, which taking the terms about their averages removes.
    average = left[:, 1:, :1] / np.maximum(left[:, :1, :1], LEAST_OCCUPANCY)
    spread = left[:, 1:, 1:] - average * left[:, :1, 1:]
    sums = right[:, 1:] - average * right[:, :1] + spread @ packed.slopes
    terms = packed.models.polynomials.terms if packed.models.polynomials else []
    extra = ridge * np.diag([_RIDGE_PER_ORDER ** (len(term) - 1) for term in terms])
    common = np.zeros_like(sums)
    for owners, weight in ((packed.gaussian_stream, 1), (mixture_of, _MIXTURE_RIDGE)):
        unexplained = _pooled(owners, sums - spread @ common)
        common += np.linalg.solve(_pooled(owners, spread) + weight * extra, unexplained)
    left, right = left.copy(), right.copy()
    left[:, 1:, 1:] += extra
    right[:, 1:] += extra @ (common - packed.slopes)
    return _Equations(left, right)


def _precisions(packed: PackedModels, rows: NDArray[np.intp]) -> Array:
    if packed.covariances is not None:
        return np.asarray(np.linalg.inv(packed.covariances[rows]), np.float64)
    return np.asarray(np.eye(packed.means.shape[1]) / packed.variances[rows, None], np.float64)


def _solve(packed: PackedModels, means: NDArray[np.int32], equations: _Equations) -> Array:
    """The change to each Gaussian's coefficients, (gaussians, 1 + terms, width)."""
    left, right = equations
    pooled = _pooled(means, left), _pooled(means, right)
    solution = pooled[1] / pooled[0] if left.shape[1] == 1 else np.linalg.solve(*pooled)
    change = np.asarray(solution, np.float64)
    # The precision cancels, except where Gaussians share a mean. That takes equation 8.
    for mean in np.flatnonzero(np.bincount(means) > 1):
        rows = np.flatnonzero(means == mean)
        precisions = _precisions(packed, rows)
        matrix = np.einsum("gmn,gde->mdne", left[rows], precisions)
        vector = (right[rows] @ precisions).sum(axis=0)
        solution = np.linalg.solve(matrix.reshape(vector.size, -1), vector.ravel())
        change[rows] = solution.reshape(vector.shape)
    return change


def _explained(equations: _Equations, change: Array, full: bool) -> Array:
    """By how much the change lowers each Gaussian's sums of squared residuals."""
    left, right = equations
    half = right - (left * change if left.shape[1] == 1 else left @ change) / 2
    if not full:
        return np.asarray(2 * (change * half).sum(axis=1))
    product = change.swapaxes(1, 2) @ half
    return np.asarray(product + product.swapaxes(1, 2))


def _mean_change(
    packed: PackedModels, equations: _Equations, free: Uses, ridge: float, prior: float
) -> Array:
    means = ints(packed.mean_indices)
    if prior:  # frames that lie at the old mean, shared out among the Gaussians that have it
        shares = prior / np.bincount(means)[means]
        equations = equations._replace(left=equations.left + shares[:, None, None])
    sizes = _supported_sizes(packed.models, means, _pooled(means, equations.left))
    sizes[[mean not in free["u"] for mean in means.tolist()]] = 0
    if not ridge or not packed.slopes.size:
        return _solve(packed, means, equations.limited_to(sizes))
    shrunk = _with_ridge(packed, equations, ridge)
    # A mean that the ridge would make fit worse than before keeps its slopes, so that this is EM.
    full = packed.covariances is not None
    explained = _explained(equations, _solve(packed, means, shrunk.limited_to(sizes)), full)
    weights = _precisions(packed, np.arange(len(means))) if full else 1 / packed.variances
    gain = _pooled(means, (explained * weights).reshape(len(means), -1).sum(axis=1))
    return _solve(packed, means, shrunk.limited_to(np.where(gain < 0, sizes > 0, sizes)))


def _floors(packed: PackedModels, least: float) -> Array:
    """(gaussians, width). Padding gets 1, which keeps a padded covariance invertible."""
    floors = np.ones((len(packed.models.stream_widths), packed.means.shape[1]))
    for stream, width in enumerate(packed.models.stream_widths):
        own = packed.models.variance_floor(stream)
        floors[stream, :width] = least if own is None else own
    return floors[packed.gaussian_stream]


def _floored_variances(packed: PackedModels, variances: Array, floors: Array) -> Array:
    # With no floor, a Gaussian that has one frame would collapse to a point.
    collapsed = (variances < 1e-8 * packed.variances) & (floors <= 0)
    return np.where(collapsed, packed.variances, np.maximum(variances, floors))


def invertible(covariance: NDArray[Any]) -> bool:
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(deviations, deviations)
    return bool(np.linalg.eigvalsh(correlation)[0] > _LEAST_EIGENVALUE)


def _update_covariances(
    accumulator: Accumulator,
    equations: _Equations,
    change: Array,
    free: Uses,
    floors: Array,
    prior: float,
) -> None:
    packed, pool = accumulator.packed, accumulator.packed.models.variances
    owners = ints(packed.variance_indices)
    squares, full = accumulator.squares, packed.covariances is not None
    if full:
        squares = squares + np.tril(squares, -1).swapaxes(1, 2)
    total = _pooled(owners, equations.left[:, 0, 0])
    scatter = _pooled(owners, squares - _explained(equations, change, full))
    if prior:
        scatter = scatter + prior * packed.variances
    spreads = (scatter.T / np.maximum(total + prior, LEAST_OCCUPANCY)).T
    variances = spreads.diagonal(axis1=1, axis2=2) if full else spreads
    variances, singular = _floored_variances(packed, variances, floors), 0
    diagonals, is_seen = list(variances.astype(np.float32)), (total > LEAST_OCCUPANCY).tolist()
    for index, row in {index: row for row, index in enumerate(owners.tolist())}.items():
        if not is_seen[row] or index not in free["v"]:
            continue
        width = len(pool[index])
        if pool[index].ndim == 1:
            pool[index] = diagonals[row][:width]
            continue
        covariance = spreads[row, :width, :width].copy()
        np.fill_diagonal(covariance, variances[row, :width])  # as in HTK, only this has a floor
        if invertible(covariance):
            pool[index] = covariance
        else:
            singular += 1
    if singular:
        message = "%s had too few or too alike frames to be inverted, and did not change"
        log.warning(message, plural(singular, "full covariance"))


def update_gaussians(
    accumulator: Accumulator,
    parameters: str,
    free: Uses,
    least: float,
    ridge: float,
    prior: float = 0.0,
    own_floors: Array | None = None,
) -> None:
    """Update the `free` means (m) and covariances (v). `least` is the default variance floor.

    For MAP, the old values count as `prior` frames. `own_floors` is NaN where there is none.
    """
    packed, models = accumulator.packed, accumulator.packed.models
    if prior:
        packed.require_diagonal("MAP")
    equations = _equations(accumulator)
    change = np.zeros_like(equations.right)
    if "m" in parameters:
        change = _mean_change(packed, equations, free, ridge, prior)
    if "v" in parameters:
        floors = _floors(packed, least)
        if own_floors is not None:
            floors = np.where(np.isnan(own_floors), floors, own_floors)
        _update_covariances(accumulator, equations, change, free, floors, prior)
    means = (packed.means + change[:, 0]).astype(np.float32)
    slopes = (packed.slopes + change[:, 1:]).astype(np.float32)
    for row, (mean, values) in enumerate(zip(packed.mean_indices, means, strict=True)):
        width = len(models.means[mean])
        models.means[mean] = values if width == len(values) else values[:width]
        if models.polynomials and mean in models.polynomials.slopes:
            models.polynomials.slopes[mean] = slopes[row, :, :width]
