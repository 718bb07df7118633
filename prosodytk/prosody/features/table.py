"""The table of prosodic features: a row for each word or syllable, and columns found by name.

A column is computed when it is first asked for. `COLUMN:VIEW` is a view of a column:

- `previous`, `next`, `second_previous` and `second_next` give another row's value;
- `less_previous` and `less_next` give the difference from it;
- `above_neighbours` and `above_context` give the difference from the mean of the other rows within
  one place, and within ten;
- `standardised` gives the z-score among all the rows.

A view is 0 where the rows that it needs are absent.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prosodytk.prosody.features.contours import Contours, Indices, Matrix

Column = NDArray[np.float64]  # (rows,)
_Measure = TypeVar("_Measure", bound=Callable[[Any], Iterable[ArrayLike]])

LONGEST_PAUSE = 0.6  # seconds; longer ones, and the ends of the utterance, count as this
_CONTEXT = 10  # rows on each side
_MIN_DEVIATION = 0.05


def measures(*names: str) -> Callable[[_Measure], _Measure]:
    """Marks the method of a table that gives these columns, in this order."""

    def mark(method: _Measure) -> _Measure:
        vars(method)["column_names"] = names
        return method

    return mark


def standardised(values: Column) -> Column:
    return np.asarray((values - values.mean()) / max(float(values.std()), _MIN_DEVIATION))


def _above_mean(values: Column, reach: int) -> Column:
    window = np.ones(2 * reach + 1)
    total = np.convolve(np.pad(values, reach), window, "valid") - values
    count = np.convolve(np.pad(np.ones(len(values)), reach), window, "valid") - 1
    return np.where(count > 0, values - total / np.maximum(count, 1), 0)


class FeatureTable:
    """What the tables of words and of syllables share. `times` is (rows, 2), in seconds.

    The rows follow each other, unless `neighbours`, (rows, 2), gives each one's previous and next
    row, with -1 for none. Only the columns and views that look no further are then meaningful.
    """

    _methods: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        members = [*vars(FeatureTable).values(), *vars(cls).values()]
        cls._methods = {name: m for m in members for name in getattr(m, "column_names", ())}

    def __init__(
        self, contours: Contours, times: Matrix, neighbours: Indices | None = None
    ) -> None:
        self.contours, self.times, self.spans = contours, times, contours.spans(times)
        if neighbours is None:
            rows = np.arange(len(times))
            neighbours = np.column_stack([rows - 1, np.where(rows < len(rows) - 1, rows + 1, -1)])
        self._neighbours = {"previous": neighbours[:, 0], "next": neighbours[:, 1]}
        self._columns: dict[str, Column] = {}

    @classmethod
    def names(cls) -> list[str]:
        """The columns, without their views."""
        return list(cls._methods)

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            column, _, view = name.rpartition(":")
            if column:
                self._columns[name] = self._view(self[column], view)
            else:
                method = self._methods[name]
                values = (np.asarray(own, np.float64) for own in method(self))
                self._columns.update(zip(method.column_names, values, strict=True))
        return self._columns[name]

    def columns(self, names: Sequence[str]) -> Matrix:
        """(rows, names)."""
        return np.column_stack([self[name] for name in names])

    def _view(self, values: Column, view: str) -> Column:
        if view == "standardised":
            return standardised(values)
        if view in ("above_neighbours", "above_context"):
            return _above_mean(values, 1 if view == "above_neighbours" else _CONTEXT)
        if view.startswith("second_"):
            side = view.removeprefix("second_")
            return self._view(self._view(values, side), side)
        rows = self._neighbours[view.removeprefix("less_")]
        found = values - values[rows] if view.startswith("less_") else values[rows]
        return np.where(rows >= 0, found, 0)

    @measures("pause_before", "pause_after", "root_pause_before", "root_pause_after")
    def _pauses(self) -> list[Column]:
        (starts, ends), (before, after) = self.times.T, self._neighbours.values()
        gaps = [
            np.where(before >= 0, starts - ends[before], np.inf),
            np.where(after >= 0, starts[after] - ends, np.inf),
        ]
        pauses = [np.clip(gap, 0, LONGEST_PAUSE) for gap in gaps]
        return [*pauses, *map(np.sqrt, pauses)]
