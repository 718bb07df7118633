"""One search for all the tagged forms of a word.

A first pass finds which words may have been said, and when, from one form of each and the n-gram
model alone. The search with tags then enters only those words, at about those times.
"""

import math
import threading

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.io.dictionary_table import Entries
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKERS
from prosodytk.search.contexts import Contexts
from prosodytk.search.lexical_tree import tree_graph
from prosodytk.search.options import SearchOptions

# The first pass has the whole beam. Its other limits are these shares of the search's own.
_WORD_BEAM, _LATTICE_BEAM, _ACTIVE = 0.9, 0.25, 0.25
_LEAST_ACTIVE = 1000
_SLACK = 5  # frames by which a word may move


class Shortlister:
    """Threads may share one."""

    def __init__(
        self, contexts: Contexts, dictionary: Entries, model: LanguageModel, options: SearchOptions
    ) -> None:
        forms = {name: name for name in MARKERS if name in dictionary}
        for form, (word, _) in model.classes.words.items() if model.classes else ():
            if form in dictionary:
                forms.setdefault(word, form)
        plain = {word: dictionary[form] for word, form in forms.items()}
        self._graph = tree_graph(contexts, plain, model.with_classes(None), options)
        self._end = model.index[model.markers[1]]
        self._per_thread = threading.local()

    def shortlist(self, scorer: core.Scorer, options: SearchOptions) -> NDArray[np.int32] | None:
        """Rows as core/shortlist.h describes them. None if no path reaches the end."""
        if not hasattr(self._per_thread, "decoder"):
            graph = self._graph
            self._per_thread.decoder = core.Decoder(graph.kernel, graph.tree, graph.junctions)
        decoder, beam = self._per_thread.decoder, options.beam.width
        active = min(max(int(_ACTIVE * options.max_active), _LEAST_ACTIVE), options.max_active)
        limits = beam, _WORD_BEAM * options.word_beam or math.inf, active
        if not decoder.decode(scorer, *limits, False, _LATTICE_BEAM * beam).complete:
            return None
        spans = decoder.word_spans(_LATTICE_BEAM * beam)
        rows = spans[:, [0, 1, 1, 2]] + np.array([0, -_SLACK, _SLACK, _SLACK], np.int32)
        return np.vstack([rows, np.array([self._end, 0, scorer.frames, scorer.frames], np.int32)])
