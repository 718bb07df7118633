"""Words to a graph of HMMs, for the decoder."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.hmm.packed import ints
from prosodytk.io.dictionary import Pronunciation
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.slf import Network
from prosodytk.search.contexts import Contexts, Edge
from prosodytk.search.junctions import Junctions, UnitKey, junction_keys
from prosodytk.search.options import SearchOptions
from prosodytk.search.word_links import link_scores, words_on_nodes

Arc = tuple[int, int, float]
Place = tuple[str | None, int | None]  # of a network: its word, if any, and which pronunciation


class WordEnd(NamedTuple):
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
    word_end: Callable[[int], tuple[WordEnd, int]]
    tree: core.LexicalTree | None = None
    link_score: Callable[[int, int], float] | None = None


def variants(text: str, entries: Sequence[Pronunciation], options: SearchOptions) -> list[WordEnd]:
    return [WordEnd(text, e, number, options.word_score(e)) for number, e in enumerate(entries, 1)]


class GraphArrays(NamedTuple):
    """Each node's code, the nodes at which words end, and the arcs."""

    node_codes: NDArray[np.integer]
    word_ends: NDArray[np.integer]
    sources: NDArray[np.integer]
    targets: NDArray[np.integer]
    weights: NDArray[np.floating]


def compile_graph(
    contexts: Contexts, meanings: Sequence[int | UnitKey], arrays: GraphArrays, where: str
) -> tuple[core.Graph, core.Junctions | None]:
    """A code means a model, -1 for a null node, or a unit whose model depends on other words."""
    models = ints(meaning if isinstance(meaning, int) else -1 for meaning in meanings)
    keys = {code: key for code, key in enumerate(meanings) if not isinstance(key, int)}
    junctions, units = Junctions(contexts, keys.values()), np.full(len(meanings), -1, np.int32)
    models[list(keys)], units[list(keys)] = junctions.models(), np.arange(len(keys))
    marks = np.zeros(len(arrays.node_codes), np.int32)
    marks[arrays.word_ends.astype(np.intp)] = 1
    try:
        graph = core.Graph(
            contexts.packed.kernel,
            models[arrays.node_codes],
            marks,
            arrays.sources.astype(np.int32),
            arrays.targets.astype(np.int32),
            arrays.weights.clip(-1e20, 1e20).astype(np.float32),
        )
    except ValueError as error:
        raise InputError(
            f"{where}: {error}",
            "Every loop needs a word with a phone that cannot be skipped, unlike sp.",
        ) from None
    return graph, junctions.kernel(graph, units[arrays.node_codes]) if keys else None


