"""Words to a graph of HMMs, for the decoder."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.slf import Network
from prosodytk.search.contexts import Contexts, Edge
from prosodytk.search.junctions import Junctions
from prosodytk.search.options import SearchOptions
from prosodytk.search.word_links import link_scores, words_on_nodes


class Spoken(NamedTuple):
    """What ends at a node. `variant` counts from 1, and `score` is the options' word score."""

    text: str
    entry: Pronunciation
    variant: int
    score: float


class SearchGraph(NamedTuple):
    """`word_end` gives a marked node's word, and its place: its node in the network, if any.

    `link_score` gives a network's score between two places; -1 is the start or the end.
    """

    kernel: core.Graph
    junctions: core.Junctions | None
    word_end: Callable[[int], tuple[Spoken, int]]
    tree: core.LexicalTree | None = None
    link_score: Callable[[int, int], float] | None = None


class Piece(NamedTuple):
    """A graph, or part of one, that paths enter at its first node and leave at its last."""

    nodes: NDArray[np.int32]  # (nodes, 2): the model or -1, and whether a word ends
    arcs: NDArray[np.float64]  # (arcs, 3): source, target, weight
    edges: dict[int, Edge]
    word_ends: dict[int, Spoken]


def variants(text: str, entries: Sequence[Pronunciation], options: SearchOptions) -> list[Spoken]:
    return [Spoken(text, e, number, options.word_score(e)) for number, e in enumerate(entries, 1)]


class Builder:
    def __init__(self, contexts: Contexts) -> None:
        self.contexts = contexts
        self.units: list[int | Edge] = []
        self.arcs: list[tuple[int, int, float]] = []
        self.word_ends: dict[int, Spoken] = {}

    def node(self, unit: int | Edge = -1, after: int | None = None, weight: float = 0.0) -> int:
        node = len(self.units)
        self.units.append(unit)
        if after is not None:
            self.arcs.append((after, node, weight))
        return node

    def word_end(self, spoken: Spoken, after: int | None) -> int:
        node = self.node(after=after, weight=spoken.score)
        self.word_ends[node] = spoken
        return node

    def word(self, forms: Sequence[Spoken], entry: int | None = None) -> int:
        """Returns the node by which paths leave the word. Pronunciations share their start."""
        if entry is None and (len(forms) > 1 or not forms[0].entry.phones):
            entry = self.node()
        shared: dict[tuple[int | None, int | Edge], int] = {}
        ends = []
        for spoken in forms:
            node = entry
            for unit in self.contexts.chain(spoken.entry.phones):
                if (node, unit) not in shared:
                    shared[node, unit] = self.node(unit, node)
                node = shared[node, unit]
            ends.append(self.word_end(spoken, node))
        if len(ends) == 1:
            return ends[0]
        last = self.node()
        self.arcs += [(end, last, 0.0) for end in ends]
        return last

    def piece(self) -> Piece:
        edges = {node: unit for node, unit in enumerate(self.units) if isinstance(unit, Edge)}
        nodes = np.zeros((len(self.units), 2), np.int32)
        nodes[:, 0] = [unit if isinstance(unit, int) else -1 for unit in self.units]
        nodes[list(self.word_ends), 1] = 1
        return Piece(nodes, np.array(self.arcs).reshape(-1, 3), edges, self.word_ends)


def compiled(
    contexts: Contexts, whole: Piece, gates: Mapping[int, str], where: str
) -> tuple[core.Graph, core.Junctions | None]:
    hmms, marks = whole.nodes.T.copy()
    sources, targets = whole.arcs[:, :2].T.astype(np.int32, order="C")
    weights, junctions = np.clip(whole.arcs[:, 2], -1e20, 1e20).astype(np.float32), None
    if contexts.expansion == "cross-word":
        arcs = list(zip(sources.tolist(), targets.tolist(), strict=True))
        junctions = Junctions(contexts, whole.edges, gates, arcs, len(hmms) - 1)
        models = junctions.models()
        hmms[list(models)] = list(models.values())
    try:
        graph = core.Graph(contexts.packed.kernel, hmms, marks, sources, targets, weights)
    except ValueError as error:
        raise InputError(
            f"{where}: {error}",
            "Every loop needs a word with a phone that cannot be skipped, unlike sp.",
        ) from None
    return graph, junctions.kernel(graph) if junctions else None


class NetworkGraphs:
    """Puts networks together from a piece for each word, which is made only once."""

    def __init__(self, contexts: Contexts, dictionary: Dictionary, options: SearchOptions) -> None:
        self._contexts, self._dictionary, self._options = contexts, dictionary, options
        self._null = Piece(np.array([[-1, 0]], np.int32), np.zeros((0, 3)), {}, {})
        self._words: dict[tuple[str, int | None], tuple[list[Pronunciation], Piece]] = {}

    def _pieces(self, network: Network) -> list[Piece]:
        dictionary, made = self._dictionary, self._words
        keys = [(word, variant) for word, _, variant in network.nodes if word is not None]
        # The dictionary is the caller's, who may have changed an entry.
        new = [
            k for k in dict.fromkeys(keys) if k not in made or made[k][0] != dictionary.get(k[0])
        ]
        self._contexts.require({word: [network.where or "the network"] for word, _ in new})
        for word, variant in new:
            builder, forms = (
                Builder(self._contexts),
                variants(word, dictionary[word], self._options),
            )
            builder.word((forms[variant - 1 : variant] if variant else []) or forms)
            made[word, variant] = list(dictionary[word]), builder.piece()
        return [self._null if w is None else made[w, v][1] for w, _, v in network.nodes]

    def graph(self, network: Network) -> SearchGraph:
        network, scale = words_on_nodes(network), self._options.lm_scale
        pieces = [self._null, *self._pieces(network), self._null]
        # Place p of the network is piece p + 1, whose nodes are bounds[p + 1] .. bounds[p + 2].
        bounds = list(accumulate((len(piece.nodes) for piece in pieces), initial=0))
        links = [
            (bounds[k.start + 2] - 1, bounds[k.end + 1], scale * k.language) for k in network.links
        ]
        links += [(0, bounds[network.first + 1], 0), (bounds[network.last + 2] - 1, bounds[-2], 0)]
        arcs = np.concatenate([*(piece.arcs for piece in pieces), links])
        shifts = np.repeat(bounds[:-1], [len(piece.arcs) for piece in pieces])
        arcs[: len(shifts), :2] += shifts[:, None]
        edges = {
            first + node: edge
            for first, piece in zip(bounds, pieces, strict=False)
            for node, edge in piece.edges.items()
        }
        whole = Piece(np.concatenate([piece.nodes for piece in pieces]), arcs, edges, {})
        kernel, junctions = compiled(self._contexts, whole, {}, network.where or "the network")

        def word_end(node: int) -> tuple[Spoken, int]:
            at = bisect_right(bounds, node) - 1
            return pieces[at].word_ends[node - bounds[at]], at - 1

        return SearchGraph(kernel, junctions, word_end, None, link_scores(network))
