"""The models that words' edges can take under cross-word context, as the decoder's tables."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from prosodytk import core
from prosodytk.hmm.accumulator import chain_graph
from prosodytk.hmm.packed import ints, offsets
from prosodytk.search.contexts import NO_CONTEXT, TRIPHONE_REMEDY, Contexts, Edge

Neighbours = frozenset[str]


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


class Junctions:
    """Tables for a graph whose `edges` are open, and whose `gates` let one first phone through."""

    def __init__(
        self,
        contexts: Contexts,
        edges: Mapping[int, Edge],
        gates: Mapping[int, str],
        arcs: Sequence[tuple[int, int]],
        last: int,
    ) -> None:
        self._contexts, self._nodes = contexts, last + 1
        self._numbers = {NO_CONTEXT: 0}
        self._sets: dict[Neighbours | None, int] = {None: 0}
        self._missing: dict[str, list[str]] = {}
        self._frames = cache(lambda hmm: chain_graph(contexts.packed, [hmm]).min_frames)
        own = {node: contexts.context(edge.phone) or "" for node, edge in edges.items()}
        # Only a last phone gives context onwards, and only a first phone backwards.
        lefts = _reaching(
            ((a, b) for a, b in arcs if a not in own or edges[a].right is None), own, 0
        )
        rights = _reaching(
            ((b, a) for a, b in arcs if b not in own or edges[b].left is None), own, last
        )
        nothing: Neighbours = frozenset()
        keys: dict[int, tuple[Edge, Neighbours, Neighbours] | str] = {
            node: (
                edge,
                lefts.get(node, nothing) if edge.left is None else nothing,
                rights.get(node, nothing) if edge.right is None else nothing,
            )
            for node, edge in edges.items()
        }
        keys |= {**gates, last: NO_CONTEXT}
        positions = {key: at for at, key in enumerate(dict.fromkeys(keys.values()))}
        self._node_units = {node: positions[key] for node, key in keys.items()}
        self._units = [
            _Unit(self._number(key), -1, [(-1, -1, 0)], -1)
            if isinstance(key, str)
            else self._unit(*key)
            for key in positions
        ]
        contexts.packed.models.require(self._missing, TRIPHONE_REMEDY)

    def _number(self, context: str) -> int:
        return self._numbers.setdefault(context, len(self._numbers))

    def _unit(self, edge: Edge, lefts: Neighbours, rights: Neighbours) -> _Unit:
        name, by_name = self._contexts.name, self._contexts.packed.by_name
        after = sorted(rights) if edge.right is None else [edge.right]
        variants = []
        for left in sorted(lefts) if edge.left is None else [edge.left]:
            groups: dict[int, list[str]] = {}
            for right in after:
                model = name(left, edge.phone, right)
                if model in by_name:
                    groups.setdefault(by_name[model], []).append(right)
                else:
                    self._missing[model] = ["between words"]
            for hmm, allowed in groups.items():
                key = None if len(allowed) == len(after) else frozenset(allowed)
                allows = self._sets.setdefault(key, len(self._sets))
                variants.append((self._number(left) if edge.left is None else -1, hmm, allows))
        own = self._number(self._contexts.context(edge.phone) or "")
        quickest = min((hmm for _, hmm, _ in variants), key=self._frames, default=-1)
        return _Unit(
            own if edge.left is None else -1, own if edge.right is None else 0, variants, quickest
        )

    def models(self) -> dict[int, int]:
        """A model for each open node: the graph needs one to measure its distances."""
        return {node: self._units[unit].quickest for node, unit in self._node_units.items()}

    def kernel(self, graph: core.Graph) -> core.Junctions:
        node_units = np.full(self._nodes, -1, np.int32)
        node_units[list(self._node_units)] = list(self._node_units.values())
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
