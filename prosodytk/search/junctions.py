"""The models that words' edges can take under cross-word context, as the decoder's tables."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.hmm.packed import ints, offsets
from prosodytk.search.contexts import NO_CONTEXT, TRIPHONE_REMEDY, Contexts, Edge

Neighbours = frozenset[str]
# An open phone with the contexts that can come on its open sides. A context alone is a gate, which
# lets through only the paths that allow it.
UnitKey = tuple[Edge, Neighbours, Neighbours] | str

_NOTHING: Neighbours = frozenset()


class _Unit(NamedTuple):
    presents: int
    gives: int
    variants: list[tuple[int, int, int]]  # left context, model, set of right contexts
    quickest: int


def _reaching(
    arcs: Iterable[tuple[int, int]], sources: Mapping[int, str], end: int
) -> dict[int, Neighbours]:
    """The contexts that arrive at each node, from the sources and from the utterance's end."""
    following: dict[int, list[int]] = {}
    for source, target in arcs:
        following.setdefault(source, []).append(target)
    single = cache(lambda context: frozenset([context]))
    leaving = {node: single(context) for node, context in {**sources, end: NO_CONTEXT}.items()}
    arriving: dict[int, Neighbours] = {}
    waiting = dict.fromkeys(node for node, contexts in leaving.items() if contexts)
    while waiting:  # in rounds, so that a node with many ways in is passed on only a few times
        now, waiting = waiting, {}
        for node in now:
            contexts = leaving[node]
            for target in following.get(node, ()):
                known = arriving.get(target)
                if known is None or not (known is contexts or contexts <= known):
                    arriving[target] = contexts if known is None else known | contexts
                    if target not in sources:
                        leaving[target], waiting[target] = arriving[target], None
    return arriving


def junction_keys(
    contexts: Contexts, edges: Mapping[int, Edge], arcs: Sequence[tuple[int, int]], last: int
) -> dict[int, UnitKey]:
    """For each open node of a graph, and for its last."""
    own = {node: contexts.context(edge.phone) or "" for node, edge in edges.items()}
    # Only a last phone gives context onwards, and only a first phone backwards.
    lefts = _reaching(((a, b) for a, b in arcs if a not in own or edges[a].right is None), own, 0)
    rights = _reaching(
        ((b, a) for a, b in arcs if b not in own or edges[b].left is None), own, last
    )
    keys: dict[int, UnitKey] = {
        node: unit_key(edge, lefts.get(node, _NOTHING), rights.get(node, _NOTHING))
        for node, edge in edges.items()
    }
    return keys | {last: NO_CONTEXT}


def unit_key(edge: Edge, lefts: Neighbours, rights: Neighbours) -> UnitKey:
    return (
        edge,
        lefts if edge.left is None else _NOTHING,
        rights if edge.right is None else _NOTHING,
    )


class Junctions:
    """The tables for some units, which are numbered in the order of their keys."""

    def __init__(self, contexts: Contexts, keys: Iterable[UnitKey]) -> None:
        self._contexts = contexts
        self._numbers = {NO_CONTEXT: 0}
        self._sets: dict[Neighbours | None, int] = {None: 0}
        self._missing: dict[str, list[str]] = {}
        self._units = [
            _Unit(self._number(key), -1, [(-1, -1, 0)], -1)
            if isinstance(key, str)
            else self._unit(*key)
            for key in keys
        ]
        contexts.packed.models.require(self._missing, TRIPHONE_REMEDY)

    def _number(self, context: str) -> int:
        return self._numbers.setdefault(context, len(self._numbers))

    def _unit(self, edge: Edge, lefts: Neighbours, rights: Neighbours) -> _Unit:
        contexts = self._contexts
        before = sorted(lefts) if edge.left is None else [edge.left]
        after = sorted(rights) if edge.right is None else [edge.right]
        models, variants = iter(contexts.models(before, edge.phone, after)), []
        for left in before:
            groups: dict[int, list[str]] = {}
            for right, hmm in zip(after, models, strict=False):
                if hmm is None:
                    self._missing[contexts.name(left, edge.phone, right)] = ["between words"]
                else:
                    groups.setdefault(hmm, []).append(right)
            number = self._number(left) if edge.left is None else -1
            for hmm, allowed in groups.items():
                key = None if len(allowed) == len(after) else frozenset(allowed)
                variants.append((number, hmm, self._sets.setdefault(key, len(self._sets))))
        variants.sort(key=itemgetter(0))
        own = self._number(self._contexts.context(edge.phone) or "")
        quickest = min(
            [hmm for _, hmm, _ in variants], key=contexts.min_frames.__getitem__, default=-1
        )
        return _Unit(
            own if edge.left is None else -1, own if edge.right is None else 0, variants, quickest
        )

    def models(self) -> NDArray[np.int32]:
        """A model for each unit: the graph needs one to measure its distances."""
        return ints(unit.quickest for unit in self._units)

    def kernel(self, graph: core.Graph, node_units: NDArray[np.int32]) -> core.Junctions:
        """A node that is no unit has -1."""
        rows = [list(map(self._number, members or ())) for members in self._sets]
        allowed = np.zeros((len(rows), len(self._numbers)), np.int32)
        for row, members in zip(allowed, rows, strict=True):
            row[members or slice(None)] = 1
        variants = np.array([v for unit in self._units for v in unit.variants], np.int32)
        lefts, hmms, allows = variants.T.copy()
        return core.Junctions(
            graph,
            len(self._numbers),
            node_units,
            ints(unit.presents for unit in self._units),
            ints(unit.gives for unit in self._units),
            offsets(len(unit.variants) for unit in self._units),
            *(lefts, hmms, allows),
            allowed,
        )
