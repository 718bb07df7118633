"""The graph of HMMs under an n-gram model: a tree, in which words share their first models."""

import logging
from collections.abc import Sequence

import numpy as np

from prosodytk import core
from prosodytk.errors import InputError, plural, some
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKER_PAIRS, MARKERS, UNKNOWN_WORDS
from prosodytk.search.contexts import Chain, Contexts, Edge
from prosodytk.search.graphs import GraphBuilder, SearchGraph, WordEnd, variants
from prosodytk.search.options import SearchOptions

log = logging.getLogger(__name__)


def _marker(
    dictionary: Dictionary, model: LanguageModel, side: int, options: SearchOptions
) -> list[WordEnd]:
    """The dictionary may spell a sentence marker as another toolkit does."""
    for word in (model.markers[side], *(pair[side] for pair in MARKER_PAIRS)):
        if word in dictionary:
            return variants(word, dictionary[word], options)
    message = "the dictionary lacks %s, so no silence is allowed there; add: %s [] sil"
    log.warning(message, model.markers[side], model.markers[side])
    return variants(model.markers[side], [Pronunciation((), "")], options)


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


def _with_shared_starts(contexts: Contexts, chains: Sequence[Chain]) -> list[Chain]:
    """First phones become one node where tying makes their models the same after every word."""
    shared: dict[int | Edge, Edge] = {}
    by_models: dict[tuple[object, ...], Edge] = {}
    for edge in dict.fromkeys(chain[0] for chain in chains if chain):
        if isinstance(edge, Edge) and edge.left is None and edge.right is not None:
            key = edge.phone, contexts.models_after_words(edge)
            shared[edge] = by_models.setdefault(key, edge)
    return [(shared.get(chain[0], chain[0]), *chain[1:]) if chain else () for chain in chains]


def _branches(contexts: Contexts, ending: Sequence[WordEnd]) -> list[tuple[int | Edge | str, ...]]:
    """Each pronunciation's nodes. Where the first are many, a null node leads to each phone's."""
    chains = _with_shared_starts(contexts, [contexts.chain(word.entry.phones) for word in ending])
    if len({chain[:1] for chain in chains}) < 64 and contexts.expansion != "cross-word":
        return list(chains)
    return [
        (contexts.group(word.entry.phones[0]), *chain) if chain else ()
        for word, chain in zip(ending, chains, strict=True)
    ]


def tree_graph(
    contexts: Contexts, dictionary: Dictionary, model: LanguageModel, options: SearchOptions
) -> SearchGraph:
    """Pronunciations share their first models. Word ends lead back to the root."""
    words = _tree_words(dictionary, model)
    start, end = (_marker(dictionary, model, side, options) for side in (0, 1))
    used = [*words, *(marker[0].text for marker in (start, end) if marker[0].text in dictionary)]
    contexts.require({word: ["the language model"] for word in used})
    ending = [*(s for word in words for s in variants(word, dictionary[word], options)), *end]
    branches, numbers = _branches(contexts, ending), dict[object, int]()
    keys = [[numbers.setdefault(unit, len(numbers)) for unit in units] for units in branches]
    order = sorted(range(len(ending)), key=keys.__getitem__)

    builder = GraphBuilder(contexts)
    root = builder.node(after=builder.word(start, builder.node()))
    # In sorted order, the leaves below any node are consecutive.
    leaves = {root: (0, len(order))}
    path, previous, finals, gates = [root], list[int](), [], {}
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
                gates[path[-1]] = unit
        word_end, previous = builder.word_end(ending[at], path[-1]), key
        leaves[word_end] = leaf, leaf + 1
        if ending[at].text == end[0].text:
            finals.append(word_end)
        else:
            builder.arcs.append((word_end, root, 0.0))
    final = builder.node()
    builder.arcs += [(last, final, 0.0) for last in finals]
    kernel, junctions = builder.compiled(gates, "the dictionary")
    ranges = np.zeros((len(builder.units), 2), np.int32)
    ranges[list(leaves)] = list(leaves.values())
    tokens = model.words() | {end[0].text: model.words()[model.markers[1]]}
    leaf_words, leaf_classes = np.array([tokens[ending[at].text] for at in order], "i4").T.copy()
    firsts, counts = ranges[:, 0].copy(), ranges[:, 1] - ranges[:, 0]
    word_ends = builder.word_ends
    tree = core.LexicalTree(
        kernel,
        model.kernel,
        leaf_words,
        leaf_classes,
        firsts,
        counts,
        model.start_state,
        options.lm_scale,
    )
    return SearchGraph(kernel, junctions, lambda node: (word_ends[node], -1), tree)
