"""Word networks and lattices in HTK's Standard Lattice Format."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk.errors import InputError, some
from prosodytk.io.faults import raise_together
from prosodytk.io.files import PathLike, read_lines, write_file
from prosodytk.io.patterns import regex
from prosodytk.io.strings import escape, number, plain_fields, unescape

NULL_WORD = "!NULL"
ALL_FIELDS = "tvalrdmn"
MAX_EXPANDED = 5_000_000
_LAYOUT = {"VERSION", "V", "N", "L", "SUBLAT", "S", "start", "end", "base", "tscale"}
_SCORE = r"(-?[0-9]{1,18}(?:\.[0-9]+)?)"
_USUAL_LINK = regex(
    rf"J=[0-9]+ +S=([0-9]{{1,18}}) +E=([0-9]{{1,18}})(?: +a={_SCORE})?(?: +l={_SCORE})?"
)
_FIELD = regex(r"""[ \t]*(\w+)=(?:(["'])((?:\\.|(?!\2)[^\\])*)\2(?=[ \t]|$)|((?:\\.|[^ \t])*))""")
_PLAIN_LINE = regex(r"""(?:[ \t]*\w+=[^ \t"'\\]*+)*""")
_TIMED_SEGMENT = regex(r"([^,]+),([^,:]*)(?:,([^,:]*))?(?::|$)")
# Each kind of line has its own names, so their case can be ignored: N=5 L=6, but J=0 l=-1.
_NAMES = {
    kind: {spelling: names[0] for names in groups for spelling in map(str.lower, names)}
    for kind, text in {
        "header": "N,NODES L,LINKS UTTERANCE,U VERSION SUBLAT S start end base tscale",
        "i": "I W,WORD t,time v,var a,acoustic",
        "j": "J S,START E,END W,WORD v,var a,acoustic l,language d,div r",
    }.items()
    for groups in [[group.split(",") for group in text.split()]]
}


class Node(NamedTuple):
    """`variant` picks one of the word's pronunciations, counting from 1."""

    word: str | None = None
    time: float | None = None
    variant: int | None = None


class Segment(NamedTuple):
    """One model of a word. The duration is in seconds."""

    name: str
    duration: float | None = None
    score: float | None = None


class Link(NamedTuple):
    """Scores are natural logs. A lattice may put its words here instead of on the nodes."""

    start: int
    end: int
    language: float = 0.0
    acoustic: float = 0.0
    word: str | None = None
    variant: int | None = None
    pronunciation: float = 0.0
    segments: tuple[Segment, ...] = ()


@dataclass
class Network:
    """Words on a graph, with one first and one last node."""

    nodes: list[Node]
    links: list[Link]
    first: int
    last: int
    where: str = field(default="", compare=False)
    header: dict[str, str] = field(default_factory=dict, compare=False)


class _Line:
    def __init__(self, text: str, where: str) -> None:
        self.where = where
        pairs: list[list[str]] = []
        at = 0
        if _PLAIN_LINE.fullmatch(text):
            pairs, at = [pair.split("=", 1) for pair in plain_fields(text)], len(text)
        while at < len(text):
            match = _FIELD.match(text, at)
            if not match and text[at:].lstrip(" \t")[0] == "#":
                break
            if not match:
                raise InputError(
                    f'{where}: cannot read "{text[at:].strip()[:40]}"',
                    "A network (SLF) holds name=value fields, as text. PBuild makes networks.",
                )
            pairs.append([match[1], unescape(match[3] or match[4] or "")])
            at = match.end()
        kind = text[0].lower() if text[:2] in ("I=", "J=", "i=", "j=") else None
        kind = kind or next((name.lower() for name, _ in pairs if name in ("I", "J")), "header")
        self.values = {_NAMES[kind].get(name.lower(), name): value for name, value in pairs}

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

    def segments(self) -> tuple[Segment, ...]:
        """`:name,duration,score:...`. A name may hold a colon, as SAMPA's long vowels do."""
        text = self.values.get("d", "").removeprefix(":")
        timed = _TIMED_SEGMENT.findall(text)
        if not timed:
            return tuple(Segment(name) for name in text.split(":") if name)
        return tuple(Segment(name, number(length), number(score)) for name, length, score in timed)

    def score(self, name: str, base: float) -> float:
        value = self.real(name)
        if value is None:
            return 0.0
        if base == 0:  # plain probabilities
            return math.log(value) if value > 0 else -1e10
        return value * math.log(base)


class _Part:
    """The lines of one lattice or sub-lattice."""

    def __init__(self, path: PathLike) -> None:
        self.path, self.header = path, _Line("", str(path))
        self.nodes: dict[int | None, _Line] = {}
        self.links: list[tuple[int, str]] = []

    def add(self, line_number: int, text: str) -> None:
        if text.startswith("J="):
            self.links.append((line_number, text))
            return
        line = _Line(text, f"{self.path}:{line_number}")
        if "J" in line.values:
            self.links.append((line_number, text))
        elif "I" not in line.values:
            self.header.values |= line.values
        elif self.nodes.setdefault(line.integer("I"), line) is not line:
            raise InputError(f"{line.where}: node {line.values['I']} is defined twice")

    def _link(self, number: int, text: str, index: Mapping[int | None, int], base: float) -> Link:
        usual = _USUAL_LINK.fullmatch(text) if base == math.e else None
        if usual and (start := int(usual[1])) in index and (end := int(usual[2])) in index:
            return Link(index[start], index[end], float(usual[4] or 0), float(usual[3] or 0))
        line = _Line(text, f"{self.path}:{number}")
        return Link(
            *(line.node("S", index), line.node("E", index)),
            *(line.score("l", base), line.score("a", base)),
            word=line.word(),
            variant=line.integer("v"),
            pronunciation=line.score("r", base),
            segments=line.segments(),
        )

    def network(self, parts: Mapping[str, Network]) -> Network:
        path, header = self.path, self.header
        if not self.nodes:
            raise InputError(f"{path}: no nodes, so not a network", "PBuild and PParse make one.")
        if (header.integer("N"), header.integer("L")) != (len(self.nodes), len(self.links)):
            raise InputError(
                f"{path}: the header says N={header.values.get('N', '?')} "
                f"L={header.values.get('L', '?')}, but there are {len(self.nodes)} nodes "
                f"and {len(self.links)} links",
                "Correct the counts, or make the file again if it is cut.",
            )
        base, unit = header.real("base"), header.real("tscale") or 1
        base = math.e if base is None else base
        if base < 0:
            raise InputError(f"{path}: base={base} is not a base for logarithms")
        names = sorted(self.nodes, key=lambda name: name or 0)
        index = {name: position for position, name in enumerate(names)}
        lines = [self.nodes[name] for name in names]
        nodes = [Node(n.word(), (t := n.real("t")) and t * unit, n.integer("v")) for n in lines]
        links, faults = [], list[InputError]()
        for line_number, text in self.links:
            try:
                links.append(self._link(line_number, text, index, base))
            except InputError as error:
                faults.append(error)
        raise_together(faults)
        if any("a" in line.values for line in lines):  # SRILM can put a word's score on its node
            links = [k._replace(acoustic=k.acoustic + lines[k.end].score("a", base)) for k in links]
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
        kept = {name: value for name, value in header.values.items() if name not in _LAYOUT}
        network = Network(nodes, links, ends[0], ends[1], str(path), kept)
        _substitute(
            network, {at: line for at, line in enumerate(lines) if "L" in line.values}, parts
        )
        return network


def _substitute(network: Network, calls: Mapping[int, _Line], parts: Mapping[str, Network]) -> None:
    """Put a copy of a sub-lattice after each node that names one."""
    exits, added = {}, list[Link]()
    for node, line in calls.items():
        if (part := parts.get(line.values["L"])) is None:
            raise InputError(
                f"{line.where}: there is no sub-lattice {line.values['L']}",
                "Define it earlier in the file, from a SUBLAT= line to a line with a dot.",
            )
        if len(added) + len(part.links) + len(network.nodes) > MAX_EXPANDED:
            raise InputError(
                f"{line.where}: sub-lattices make over {MAX_EXPANDED:,} nodes and links"
            )
        shift = len(network.nodes)
        network.nodes += part.nodes
        added += [k._replace(start=k.start + shift, end=k.end + shift) for k in part.links]
        added.append(Link(node, part.first + shift))
        exits[node] = part.last + shift
    if calls:
        moved = [link._replace(start=exits.get(link.start, link.start)) for link in network.links]
        network.links, network.last = moved + added, exits.get(network.last, network.last)


def read_slf(path: PathLike) -> Network:
    """Read a word network or lattice. Sub-lattices are written out in place."""
    part, parts = _Part(path), dict[str, Network]()
    for line_number, text in read_lines(path, "HNET"):
        if text == "." and (name := part.header.values.get("SUBLAT", part.header.values.get("S"))):
            parts[name], part = part.network(parts), _Part(path)
        elif text[0] != "#" and text != ".":
            part.add(line_number, text)
    return part.network(parts)


def _format_segments(segments: Iterable[Segment], letters: str) -> str:
    def fields(name: str, duration: float | None, score: float | None) -> str:
        if duration is None or "m" not in letters:
            return name
        return f"{name},{duration:.7g}" + (f",{score:.2f}" if score and "n" in letters else "")

    return escape(":" + "".join(fields(*segment) + ":" for segment in segments))


def format_slf(network: Network, letters: str = ALL_FIELDS) -> str:
    """`letters` picks the optional fields, as HVite's -q does. A puts the words on the links."""

    def optional(name: str, value: object) -> str:
        return "" if value is None or name not in letters else f" {name}={escape(str(value))}"

    def score(name: str, value: float) -> str:
        if not value or name not in letters:
            return ""
        was_read = round(value, 6) == value != round(value, 4)  # from a file with more decimals
        return f" {name}={value:.{6 if was_read else 4}f}"

    on_links = "A" in letters and network.nodes[network.first].word is None
    lines = ["VERSION=1.0", *(f"{name}={escape(text)}" for name, text in network.header.items())]
    entered, left = {k.end for k in network.links}, {k.start for k in network.links}
    everything = set(range(len(network.nodes)))
    if (everything - entered, everything - left) != ({network.first}, {network.last}):
        lines.append(f"start={network.first} end={network.last}")
    lines.append(f"N={len(network.nodes)} L={len(network.links)}")
    # HTK takes words from the nodes or from the links, not from both.
    if not any(node.word for node in network.nodes):
        on_links = any(link.word for link in network.links)
    for index, node in enumerate(network.nodes):
        word = f" W={escape(node.word or NULL_WORD)}{optional('v', node.variant)}"
        lines.append(f"I={index}{optional('t', node.time)}{'' if on_links else word}")
    for index, link in enumerate(network.links):
        line = f"J={index} S={link.start} E={link.end}"
        if on_links or link.word:
            holder = link if link.word else network.nodes[link.end]
            line += f" W={escape(holder.word or NULL_WORD)}{optional('v', holder.variant)}"
        line += score("a", link.acoustic) + score("l", link.language)
        line += score("r", link.pronunciation)
        if link.segments and "d" in letters:
            line += " d=" + _format_segments(link.segments, letters)
        lines.append(line)
    return "\n".join([*lines, ""])


def write_slf(path: PathLike, network: Network) -> None:
    """Write a word network or lattice."""
    write_file(path, format_slf(network))
