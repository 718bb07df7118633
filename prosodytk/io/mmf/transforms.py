"""What HTK's transform files hold: base classes (~b), regression trees (~r) and transforms (~a).

A string in place of one of these is the name of a macro that another file defines.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.mmf.pools import Vector

MLLRMEAN, MLLRVAR, MLLRCOV, CMLLR, SEMIT = KINDS = (
    *("MLLRMEAN", "MLLRVAR", "MLLRCOV", "CMLLR", "SEMIT"),
)
OF_FEATURES = (MLLRCOV, CMLLR, SEMIT)
OF_MODELS = (MLLRMEAN, MLLRVAR, MLLRCOV)


@dataclass(frozen=True)
class BaseClasses:
    """An item list, without its braces, for each class of Gaussians."""

    name: str
    items: tuple[str, ...] = field(repr=False)
    stream_widths: tuple[int, ...] = ()  # stated only for several streams
    id_mask: str = "*"  # which the model set's identifier must match
    where: str = field(default="the base classes", compare=False)


class RegressionTree(NamedTuple):
    """Node 1 is the root. A node has children, or else base classes, which count from 1."""

    name: str
    base: BaseClasses | str
    children: dict[int, list[int]]
    leaves: dict[int, list[int]]


class LinearTransform(NamedTuple):
    """`matrix` is square, and zero outside its diagonal blocks."""

    matrix: Vector
    blocks: tuple[int, ...]
    bias: Vector | None = None
    variance_floor: Vector | None = None  # of a semi-tied transform's Gaussians


class TransformSet(NamedTuple):
    kind: str
    members: list[LinearTransform]


@dataclass(frozen=True, eq=False)
class Transform:
    """One speaker's adaptation, which applies after its `parent`.

    `assignment` has the number of each base class's linear transform, from 1, or 0 for none.
    A base or a parent that has a name is written as a reference to it.
    """

    name: str
    base: BaseClasses | str
    linear: TransformSet
    assignment: tuple[int, ...]
    parent: "Transform | str | None" = None
    from_tree: bool = False
    where: str = "the transform"

    def levels(self) -> "list[tuple[Transform, BaseClasses]]":
        """It and its ancestors, with their base classes, in the order in which they apply."""
        if isinstance(self.base, str) or isinstance(self.parent, str):
            raise InputError(f"{self.where}: it names other files", "Load it with read_transform.")
        return [*(self.parent.levels() if self.parent else []), (self, self.base)]

    def has_kind(self, kinds: tuple[str, ...]) -> bool:
        return any(own.linear.kind in kinds for own, _ in self.levels())
