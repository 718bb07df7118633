"""Read the macros of adaptation, from a file of their own or from among an MMF's."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.pools import TRANSFORM_LETTERS, Pools, Vector
from prosodytk.io.mmf.tokens import END, Tokens
from prosodytk.io.mmf.transforms import (
    KINDS,
    BaseClasses,
    LinearTransform,
    RegressionTree,
    Transform,
    TransformSet,
)

Part = TypeVar("Part")

# In an MMF, ~x is a full covariance.
TRANSFORM_MARKS = {f"~{letter}" for letter in TRANSFORM_LETTERS} - {"~x"}
_FIRST_KEYWORDS = {"<ADAPTKIND>": "a", "<MMFIDMASK>": "b", "<BASECLASS>": "r"}
_MOST, _WIDEST, _DEEPEST = 10**6, 8191, 50


def read_transform_macro(tokens: Tokens, pools: Pools, unnamed: str = "") -> tuple[str, str]:
    """Add the definition at hand to the pools, and return its letter and name."""
    has_mark = tokens.current not in _FIRST_KEYWORDS
    letter = tokens.current[1] if has_mark else _FIRST_KEYWORDS[tokens.current]
    name = tokens.name() if has_mark else unnamed
    if (letter, name) in pools.macros:
        raise tokens.error(f'~{letter} "{name}" is defined twice', "Keep one definition.")
    tokens.context = f'~{letter} "{name}"'
    if has_mark:
        tokens.advance()
    pools.macros[letter, name] = pools.add(letter, _Reader(tokens, pools).body(letter, name))
    return letter, name


def read_transform_file(path: PathLike, unnamed: str = "") -> Pools:
    """A definition without a macro's mark takes the name `unnamed`."""
    tokens, pools = Tokens(path), Pools()
    if tokens.current == END:
        raise InputError(f"{path}: the file is empty", "Make it again.")
    while tokens.current != END:
        tokens.context = ""
        if tokens.current == "~j":
            raise InputError(f"{path}: input transforms (~j), such as HLDA, are not supported")
        if tokens.current not in {*TRANSFORM_MARKS, "~x", *_FIRST_KEYWORDS}:
            raise InputError(
                f"{path}: found {tokens.current} where ~a, ~b or ~r is expected",
                "Give a file that PERest -K or PHEd's RC wrote. Load a file of models with -H.",
            )
        read_transform_macro(tokens, pools, unnamed)
    return pools


