"""What a search found, as an utterance, an N-best list or a lattice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from prosodytk import core
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.slf import Link, Network, Node, Segment
from prosodytk.search.contexts import Contexts
from prosodytk.search.graphs import SearchGraph, Spoken
from prosodytk.search.lattices import Lattice
from prosodytk.search.options import SearchOptions, log_probability
from prosodytk.search.utterance import Phone, StateSpan, Utterance, Word
from prosodytk.search.word_links import variant_of

Event = tuple[int, int, int, float]  # model, state, frame, score
_FIRST_NBEST_BEAM = 16.0


class _Link(NamedTuple):
    start: int
    end: int
    spoken: Spoken | None  # None on the way from the last word to the end
    score: float
    acoustic: float
    language: float
    events: list[Event]


class Setup(NamedTuple):
    """What stays the same between utterances. `entries` gives a model's entry log probabilities."""

    contexts: Contexts
    dictionary: Dictionary
    options: SearchOptions
    entries: Callable[[int], list[float]]
    names: Callable[[int], str]


@dataclass
class Found:
    """Valid until the thread's next search. `step` is the frame period in seconds."""

    setup: Setup
    graph: SearchGraph
    decoder: core.Decoder
    outcome: core.Outcome
    name: str
    frames: int
    step: float
    lattice_beam: float

    def _read(
        self, beam: float, most: int
    ) -> tuple[list[tuple[Spoken | None, float]], list[_Link]]:
        options, link_score = self.setup.options, self.graph.link_score
        raw_nodes, raw_links = self.decoder.lattice(beam, most)
        nodes = [(self.graph.word_ends.get(n), round(t * self.step, 7)) for n, t in raw_nodes]
        links = []
        for start, end, score, language, events in raw_links:
            before, spoken = nodes[start][0], nodes[end][0]
            if link_score:
                language = link_score(
                    before.place if before else -1, spoken.place if spoken else -1
                )
            acoustic = score - options.lm_scale * language
            acoustic -= options.word_score(spoken.entry) if spoken else 0
            links.append(_Link(start, end, spoken, score, acoustic, language, events))
        return nodes, links

    def _phones(self, events: Sequence[Event]) -> Iterator[tuple[int, Phone]]:
        """Each model on a link, and its stay there, not yet named."""
        states: list[StateSpan] = []
        number, start, before = 0, 0.0, 0.0  # of the state that the path is in
        for hmm, state, frame, score in events:
            time = round(frame * self.step, 7)
            if number:
                states.append(StateSpan(number, start, time, score - before))
            number, start, before = state and state + 1, time, score
            if not state:
                entry = self.setup.entries(hmm)[states[0].number - 1 if states else -1]
                total = entry + sum([span.score for span in states])
                yield hmm, Phone("", states[0].start if states else time, time, total, states)
                states = []

    def _name_phones(self, words: Sequence[Word], phones: Sequence[Sequence[str]]) -> None:
        for word, names in zip(words, self.setup.contexts.names(phones), strict=True):
            for phone, name in zip(word.phones, names, strict=False):
                phone.name = name

    def utterance(self) -> Utterance:
        nodes, links = self._read(0, 1)
        words, spellings = [], []
        for start, end, spoken, score, acoustic, language, events in links:
            if spoken:
                phones = [phone for _, phone in self._phones(events)]
                times = nodes[start][1], nodes[end][1]
                words.append(Word(spoken.text, *times, score, spoken.entry.output, phones))
                words[-1].acoustic, words[-1].language = acoustic, language
                words[-1].variant = spoken.variant
                spellings.append(spoken.entry.phones)
        if self.setup.options.phones:
            self._name_phones(words, spellings)
        return Utterance(self.name, words, self.outcome.score, self.frames * self.step)

    def _segments(self, link: _Link) -> tuple[Segment, ...]:
        """A word's cross-word models are known only by their physical names."""
        if not link.spoken or not link.events:
            return ()
        contexts, phones = self.setup.contexts, list(self._phones(link.events))
        names = contexts.names([link.spoken.entry.phones])[0]
        return tuple(
            Segment(
                name if contexts.packed.by_name.get(name) == hmm else self.setup.names(hmm),
                round((phone.end or 0) - (phone.start or 0), 7),
                phone.score,
            )
            for name, (hmm, phone) in zip(names, phones, strict=True)
        )

    def network(self, beam: float | None = None) -> Network:
        """The lattice, with its words on the nodes."""
        options = self.setup.options
        ends, links = self._read(beam or self.lattice_beam, options.predecessors or 10**9)
        nodes = [Node(s.text, t, s.variant) if s else Node(time=t) for s, t in ends]
        made = [
            Link(
                *(link.start, link.end, link.language, link.acoustic),
                pronunciation=log_probability(link.spoken.entry) if link.spoken else 0.0,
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
            self._name_phones(path.words, phones)
        return paths