class GraphBuilder:
    def __init__(self, contexts: Contexts) -> None:
        self.contexts = contexts
        self.units: list[int | Edge] = []
        self.arcs: list[Arc] = []
        self.word_ends: dict[int, WordEnd] = {}

    def node(self, unit: int | Edge = -1, after: int | None = None, weight: float = 0.0) -> int:
        node = len(self.units)
        self.units.append(unit)
        if after is not None:
            self.arcs.append((after, node, weight))
        return node

    def word_end(self, ending: WordEnd, after: int | None) -> int:
        node = self.node(after=after, weight=ending.score)
        self.word_ends[node] = ending
        return node

    def word(self, forms: Sequence[WordEnd], entry: int | None = None) -> int:
        """Returns the node by which paths leave the word. Pronunciations share their start."""
        if entry is None and (len(forms) > 1 or not forms[0].entry.phones):
            entry = self.node()
        shared: dict[tuple[int | None, int | Edge], int] = {}
        ends = []
        for ending in forms:
            node = entry
            for unit in self.contexts.chain(ending.entry.phones):
                if (node, unit) not in shared:
                    shared[node, unit] = self.node(unit, node)
                node = shared[node, unit]
            ends.append(self.word_end(ending, node))
        if len(ends) == 1:
            return ends[0]
        last = self.node()
        self.arcs += [(end, last, 0.0) for end in ends]
        return last

    def add(self, part: "GraphBuilder") -> int:
        """Copies the part's nodes and arcs, and returns its first node."""
        first = len(self.units)
        self.units += part.units
        self.arcs += [(first + start, first + end, weight) for start, end, weight in part.arcs]
        for node, ending in part.word_ends.items():
            self.word_ends[first + node] = ending
        return first

    def compiled(self, where: str) -> tuple[core.Graph, core.Junctions | None]:
        """Paths enter at the first node and leave at the last."""
        units, keys = list(self.units), dict[int, UnitKey]()
        sources, targets, weights = zip(*self.arcs, strict=True)
        if self.contexts.expansion == "cross-word":
            edges = {node: unit for node, unit in enumerate(units) if isinstance(unit, Edge)}
            arcs = list(zip(sources, targets, strict=True))
            keys = junction_keys(self.contexts, edges, arcs, len(units) - 1)
        codes: dict[int | UnitKey, int] = {}
        # Every open phone has a key.
        keyed = (keys[n] if n in keys else cast(int, unit) for n, unit in enumerate(units))
        node_codes = [codes.setdefault(key, len(codes)) for key in keyed]
        arrays = GraphArrays(
            *map(np.array, (node_codes, list(self.word_ends), sources, targets, weights))
        )
        return compile_graph(self.contexts, list(codes), arrays, where)


class NetworkGraphs:
    """Puts networks together from a part for each word, which is made only once."""

    def __init__(self, contexts: Contexts, dictionary: Entries, options: SearchOptions) -> None:
        self._contexts, self._dictionary, self._options = contexts, dictionary, options
        self._words: dict[tuple[str, int | None], tuple[list[Pronunciation], GraphBuilder]] = {}

    def _make_parts(self, places: Sequence[Place], where: str) -> None:
        dictionary, made = self._dictionary, self._words
        keys = dict.fromkeys((word, variant) for word, variant in places if word is not None)
        # The dictionary is the caller's, who may have changed an entry.
        new = [k for k in keys if k not in made or made[k][0] != dictionary.get(k[0])]
        self._contexts.require({word: [where] for word, _ in new})
        for word, variant in new:
            part, forms = (
                GraphBuilder(self._contexts),
                variants(word, dictionary[word], self._options),
            )
            part.word((forms[variant - 1 : variant] if variant else []) or forms)
            made[word, variant] = list(dictionary[word]), part

    def joined(self, places: Sequence[Place], links: Sequence[Arc], where: str) -> SearchGraph:
        """The graph of a network whose links have their final scores. -1 is its start or end."""
        self._make_parts(places, where)
        whole = GraphBuilder(self._contexts)
        whole.node()
        firsts = [
            whole.node() if word is None else whole.add(self._words[word, variant][1])
            for word, variant in places
        ]
        firsts.append(whole.node())
        whole.arcs += [(firsts[start + 1] - 1, firsts[end], score) for start, end, score in links]
        kernel, junctions = whole.compiled(where)
        word_ends = whole.word_ends
        return SearchGraph(
            kernel, junctions, lambda node: (word_ends[node], bisect_right(firsts, node) - 1)
        )

    def sequence(self, words: Sequence[str]) -> SearchGraph:
        links = [(start, end, 0.0) for start, end in pairwise([-1, *range(len(words)), -1])]
        return self.joined([(word, None) for word in words], links, "the transcript")

    def graph(self, network: Network) -> SearchGraph:
        network, scale = words_on_nodes(network), self._options.lm_scale
        places = [(word, variant) for word, _, variant in network.nodes]
        links = [(link.start, link.end, scale * link.language) for link in network.links]
        links += [(-1, network.first, 0), (network.last, -1, 0)]
        joined = self.joined(places, links, network.where or "the network")
        return joined._replace(link_score=link_scores(network))
