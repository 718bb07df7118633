"""Word networks and lattices in HTK's Standard Lattice Format."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk.errors import InputError, some
from prosodytk.io.files import PathLike, read_lines, write_file
from prosodytk.io.strings import escape, number, unescape

NULL_WORD = "!NULL"
_FIELD = re.compile(
    r"""[ \t]*(\w+)=(?:(["'])((?:\\.|(?!\2)[^\\])*)\2(?=[ \t]|$)|((?:\\.|[^ \t])*))"""
)
_SHORT = {
    "NODES": "N",
    "LINKS": "L",
    "WORD": "W",
    "START": "S",
    "END": "E",
    "time": "t",
    "var": "v",
    "acoustic": "a",
    "language": "l",
}


class Node(NamedTuple):
    """`variant` picks one of the word's pronunciations, counting from 1."""

    word: str | None = None
    time: float | None = None
    variant: int | None = None


class Link(NamedTuple):
    """Scores are natural logs. A lattice may put its words here instead of on the nodes."""

    start: int
    end: int
    language: float = 0.0
    acoustic: float = 0.0
    word: str | None = None
    variant: int | None = None


@dataclass
class Network:
    """Words on a graph, with one first and one last node."""

    nodes: list[Node]
    links: list[Link]
    first: int
    last: int
    where: str = field(default="", compare=False)


class _Line:
    def __init__(self, text: str, where: str) -> None:
        self.where = where
        self.values: dict[str, str] = {}
        at = 0
        while at < len(text):
            match = _FIELD.match(text, at)
            if not match:
                raise InputError(
                    f'{where}: cannot read "{text[at:].strip()[:40]}"',
                    "A network (SLF) holds name=value fields. PBuild makes one from a bigram.",
                )
            self.values[_SHORT.get(match[1], match[1])] = unescape(match[3] or match[4] or "")
            at = match.end()

    def real(self, name: str) -> float | None:
        if name not in self.values:
            return None
        value = number(self.values[name])
        if value is None:
            raise InputError(f"{self.where}: {name}={self.values[name]} is not a number")
        return value

    def integer(self, name: str) -> int | None:
        value = self.real(name)
        return None if value is None else int(value)

    def word(self) -> str | None:
        word = self.values.get("W", NULL_WORD)
        return None if word == NULL_WORD else word

    def node(self, name: str, index: Mapping[int | None, int]) -> int:
        if self.integer(name) not in index:
            raise InputError(
                f"{self.where}: {name}={self.values.get(name, '')} names no node",
                "Define each node on a line that begins with I=.",
            )
        return index[self.integer(name)]

    def score(self, name: str, base: float) -> float:
        value = self.real(name)
        if value is None:
            return 0.0
        if base == 0:  # plain probabilities
            return math.log(value) if value > 0 else -1e10
        return value * math.log(base)


def read_slf(path: PathLike) -> Network:
    """Read a word network or lattice."""
    lines = [_Line(text, f"{path}:{n}") for n, text in read_lines(path) if text[0] != "#"]
    header = _Line("", str(path))
    node_lines: dict[int | None, _Line] = {}
    link_lines = []
    for line in lines:
        if "SUBLAT" in line.values or {"I", "L"} <= line.values.keys():
            raise InputError(f"{line.where}: sub-lattices are not supported", "Write them out.")
        if "I" in line.values:
            if node_lines.setdefault(line.integer("I"), line) is not line:
                raise InputError(f"{line.where}: node {line.values['I']} is defined twice")
        elif "J" in line.values:
            link_lines.append(line)
        else:
            header.values |= line.values
    if (header.integer("N"), header.integer("L")) != (len(node_lines), len(link_lines)):
        raise InputError(
            f"{path}: the header says N={header.values.get('N', '?')} "
            f"L={header.values.get('L', '?')}, but there are {len(node_lines)} nodes "
            f"and {len(link_lines)} links",
            "Correct the counts, or make the file again if it is cut.",
        )
    base = header.real("base")
    base = math.e if base is None else base
    if base < 0:
        raise InputError(f"{path}: base={base} is not a base for logarithms")
    names = sorted(node_lines, key=lambda name: name or 0)
    index = {name: position for position, name in enumerate(names)}
    nodes = [
        Node(n.word(), n.real("t"), n.integer("v")) for n in map(node_lines.__getitem__, names)
    ]
    links = [
        Link(
            *(line.node("S", index), line.node("E", index)),
            *(line.score("l", base), line.score("a", base)),
            *(line.word(), line.integer("v")),
        )
        for line in link_lines
    ]
    ends = []
    for name, linked in (("start", {k.end for k in links}), ("end", {k.start for k in links})):
        free = [node for node in range(len(nodes)) if node not in linked]
        if name not in header.values and len(free) != 1:
            raise InputError(
                f"{path}: {len(free)} nodes could be the {name}: "
                + some(str(names[node]) for node in free),
                f"A network needs exactly one {name} node. Join them with a {NULL_WORD} node.",
            )
        ends.append(header.node(name, index) if name in header.values else free[0])
    return Network(nodes, links, ends[0], ends[1], str(path))


def format_slf(network: Network) -> str:
    def optional(name: str, value: object) -> str:
        return "" if value is None else f" {name}={escape(str(value))}"

    lines = ["VERSION=1.0"]
    entered, left = {k.end for k in network.links}, {k.start for k in network.links}
    everything = set(range(len(network.nodes)))
    if (everything - entered, everything - left) != ({network.first}, {network.last}):
        lines.append(f"start={network.first} end={network.last}")
    lines.append(f"N={len(network.nodes)} L={len(network.links)}")
    for index, node in enumerate(network.nodes):
        word = optional("W", node.word or NULL_WORD)
        lines.append(f"I={index}{optional('t', node.time)}{word}{optional('v', node.variant)}")
    for index, link in enumerate(network.links):
        line = f"J={index} S={link.start} E={link.end}"
        line += optional("W", link.word) + optional("v", link.variant)
        line += f" a={link.acoustic:.4f}" if link.acoustic else ""
        lines.append(line + (f" l={link.language:.4f}" if link.language else ""))
    return "\n".join([*lines, ""])


def write_slf(path: PathLike, network: Network) -> None:
    """Write a word network or lattice."""
    write_file(path, format_slf(network))