class _Reader:
    def __init__(self, tokens: Tokens, pools: Pools) -> None:
        self.tokens, self.pools = tokens, pools
        self.where = f"{tokens.path}: {tokens.context}"

    def body(self, letter: str, name: str) -> object:
        if letter == "a":
            return self.transform(name)
        if letter in "br":
            return self.base_classes(name) if letter == "b" else self.tree(name)
        return {"g": self.members, "f": self.linear, "x": self.matrix, "y": self.bias}[letter]()

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}", "Correct the definition.")

    def expect(self, keyword: str) -> None:
        if self.tokens.current != keyword:
            raise self.tokens.error(f"found {self.tokens.current} where {keyword} is expected")

    def skip(self, keyword: str) -> None:
        self.expect(keyword)
        self.tokens.advance()

    def number(self, low: int = 1, high: int = _MOST) -> int:
        return self.tokens.integer(low, high, size=4)

    def numbers(self, high: int = _MOST) -> list[int]:
        """A count and then that many, which end the keyword."""
        values = [self.number(1, high) for _ in range(self.number())]
        self.tokens.advance()
        return values

    def count(self, keyword: str, low: int = 1, high: int = _MOST) -> int:
        self.expect(keyword)
        value = self.number(low, high)
        self.tokens.advance()
        return value

    def word(self, keyword: str, choices: tuple[str, ...] = ()) -> str:
        self.expect(keyword)
        word = self.tokens.name()
        if choices and word not in choices:
            remedy = f"Give one of {', '.join(choices)}."
            raise self.tokens.error(f"{keyword} {word} is not supported", remedy)
        self.tokens.advance()
        return word

    def part_or_name(self, letter: str, body: Callable[[], Part]) -> Part | str:
        if self.tokens.current != f"~{letter}":
            return body()
        name = self.tokens.name()
        self.tokens.advance()
        index = self.pools.macros.get((letter, name))
        return name if index is None else cast(Part, self.pools.transform_macros[index])

    def part(self, letter: str, body: Callable[[], Part]) -> Part:
        found = self.part_or_name(letter, body)
        if isinstance(found, str):
            raise self.fault(f'~{letter} "{found}" is not defined before it')
        return found

    def base(self) -> BaseClasses | str:
        self.skip("<BASECLASS>")
        return self.part_or_name("b", lambda: self.base_classes(""))

    def base_classes(self, name: str) -> BaseClasses:
        mask = self.word("<MMFIDMASK>")
        self.word("<PARAMETERS>", ("MIXBASE",))
        widths, items = self.numbers() if self.tokens.current == "<STREAMINFO>" else [], []
        for number in range(1, self.count("<NUMCLASSES>") + 1):
            self.expect("<CLASS>")
            self.number(number, number)
            items.append(self.tokens.item_list())
            self.tokens.advance()
        return BaseClasses(name, tuple(items), tuple(widths), mask, self.where)

    def tree(self, name: str) -> RegressionTree:
        tree, waiting, seen = RegressionTree(name, self.base(), {}, {}), {1}, {1}
        while waiting:
            is_leaf = self.tokens.current == "<TNODE>"
            self.expect("<TNODE>" if is_leaf else "<NODE>")
            if (node := self.number()) not in waiting:
                raise self.fault(f"node {node} comes twice, or before its parent")
            waiting.remove(node)
            (tree.leaves if is_leaf else tree.children)[node] = below = self.numbers()
            for child in () if is_leaf else below:
                if child in seen:
                    raise self.fault(f"node {child} has two parents")
                seen.add(child)
                waiting.add(child)
        return tree

    def vector(self, keyword: str) -> Vector:
        self.expect(keyword)
        values = self.tokens.vector(self.tokens.integer())
        self.tokens.advance()
        return values

    def bias(self) -> Vector:
        return self.vector("<BIAS>")

    def matrix(self) -> Vector:
        self.expect("<XFORM>")
        rows, columns = self.tokens.integer(), self.tokens.integer()
        values = self.tokens.vector(rows * columns)
        self.tokens.advance()
        return values.reshape(rows, columns)

    def linear(self) -> LinearTransform:
        tokens, size, bias = self.tokens, self.count("<VECSIZE>", 1, _WIDEST), None
        if tokens.current == "<OFFSET>":
            tokens.advance()
            bias = self.part("y", self.bias)
        if tokens.current == "<LOGDET>":  # follows from the matrix
            tokens.real()
            tokens.advance()
        self.expect("<BLOCKINFO>")
        blocks, matrix, first = self.numbers(size), np.zeros((size, size), np.float32), 0
        if sum(blocks) != size:
            raise self.fault(f"the blocks add up to {sum(blocks)}, and not to {size}")
        for number, width in enumerate(blocks, 1):
            self.count("<BLOCK>", number, number)
            if (block := self.part("x", self.matrix)).shape != (width, width):
                raise self.fault(f"block {number} is not {width} by {width}")
            rows = slice(first, first := first + width)
            matrix[rows, rows] = block
        floor = self.vector("<VARIANCE>") if tokens.current == "<VARIANCE>" else None
        if any(own is not None and len(own) != size for own in (bias, floor)):
            raise self.fault(f"a bias or a variance floor is not of size {size}")
        return LinearTransform(matrix, tuple(blocks), bias, floor)

    def members(self) -> TransformSet:
        kind, members = self.word("<XFORMKIND>", KINDS), []
        for number in range(1, self.count("<NUMXFORMS>", 0) + 1):
            self.count("<LINXFORM>", number, number)
            members.append(self.part("f", self.linear))
        return TransformSet(kind, members)

    def transform(self, name: str, depth: int = 0) -> Transform:
        if depth > _DEEPEST:
            raise self.fault(f"it has more than {_DEEPEST} ancestors")
        from_tree = self.word("<ADAPTKIND>", ("BASE", "TREE")) == "TREE"
        base, parent, assignment = self.base(), None, list[int]()
        if self.tokens.current == "<PARENTXFORM>":
            self.tokens.advance()
            parent = self.part_or_name("a", lambda: self.transform("", depth + 1))
        self.skip("<XFORMSET>")
        linear = self.part("g", self.members)
        self.skip("<XFORMWGTSET>")
        while not assignment or self.tokens.current == "<CLASSXFORM>":
            self.expect("<CLASSXFORM>")
            self.number(len(assignment) + 1, len(assignment) + 1)
            assignment.append(self.number(0))
            self.tokens.advance()
        if max(assignment) > len(linear.members):
            raise self.fault(f"a class has transform {max(assignment)} of {len(linear.members)}")
        return Transform(name, base, linear, tuple(assignment), parent, from_tree, self.where)
