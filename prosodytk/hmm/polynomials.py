"""Means that are polynomials of per-frame variables: what makes a model set a VPHMM."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prosodytk.io.features import TICKS_PER_SECOND, Frames
from prosodytk.io.mmf.pools import Vector


class Variable(NamedTuple):
    """Polynomials are in (value - centre) / spread, which keeps their equations well posed."""

    name: str
    centre: float
    spread: float


class Span(NamedTuple):
    """A stretch, in seconds, over which each variable has one value."""

    start: float
    end: float
    values: Sequence[float]


@dataclass
class Polynomials:
    """The model set's own means are the constant terms, so they hold at the variables' centres."""

    variables: tuple[Variable, ...]
    order: int
    # (terms, width) by the index of a mean, so that they are tied as it is. Other means are fixed.
    slopes: dict[int, Vector] = field(default_factory=dict, repr=False)

    @property
    def terms(self) -> list[tuple[int, ...]]:
        """The variables that each term multiplies, lowest order first: p, b, pp, pb, bb, ..."""
        choices, orders = range(len(self.variables)), range(1, self.order + 1)
        return [term for n in orders for term in combinations_with_replacement(choices, n)]

    def evaluate(self, values: ArrayLike) -> Frames:
        """The terms, (points, terms), at values of shape (points, variables)."""
        _, centres, spreads = zip(*self.variables, strict=True)
        standard = (np.reshape(values, (-1, len(centres))) - np.array(centres)) / spreads
        columns = [standard[:, term].prod(axis=1) for term in self.terms]
        return np.array(columns, np.float32).reshape(len(columns), len(standard)).T

    def extend(self, frames: Frames, period: float, spans: Iterable[Span]) -> Frames:
        """The frames followed by their terms, as the scorer takes them. Elsewhere terms are 0."""
        spans, step, size = list(spans), period / TICKS_PER_SECOND, frames.shape[1]
        terms = self.evaluate([span.values for span in spans])
        extended = np.zeros((len(frames), size + terms.shape[1]), np.float32)
        extended[:, :size] = frames
        for span, row in zip(spans, terms, strict=True):
            extended[max(round(span.start / step), 0) : max(round(span.end / step), 0), size:] = row
        return extended
