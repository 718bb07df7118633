"""Words to a graph of HMMs: from a word network, or as a lexical tree under a language model."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from prosodytk import core
from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.packed import PackedModels, ints
from prosodytk.io.dictionary import Dictionary, Pronunciation, require_entries
from prosodytk.io.slf import Network
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKER_PAIRS, MARKERS, UNKNOWN_WORDS
from prosodytk.search.options import SearchOptions

log = logging.getLogger(__name__)

Spoken = tuple[str, Pronunciation]


class SearchGraph(NamedTuple):
    kernel: core.Graph
    word_ends: dict[int, Spoken]  # by node
    tree: core.LexicalTree | None = None


def require_words(
    packed: PackedModels, dictionary: Dictionary, places: Mapping[str, Sequence[str]]
) -> None:
    """Fail for every word without a pronunciation, or else for every phone without a model."""
    require_entries(dictionary, places)
    users: dict[str, list[str]] = {}
    for word, found_at in places.items():
        for entry in dictionary[word]:
            for phone in sorted(set(entry.phones) - packed.by_name.keys()):
                users.setdefault(phone, []).append(f"{entry.where}: {word}, used by {found_at[0]}")
    packed.models.require(users, "Add a model for it, or map it to another phone with PDMan.")


class _Builder:
    def __init__(self, packed: PackedModels, options: SearchOptions) -> None:
        self.packed, self.options = packed, options
        self.hmms: list[int] = [-1]  # node 0 is where paths begin
        self.arcs: list[tuple[int, int, float]] = []
        self.word_ends: dict[int, Spoken] = {}

    def node(self, hmm: int = -1, after: int | None = None, weight: float = 0.0) -> int:
        self.hmms.append(hmm)
        if after is not None:
            self.arcs.append((after, len(self.hmms) - 1, weight))
        return len(self.hmms) - 1

    def word_end(self, spoken: Spoken, after: int | None) -> int:
        log_prob = math.log(max(spoken[1].probability, 1e-30))
        weight = self.options.word_penalty + self.options.pronunciation_scale * log_prob
        node = self.node(after=after, weight=weight)
        self.word_ends[node] = spoken
        return node

    def word(self, text: str, entries: Sequence[Pronunciation]) -> tuple[int, int]:
        """The nodes by which paths enter and leave the word."""
        first, ends = len(self.hmms), []
        entry = self.node() if len(entries) > 1 or not entries[0].phones else None
        for pronunciation in entries:
            node = entry
            for phone in pronunciation.phones:
                node = self.node(self.packed.by_name[phone], node)
            ends.append(self.word_end((text, pronunciation), node))
        if len(ends) == 1:
            return first, ends[0]
        last = self.node()
        self.arcs += [(end, last, 0.0) for end in ends]
        return first, last

    def finish(self, lasts: Iterable[int], where: str) -> core.Graph:
        final = self.node()
        self.arcs += [(last, final, 0.0) for last in lasts]
        marks = np.zeros(len(self.hmms), np.int32)
        marks[list(self.word_ends)] = 1
        sources, targets, weights = zip(*self.arcs, strict=True)
        scores = np.clip(weights, -1e20, 1e20).astype(np.float32)
        try:
            return core.Graph(
                self.packed.kernel, ints(self.hmms), marks, ints(sources), ints(targets), scores
            )
        except ValueError as error:
            raise InputError(
                f"{where}: {error}",
                "Every loop needs a word with a phone that cannot be skipped, unlike sp.",
            ) from None


def network_graph(
    packed: PackedModels, dictionary: Dictionary, network: Network, options: SearchOptions
) -> SearchGraph:
    builder = _Builder(packed, options)

    def add(word: str | None, variant: int | None) -> tuple[int, int]:
        if word is None:
            node = builder.node()
            return node, node
        entries = dictionary[word]
        return builder.word(word, (entries[variant - 1 : variant] if variant else []) or entries)

    nodes = [add(node.word, node.variant) for node in network.nodes]
    builder.arcs.append((0, nodes[network.first][0], 0.0))
    for link in network.links:
        source, target = nodes[link.start][1], nodes[link.end][0]
        if link.word is not None:
            first, last = add(link.word, link.variant)
            builder.arcs.append((last, target, 0.0))
            target = first
        builder.arcs.append((source, target, options.lm_scale * link.language))
    kernel = builder.finish([nodes[network.last][1]], network.where or "the network")
    return SearchGraph(kernel, builder.word_ends)


def _marker_entries(
    dictionary: Dictionary, model: LanguageModel, side: int
) -> tuple[str, list[Pronunciation]]:
    """The dictionary may spell a sentence marker as another toolkit does."""
    for word in (model.markers[side], *(pair[side] for pair in MARKER_PAIRS)):
        if word in dictionary:
            return word, dictionary[word]
    message = "the dictionary lacks %s, so no silence is allowed there; add: %s [] sil"
    log.warning(message, model.markers[side], model.markers[side])
    return model.markers[side], [Pronunciation((), "")]


def _tree_words(dictionary: Dictionary, model: LanguageModel) -> list[str]:
    words = [word for word in model.vocabulary if word in dictionary and word not in MARKERS]
    if not words:
        raise InputError(
            "the dictionary and the language model have no word in common",
            "Check that they agree in case, and in whether words are tagged.",
        )
    for absent, problem in (
        (model.index.keys() - dictionary.keys(), "of the language model without a pronunciation"),
        (dictionary.keys() - model.index.keys(), "of the dictionary outside the language model"),
    ):
        if lost := sorted(absent - MARKERS - UNKNOWN_WORDS):
            count = plural(len(lost), "word")
            log.warning("%s %s cannot be recognised: %s", count, problem, some(lost, 5))
    return words


def tree_graph(
    packed: PackedModels, dictionary: Dictionary, model: LanguageModel, options: SearchOptions
) -> SearchGraph:
    """Pronunciations share their first models. Word ends lead back to the root."""
    words = _tree_words(dictionary, model)
    start, end = (_marker_entries(dictionary, model, side) for side in (0, 1))
    used = [*words, *(word for word, _ in (start, end) if word in dictionary)]
    require_words(packed, dictionary, {word: ["the language model"] for word in used})
    spoken = [(word, entry) for word in words for entry in dictionary[word]]
    spoken += [(end[0], entry) for entry in end[1]]
    chains = [[packed.by_name[phone] for phone in entry.phones] for _, entry in spoken]

    builder = _Builder(packed, options)
    first, last = builder.word(*start)
    builder.arcs.append((0, first, 0.0))
    root = builder.node(after=last)
    # In sorted order, the leaves below any node are consecutive.
    first_leaf, last_leaf = {root: 0}, {root: 0}
    branch, leaf_words, finals = [root], [], []
    for leaf, at in enumerate(sorted(range(len(spoken)), key=chains.__getitem__)):
        chain, depth = chains[at], 0
        while (
            depth < min(len(chain), len(branch) - 1)
            and builder.hmms[branch[depth + 1]] == chain[depth]
        ):
            depth += 1
        del branch[depth + 1 :]
        for hmm in chain[depth:]:
            branch.append(builder.node(hmm, branch[-1]))
            first_leaf[branch[-1]] = leaf
        word_end = builder.word_end(spoken[at], branch[-1])
        first_leaf[word_end] = leaf
        last_leaf |= dict.fromkeys([*branch, word_end], leaf)
        if spoken[at][0] == end[0]:
            finals.append(word_end)
            leaf_words.append(model.index[model.markers[1]])
        else:
            builder.arcs.append((word_end, root, 0.0))
            leaf_words.append(model.index[spoken[at][0]])
    kernel = builder.finish(finals, "the dictionary")
    firsts = ints(first_leaf.get(node, 0) for node in range(len(builder.hmms)))
    counts = ints(last_leaf.get(node, -1) + 1 for node in range(len(builder.hmms))) - firsts
    tree = core.LexicalTree(
        kernel, model.kernel, ints(leaf_words), firsts, counts, model.start_state, options.lm_scale
    )
    return SearchGraph(kernel, builder.word_ends, tree)
