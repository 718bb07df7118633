"""A least-squares piecewise-linear fit to a contour, with the number of lines left open."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prosodytk.frontend.pitch import Contour


class Line(NamedTuple):
    """Frames `first` to `end`, the last excluded. `slope` is per frame, `centre` the mean."""

    first: int
    end: int
    slope: float
    centre: float


def _sums(values: Contour) -> Contour:
    return np.append(0, np.cumsum(values))


def fit_lines(contour: Contour, penalty: float, shortest: int, longest: int) -> list[Line]:
    """The lines with the least squared error plus `penalty` for each, by dynamic programming.

    Each spans `shortest` to `longest` frames, which must be twice that or more. A contour shorter
    than `shortest` is one line. Neighbouring lines need not meet.
    """
    count = len(contour)
    shortest = min(shortest, count)
    sizes = np.arange(shortest, min(longest, count) + 1)
    spread = np.maximum(sizes * (sizes**2 - 1) / 12, 1e-9)  # of the frame numbers about their mean
    totals, moments = _sums(contour), _sums(contour * np.arange(count))
    # The sum of the squared values is the same for every fit, so only what lines explain is kept.
    best, size_of_last = np.full(count + 1, np.inf), np.zeros(count + 1, np.intp)
    best[0] = 0
    for block in range(shortest, count + 1, shortest):  # no line starts and ends in one block
        ends = np.arange(block, min(block + shortest, count + 1))[:, None]
        firsts = np.maximum(ends - sizes, 0)
        total = totals[ends] - totals[firsts]
        moment = moments[ends] - moments[firsts] - total * (firsts + ends - 1) / 2
        costs = best[firsts] + penalty - total**2 / sizes - moment**2 / spread
        costs[sizes > ends] = np.inf
        best[block : block + shortest] = costs.min(axis=1)
        size_of_last[block : block + shortest] = sizes[costs.argmin(axis=1)]
    cuts = [count]
    while cuts[-1]:
        cuts.append(cuts[-1] - int(size_of_last[cuts[-1]]))
    return [_line(contour, first, end) for first, end in pairwise(reversed(cuts))]


def _line(contour: Contour, first: int, end: int) -> Line:
    times = np.arange(end - first) - (end - first - 1) / 2
    slope = times @ contour[first:end] / max(float(times @ times), 1e-9)
    return Line(first, end, float(slope), float(contour[first:end].mean()))
