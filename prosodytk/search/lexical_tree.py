"""The graph of HMMs under an n-gram model: a tree, in which words share their first models."""

import logging
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.packed import ints
from prosodytk.io.dictionary import Pronunciation
from prosodytk.io.dictionary_table import Entries, EntryColumns, entry_columns
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKER_PAIRS, MARKERS, UNKNOWN_WORDS
from prosodytk.search.contexts import NO_CONTEXT, Contexts, Edge
from prosodytk.search.graphs import GraphArrays, SearchGraph, WordEnd, compile_graph
from prosodytk.search.options import SearchOptions

log = logging.getLogger(__name__)


Unit = int | Edge | str  # a model, an open phone, or the null node before a phone's first nodes
Neighbours = frozenset[str]
# An open phone with the contexts that can come on its left and right. A context alone is a gate,
# which lets through only the paths that allow it.
UnitKey = tuple[Edge, Neighbours, Neighbours] | str


def _marker(dictionary: Entries, model: LanguageModel, side: int) -> str:
    """The dictionary may spell a sentence marker as another toolkit does."""
    spellings = (model.markers[side], *(pair[side] for pair in MARKER_PAIRS))
    return next((word for word in spellings if word in dictionary), model.markers[side])


def _tree_words(dictionary: Entries, model: LanguageModel) -> list[str]:
    known = model.words()
    words = [word for word in known if word in dictionary and word not in MARKERS]
    if not words:
        raise InputError(
            "the dictionary and the language model have no word in common",
            "Check that they agree in case, and in whether words are tagged.",
        )
    return words


def warn_of_lost_words(dictionary: Entries, model: LanguageModel) -> None:
    known = model.words()
    for absent, problem in (
        (known.keys() - dictionary.keys(), "of the language model without a pronunciation"),
        (dictionary.keys() - known.keys(), "of the dictionary outside the language model"),
    ):
        if lost := sorted(absent - MARKERS - UNKNOWN_WORDS):
            count = plural(len(lost), "word")
            log.warning("%s %s cannot be recognised: %s", count, problem, some(lost, 5))
    for marker in (_marker(dictionary, model, side) for side in (0, 1)):
        if marker not in dictionary:
            message = "the dictionary lacks %s, so no silence is allowed there; add: %s [] sil"
            log.warning(message, marker, marker)


class _Branches(NamedTuple):
    """Each pronunciation's nodes, as a row of codes that is filled up with 0."""

    codes: NDArray[np.int32]
    meanings: list[Unit]  # of the codes from 1


def _branches(contexts: Contexts, entries: EntryColumns) -> _Branches:
    """Where the first nodes are many, a null node leads to each phone's."""
    _, _, lengths, spelled, phones = entries
    chained, places = contexts.chains(phones, spelled, lengths)
    units: list[Unit] = [*_with_shared_starts(contexts, chained)]
    codes: dict[Unit, int] = {}
    units += map(contexts.group, phones)
    code_of = ints(codes.setdefault(unit, len(codes) + 1) for unit in units)
    rows = np.zeros((len(lengths), lengths.max() + 1), np.int32)
    rows[:, 1:][np.arange(lengths.max()) < lengths[:, None]] = code_of[places]
    if contexts.expansion != "cross-word" and len(np.unique(rows[:, 1:2])) < 64:
        return _Branches(np.roll(rows, -1, axis=1), list(codes))
    firsts = (np.cumsum(lengths) - lengths)[lengths > 0]
    rows[lengths > 0, 0] = code_of[len(chained) + spelled[firsts]]
    return _Branches(rows, list(codes))


def _with_shared_starts(contexts: Contexts, units: Sequence[int | Edge]) -> list[int | Edge]:
    """First phones become one node where tying makes their models the same after every word."""
    edges = [unit for unit in units if isinstance(unit, Edge)]
    lefts = sorted(_contexts_of(contexts, (edge for edge in edges if edge.right is None)))
    shared: dict[int | Edge, Edge] = {}
    by_models: dict[tuple[object, ...], Edge] = {}
    firsts = [edge for edge in edges if edge.left is None and edge.right is not None]
    for edge, models in zip(firsts, contexts.after_each(firsts, [*lefts, NO_CONTEXT]), strict=True):
        shared[edge] = by_models.setdefault((contexts.context(edge.phone), models.tobytes()), edge)
    return [shared.get(unit, unit) for unit in units]


