"""Kaldi's lattices: compact or not, in text or in OpenFst's binary form."""

import math
import struct
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import decode, encode
from prosodytk.io.streams import Input

_MAGIC = struct.pack("<i", 2125659606)
_ARC_TYPES = {  # whether the lattice is compact, and the type of its costs
    b"compactlattice44": (True, "f"),
    b"compactlattice84": (True, "d"),
    b"lattice4": (False, "f"),
    b"lattice8": (False, "d"),
}
_EXPANDED_AND_MUTABLE = 3  # all that the header's properties claim


class Weight(NamedTuple):
    """Costs are negative natural logs, unscaled. There is a transition id for each frame."""

    graph: float = 0.0
    acoustic: float = 0.0
    ids: tuple[int, ...] = ()


class Arc(NamedTuple):
    """The word is a number, or in text perhaps a name. "0" is no word."""

    source: int
    target: int
    word: str
    weight: Weight


class KaldiLattice(NamedTuple):
    start: int
    arcs: list[Arc]
    finals: dict[int, Weight]


def _is_possible(weight: Weight) -> bool:
    return math.isfinite(weight.graph) and math.isfinite(weight.acoustic)


def _checked(lattice: KaldiLattice) -> KaldiLattice:
    """An infinite cost is Kaldi's way to say that something is absent."""
    finals = {state: weight for state, weight in lattice.finals.items() if _is_possible(weight)}
    return KaldiLattice(lattice.start, [a for a in lattice.arcs if _is_possible(a.weight)], finals)


def _read_binary(source: Input) -> KaldiLattice:
    def take(layout: str) -> tuple[int, ...]:
        return struct.unpack(layout, source.exactly(struct.calcsize(layout)))

    source.read(4)
    kind, arc_type = (source.exactly(*take("<i")) for _ in range(2))
    _, flags, _, start, states, _ = take("<iiQqqq")
    if kind != b"vector" or arc_type not in _ARC_TYPES or flags & 3 or states < 0:
        raise source.error(f"an FST of {decode(arc_type[:30])!a} arcs is not a Kaldi lattice")
    is_compact, cost = _ARC_TYPES[arc_type]

    def weight() -> Weight:
        graph, acoustic = take(f"<2{cost}")
        data = source.exactly(4 * take("<i")[0]) if is_compact else b""
        return Weight(graph, acoustic, struct.unpack(f"<{len(data) // 4}i", data))

    arcs, finals = [], {}
    for state in range(states):
        finals[state] = weight()
        for _ in range(*take("<q")):
            (symbol, word), own = take("<ii"), weight()
            own = own._replace(ids=(symbol,)) if symbol and not is_compact else own
            arcs.append(Arc(state, take("<i")[0], str(word), own))
    return KaldiLattice(start, arcs, finals)


def _weight(text: str) -> Weight:
    graph, acoustic, *rest = text.split(",")
    (ids,) = rest or [""]
    weight = Weight(float(graph), float(acoustic), tuple(map(int, ids.split("_") if ids else ())))
    if any(1e38 < abs(cost) < math.inf for cost in weight[:2]) or any(n >> 31 for n in weight.ids):
        raise ValueError
    return weight


def _read_text(source: Input) -> KaldiLattice:
    if source.until(b"\n").strip():
        raise source.error(
            "a lattice's key must end its line", "Save it with LF or CRLF line ends."
        )
    start, arcs, finals = None, [], {}
    while parts := [decode(part) for part in source.until(b"\n").split()]:
        line = " ".join(parts)
        try:
            # A word may have a comma in it too, but not between two numbers in the last place.
            has_weight = len(parts) in (2, 5) or (len(parts) == 4 and parts[3].count(",") == 2)
            weight = _weight(parts.pop()) if has_weight else Weight()
            state = int(parts[0])
            start = state if start is None else start
            if len(parts) == 1:
                finals[state] = weight
                continue
            _, target, *symbol, word = parts
            if symbol and (number := int(*symbol)):
                weight = weight._replace(ids=(number,))
            arcs.append(Arc(state, int(target), word, weight))
        except (ValueError, TypeError):
            raise source.error(
                f"cannot read {line[:60]!a} as a line of a lattice",
                "An arc is: from to word graph,acoustic,ids. An empty line ends a lattice.",
            ) from None
    return KaldiLattice(start or 0, arcs, finals)


def read_lattice(source: Input) -> KaldiLattice:
    if source.peek(1) == _MAGIC[:1] and source.peek(4) == _MAGIC:
        return _checked(_read_binary(source))
    if source.peek(1) not in (b"\n", b"\r", b" ", b"\t"):
        raise source.error("not a lattice", "Check the name, or state the format.")
    return _checked(_read_text(source))


def is_number(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) < 10


def format_lattice(lattice: KaldiLattice, text: bool) -> bytes:
    """A compact lattice, with its states numbered from 0."""
    if not text and (named := next((a.word for a in lattice.arcs if not is_number(a.word)), None)):
        raise InputError(
            f'a binary lattice needs numbers for words such as "{named}"',
            "Write text, or convert to slf and back with --words.",
        )
    states = {lattice.start, *lattice.finals, *(state for arc in lattice.arcs for state in arc[:2])}
    new = {state: number for number, state in enumerate(sorted(states))}
    leaving: list[list[Arc]] = [[] for _ in new]
    for source, target, word, weight in lattice.arcs:
        leaving[new[source]].append(Arc(new[source], new[target], word, weight))
    ends = KaldiLattice(
        new[lattice.start], [], {new[s]: weight for s, weight in lattice.finals.items()}
    )
    return _format_text(ends, leaving) if text else _format_binary(ends, leaving)


def _format_text(lattice: KaldiLattice, leaving: list[list[Arc]]) -> bytes:
    def field(weight: Weight) -> str:
        return f"{weight.graph + 0:.9g},{weight.acoustic + 0:.9g}," + "_".join(map(str, weight.ids))

    lines = [""]
    for state in sorted(range(len(leaving)), key=lambda state: state != lattice.start):
        lines += [f"{state}\t{a.target}\t{a.word}\t{field(a.weight)}" for a in leaving[state]]
        if state in lattice.finals:
            lines.append(f"{state}\t{field(lattice.finals[state])}")
    return encode("\n".join(lines) + "\n\n")


def _format_binary(lattice: KaldiLattice, leaving: list[list[Arc]]) -> bytes:
    def packed(weight: Weight) -> bytes:
        graph, acoustic, ids = weight
        return struct.pack(f"<2fi{len(ids)}i", graph, acoustic, len(ids), *ids)

    chunks = [_MAGIC, *(struct.pack("<i", len(n)) + n for n in (b"vector", b"compactlattice44"))]
    chunks.append(
        struct.pack("<iiQqqq", 2, 0, _EXPANDED_AND_MUTABLE, lattice.start, len(leaving), 0)
    )
    for state, arcs in enumerate(leaving):
        chunks.append(packed(lattice.finals.get(state, Weight(math.inf, math.inf))))
        chunks.append(struct.pack("<q", len(arcs)))
        for _, target, word, weight in arcs:
            chunks += [struct.pack("<i", int(word)) * 2, packed(weight), struct.pack("<i", target)]
    return b"".join(chunks)
