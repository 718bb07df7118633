"""Words to a graph of HMMs: from a word network, or as a lexical tree under a language model."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from prosodytk import core
from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.packed import ints
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.slf import Network
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKER_PAIRS, MARKERS, UNKNOWN_WORDS
from prosodytk.search.contexts import Contexts, Edge
from prosodytk.search.junctions import Junctions
from prosodytk.search.options import SearchOptions
from prosodytk.search.word_links import link_scores, words_on_nodes

log = logging.getLogger(__name__)


class Spoken(NamedTuple):
    """What ends at a node. `variant` counts from 1, and `place` is the word's node in a network."""

    text: str
    entry: Pronunciation
    variant: int
    place: int = -1


class SearchGraph(NamedTuple):
    """`link_score` gives a network's score between two places; -1 is the start or the end."""

    kernel: core.Graph
    junctions: core.Junctions | None
    word_ends: dict[int, Spoken]  # by node
    tree: core.LexicalTree | None = None
    link_score: Callable[[int, int], float] | None = None


def _variants(text: str, entries: Sequence[Pronunciation], place: int = -1) -> list[Spoken]:
    return [Spoken(text, entry, variant, place) for variant, entry in enumerate(entries, 1)]


class _Builder:
    def __init__(self, contexts: Contexts, options: SearchOptions) -> None:
        self.contexts, self.options = contexts, options
        self.units: list[int | Edge] = [-1]  # node 0 is where paths begin
        self.arcs: list[tuple[int, int, float]] = []
        self.word_ends: dict[int, Spoken] = {}
        self.gates: dict[int, str] = {}

    def node(self, unit: int | Edge = -1, after: int | None = None, weight: float = 0.0) -> int:
        node = len(self.units)
        self.units.append(unit)
        if after is not None:
            self.arcs.append((after, node, weight))
        return node

    def word_end(self, spoken: Spoken, after: int | None) -> int:
        node = self.node(after=after, weight=self.options.word_score(spoken.entry))
        self.word_ends[node] = spoken
        return node

    def word(self, variants: Sequence[Spoken]) -> tuple[int, int]:
        """The nodes by which paths enter and leave the word. Pronunciations share their start."""
        first, ends = len(self.units), []
        entry = self.node() if len(variants) > 1 or not variants[0].entry.phones else None
        shared: dict[tuple[int | None, int | Edge], int] = {}
        for spoken in variants:
            node = entry
            for unit in self.contexts.chain(spoken.entry.phones):
                if (node, unit) not in shared:
                    shared[node, unit] = self.node(unit, node)
                node = shared[node, unit]
            ends.append(self.word_end(spoken, node))
        if len(ends) == 1:
            return first, ends[0]
        last = self.node()
        self.arcs += [(end, last, 0.0) for end in ends]
        return first, last

    def finish(self, lasts: Iterable[int], where: str) -> SearchGraph:
        final = self.node()
        self.arcs += [(last, final, 0.0) for last in lasts]
        marks = np.zeros(len(self.units), np.int32)
        marks[list(self.word_ends)] = 1
        sources, targets, weights = zip(*self.arcs, strict=True)
        scores = np.clip(weights, -1e20, 1e20).astype(np.float32)
        hmms, junctions = ints(u if isinstance(u, int) else -1 for u in self.units), None
        if self.contexts.expansion == "cross-word":
            edges = {node: u for node, u in enumerate(self.units) if isinstance(u, Edge)}
            arcs = list(zip(sources, targets, strict=True))
            junctions = Junctions(self.contexts, edges, self.gates, arcs, final)
            for node, hmm in junctions.models().items():
                hmms[node] = hmm
        try:
            models = self.contexts.packed.kernel
            graph = core.Graph(models, hmms, marks, ints(sources), ints(targets), scores)
        except ValueError as error:
            raise InputError(
                f"{where}: {error}",
                "Every loop needs a word with a phone that cannot be skipped, unlike sp.",
            ) from None
        return SearchGraph(graph, junctions.kernel(graph) if junctions else None, self.word_ends)


def network_graph(
    contexts: Contexts, dictionary: Dictionary, network: Network, options: SearchOptions
) -> SearchGraph:
    builder, network, nodes = _Builder(contexts, options), words_on_nodes(network), []
    for place, (word, _, variant) in enumerate(network.nodes):
        if word is None:
            nodes.append((builder.node(),) * 2)
        else:
            variants = _variants(word, dictionary[word], place)
            chosen = variants[variant - 1 : variant] if variant else []
            nodes.append(builder.word(chosen or variants))
    builder.arcs.append((0, nodes[network.first][0], 0.0))
    builder.arcs += [
        (nodes[link.start][1], nodes[link.end][0], options.lm_scale * link.language)
        for link in network.links
    ]
    graph = builder.finish([nodes[network.last][1]], network.where or "the network")
    return graph._replace(link_score=link_scores(network))