def _contexts_of(contexts: Contexts, edges: Iterable[Edge]) -> frozenset[str]:
    return frozenset(contexts.context(edge.phone) or NO_CONTEXT for edge in edges)


def _unit_keys(
    contexts: Contexts, branches: _Branches, words: int, ends: int
) -> tuple[list[int | UnitKey], list[int | UnitKey]]:
    """What each code means in the tree, and what it means in the start marker.

    The rows are so many of words, then so many of the end marker, and then the start marker's.
    """
    edges = {code: unit for code, unit in enumerate(branches.meanings, 1) if isinstance(unit, Edge)}
    parts = np.split(branches.codes, [words, words + ends])
    in_words, in_end, in_start = (
        {
            edges[code]
            for code in np.flatnonzero(np.bincount(rows.ravel())).tolist()
            if code in edges
        }
        for rows in parts
    )

    def outside(rows: NDArray[np.int32]) -> set[str]:
        """A marker without a phone that is a context lets the utterance's edge through."""
        return {NO_CONTEXT for row in rows.tolist() if edges.keys().isdisjoint(row)}

    lefts = _contexts_of(contexts, (e for e in in_words | in_start if e.right is None))
    rights = _contexts_of(contexts, (e for e in in_words | in_end if e.left is None))
    lefts, rights, none = (
        lefts | outside(parts[2]),
        rights | outside(parts[1]),
        frozenset([NO_CONTEXT]),
    )

    def meaning(unit: Unit, is_start: bool) -> int | UnitKey:
        if isinstance(unit, str):
            is_gate = contexts.expansion == "cross-word" and contexts.context(unit) and not is_start
            return unit if is_gate else -1
        if isinstance(unit, int):
            return unit
        if is_start:
            return (unit, none, rights) if unit in in_start else -1
        after = (rights if unit in in_words else frozenset()) | (none if unit in in_end else set())
        return (unit, lefts, after) if after else -1

    in_tree = [meaning(unit, False) for unit in branches.meanings]
    return in_tree, [meaning(unit, True) for unit in branches.meanings]


def _junction_units(
    contexts: Contexts, meanings: Sequence[int | UnitKey]
) -> tuple[core.JunctionUnits, NDArray[np.int32], NDArray[np.int32]]:
    """The units, and each meaning's model and unit. It is a model, -1 for a null node, or a key."""
    units, numbered = core.JunctionUnits(contexts.kernel), contexts.context_numbers
    numbers = cache(lambda neighbours: numbered.of(sorted(neighbours)))

    @cache
    def unit_of(key: int | UnitKey) -> int:
        if isinstance(key, tuple):
            return units.add_phone(*contexts.row(key[0]), numbers(key[1]), numbers(key[2]))
        return units.add_gate(numbered[key]) if isinstance(key, str) else -1

    found = ints(map(unit_of, meanings))
    models = ints(meaning if isinstance(meaning, int) else -1 for meaning in meanings)
    models[found >= 0] = units.quickest[found[found >= 0]]
    return units, models, found


class _Tree(NamedTuple):
    """Nodes, each after its parent. The leaves below any node are consecutive."""

    order: NDArray[np.intp]  # the row of each leaf
    codes: NDArray[np.int32]  # 0 for a leaf, where a word ends
    parents: NDArray[np.int32]  # -1 for the root, which is none of these nodes
    first_leaves: NDArray[np.intp]
    leaves: NDArray[np.intp]


def _merged(codes: NDArray[np.int32]) -> _Tree:
    """The tree in which rows share the nodes that they begin with."""
    as_text = codes.astype(">u2" if codes.max() < 1 << 16 else ">u4")
    order = np.argsort(as_text.view(f"S{as_text[0].nbytes}").ravel(), kind="stable")
    rows = np.pad(codes[order], ((0, 0), (0, 1)))
    lengths, depths = np.count_nonzero(rows, axis=1), np.arange(rows.shape[1])
    shared = np.append(0, ((rows[1:] != rows[:-1]) | (rows[1:] == 0)).argmax(axis=1))
    on_path = depths <= lengths[:, None]
    leaf, depth = np.nonzero(on_path & (depths >= shared[:, None]))
    nodes = np.full(rows.shape, -1, np.int32)
    nodes[leaf, depth] = np.arange(len(leaf))
    np.maximum.accumulate(nodes, axis=0, out=nodes)
    parents = np.where(depth > 0, nodes[leaf, depth - 1], -1)
    return _Tree(order, rows[leaf, depth], parents, leaf, np.bincount(nodes[on_path]))


