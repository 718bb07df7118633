"""One search for a stretch of the transcript in a stretch of the frames.

Between words there may be silence, or speech that the transcript lacks. Words may be skipped.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prosodytk import core
from prosodytk.corpus.lexicon import without_stress
from prosodytk.io.features import Frames
from prosodytk.prosody.labelling.hearing import FRAME_RATE, PERIOD
from prosodytk.prosody.labelling.sounds import ANY_SPEECH, SILENCE, Sounds
from prosodytk.prosody.labelling.wording import Phones, Readings, Sayable

_Fillers = Sequence[tuple[str, float]]  # what may come between words, and its cost

# All in nats.
_PAUSES = [(SILENCE, 3.0)]
_OTHER_SPEECH, _SKIP, _EACH_SKIPPED, _LATER_READING = 30.0, 45.0, 5.0, 2.0
_FIRST_BEAM, _BEAM, _WIDE_BEAM = 180.0, 200.0, 1500.0
_MISFIT = 60.0  # of one word or pause, at which the tolerant search takes over
_QUIET = 2.0  # by which any speech may beat silence in a frame of a pause
_FARTHEST_SKIP = 50.0  # what skipping all the text costs, in a search that may start anywhere

_FEW_TOKENS = 12  # for which a wide beam costs little
_SLACK = 6  # frames
_CUT_WORD = 100  # frames, at the end of a window


class Placed(NamedTuple):
    """A word on a path. `evidence` is how much better than any speech it fits, in nats."""

    token: int
    text: str
    phones: Phones
    edges: list[int]  # each phone's first frame, and then the word's end
    evidence: float

    @property
    def first(self) -> int:
        return self.edges[0]

    @property
    def end(self) -> int:
        return self.edges[-1]


class Path(NamedTuple):
    words: list[Placed]
    other_speech: list[tuple[int, int]]  # first frames and ends


class _Graph:
    def __init__(self, sounds: Sounds) -> None:
        self.numbers = sounds.numbers
        self.hmms: list[int] = [-1]
        self.arcs: list[tuple[int, int, float]] = []
        self.word_ends: dict[int, tuple[int, str, Phones]] = {}

    def link(self, source: int, target: int, cost: float = 0) -> None:
        self.arcs.append((source, target, -cost))

    def node(self, after: int | None = None, phone: str = "", cost: float = 0) -> int:
        self.hmms.append(self.numbers[phone] if phone else -1)
        if after is not None:
            self.link(after, len(self.hmms) - 1, cost)
        return len(self.hmms) - 1

    def gap(self, fillers: _Fillers) -> int:
        node = self.node()
        for phone, cost in fillers:
            self.link(self.node(node, phone, cost), node)
        return node

    def word(self, token: int, word: Sayable, source: int, target: int, cost: float) -> None:
        # Of pronunciations that differ only in stress, the first is kept.
        distinct = {tuple(map(without_stress, p)): p for p in reversed(word.pronunciations)}
        for plain, phones in distinct.items():
            node = self.node(source, plain[0], cost)
            for phone in plain[1:]:
                node = self.node(node, phone)
            end = self.node(node)
            self.word_ends[end] = token, word.text, phones
            self.link(end, target)

    def token(
        self, token: int, readings: Readings, source: int, target: int, fillers: _Fillers
    ) -> None:
        for rank, words in enumerate(readings):
            inner = [self.gap(fillers) for _ in words[1:]]
            for word, before, after in zip(words, [source, *inner], [*inner, target], strict=True):
                self.word(token, word, before, after, _LATER_READING * (rank and before == source))

    def compiled(self, sounds: Sounds) -> core.Graph:
        sources, targets, weights = zip(*self.arcs, strict=True)
        marked = np.zeros(len(self.hmms), np.int32)
        marked[list(self.word_ends)] = 1
        hmms, starts, ends = (np.array(own, np.int32) for own in (self.hmms, sources, targets))
        return core.Graph(sounds.kernel, hmms, marked, starts, ends, np.array(weights, np.float32))


class Finder:
    """Searches one recording for one text. Frames and tokens are given as ranges of those."""

    def __init__(self, sounds: Sounds, frames: Frames, text: Sequence[Readings]) -> None:
        self._sounds, self._frames, self._text = sounds, frames, text
        speech, silence = sounds.background(frames).T
        self._any_speech = np.append(0, np.cumsum(speech, dtype=np.float64))
        unquiet = np.maximum(speech - silence - _QUIET, 0)
        self._unquiet = np.append(0, np.cumsum(unquiet, dtype=np.float64))

    def fewest_phones(self, token: int) -> int:
        return sum(min(map(len, word.pronunciations)) for word in self._text[token][0])

    def _graph(self, tokens: range, fillers: _Fillers) -> tuple[_Graph, list[int]]:
        """The words in a row, and the nodes between the tokens."""
        graph = _Graph(self._sounds)
        gaps = [graph.gap(fillers) for _ in range(len(tokens) + 1)]
        graph.link(0, gaps[0])
        for token, before, after in zip(tokens, gaps, gaps[1:], strict=False):
            graph.token(token, self._text[token], before, after, fillers[:1])
        return graph, gaps

    def _fits(self, path: Path, frames: range) -> bool:
        """Whether each word in these frames is plausible, and each pause silent."""
        words = [word for word in path.words if word.first < frames.stop]
        edges = [
            frames.start,
            *(at for word in words for at in (word.first, word.end)),
            frames.stop,
        ]
        in_pauses = self._unquiet[edges[1::2]] - self._unquiet[edges[::2]]
        return in_pauses.max() < _MISFIT and all(word.evidence > -_MISFIT for word in words)

    def search(self, frames: range, tokens: range, whole: bool = True) -> Path:
        """Unless `whole`, the text may go on after the frames. The quicker search comes first."""
        graph, gaps = self._graph(tokens, _PAUSES)
        path = self._best(graph, gaps[-1:] if whole else gaps, frames, _FIRST_BEAM)
        if path and self._fits(path, frames if whole else frames[:-_CUT_WORD]):
            return path
        return self.tolerant(frames, tokens, whole)

    def tolerant(self, frames: range, tokens: range, whole: bool = True, far: bool = False) -> Path:
        """With `far`, any number of words may be skipped."""
        graph, gaps = self._graph(tokens, [*_PAUSES, (ANY_SPEECH, _OTHER_SPEECH)])
        each = min(_EACH_SKIPPED, _FARTHEST_SKIP / max(len(tokens), 1) if far else math.inf)
        skipping = None
        for before, after in pairwise(gaps):
            skipping = graph.node(skipping, cost=each)
            graph.link(before, skipping, _SKIP + each)
            graph.link(skipping, after)
        beam = _BEAM if len(tokens) > _FEW_TOKENS else _WIDE_BEAM
        return self._best(graph, gaps[-1:] if whole else gaps, frames, beam) or Path([], [])

    def forced(self, frames: range, tokens: range, pauses: bool = True) -> Path | None:
        """Every word and nothing else, or None if they do not fit."""
        graph, gaps = self._graph(tokens, _PAUSES * pauses)
        return self._best(graph, gaps[-1:], frames, _WIDE_BEAM)

    def nearby(self, frames: range, tokens: range) -> Path | None:
        """The words with ends of the models' own choice, which differ a little from a person's."""
        graph, gaps = self._graph(tokens, [(ANY_SPEECH, 0.0)])
        first, end = max(frames.start - _SLACK, 0), min(frames.stop + _SLACK, len(self._frames))
        return self._best(graph, gaps[-1:], range(first, end), _WIDE_BEAM)

    def _best(self, graph: _Graph, exits: list[int], frames: range, beam: float) -> Path | None:
        last = graph.node()
        for node in exits:
            graph.link(node, last)
        kernel = graph.compiled(self._sounds)
        if len(frames) < max(kernel.fewest_frames, 1):
            return None
        decoder, own = core.Decoder(kernel, None), self._frames[frames.start : frames.stop]
        if not decoder.decode(own, beam, math.inf, 0, True).complete:
            return None
        nodes, links = decoder.lattice(0, 1, PERIOD, False)
        path, other = Path([], []), self._sounds.numbers[ANY_SPEECH]
        for _, end, _, _, stays in links:
            token, text, phones = graph.word_ends.get(nodes[end][0], (0, "", ()))
            spans = [[frames.start + round(t * FRAME_RATE) for t in stay[1:3]] for stay in stays]
            before = len(stays) - len(phones)
            path.other_speech.extend(
                (a, b)
                for (a, b), stay in zip(spans[:before], stays, strict=False)
                if stay[0] == other
            )
            if phones:
                edges = [first for first, _ in spans[before:]] + [spans[-1][1]]
                expected = self._any_speech[edges[-1]] - self._any_speech[edges[0]]
                evidence = sum(stay[3] for stay in stays[before:]) - float(expected)
                known = phones != (ANY_SPEECH,)
                path.words.append(Placed(token, text, phones, edges, evidence * known))
        return path