def _marker(dictionary: Dictionary, model: LanguageModel, side: int) -> list[Spoken]:
    """The dictionary may spell a sentence marker as another toolkit does."""
    for word in (model.markers[side], *(pair[side] for pair in MARKER_PAIRS)):
        if word in dictionary:
            return _variants(word, dictionary[word])
    message = "the dictionary lacks %s, so no silence is allowed there; add: %s [] sil"
    log.warning(message, model.markers[side], model.markers[side])
    return _variants(model.markers[side], [Pronunciation((), "")])


def _tree_words(dictionary: Dictionary, model: LanguageModel) -> list[str]:
    known = model.words()
    words = [word for word in known if word in dictionary and word not in MARKERS]
    if not words:
        raise InputError(
            "the dictionary and the language model have no word in common",
            "Check that they agree in case, and in whether words are tagged.",
        )
    for absent, problem in (
        (known.keys() - dictionary.keys(), "of the language model without a pronunciation"),
        (dictionary.keys() - known.keys(), "of the dictionary outside the language model"),
    ):
        if lost := sorted(absent - MARKERS - UNKNOWN_WORDS):
            count = plural(len(lost), "word")
            log.warning("%s %s cannot be recognised: %s", count, problem, some(lost, 5))
    return words


def _branches(contexts: Contexts, spoken: Sequence[Spoken]) -> list[tuple[int | Edge | str, ...]]:
    """Each pronunciation's nodes. Where the first are many, a null node leads to each phone's."""
    chains = [contexts.chain(word.entry.phones) for word in spoken]
    if len({chain[:1] for chain in chains}) < 64 and contexts.expansion != "cross-word":
        return list(chains)
    return [
        (contexts.group(word.entry.phones[0]), *chain) if chain else ()
        for word, chain in zip(spoken, chains, strict=True)
    ]


def tree_graph(
    contexts: Contexts, dictionary: Dictionary, model: LanguageModel, options: SearchOptions
) -> SearchGraph:
    """Pronunciations share their first models. Word ends lead back to the root."""
    words = _tree_words(dictionary, model)
    start, end = (_marker(dictionary, model, side) for side in (0, 1))
    used = [*words, *(marker[0].text for marker in (start, end) if marker[0].text in dictionary)]
    contexts.require({word: ["the language model"] for word in used})
    spoken = [*(s for word in words for s in _variants(word, dictionary[word])), *end]
    branches, numbers = _branches(contexts, spoken), dict[object, int]()
    keys = [[numbers.setdefault(unit, len(numbers)) for unit in units] for units in branches]
    order = sorted(range(len(spoken)), key=keys.__getitem__)

    builder = _Builder(contexts, options)
    first, last = builder.word(start)
    builder.arcs.append((0, first, 0.0))
    root = builder.node(after=last)
    # In sorted order, the leaves below any node are consecutive.
    leaves = {root: (0, len(order))}
    path, previous, finals = [root], list[int](), []
    for leaf, at in enumerate([*order, None]):
        key, depth = [] if at is None else keys[at], 0
        while depth < min(len(key), len(previous)) and key[depth] == previous[depth]:
            depth += 1
        for node in path[depth + 1 :]:
            leaves[node] = leaves[node][0], leaf
        if at is None:
            break
        del path[depth + 1 :]
        for unit in branches[at][depth:]:
            path.append(builder.node(-1 if isinstance(unit, str) else unit, path[-1]))
            leaves[path[-1]] = leaf, leaf
            if isinstance(unit, str) and contexts.context(unit):
                builder.gates[path[-1]] = unit
        word_end, previous = builder.word_end(spoken[at], path[-1]), key
        leaves[word_end] = leaf, leaf + 1
        if spoken[at].text == end[0].text:
            finals.append(word_end)
        else:
            builder.arcs.append((word_end, root, 0.0))
    graph = builder.finish(finals, "the dictionary")
    ranges = np.zeros((len(builder.units), 2), np.int32)
    ranges[list(leaves)] = list(leaves.values())
    tokens = model.words() | {end[0].text: model.words()[model.markers[1]]}
    leaf_words, leaf_classes = np.array([tokens[spoken[at].text] for at in order], "i4").T.copy()
    firsts, counts = ranges[:, 0].copy(), ranges[:, 1] - ranges[:, 0]
    tree = core.LexicalTree(
        graph.kernel,
        model.kernel,
        leaf_words,
        leaf_classes,
        firsts,
        counts,
        model.start_state,
        options.lm_scale,
    )
    return graph._replace(tree=tree)