def tree_graph(
    contexts: Contexts, dictionary: Entries, model: LanguageModel, options: SearchOptions
) -> SearchGraph:
    """Pronunciations share their first models. Word ends lead back to the root.

    The nodes are the first, the start marker's, the root, the tree's and the last.
    """
    words = _tree_words(dictionary, model)
    start, end = (_marker(dictionary, model, side) for side in (0, 1))
    texts = [*words, end, start]
    if absent := [marker for marker in (start, end) if marker not in dictionary]:
        dictionary = {**dictionary, **{marker: [Pronunciation((), "")] for marker in absent}}
    entries = entry_columns(dictionary, texts)
    sizes = entries.sizes
    owners, in_tree = np.arange(len(texts)).repeat(sizes), int(sizes[:-1].sum())
    try:
        branches = _branches(contexts, entries)
    except KeyError:
        contexts.require({word: ["the language model"] for word in texts if word not in absent})
        raise
    meanings = _unit_keys(contexts, branches, in_tree - sizes[-2], sizes[-2])
    opening, tree = _merged(branches.codes[in_tree:]), _merged(branches.codes[:in_tree])

    root = 1 + len(opening.codes)
    last = root + 1 + len(tree.codes)
    starting = np.where(opening.codes > 0, opening.codes + len(branches.meanings), 0)
    codes = np.concatenate([[0], starting, [0], tree.codes, [0]])
    word_ends = np.concatenate(
        [1 + np.flatnonzero(opening.codes == 0), root + 1 + np.flatnonzero(tree.codes == 0)]
    )
    entry_of = np.concatenate([in_tree + opening.order, tree.order])
    scores = np.zeros(last)
    scores[word_ends] = options.word_scores(entries.probabilities)[entry_of]
    inner = np.delete(np.arange(1, last), root - 1)
    closing = NO_CONTEXT if contexts.expansion == "cross-word" else -1
    units, models, numbers = _junction_units(contexts, [-1, *meanings[0], *meanings[1], closing])
    codes[-1] = len(models) - 1
    returns = np.where(owners[entry_of] == len(words), last, root)
    arrays = GraphArrays(
        models[codes],
        np.bincount(word_ends, minlength=len(codes)).astype(np.int32),
        np.concatenate([1 + opening.parents, root + 1 + tree.parents, word_ends], dtype=np.int32),
        np.concatenate([inner, returns], dtype=np.int32),
        np.pad(scores[inner].clip(-1e20, 1e20), (0, len(word_ends))).astype(np.float32),
        numbers[codes],
    )
    kernel, junctions = compile_graph(contexts, units, arrays, "the dictionary")

    known = model.words()
    tokens = np.array([*map(known.__getitem__, words), known[model.markers[1]]], np.int32)
    leaf_words, leaf_classes = tokens[owners[tree.order]].T.copy()
    firsts = np.concatenate([np.zeros(root + 1), tree.first_leaves, [0]]).astype(np.int32)
    counts = np.concatenate([np.zeros(root), [in_tree], tree.leaves, [0]]).astype(np.int32)
    lexical_tree = core.LexicalTree(
        *(kernel, model.kernel, leaf_words, leaf_classes, firsts, counts),
        *(model.start_state, options.lm_scale),
    )
    first_entries = np.cumsum(sizes) - sizes

    @cache
    def word_end(node: int) -> tuple[WordEnd, int]:
        at = int(entry_of[np.searchsorted(word_ends, node)])
        text, variant = texts[owners[at]], at - int(first_entries[owners[at]])
        entry = dictionary[text][variant]
        return WordEnd(text, entry, variant + 1, options.word_score(entry)), -1

    return SearchGraph(kernel, junctions, word_end, lexical_tree)
