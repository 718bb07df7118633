"""Alignment and recognition: one search, over different graphs."""

import logging
import math
import threading
from collections.abc import Sequence

from prosodytk import core
from prosodytk.errors import UtteranceError
from prosodytk.hmm.beams import require_frames
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, observations
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.io.slf import Network
from prosodytk.lm.automaton import LanguageModel
from prosodytk.search.graphs import SearchGraph, network_graph, require_words, tree_graph
from prosodytk.search.networks import word_sequence
from prosodytk.search.options import SearchOptions
from prosodytk.search.utterance import Phone, StateSpan, Utterance, Word

log = logging.getLogger(__name__)


class _Search:
    def __init__(self, models: ModelSet, dictionary: Dictionary, options: SearchOptions) -> None:
        self._packed = PackedModels(models, options.stream_weights)
        self._dictionary, self._options = dictionary, options
        matrices = {name: models.transitions[models.hmm(name).transitions] for name in models.names}
        self._entries = {name: matrix[0].tolist() for name, matrix in matrices.items()}

    def _search(
        self, graph: SearchGraph, decoder: core.Decoder, frames: Frames, period: float, name: str
    ) -> Utterance:
        options = self._options
        require_frames(graph.kernel, len(frames))
        for attempt, width in enumerate(options.beam.widths()):
            # A retry must not fail again for the other limits.
            word_beam, most_models = (0, 0) if attempt else (options.word_beam, options.most_models)
            path = decoder.decode(frames, width, word_beam or math.inf, most_models, options.phones)
            if path.complete:
                break
        else:
            if not options.force_output or path.score == -math.inf:
                raise options.beam.failure(len(frames))
            log.warning("%s: no path reached the end; giving the best unfinished one", name)
        step = period / TICKS_PER_SECOND
        return Utterance(name, self._words(graph, path, step), path.score, len(frames) * step)

    def _words(self, graph: SearchGraph, path: core.Path, step: float) -> list[Word]:
        words: list[Word] = []
        phones: list[Phone] = []
        entered: list[tuple[int, float, float]] = []  # (state number, time, score) in this model
        word_start, score_before = 0.0, 0.0
        for node, state, frame, score in path.steps:
            time = round(frame * step, 7)
            if state:
                entered.append((state + 1, time, score))
            elif node not in graph.word_ends:
                ends = [*entered[1:], (0, time, score)]
                spans = [
                    StateSpan(n, a, b, y - x)
                    for (n, a, x), (_, b, y) in zip(entered, ends, strict=False)
                ]
                _, start, before = entered[0] if entered else ends[0]
                phones.append(Phone("", start, time, score - before, spans))
                entered = []
            else:
                text, entry = graph.word_ends[node]
                for phone, name in zip(phones, entry.phones, strict=False):
                    first = phone.states[0].number - 1 if phone.states else -1
                    phone.name = name
                    phone.score = (phone.score or 0) + math.log(self._entries[name][first])
                gained = score - score_before
                words.append(Word(text, word_start, time, gained, entry.output, phones))
                phones, word_start, score_before = [], time, score
        return words


class Aligner(_Search):
    """Finds the times, and the pronunciations, of known words. Threads may share one."""

    def __init__(
        self, models: ModelSet, dictionary: Dictionary, options: SearchOptions | None = None
    ) -> None:
        super().__init__(models, dictionary, options or SearchOptions(phones=True))

    def align(self, features: Features, words: Sequence[str], name: str = "") -> Utterance:
        """Raises UtteranceError if the words do not fit the features."""
        self.check({word: [name or "the transcript"] for word in words})
        frames = observations(self._packed.models, features)
        return self.align_frames(frames, features.period, words, name)

    def check(self, places: dict[str, list[str]]) -> None:
        require_words(self._packed, self._dictionary, places)

    def align_frames(
        self, frames: Frames, period: float, words: Sequence[str], name: str
    ) -> Utterance:
        if not words:
            raise UtteranceError("its transcript is empty")
        graph = network_graph(self._packed, self._dictionary, word_sequence(words), self._options)
        return self._search(graph, core.Decoder(graph.kernel, None), frames, period, name)


class Recogniser(_Search):
    """Finds the words, under a word network or an n-gram model. Threads may share one."""

    def __init__(
        self,
        models: ModelSet,
        dictionary: Dictionary,
        grammar: Network | LanguageModel,
        options: SearchOptions | None = None,
    ) -> None:
        super().__init__(models, dictionary, options or SearchOptions())
        if isinstance(grammar, LanguageModel):
            self._graph = tree_graph(self._packed, dictionary, grammar, self._options)
            pruned = self._options.beam.width or self._options.most_models
            if not pruned and len(grammar.vocabulary) > 1000:
                log.warning("so many words are slow to search with no beam; try -t 150 -u 5000")
        else:
            words = [*(node.word for node in grammar.nodes), *(link.word for link in grammar.links)]
            places = {word: [grammar.where or "the network"] for word in words if word is not None}
            require_words(self._packed, dictionary, places)
            self._graph = network_graph(self._packed, dictionary, grammar, self._options)
        self._per_thread = threading.local()

    def recognise(self, features: Features, name: str = "") -> Utterance:
        """Raises UtteranceError if no path fits the features."""
        frames = observations(self._packed.models, features)
        return self.recognise_frames(frames, features.period, name)

    def recognise_frames(self, frames: Frames, period: float, name: str) -> Utterance:
        if not hasattr(self._per_thread, "decoder"):
            self._per_thread.decoder = core.Decoder(self._graph.kernel, self._graph.tree)
        return self._search(self._graph, self._per_thread.decoder, frames, period, name)
