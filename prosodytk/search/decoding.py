"""Alignment and recognition: one search, over different graphs."""

import copy
import logging
import math
import threading
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import UtteranceError
from prosodytk.hmm.beams import Beam, require_frames
from prosodytk.hmm.log_likelihoods import LogLikelihoods
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import Observed, PackedModels, observations
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.features import Features
from prosodytk.io.slf import Network
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.classes import ClassModel
from prosodytk.search.contexts import NO_CONTEXT, Contexts
from prosodytk.search.graphs import NetworkGraphs, SearchGraph
from prosodytk.search.options import SearchOptions
from prosodytk.search.results import DecodeResult, SearchSetup
from prosodytk.search.utterance import Utterance

if TYPE_CHECKING:
    from prosodytk.search.shortlists import Shortlister

log = logging.getLogger(__name__)


class Search:
    """Models and a dictionary, ready to search any network. Threads may share one."""

    def __init__(
        self,
        models: ModelSet | PackedModels,
        dictionary: Entries,
        options: SearchOptions,
        edge_context: str = NO_CONTEXT,
    ) -> None:
        if isinstance(models, ModelSet):
            models = PackedModels(models, options.stream_weights)
        self._packed = models
        self._dictionary, self._options = dictionary, options
        self._contexts = Contexts(models, dictionary, options, edge_context)
        self._setup = SearchSetup(self._contexts, dictionary, options)
        self._networks = NetworkGraphs(self._contexts, dictionary, options)
        self._shortlister: Shortlister | None = None
        self._keeps_states = True

    def with_pruning(self, options: SearchOptions) -> Self:
        """The same graphs, under options that differ only in their beams and in `phones`."""
        other = copy.copy(self)
        other._options, other._setup = options, self._setup._replace(options=options)
        return other

    def forget_states(self) -> None:
        """Makes the search quicker, for a caller that reads no phone's states."""
        self._keeps_states = False

    def check(self, places: Mapping[str, Sequence[str]]) -> None:
        self._contexts.require(places)

    def _observed(self, features: Features | LogLikelihoods) -> Observed:
        if isinstance(features, LogLikelihoods):
            return features
        return observations(self._packed.models, features)

    def search_network(
        self, observed: Observed, period: float, network: Network, name: str, lattice: bool = False
    ) -> DecodeResult:
        return self._search(self._networks.graph(network), None, observed, period, name, lattice)

    def _search(
        self,
        graph: SearchGraph,
        decoder: core.Decoder | None,
        observed: Observed,
        period: float,
        name: str,
        lattice: bool,
        beam: Beam | None = None,
    ) -> DecodeResult:
        options, beam = self._options, beam or self._options.beam
        scorer = self._packed.scorer(observed, name)
        decoder = decoder or core.Decoder(graph.kernel, None, graph.junctions)
        require_frames(graph.kernel, scorer.frames)
        attempts: list[tuple[int, float, NDArray[np.int32] | None]] = [
            (attempt, width, None) for attempt, width in enumerate(beam.widths())
        ]
        shortlister = None if lattice else self._shortlister
        if shortlister and (words := shortlister.shortlist(scorer, options)) is not None:
            attempts.insert(0, (0, beam.width, words))
        for attempt, width, shortlist in attempts:
            # A retry should not fail again for the other limits, nor fill the memory without any.
            word_beam = 0 if attempt else options.word_beam
            max_active = min(options.max_active * (1 + 2 * attempt), 10**9)
            lattice_beam = (options.lattice_beam or width) if lattice else 0
            limits = width, word_beam or math.inf, max_active
            outcome = decoder.decode(
                scorer, *limits, options.phones, lattice_beam, shortlist, self._keeps_states
            )
            if outcome.complete:
                break
        else:
            if not options.force_output or outcome.score == -math.inf:
                raise beam.failure(scorer.frames)
            log.warning("%s: no path reached the end; giving the best unfinished one", name)
        return DecodeResult(
            self._setup, graph, decoder, outcome, name, scorer.frames, period, lattice_beam
        )


