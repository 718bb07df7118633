"""What model files hold: pools of parameters that refer to each other by index.

Tying is a shared index. A macro is a name for an index, under HTK's letter for that pool.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.kinds import Kind

Vector = NDArray[np.float32]
Item = tuple[str, int]  # a pool's letter and an index into it

LETTERS = "uvwtmpsh"  # parts before the things that use them; "p", a mixture, has no macro in HTK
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


@dataclass(slots=True)
class Hmm:
    states: list[int]  # the emitting ones: HTK's states 2 to N - 1
    transitions: int


@dataclass
class Pools:
    kind: Kind | None = None
    stream_widths: list[int] = field(default_factory=list)
    set_id: str = ""
    means: list[Vector] = field(default_factory=list, repr=False)
    variances: list[Vector] = field(default_factory=list, repr=False)
    stream_weights: list[Vector] = field(default_factory=list, repr=False)
    transitions: list[Vector] = field(default_factory=list, repr=False)  # each (N, N)
    gaussians: list[Gaussian] = field(default_factory=list, repr=False)
    mixtures: list[Mixture] = field(default_factory=list, repr=False)
    states: list[State] = field(default_factory=list, repr=False)
    hmms: list[Hmm] = field(default_factory=list, repr=False)
    macros: dict[tuple[str, str], int] = field(default_factory=dict, repr=False)
    # The macros that each file defined, so that they can go back to a file of the same name.
    files: dict[str, list[tuple[str, str]]] = field(default_factory=dict, repr=False)
    # The mixtures that a file marked as shared, by their Gaussians and weights as they were read.
    shared_mixtures: dict[tuple[float, ...], int] = field(default_factory=dict, repr=False)

    def pool(self, letter: str) -> list[Any]:
        pools: tuple[list[Any], ...] = (
            *(self.means, self.variances, self.stream_weights, self.transitions),
            *(self.gaussians, self.mixtures, self.states, self.hmms),
        )
        return pools[LETTERS.index(letter)]

    def add(self, letter: str, value: object) -> int:
        pool = self.pool(letter)
        pool.append(value)
        return len(pool) - 1

    def parts(self, letter: str, index: int) -> Iterator[Item]:
        """What an item refers to directly."""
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

    def uses(self, roots: list[Item]) -> dict[Item, int]:
        """Everything that the roots reach, with the number of items that refer to it."""
        counts = dict.fromkeys(roots, 0)
        waiting = list(counts)
        for item in waiting:
            for part in self.parts(*item):
                if part not in counts:
                    waiting.append(part)
                counts[part] = counts.get(part, 0) + 1
        return counts


def gconst(variance: Vector) -> float:
    """HTK's log((2 pi)^n |variance|)."""
    return float(np.log(variance, dtype=np.float64).sum()) + len(variance) * 1.8378770664093453
