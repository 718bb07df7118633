"""What model files hold: pools of parameters that refer to each other by index.

Tying is a shared index. A macro is a name for an index, under HTK's letter for that pool.
The pool of variances also holds full covariances, as square matrices.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.kinds import Kind

Vector = NDArray[np.float32]
Item = tuple[str, int]  # a pool's letter and an index into it
Uses = dict[str, Counter[int]]  # by a pool's letter, a count for each index

TRANSFORM_LETTERS = "xyfgbra"  # the macros of adaptation: see transforms.py
# Parts come before the things that use them. "p", a mixture, has no macro in HTK.
_POOLS = {
    "u": "means",
    "v": "variances",
    "w": "stream_weights",
    "d": "durations",
    "t": "transitions",
    "m": "gaussians",
    "p": "mixtures",
    "s": "states",
    "h": "hmms",
    **dict.fromkeys(TRANSFORM_LETTERS, "transform_macros"),
}
LETTERS = "".join(_POOLS)
VARIANCE_FLOOR = "varFloor"


@dataclass(slots=True)
class Gaussian:
    mean: int
    variance: int


@dataclass(slots=True)
class Mixture:
    gaussians: list[int]
    weights: list[float]


@dataclass(slots=True)
class State:
    mixtures: list[int]  # one per stream
    stream_weights: int | None = None  # None for all ones
    duration: int | None = None  # as in HTK, kept but never used


@dataclass(slots=True)
class Hmm:
    states: list[int]  # the emitting ones: HTK's states 2 to N - 1
    transitions: int
    duration: int | None = None


@dataclass
class Pools:
    kind: Kind | None = None
    stream_widths: list[int] = field(default_factory=list)
    set_id: str = ""
    duration_kind: str = "NULLD"
    means: list[Vector] = field(default_factory=list, repr=False)
    variances: list[Vector] = field(default_factory=list, repr=False)
    stream_weights: list[Vector] = field(default_factory=list, repr=False)
    durations: list[Vector] = field(default_factory=list, repr=False)
    transitions: list[Vector] = field(default_factory=list, repr=False)  # each (N, N)
    gaussians: list[Gaussian] = field(default_factory=list, repr=False)
    mixtures: list[Mixture] = field(default_factory=list, repr=False)
    states: list[State] = field(default_factory=list, repr=False)
    hmms: list[Hmm] = field(default_factory=list, repr=False)
    transform_macros: list[Any] = field(default_factory=list, repr=False)
    parent_transform: str = ""  # the name of a semi-tied transform that the Gaussians need
    macros: dict[tuple[str, str], int] = field(default_factory=dict, repr=False)
    # The macros that each file defined, so that they can go back to a file of the same name.
    files: dict[str, list[tuple[str, str]]] = field(default_factory=dict, repr=False)
    # The mixtures that a file marked as shared, by their Gaussians and weights as they were read.
    shared_mixtures: dict[tuple[float, ...], int] = field(default_factory=dict, repr=False)

    def pool(self, letter: str) -> list[Any]:
        pool: list[Any] = getattr(self, _POOLS[letter])
        return pool

    def add(self, letter: str, value: object) -> int:
        pool = self.pool(letter)
        pool.append(value)
        return len(pool) - 1

    def parts(self, letter: str, index: int) -> Iterator[Item]:
        """What an item refers to directly."""
        if letter in "hs" and (duration := self.pool(letter)[index].duration) is not None:
            yield "d", duration
        if letter == "h":
            yield from (("s", state) for state in self.hmms[index].states)
            yield "t", self.hmms[index].transitions
        elif letter == "s":
            yield from (("p", mixture) for mixture in self.states[index].mixtures)
            if (weights := self.states[index].stream_weights) is not None:
                yield "w", weights
        elif letter == "p":
            yield from (("m", gaussian) for gaussian in self.mixtures[index].gaussians)
        elif letter == "m":
            yield "u", self.gaussians[index].mean
            yield "v", self.gaussians[index].variance

    def uses_by_pool(self, roots: Iterable[Item]) -> Uses:
        """Everything that the roots reach, with the number of items that refer to it."""
        counts = {letter: Counter[int]() for letter in reversed(LETTERS)}
        for letter, index in roots:
            counts[letter][index] = 0
        for letter in "hs":
            for part, number in (own for at in counts[letter] for own in self.parts(letter, at)):
                counts[part][number] += 1
        # Most items are Gaussians and their parts, so they are counted in bulk.
        counts["m"].update(chain.from_iterable(self.mixtures[at].gaussians for at in counts["p"]))
        gaussians = list(map(self.gaussians.__getitem__, counts["m"]))
        counts["u"].update(map(attrgetter("mean"), gaussians))
        counts["v"].update(map(attrgetter("variance"), gaussians))
        return counts

    def uses(self, roots: list[Item]) -> dict[Item, int]:
        """As `uses_by_pool`, in one mapping."""
        pools = self.uses_by_pool(roots).items()
        return {(letter, index): count for letter, own in pools for index, count in own.items()}


def diagonal(variance: Vector) -> Vector:
    """The variances of a diagonal or a full covariance."""
    return variance if variance.ndim == 1 else variance.diagonal().astype(np.float32)


def gconst(variance: Vector) -> float:
    """HTK's log((2 pi)^n |variance|)."""
    if variance.ndim == 1:
        log_determinant = np.log(variance, dtype=np.float64).sum()
    else:
        log_determinant = np.linalg.slogdet(variance)[1]
    return float(log_determinant) + len(variance) * 1.8378770664093453


def inverse(matrix: NDArray[Any]) -> NDArray[Any]:
    """A covariance from a file's inverse covariance, or the reverse.

    Doubles keep every digit of the file through both. Raises LinAlgError unless positive definite.
    """
    root = np.linalg.inv(np.linalg.cholesky(matrix.astype(np.float64)))
    result = root.T @ root
    scale = np.sqrt(result.diagonal())
    return np.where(abs(result) > 1e-13 * np.outer(scale, scale), result, 0)
