"""Words to a graph of HMMs, for the decoder."""

from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.hmm.packed import ints
from prosodytk.io.dictionary import Pronunciation
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.slf import Network
from prosodytk.io.strings import split_names
from prosodytk.search.contexts import TRIPHONE_REMEDY, Contexts
from prosodytk.search.options import SearchOptions
from prosodytk.search.word_links import link_scores, words_on_nodes

Arc = tuple[int, int, float]
_Links = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]  # arcs, as columns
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


class GraphArrays(NamedTuple):
    """A node with no model, or that is none of the junctions' units, has -1."""

    models: NDArray[np.int32]
    is_word_end: NDArray[np.int32]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    weights: NDArray[np.float32]
    units: NDArray[np.int32]


def compile_graph(
    contexts: Contexts, units: core.JunctionUnits, arrays: GraphArrays, where: str
) -> tuple[core.Graph, core.Junctions | None]:
    """Paths enter at the first node and leave at the last."""
    if units.missing:
        missing = dict.fromkeys(split_names(units.missing), ("between words",))
        contexts.packed.models.require(missing, TRIPHONE_REMEDY)
    try:
        graph = core.Graph(contexts.packed.kernel, *arrays[:-1])
    except ValueError as error:
        raise InputError(
            f"{where}: {error}",
            "Every loop needs a word with a phone that cannot be skipped, unlike sp.",
        ) from None
    crosses = contexts.expansion == "cross-word"
    return graph, core.Junctions(graph, units, arrays.units) if crosses else None


class _Spelled(NamedTuple):
    """The pronunciations of a place, made from `entries`. The bytes are arrays for `join_words`."""

    entries: list[Pronunciation] | None
    forms: list[WordEnd]
    lengths: bytes
    phones: bytes
    scores: bytes


class NetworkGraphs:
    """Makes the graphs of transcripts, grammars and lattices."""

    def __init__(self, contexts: Contexts, dictionary: Entries, options: SearchOptions) -> None:
        self._contexts, self._dictionary, self._options = contexts, dictionary, options
        self._known: dict[Place, _Spelled] = {}

    def _spelled(self, place: Place) -> _Spelled:
        word, variant = place
        entries = None if word is None else self._dictionary[word]
        # The dictionary is the caller's, who may have changed an entry.
        if (known := self._known.get(place)) and known.entries == entries:
            return known
        score, number = self._options.word_score, self._contexts.phone_numbers.__getitem__
        forms = [WordEnd(word or "", e, at, score(e)) for at, e in enumerate(entries or (), 1)]
        forms = (forms[variant - 1 : variant] if variant else []) or forms
        spellings = [form.entry.phones for form in forms]
        self._known[place] = known = _Spelled(
            entries and list(entries),
            forms,
            array("i", map(len, spellings)).tobytes(),
            array("i", map(number, chain(*spellings))).tobytes(),
            array("d", [form.score for form in forms]).tobytes(),
        )
        return known

    def joined(self, places: Sequence[Place], links: Sequence[Arc], where: str) -> SearchGraph:
        """The graph of a network whose links have their final scores. -1 is its start or end."""
        starts, ends, scores = zip(*links, strict=True)
        return self._joined(places, (ints(starts), ints(ends), np.array(scores, float)), where)

    def sequence(self, words: Sequence[str]) -> SearchGraph:
        places = np.arange(-1, len(words) + 1, dtype=np.int32)
        places[-1] = -1
        links = places[:-1], places[1:], np.zeros(len(words) + 1)
        return self._joined(list(zip(words, repeat(None))), links, "the transcript")

    def _joined(self, places: Sequence[Place], links: _Links, where: str) -> SearchGraph:
        made, units = None, core.JunctionUnits(self._contexts.kernel)
        with suppress(KeyError):
            _, forms, *columns = zip(*map(self._spelled, places), strict=True)
            lengths, phones, scores = map(np.frombuffer, map(b"".join, columns), "iid")
            made = core.join_words(units, ints(map(len, forms)), lengths, phones, scores, *links)
        if made is None:
            self._contexts.require({word: [where] for word, _ in places if word is not None})
        assert made
        arrays = GraphArrays(*made)
        kernel, junctions = compile_graph(self._contexts, units, arrays, where)
        endings = [(form, place) for place, own in enumerate(forms) for form in own]
        at_node = dict(zip(arrays.is_word_end.nonzero()[0].tolist(), endings, strict=True))
        return SearchGraph(kernel, junctions, at_node.__getitem__)

    def graph(self, network: Network) -> SearchGraph:
        network, scale = words_on_nodes(network), self._options.lm_scale
        places = [(word, variant) for word, _, variant in network.nodes]
        links = [(link.start, link.end, scale * link.language) for link in network.links]
        links += [(-1, network.first, 0), (network.last, -1, 0)]
        joined = self.joined(places, links, network.where or "the network")
        return joined._replace(link_score=link_scores(network))
