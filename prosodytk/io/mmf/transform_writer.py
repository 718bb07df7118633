"""Write the macros of adaptation, as text or binary."""

import struct
from typing import Any

import numpy as np

from prosodytk.core._kernels import format_numbers
from prosodytk.io.files import PathLike, encode, write_file
from prosodytk.io.mmf.pools import Vector
from prosodytk.io.mmf.tokens import KEYWORD_CODES
from prosodytk.io.mmf.transforms import (
    MLLRMEAN,
    BaseClasses,
    LinearTransform,
    RegressionTree,
    Transform,
    TransformSet,
)
from prosodytk.io.strings import escape, quote


def format_transform_macro(letter: str, name: str, value: Any, binary: bool = False) -> bytes:
    writer = _Writer(binary)
    writer.mark(letter, name)
    bodies: dict[str, Any] = {
        "a": writer.transform,
        "b": writer.base_classes,
        "r": writer.tree,
        "g": writer.members,
        "f": writer.linear,
        "y": writer.bias,
    }
    bodies[letter](value)
    return b"".join(writer.chunks)


def write_transform(path: PathLike, transform: Transform, *, binary: bool = False) -> None:
    """Write a transform in HTK's form. The tools find it if the file has the transform's name."""
    write_file(path, format_transform_macro("a", transform.name, transform, binary))


class _Writer:
    def __init__(self, binary: bool) -> None:
        self.binary, self.chunks = binary, list[bytes]()

    def keyword(self, name: str, *integers: int, size: str = "i", text: str = "") -> None:
        """`size` is that of the integers in a binary file, as `struct` spells it."""
        if self.binary:
            layout = f">cB{len(integers)}{size}"
            self.chunks.append(struct.pack(layout, b":", KEYWORD_CODES[name], *integers))
        else:
            self.chunks.append(encode(f"<{name}>" + "".join(f" {n}" for n in integers)))
        if text or not self.binary:
            self.chunks.append(encode(f" {text}\n" if text else "\n"))

    def numbers(self, values: Vector) -> None:
        own = values.astype(">f4" if self.binary else np.float32)
        self.chunks.append(own.tobytes() if self.binary else format_numbers(own) + b"\n")

    def vector(self, name: str, values: Vector) -> None:
        self.keyword(name, len(values), size="h")
        self.numbers(values)

    def mark(self, letter: str, name: str) -> None:
        self.chunks.append(encode(f"~{letter} {quote(name)}\n"))

    def base(self, base: BaseClasses | str) -> None:
        self.keyword("BASECLASS")
        if isinstance(base, str) or base.name:
            self.mark("b", base if isinstance(base, str) else base.name)
        else:
            self.base_classes(base)

    def base_classes(self, base: BaseClasses) -> None:
        self.keyword("MMFIDMASK", text=escape(base.id_mask))
        self.keyword("PARAMETERS", text="MIXBASE")
        if base.stream_widths:
            self.keyword("STREAMINFO", len(base.stream_widths), *base.stream_widths)
        self.keyword("NUMCLASSES", len(base.items))
        for number, items in enumerate(base.items, 1):
            self.keyword("CLASS", number, text=f"{{{items}}}")

    def tree(self, tree: RegressionTree) -> None:
        self.base(tree.base)
        nodes = [1]
        for node in nodes:
            below = tree.children.get(node) or tree.leaves[node]
            self.keyword("NODE" if node in tree.children else "TNODE", node, len(below), *below)
            nodes += tree.children.get(node, [])

    def bias(self, bias: Vector) -> None:
        self.vector("BIAS", bias)

    def linear(self, linear: LinearTransform, with_determinant: bool = True) -> None:
        self.keyword("VECSIZE", len(linear.matrix))
        if linear.bias is not None:
            self.keyword("OFFSET")
            self.bias(linear.bias)
        # HTK takes the Jacobian from here, as the logarithm of the determinant's square.
        log_determinant = 2 * np.linalg.slogdet(linear.matrix.astype(np.float64))[1]
        if with_determinant and np.isfinite(log_determinant):
            self.keyword("LOGDET")
            self.numbers(np.array([log_determinant], np.float32))
        self.keyword("BLOCKINFO", len(linear.blocks), *linear.blocks)
        first = 0
        for number, width in enumerate(linear.blocks, 1):
            self.keyword("BLOCK", number)
            self.keyword("XFORM", width, width, size="h")
            rows = slice(first, first := first + width)
            for row in linear.matrix[rows, rows]:
                self.numbers(row)
        if linear.variance_floor is not None:
            self.vector("VARIANCE", linear.variance_floor)

    def members(self, linear: TransformSet) -> None:
        self.keyword("XFORMKIND", text=linear.kind)
        self.keyword("NUMXFORMS", len(linear.members))
        for number, member in enumerate(linear.members, 1):
            self.keyword("LINXFORM", number)
            self.linear(member, linear.kind != MLLRMEAN)

    def transform(self, transform: Transform) -> None:
        self.keyword("ADAPTKIND", text="TREE" if transform.from_tree else "BASE")
        self.base(transform.base)
        if parent := transform.parent:
            self.keyword("PARENTXFORM")
            if isinstance(parent, str) or parent.name:
                self.mark("a", parent if isinstance(parent, str) else parent.name)
            else:
                self.transform(parent)
        self.keyword("XFORMSET")
        self.members(transform.linear)
        self.keyword("XFORMWGTSET")
        for number, member in enumerate(transform.assignment, 1):
            self.keyword("CLASSXFORM", number, member)
