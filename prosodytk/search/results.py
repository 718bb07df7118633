"""What a search found, as an utterance, an N-best list or a lattice."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from prosodytk import core
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.slf import Link, Network, Node, Segment
from prosodytk.search.contexts import Contexts
from prosodytk.search.graphs import SearchGraph, WordEnd
from prosodytk.search.options import SearchOptions, log_probability
from prosodytk.search.utterance import Phone, StateSpan, Utterance, Word
from prosodytk.search.word_links import variant_of

if TYPE_CHECKING:
    from prosodytk.core._kernels import _Stay

_FIRST_NBEST_BEAM = 16.0


class _Link(NamedTuple):
    start: int
    end: int
    ending: WordEnd | None  # None on the way from the last word to the end
    score: float
    acoustic: float
    language: float
    stays: "list[_Stay]"
    place: int  # of the word, in its network


class SearchSetup(NamedTuple):
    """What stays the same between utterances."""

    contexts: Contexts
    dictionary: Entries
    options: SearchOptions


@dataclass
class DecodeResult:
    """Valid until the thread's next search. `period` is a frame's, in 100 ns units."""

    setup: SearchSetup
    graph: SearchGraph
    decoder: core.Decoder
    outcome: core.Outcome
    name: str
    frames: int
    period: float
    lattice_beam: float

    def _read(
        self, beam: float, most: int, states: bool = False
    ) -> tuple[list[tuple[WordEnd | None, float]], list[_Link]]:
        options, link_score, word_end = (
            self.setup.options,
            self.graph.link_score,
            self.graph.word_end,
        )
        raw_nodes, raw_links = self.decoder.lattice(beam, most, self.period, states)
        ends = [word_end(node) if node >= 0 else (None, -1) for node, _ in raw_nodes]
        links = []
        for start, end, score, language, stays in raw_links:
            ending, place = ends[end]
            if link_score:
                language = link_score(ends[start][1], place)
            acoustic = score - options.lm_scale * language - (ending.score if ending else 0)
            links.append(_Link(start, end, ending, score, acoustic, language, stays, place))
        return [(end[0], node[1]) for end, node in zip(ends, raw_nodes, strict=True)], links

    def placed_words(self, states: bool) -> list[tuple[int, Word]]:
        """The best path's words, each after its place in the network."""
        nodes, links = self._read(0, 1, states)
        spellings = [link.ending.entry.phones for link in links if link.ending]
        names = iter(self.setup.contexts.names(spellings) if self.setup.options.phones else ())
        words = []
        for start, end, ending, score, acoustic, language, stays, place in links:
            if ending:
                phones = [
                    Phone(name, first, last, own, [*map(StateSpan._make, spans)] if spans else [])
                    for name, (_, first, last, own, spans) in zip(
                        next(names, ()), stays, strict=True
                    )
                ]
                word = Word(
                    ending.text, nodes[start][1], nodes[end][1], score, ending.entry.output, phones
                )
                word.acoustic, word.language, word.variant = acoustic, language, ending.variant
                words.append((place, word))
        return words

    def utterance(self, states: bool = True) -> Utterance:
        """The best path. It is made sooner without the phones' states."""
        words = [word for _, word in self.placed_words(states)]
        duration = self.frames * self.period / TICKS_PER_SECOND
        return Utterance(self.name, words, self.outcome.score, duration)

    def _segments(self, link: _Link) -> tuple[Segment, ...]:
        """The contexts of a word's edges are known only as far as they choose its models."""
        if not link.ending or not link.stays:
            return ()
        name = self.setup.contexts.name_of
        return tuple(
            Segment(name(link.ending.entry.phones, at, hmm), round(end - start, 7), score)
            for at, (hmm, start, end, score, _) in enumerate(link.stays)
        )

    def network(self, beam: float | None = None) -> Network:
        """The lattice, with its words on the nodes."""
        options = self.setup.options
        ends, links = self._read(beam or self.lattice_beam, options.predecessors or 10**9)
        nodes = [Node(s.text, t, s.variant) if s else Node(time=t) for s, t in ends]
        made = [
            Link(
                *(link.start, link.end, link.language, link.acoustic),
                pronunciation=log_probability(link.ending.entry) if link.ending else 0.0,
                segments=self._segments(link),
            )
            for link in links
        ]
        header = {
            "UTTERANCE": self.name,
            "lmscale": f"{options.lm_scale:g}",
            "wdpenalty": f"{options.word_penalty:g}",
            "prscale": f"{options.pronunciation_scale:g}",
        }
        return Network(nodes, made, 0, len(nodes) - 1, self.name, header)

    def alternatives(self, count: int) -> list[Utterance]:
        """The best paths with different words. A narrow lattice is tried first, as it is quick."""
        from prosodytk.search.lattices import Lattice

        options, dictionary, beam = self.setup.options, self.setup.dictionary, _FIRST_NBEST_BEAM
        while True:
            beam = min(beam, self.lattice_beam) if beam < 1e4 else self.lattice_beam
            lattice = Lattice(self.network(beam), dictionary).weighted(
                lm_scale=options.lm_scale,
                word_penalty=options.word_penalty,
                pronunciation_scale=options.pronunciation_scale,
            )
            paths = lattice.paths(count)
            best, last = (paths[at].score or 0 for at in (0, -1))
            if beam == self.lattice_beam or (len(paths) == count and best - last < beam):
                break
            beam = best - last + 1 if len(paths) == count else 2 * beam
        for path in paths if options.phones else ():
            phones = [
                variant_of(dictionary[w.text], w.variant).phones if w.phones else ()
                for w in path.words
            ]
            for word, names in zip(path.words, self.setup.contexts.names(phones), strict=True):
                for phone, name in zip(word.phones, names, strict=True):
                    phone.name = name
        return paths
