"""A model set under one speaker's transform and its parents."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.hmm.adaptation.base_classes import gaussian_classes
from prosodytk.hmm.adaptation.maximising import composed, identity
from prosodytk.hmm.feature_statistics import Array
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import AdaptedFrames, PackedModels
from prosodytk.io.features import Frames
from prosodytk.io.mmf.pools import Vector
from prosodytk.io.mmf.transforms import (
    MLLRVAR,
    OF_FEATURES,
    OF_MODELS,
    BaseClasses,
    LinearTransform,
    Transform,
)


class AdaptedModels(NamedTuple):
    """`views` is (values + 1, views * values): from a frame and 1 to all its transformed forms."""

    models: PackedModels
    views: Vector | None = None
    transform: Transform | None = None

    def observe(self, frames: Frames) -> AdaptedFrames:
        if self.views is not None:
            frames = frames @ self.views[:-1] + self.views[-1]
        return AdaptedFrames(self.models, frames)


def _affine(linear: LinearTransform) -> Array:
    bias = np.zeros(len(linear.matrix)) if linear.bias is None else linear.bias
    return np.column_stack([linear.matrix, bias]).astype(np.float64)


def _numbers(packed: PackedModels, transform: Transform, base: BaseClasses) -> NDArray[np.intp]:
    """Each Gaussian's linear transform, from 1, or 0 for none."""
    numbers = np.array(transform.assignment, np.intp)[gaussian_classes(packed, base)]
    sizes = np.array([0, *(len(own.matrix) for own in transform.linear.members)])[numbers]
    widths = np.take(packed.models.stream_widths, packed.gaussian_stream)
    if (wrong := np.flatnonzero((numbers > 0) & (sizes != widths))).size:
        raise InputError(
            f"{transform.where}: a transform of size {sizes[wrong[0]]} "
            f"for Gaussians of size {widths[wrong[0]]}",
            f"Estimate it with {packed.models.where}.",
        )
    return numbers


def _assigned(
    packed: PackedModels, transform: Transform, base: BaseClasses
) -> Iterator[tuple[LinearTransform, NDArray[np.bool_]]]:
    numbers = _numbers(packed, transform, base)
    return ((own, numbers == n) for n, own in enumerate(transform.linear.members, 1))


def _gaussians(packed: PackedModels, transform: Transform) -> tuple[Vector, Vector]:
    means, variances = packed.means.copy(), packed.variances.copy()
    for level, base in transform.levels():
        values = variances if level.linear.kind == MLLRVAR else means
        for own, rows in _assigned(packed, level, base) if level.linear.kind in OF_MODELS else ():
            matrix, width = _affine(own), len(own.matrix)
            if rows.any():
                values[rows, :width] = values[rows, :width] @ matrix[:, :-1].T + matrix[:, -1]
    if not (variances > 0).all():
        raise InputError(f"{transform.where}: it makes a variance zero or negative")
    return means, variances


def _views(
    packed: PackedModels, transform: Transform
) -> tuple[Vector | None, NDArray[np.int32], Vector]:
    """The Gaussians of a stream that have the same transforms at every level share a view."""
    views, jacobians = (
        np.zeros(len(packed.means), np.int32),
        np.zeros(len(packed.means), np.float32),
    )
    levels = [(own, base) for own, base in transform.levels() if own.linear.kind in OF_FEATURES]
    if not levels:
        return None, views, jacobians
    numbers = np.column_stack([_numbers(packed, *level) for level in levels])
    widths, columns = packed.models.stream_widths, list[Array]()
    for stream, width in enumerate(widths):
        rows = np.flatnonzero(packed.gaussian_stream == stream)
        distinct, group = np.unique(numbers[rows], axis=0, return_inverse=True)
        views[rows], own = group.ravel(), slice(sum(widths[:stream]), sum(widths[: stream + 1]))
        for view, chosen in enumerate(distinct):
            matrix = identity(width)
            for (level, _), number in zip(levels, chosen, strict=True):
                if number:
                    matrix = composed(_affine(level.linear.members[number - 1]), matrix)
            jacobians[rows[views[rows] == view]] = np.linalg.slogdet(matrix[:, :-1])[1]
            if view == len(columns):
                columns.append(np.zeros((sum(widths) + 1, sum(widths))))
            columns[view][own, own], columns[view][-1, own] = matrix[:, :-1].T, matrix[:, -1]
    if not np.isfinite(jacobians).all():
        raise InputError(f"{transform.where}: a transform of the features has no inverse")
    return np.hstack(columns).astype(np.float32), views, jacobians


def adapt(packed: PackedModels, transform: Transform | None) -> AdaptedModels:
    if transform is None:
        return AdaptedModels(packed)
    packed.require_diagonal("adaptation")
    needed = packed.models.parent_transform
    if needed and transform.levels()[0][0].name != needed:
        raise InputError(
            f'{transform.where}: it does not build on "{needed}", which the models need',
            f"Estimate it with {packed.models.where}.",
        )
    matrix, views, jacobians = _views(packed, transform)
    adapted = packed.adapted(*_gaussians(packed, transform), views, jacobians)
    return AdaptedModels(adapted, matrix, transform)


def semi_tied_floors(packed: PackedModels, transform: Transform) -> Array:
    """(gaussians, width): the variance floors that the transform states, and elsewhere NaN."""
    floors = np.full(packed.means.shape, np.nan)
    for linear, rows in _assigned(packed, *transform.levels()[-1]):
        if linear.variance_floor is not None and rows.any():
            floors[rows, : len(linear.matrix)] = linear.variance_floor
    return floors


def with_gaussians(adapted: PackedModels) -> ModelSet:
    """A copy of the model set with the adapted Gaussians. Parts that come to differ are untied."""
    models = adapted.models.copy()
    for part, letter, values in (
        ("mean", "u", adapted.means),
        ("variance", "v", adapted.variances),
    ):
        gaussians, pool = [models.gaussians[g] for g in adapted.gaussians], models.pool(letter)
        users = Counter(getattr(gaussian, part) for gaussian in gaussians)
        for gaussian, row in zip(gaussians, values, strict=True):
            index = getattr(gaussian, part)
            own = row[: len(pool[index])].copy()
            if users[index] == 1:
                pool[index] = own
            elif (own != pool[index]).any():
                setattr(gaussian, part, models.add(letter, own))
    models.drop_unused_macros()
    return models


def transformed_models(models: ModelSet, transform: Transform) -> ModelSet:
    """A copy of the models under an MLLR transform of their means and variances."""
    if transform.has_kind(OF_FEATURES):
        raise InputError(
            f"{transform.where}: it transforms the features, so no model set can stand for it",
            "Give PVite the transform, with -J and -k.",
        )
    return with_gaussians(adapt(PackedModels(models), transform).models)
