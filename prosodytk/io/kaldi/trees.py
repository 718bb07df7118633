"""The decision tree that takes a phone in context, and a pdf class, to a pdf."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.kaldi.tokens import TokenReader, TokenWriter
from prosodytk.io.streams import open_input

PDF_CLASS = -1  # the other keys are positions in the window of phones


class Split(NamedTuple):
    key: int
    values: Sequence[int]
    yes: "Node"
    no: "Node"


class Table(NamedTuple):
    key: int
    children: Sequence["Node"]  # by the key's value


Node = Split | Table | int | None  # a leaf is a pdf


class ContextDependency(NamedTuple):
    width: int
    centre: int
    root: Node

    def pdfs(
        self, lefts: Sequence[int], phone: int, rights: Sequence[int], pdf_class: int
    ) -> NDArray[np.int32]:
        """(lefts, rights), with -1 where the tree has no answer. The phone 0 is an edge."""
        found = np.full((len(lefts), len(rights)), -1, np.int32)
        fixed = {PDF_CLASS: pdf_class, self.centre: phone}
        waiting = [(self.root, [*enumerate(lefts)], [*enumerate(rights)])]
        while waiting:
            node, rows, columns = waiting.pop()
            if isinstance(node, int):
                found[np.ix_([at for at, _ in rows], [at for at, _ in columns])] = node
            elif node is not None and node.key in fixed:
                waiting.append((_child(node, fixed[node.key]), rows, columns))
            elif node is not None:
                is_left = node.key < self.centre
                groups: dict[int, tuple[Node, list[tuple[int, int]]]] = {}
                for member in rows if is_left else columns:
                    child = _child(node, member[1])
                    groups.setdefault(id(child), (child, []))[1].append(member)
                for child, members in groups.values():
                    waiting.append((child, members, columns) if is_left else (child, rows, members))
        return found


def _child(node: Split | Table, value: int) -> Node:
    if isinstance(node, Split):
        return node.yes if value in node.values else node.no
    return node.children[value] if 0 <= value < len(node.children) else None


def _read_node(reader: TokenReader) -> Node:
    kind = reader.expect("CE", "SE", "TE", "NULL")
    if kind in ("CE", "NULL"):
        return reader.integer() if kind == "CE" else None
    key = reader.integer()
    if kind == "SE":
        values = reader.integers()
        reader.expect("{")
        split = Split(key, values, _read_node(reader), _read_node(reader))
        reader.expect("}")
        return split
    size = reader.integer()
    reader.expect("(")
    table = Table(key, [_read_node(reader) for _ in range(size)])
    reader.expect(")")
    return table


def read_tree(path: str) -> ContextDependency:
    with open_input(path) as source:
        reader = TokenReader(source)
        reader.expect("ContextDependency")
        width, centre = reader.integer(), reader.integer()
        reader.expect("ToPdf")
        try:
            tree = ContextDependency(width, centre, _read_node(reader))
        except RecursionError:
            raise source.error("the tree is nested too deeply") from None
        reader.expect("EndContextDependency")
        if (centre, width - centre - 1) not in ((0, 0), (0, 1), (1, 0), (1, 1)):
            raise source.error(
                f"the tree has a window of {width} phones, with the centre at {centre}",
                "Only monophones, biphones and triphones can be converted.",
            )
        return tree


def _write_node(writer: TokenWriter, node: Node) -> None:
    if isinstance(node, Split):
        writer.add("SE", node.key, sorted(node.values), "{")
        _write_node(writer, node.yes)
        _write_node(writer, node.no)
        writer.add("}")
    elif isinstance(node, Table):
        writer.add("TE", node.key)
        writer.unsigned(len(node.children))
        writer.add("(")
        for child in node.children:
            _write_node(writer, child)
        writer.add(")")
    else:
        writer.add("NULL") if node is None else writer.add("CE", node)


def format_tree(tree: ContextDependency, binary: bool) -> bytes:
    writer = TokenWriter(binary)
    writer.add("ContextDependency", tree.width, tree.centre, "ToPdf")
    _write_node(writer, tree.root)
    writer.add("EndContextDependency")
    return writer.content()
