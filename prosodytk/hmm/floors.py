"""Variance floors, outside re-estimation."""

from collections.abc import Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.pools import VARIANCE_FLOOR, Vector
from prosodytk.io.mmf.reader import read_mmf


def read_floors(path: PathLike, widths: Sequence[int]) -> list[Vector]:
    source, floors = ModelSet(), []
    read_mmf(path, source)
    for stream, width in enumerate(widths):
        if (floor := source.variance_floor(stream)) is None or len(floor) != width:
            raise InputError(
                f'{path}: no ~v "{VARIANCE_FLOOR}{stream + 1}" of size {width}',
                "Make the floors with PCompV -f.",
            )
        floors.append(floor)
    return floors


def apply_floors(models: ModelSet) -> None:
    states = models.states_in_use()
    for stream in range(len(models.stream_widths)):
        if (floor := models.variance_floor(stream)) is not None:
            for letter, index in models.uses([("p", state.mixtures[stream]) for state in states]):
                if letter == "v":
                    models.variances[index] = _floored(models.variances[index], floor)


def _floored(variance: Vector, floor: Vector) -> Vector:
    if variance.ndim == 1:
        return np.maximum(variance, floor)
    return np.asarray(variance + np.diag(np.maximum(floor - variance.diagonal(), 0)))