class Aligner(Search):
    """Finds the times, and the pronunciations, of known words. Threads may share one."""

    def __init__(
        self,
        models: ModelSet | PackedModels,
        dictionary: Entries,
        options: SearchOptions | None = None,
    ) -> None:
        super().__init__(models, dictionary, options or SearchOptions(phones=True))

    def align(
        self, features: Features | LogLikelihoods, words: Sequence[str], name: str = ""
    ) -> Utterance:
        """Raises UtteranceError if the words do not fit the features."""
        self.check({word: [name or "the transcript"] for word in words})
        return self.search(self._observed(features), features.period, words, name).utterance()

    def search(
        self,
        observed: Observed,
        period: float,
        words: Sequence[str],
        name: str,
        lattice: bool = False,
        graph: SearchGraph | None = None,
    ) -> DecodeResult:
        """`graph` is that of the words, if it was made beforehand."""
        return self._search(graph or self.graph(words), None, observed, period, name, lattice)

    def graph(self, words: Sequence[str]) -> SearchGraph:
        if not words:
            raise UtteranceError("its transcript is empty")
        return self._networks.sequence(words)


class Recogniser(Search):
    """Finds the words, under a word network or an n-gram model. Threads may share one.

    Its methods raise UtteranceError if no path fits the features.
    """

    def __init__(
        self,
        models: ModelSet | PackedModels,
        dictionary: Entries,
        grammar: Network | LanguageModel,
        options: SearchOptions | None = None,
    ) -> None:
        super().__init__(models, dictionary, options or SearchOptions())
        self._classes = None
        if isinstance(grammar, LanguageModel):
            from prosodytk.search.lexical_tree import tree_graph, warn_of_lost_words
            from prosodytk.search.shortlists import Shortlister

            self._graph = tree_graph(self._contexts, dictionary, grammar, self._options)
            warn_of_lost_words(dictionary, grammar)
            self._classes = grammar.class_kernel
            if grammar.classes and grammar.classes.shortlisted and self._options.beam.width:
                self._shortlister = Shortlister(self._contexts, dictionary, grammar, self._options)
            pruned = self._options.beam.width or self._options.max_active
            if not pruned and len(grammar.vocabulary) > 1000:
                log.warning("so many words are slow to search with no beam; try -t 150 -u 5000")
        else:
            self._graph = self._networks.graph(grammar)
        self._per_thread = threading.local()

    def recognise(self, features: Features | LogLikelihoods, name: str = "") -> Utterance:
        """The best path."""
        return self._find(features, name, False).utterance()

    def n_best(
        self, features: Features | LogLikelihoods, count: int, name: str = ""
    ) -> list[Utterance]:
        """The best paths that print differently, best first. Their phones have no states."""
        return self._find(features, name, True).alternatives(count)

    def lattice(self, features: Features | LogLikelihoods, name: str = "") -> Network:
        """The paths within the options' lattice beam, for `write_slf` or `Lattice`."""
        return self._find(features, name, True).network()

    def _find(self, features: Features | LogLikelihoods, name: str, lattice: bool) -> DecodeResult:
        return self.search(self._observed(features), features.period, name, lattice)

    def search(
        self,
        observed: Observed,
        period: float,
        name: str,
        lattice: bool = False,
        classes: ClassModel | None = None,
    ) -> DecodeResult:
        """`classes` stands in for the grammar's class model, whose words it must share."""
        graph = self._graph
        if classes:
            decoder = core.Decoder(graph.kernel, graph.tree, graph.junctions, classes.kernel)
        elif hasattr(self._per_thread, "decoder"):
            decoder = self._per_thread.decoder
        else:
            decoder = core.Decoder(graph.kernel, graph.tree, graph.junctions, self._classes)
            self._per_thread.decoder = decoder
        return self._search(graph, decoder, observed, period, name, lattice)
