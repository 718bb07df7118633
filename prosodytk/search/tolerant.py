"""Searching a stretch of the frames for a stretch of a transcript that may not match them.

The transcript is a word network: between its words there may be silence, or speech that it lacks,
and words may be skipped.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prosodytk.errors import UtteranceError
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.garbage import GARBAGE_HANDICAP
from prosodytk.hmm.log_likelihoods import LogLikelihoods
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.features import TICKS_PER_SECOND, Frames
from prosodytk.search.decoding import Search
from prosodytk.search.graphs import Arc, Place
from prosodytk.search.options import SearchOptions
from prosodytk.search.utterance import Word

Readings = Sequence[Sequence[str]]  # the ways to read one token as words, the likeliest first
_Fillers = Sequence[tuple[str, float]]  # what may come between words, and its cost

# The space keeps these apart from a transcript's words.
_PAUSE_WORD, _GARBAGE_WORD = " pause", " garbage"

# All in nats.
_PAUSE = 3.0
_INNER_PAUSE = 12.0  # in unknown speech that parts the words, which is less likely the longer it is
_PAUSES = [(_PAUSE_WORD, _PAUSE)]
_UNKNOWN_SPEECH, _SKIP, _EACH_SKIPPED, _LATER_READING = 30.0, 45.0, 5.0, 2.0
_FIRST_BEAM, _BEAM, _WIDE_BEAM = Beam(180), Beam(200), Beam(1500)
_MISFIT = 60.0  # of one word or pause, at which the tolerant search takes over
_QUIET = 2.0  # by which any speech may beat silence in a frame of a pause
_FARTHEST_SKIP = 50.0  # what skipping all the text costs, in a search that may start anywhere

_FEW_TOKENS = 40  # for which a wide beam costs little
_SLACK = 6  # frames
_CUT_WORD = 100  # frames, at the end of a window


class AlignedWord(NamedTuple):
    """A word on a path. `word` has its phones and scores, and times within its own search.

    `evidence` is the log-likelihood ratio of its phones to the garbage model.
    """

    token: int
    word: Word
    edges: list[int]  # each phone's first frame in the recording, and then the word's end
    evidence: float

    @property
    def first(self) -> int:
        return self.edges[0]

    @property
    def end(self) -> int:
        return self.edges[-1]


class PartialAlignment(NamedTuple):
    words: list[AlignedWord]
    unknown_speech: list[tuple[int, int]]  # first frames and ends


class _TranscriptNetwork:
    """The tokens in a row. `gaps` are the null nodes before, between and after them."""

    def __init__(self, text: Sequence[Readings], tokens: range, fillers: _Fillers) -> None:
        self.places: list[Place] = []
        self.links: list[Arc] = []
        self.tokens: dict[int, int] = {}  # by the place of each of their words
        self.gaps = [
            self._gap(fillers, 0 < at < len(text)) for at in range(tokens.start, tokens.stop + 1)
        ]
        self.link(-1, self.gaps[0])
        for token, (first, last) in zip(tokens, pairwise(self.gaps), strict=True):
            for rank, words in enumerate(text[token]):
                inner = [self._gap(fillers[:1]) for _ in words[1:]]
                for word, (before, after) in zip(
                    words, pairwise([first, *inner, last]), strict=True
                ):
                    cost = _LATER_READING if rank and before == first else 0.0
                    self.tokens[self._word(word, before, after, cost)] = token

    def link(self, source: int, target: int, cost: float = 0.0) -> None:
        self.links.append((source, target, -cost))

    def _node(self, word: str | None = None) -> int:
        self.places.append((word, None))
        return len(self.places) - 1

    def _word(self, word: str, before: int, after: int, cost: float) -> int:
        node = self._node(word)
        self.link(before, node, cost)
        self.link(node, after)
        return node

    def _gap(self, fillers: _Fillers, is_inner: bool = True) -> int:
        node = self._node()
        for word, cost in fillers:
            filler = self._word(word, node, node, cost)
            if word == _GARBAGE_WORD and cost:
                # It goes on after a pause for little, or a word could be put in any pause for free.
                self._word(_PAUSE_WORD, filler, filler, _INNER_PAUSE if is_inner else _PAUSE)
        return node

    def allow_skips(self, first_cost: float, each_cost: float) -> None:
        """A chain of null nodes runs beside the tokens, and may be joined or left at any gap."""
        chain = [self._node() for _ in self.gaps[1:]]
        for node, (before, after) in zip(chain, pairwise(self.gaps), strict=True):
            self.link(before, node, first_cost + each_cost)
            self.link(node, after)
        for node, following in pairwise(chain):
            self.link(node, following, each_cost)


class TolerantSearch(Search):
    """Searches one recording for one text. Frames and tokens are given as ranges of those.

    The models need the phones `silence` and `garbage`, which `with_garbage_model` adds.
    """

    def __init__(
        self,
        models: PackedModels,
        dictionary: Dictionary,
        options: SearchOptions,
        frames: Frames | LogLikelihoods,
        period: float,
        text: Sequence[Readings],
        *,
        silence: str,
        garbage: str,
    ) -> None:
        fillers = {
            _PAUSE_WORD: [Pronunciation((silence,))],
            _GARBAGE_WORD: [Pronunciation((garbage,))],
        }
        options = replace(options, phones=True, force_output=False)
        super().__init__(models, dictionary | fillers, options, edge_context=silence)
        self._frames, self._period, self._text, self._garbage = frames, period, text, garbage
        states = models.models.hmm(garbage).states[:1] + models.models.hmm(silence).states
        scores = models.score(frames, [models.states[state] for state in states])
        # Each frame's log-likelihood as any speech, and as silence.
        self.speech = scores[:, 0] + GARBAGE_HANDICAP
        self.silence = np.logaddexp.reduce(scores[:, 1:], axis=1) - math.log(len(states) - 1)
        self._speech_sums = np.append(0, np.cumsum(self.speech, dtype=np.float64))
        unquiet = np.maximum(self.speech - self.silence - _QUIET, 0)
        self._unquiet_sums = np.append(0, np.cumsum(unquiet, dtype=np.float64))

    def min_phones(self, token: int) -> int:
        entries = (self._dictionary[word] for word in self._text[token][0])
        return sum(min(len(entry.phones) for entry in own) for own in entries)

    def _fits(self, path: PartialAlignment, frames: range) -> bool:
        """Whether each word in these frames is plausible, and each pause silent."""
        words = [word for word in path.words if word.first < frames.stop]
        inner = (at for word in words for at in (word.first, word.end))
        edges = [frames.start, *inner, frames.stop]
        in_pauses = self._unquiet_sums[edges[1::2]] - self._unquiet_sums[edges[::2]]
        return in_pauses.max() < _MISFIT and all(word.evidence > -_MISFIT for word in words)

    def search(self, frames: range, tokens: range, whole: bool = True) -> PartialAlignment:
        """Unless `whole`, the text may go on after the frames. The quicker search comes first."""
        network = _TranscriptNetwork(self._text, tokens, _PAUSES)
        path = self._best(network, frames, _FIRST_BEAM, whole)
        if path and self._fits(path, frames if whole else frames[:-_CUT_WORD]):
            return path
        return self.with_skips(frames, tokens, whole)

    def with_skips(
        self, frames: range, tokens: range, whole: bool = True, far: bool = False
    ) -> PartialAlignment:
        """With `far`, any number of words may be skipped."""
        fillers = [*_PAUSES, (_GARBAGE_WORD, _UNKNOWN_SPEECH)]
        network = _TranscriptNetwork(self._text, tokens, fillers)
        each = min(_EACH_SKIPPED, _FARTHEST_SKIP / max(len(tokens), 1) if far else math.inf)
        network.allow_skips(_SKIP, each)
        beam = _BEAM if len(tokens) > _FEW_TOKENS else _WIDE_BEAM
        return self._best(network, frames, beam, whole) or PartialAlignment([], [])

    def forced(self, frames: range, tokens: range, pauses: bool = True) -> PartialAlignment | None:
        """Every word and nothing else, or None if they do not fit."""
        network = _TranscriptNetwork(self._text, tokens, _PAUSES if pauses else [])
        return self._best(network, frames, _WIDE_BEAM)

    def without_skips(self, frames: range, tokens: range) -> PartialAlignment | None:
        """Every word, with any unknown speech between them, or None if they do not fit."""
        fillers = [*_PAUSES, (_GARBAGE_WORD, _UNKNOWN_SPEECH)]
        network = _TranscriptNetwork(self._text, tokens, fillers)
        return self._best(network, frames, _WIDE_BEAM) or self._best(network, frames, Beam())

    def nearby(self, frames: range, tokens: range) -> PartialAlignment | None:
        """The words with ends of the models' own choice, which differ a little from a person's."""
        network = _TranscriptNetwork(self._text, tokens, [(_GARBAGE_WORD, 0.0)])
        first, end = max(frames.start - _SLACK, 0), min(frames.stop + _SLACK, len(self.speech))
        return self._best(network, range(first, end), _WIDE_BEAM)

    def _best(
        self, network: _TranscriptNetwork, frames: range, beam: Beam, whole: bool = True
    ) -> PartialAlignment | None:
        for gap in network.gaps[-1:] if whole else network.gaps:
            network.link(gap, -1)
        graph = self._networks.joined(network.places, network.links, "the transcript")
        window = self._frames[frames.start : frames.stop]
        try:
            result = self._search(graph, None, window, self._period, "", False, beam)
        except UtteranceError:
            return None
        path, step = PartialAlignment([], []), self._period / TICKS_PER_SECOND
        for place, word in result.placed_words(states=False):
            times = [word.start, *(phone.end for phone in word.phones)]
            edges = [frames.start + round((time or 0) / step) for time in times]
            if word.text == _GARBAGE_WORD:
                path.unknown_speech.append((edges[0], edges[-1]))
            elif word.text != _PAUSE_WORD:
                evidence = self._evidence(word, edges[0], edges[-1])
                path.words.append(AlignedWord(network.tokens[place], word, edges, evidence))
        return path

    def _evidence(self, word: Word, first: int, end: int) -> float:
        if [phone.name for phone in word.phones] == [self._garbage]:
            return 0.0
        as_any_speech = float(self._speech_sums[end] - self._speech_sums[first])
        return sum(phone.score or 0 for phone in word.phones) - as_any_speech
