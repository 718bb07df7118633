"""Word lattices whose links have named scores: best paths, posteriors, pruning and expansion."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prosodytk import core
from prosodytk.errors import InputError, some
from prosodytk.hmm.packed import ints
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.slf import Link, Network, Node
from prosodytk.io.strings import number
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKER_PAIRS, MARKERS, UNKNOWN_WORDS
from prosodytk.search.n_best import Arcs, best_link_paths
from prosodytk.search.utterance import Phone, Utterance, Word
from prosodytk.search.word_links import link_word, topological_order, variant_of

# The scores that every lattice has. WORDS counts them, so its weight is the word penalty.
ACOUSTIC, LANGUAGE, PRONUNCIATION, WORDS = "acoustic", "language", "pronunciation", "words"
_EXTRA = "extra"  # from `Lattice.rescored`
_HEADER_FIELDS = {
    LANGUAGE: "lmscale",
    WORDS: "wdpenalty",
    PRONUNCIATION: "prscale",
    ACOUSTIC: "acscale",
}

Values = NDArray[np.float64]
Indices = NDArray[np.integer]

MAX_LINKS = 30_000_000
_ENDS = frozenset(end for _, end in MARKER_PAIRS)


class Lattice:
    """A word lattice, ready for rescoring. Its methods return new lattices.

    Words may be on the network's nodes or links. The dictionary gives their output symbols; without
    one, only the sentence markers are silent. The weights start as 1, and the word penalty as 0.
    """

    def __init__(self, network: Network, dictionary: Entries | None = None) -> None:
        self._source, self._dictionary = network, dictionary or {}
        self.name = network.header.get("UTTERANCE", network.where)
        nodes, count = network.nodes, len(network.nodes)
        # Two more links: one carries the first node's word, and one can carry the sentence's end.
        self.links = [*network.links, Link(count, network.first), Link(network.last, count + 1)]
        self.nodes = [*nodes, Node(time=0.0), Node(time=nodes[network.last].time)]
        padded = Network(self.nodes, self.links, count, count + 1)
        self.words = [link_word(padded, link) for link in self.links]
        self.duration = self.nodes[-1].time or 0.0
        self._is_word = np.array([word is not None for word, _ in self.words])
        # Scores that a link has whatever came before it.
        self._link_scores: dict[str, Values] = {
            ACOUSTIC: np.array([link.acoustic for link in self.links]),
            PRONUNCIATION: np.array([link.pronunciation for link in self.links]),
            WORDS: self._is_word.astype(np.float64),
        }
        self.weights = {LANGUAGE: 1.0, WORDS: 0.0, PRONUNCIATION: 1.0, ACOUSTIC: 1.0}
        self._shown_by_link: list[str] = []  # filled once, for every copy
        self._tokens: tuple[object, NDArray[np.int32]] | None = None

        ordered = all(link.start < link.end for link in network.links)
        inner = range(count) if ordered else topological_order(network)
        # The arrays below are the graph. `_node` and `_link` say what each is a copy of.
        self._node = ints([count, *inner, count + 1])
        position = np.full(count + 2, -1, np.int32)
        position[self._node] = np.arange(len(self._node))
        starts = position[ints(link.start for link in self.links)]
        self._link = np.argsort(starts, kind="stable")[np.count_nonzero(starts < 0) :]
        self._start = starts[self._link]
        self._end = position[ints(link.end for link in self.links)][self._link]
        # Scores of the graph's arcs: each copy of a link has its own.
        self._arc_scores = {LANGUAGE: np.array([link.language for link in self.links])[self._link]}

    def _changed(self, **values: Any) -> Self:
        changed = copy.copy(self)
        vars(changed).update(values)
        return changed

    def weighted(
        self,
        *,
        lm_scale: float = 1.0,
        word_penalty: float = 0.0,
        pronunciation_scale: float = 1.0,
        acoustic_scale: float = 1.0,
    ) -> Self:
        """The same lattice, with these weights on its scores."""
        values = lm_scale, word_penalty, pronunciation_scale, acoustic_scale
        return self.with_weights(dict(zip(_HEADER_FIELDS, values, strict=True)))

    def with_weights(self, weights: Mapping[str, float]) -> Self:
        # Weights of scores that it lacks are passed over.
        return self._changed(weights={k: weights.get(k, own) for k, own in self.weights.items()})

    def with_link_scores(self, name: str, values: ArrayLike) -> Self:
        # One for each of the network's links. A new score starts with a weight of 1.
        padded = np.append(np.broadcast_to(values, len(self._source.links)), [0.0, 0.0])
        scores = self._link_scores | {name: padded}
        return self._changed(_link_scores=scores, weights={name: 1.0} | self.weights)

    def with_arc_scores(self, scores: Mapping[str, Values]) -> Self:
        # One for each arc, as `expansion` gives them.
        weights = dict.fromkeys(scores, 1.0) | self.weights
        return self._changed(_arc_scores=self._arc_scores | dict(scores), weights=weights)

    def rescored(self, *, acoustic: ArrayLike | None = None, extra: ArrayLike = 0.0) -> Self:
        """With new acoustic scores, or a further unweighted score, for the network's links."""
        changed = self if acoustic is None else self.with_link_scores(ACOUSTIC, acoustic)
        return changed.with_link_scores(_EXTRA, extra)

    def _totals(self) -> Values:
        """Each arc's weighted sum."""
        of_links = sum(self.weights[name] * values for name, values in self._link_scores.items())
        of_arcs = sum(self.weights[name] * values for name, values in self._arc_scores.items())
        return np.asarray(np.asarray(of_links)[self._link] + of_arcs)

    def _node_scores(self, totals: Values, backward: bool, summed: bool = False) -> Values:
        found = core.node_scores(self._start, self._end, len(self._node), totals, backward, summed)
        if found[0 if backward else -1] == -math.inf:
            raise InputError(f"{self._source.where}: no path leads through the lattice")
        return found

    def _below_the_whole(self, totals: Values, summed: bool) -> Values:
        """How far the paths through each arc are below all the paths."""
        forward = self._node_scores(totals, False, summed)
        backward = self._node_scores(totals, True, summed)
        return np.asarray(backward[0] - (forward[self._start] + totals + backward[self._end]))

    def posteriors(self, scale: float = 1.0) -> Values:
        """The probability that a path takes each of the network's links.

        A path's total is divided by `scale`, which is usually the language model's.
        """
        if not scale > 0:
            raise InputError(f"scale cannot be {scale:g}", "Give more than 0.")
        of_arcs = np.exp(-self._below_the_whole(self._totals() / scale, summed=True))
        return np.asarray(np.bincount(self._link, of_arcs, len(self.links))[:-2], np.float64)

    def _regraphed(self, nodes: Indices, arcs: Indices, start: Indices, end: Indices) -> Self:
        """With a graph whose nodes and arcs are copies of these."""
        scores = {name: values[arcs] for name, values in self._arc_scores.items()}
        return self._changed(
            _node=self._node[nodes],
            _link=self._link[arcs],
            _start=start,
            _end=end,
            _arc_scores=scores,
        )

    def _margins(self) -> Values:
        """How far the best path through each arc is below the best of all."""
        return self._below_the_whole(self._totals(), summed=False)

    def pruned(self, beam: float = math.inf, most_links: int | None = None) -> Self:
        """Only the links on paths within `beam` of the best, and about `most_links` at most."""
        margins = self._margins()
        if most_links is not None and most_links < len(margins):
            beam = min(beam, float(np.partition(margins, most_links)[most_links]))
        kept = (margins <= beam + 1e-6) & (margins < math.inf)
        used, ends = np.unique([self._start[kept], self._end[kept]], return_inverse=True)
        start, end = ends.reshape(2, -1).astype(np.int32)
        return self._regraphed(used, np.flatnonzero(kept), start, end)

    def _model_tokens(self, model: LanguageModel, markers: tuple[str, str]) -> NDArray[np.int32]:
        """The word and class of each link, (2, links)."""
        known = model.words()
        if self._tokens and self._tokens[0] is known:
            return self._tokens[1]
        ends = {markers[1], *_ENDS}
        unseen, end = (-1, 0), known[model.markers[1]]
        unknown = next((known[word] for word in sorted(UNKNOWN_WORDS & known.keys())), None)
        tokens: dict[str | None, tuple[int, int] | None] = {None: unseen}
        for word, variant in set(self.words):
            if word in MARKERS or word in markers:
                tokens[word] = end if word in ends else unseen
            elif word is not None:
                tokens[word] = known.get(word, unknown if self.shown(word, variant) else unseen)
        if missing := sorted(word for word, token in tokens.items() if word and not token):
            raise InputError(
                f"{self._source.where}: the language model lacks {some(missing)}",
                "Add them or <unk> to it, or give silences the output symbol [] in the dictionary.",
            )
        table = np.array([tokens[word] for word, _ in self.words], np.int32).T.copy()
        if not ends & tokens.keys():
            table[:, -1] = end
        self._tokens = known, table
        return table

    def expanded(self, model: LanguageModel, markers: tuple[str, str] = ("", "")) -> Self:
        """With this model's scores, and a copy of each node for each history that it needs.

        Silent words that the model lacks are passed over, and others count as its unknown word.
        `markers` are the lattice's words for a sentence's start and end, if they are unusual.
        """
        return self.with_language_model(LANGUAGE, model, markers)

    def with_language_model(
        self, name: str, model: LanguageModel, markers: tuple[str, str]
    ) -> Self:
        lattice, ngram_scores, class_arcs = self.expansion(model, markers)
        class_scores = model.classes.scores_of(class_arcs) if model.classes else 0
        return lattice.with_arc_scores({name: ngram_scores + class_scores})

    def expansion(
        self, model: LanguageModel, markers: tuple[str, str] = ("", "")
    ) -> tuple[Self, Values, Indices]:
        # The expanded lattice with its old scores, and each arc's n-gram score and class arc.
        words, classes = self._model_tokens(model, markers)[:, self._link]
        try:
            nodes, arcs, start, end, ngram_scores, class_arcs = core.expand_lattice(
                *(self._start, self._end, len(self._node), words, classes),
                *(model.kernel, model.start_state, model.class_kernel, MAX_LINKS),
            )
        except ValueError:
            raise InputError(
                f"{self._source.where}: the expanded lattice has over {MAX_LINKS:,} links",
                "Prune it first.",
            ) from None
        return self._regraphed(nodes, arcs, start, end), ngram_scores.astype(float), class_arcs

    def _output(self, word: str, variant: int | None) -> str | None:
        if word not in self._dictionary:
            return "" if word in MARKERS else None
        return variant_of(self._dictionary[word], variant).output

    def shown(self, word: str | None, variant: int | None) -> str:
        # What a link with this word prints.
        output = "" if word is None else self._output(word, variant)
        return word or "" if output is None else output

    def distinct_words(self) -> list[str]:
        # The distinct words that are not silent.
        return [
            word
            for word, variant in dict.fromkeys(self.words)
            if word and self.shown(word, variant)
        ]

    def _word(self, link: int, score: float, language: float) -> Word:
        source = self._link[link]
        (text, variant), own = self.words[source], self.links[source]
        start, end = self.nodes[own.start].time, self.nodes[own.end].time
        word = Word(text or "", start, end, score, self._output(text or "", variant))
        word.acoustic = float(self._link_scores[ACOUSTIC][source])
        word.language, word.variant = language, variant
        for name, duration, phone_score in own.segments:
            end = None if start is None or duration is None else round(start + duration, 7)
            word.phones.append(Phone(name, start, end, phone_score))
            start = end
        return word

    def link_margins(self) -> Values:
        # How far the best path through each of the network's links is below the best of all.
        margins = np.full(len(self.links), math.inf)
        np.minimum.at(margins, self._link, self._margins())
        return margins[:-2]

    def link_words(self) -> list[tuple[Word | None, float]]:
        # For each of the network's links: its word, and its margin, which is infinite off any path.
        first_arcs = dict(zip(self._link[::-1].tolist(), range(len(self._link))[::-1], strict=True))
        return [
            (
                self._word(first_arcs[link], 0.0, 0.0)
                if self._is_word[link] and margin < math.inf
                else None,
                margin,
            )
            for link, margin in enumerate(self.link_margins().tolist())
        ]

    def paths(self, count: int = 1) -> list[Utterance]:
        """The best paths that print differently, best first. There may be fewer than `count`."""
        return [utterance for utterance, _ in self.scored_paths(count)]

    def scored_paths(self, count: int) -> list[tuple[Utterance, dict[str, float]]]:
        # As `paths`, each with its unweighted scores by name.
        return self.scored(self.best_arcs(count))

    def best_arcs(self, count: int) -> list[Arcs]:
        # The arcs of `paths`, which stay the same under other weights.
        totals = self._totals()
        remaining = self._node_scores(totals, backward=True)
        paths = best_link_paths(self._start, self._end, totals, remaining, self._printed())
        return list(islice(paths, max(count, 0)))

    def _printed(self) -> list[str]:
        """What each arc prints."""
        if not self._shown_by_link:
            shown = {word: self.shown(*word) for word in set(self.words)}
            self._shown_by_link += map(shown.__getitem__, self.words)
        return list(map(self._shown_by_link.__getitem__, self._link.tolist()))

    def sentences(self, paths: Sequence[Arcs]) -> list[tuple[str, ...]]:
        # What these paths print.
        printed = self._printed()
        return [tuple(filter(None, map(printed.__getitem__, arcs))) for arcs in paths]

    def path_scores(self, paths: Sequence[Arcs]) -> list[dict[str, float]]:
        # The unweighted scores of these paths, by name.
        if not paths:
            return []
        arcs, firsts = np.concatenate(paths), np.cumsum([0, *map(len, paths[:-1])])
        values = [own[self._link[arcs]] for own in self._link_scores.values()]
        values += [own[arcs] for own in self._arc_scores.values()]
        names, sums = (
            [*self._link_scores, *self._arc_scores],
            np.add.reduceat(values, firsts, axis=1),
        )
        return [dict(zip(names, own, strict=True)) for own in sums.T.tolist()]

    def scored(self, paths: Sequence[Arcs]) -> list[tuple[Utterance, dict[str, float]]]:
        totals = self._totals()
        utterances = [self._utterance(list(arcs), totals[list(arcs)]) for arcs in paths]
        return list(zip(utterances, self.path_scores(paths), strict=True))

    def _utterance(self, arcs: list[int], totals: Values) -> Utterance:
        words, score, language = [], 0.0, 0.0  # a null link's scores go to the next word
        languages = self._arc_scores[LANGUAGE][arcs].tolist()
        for arc, own_total, own_language in zip(arcs, totals.tolist(), languages, strict=True):
            score, language = score + own_total, language + own_language
            if self._is_word[self._link[arc]]:
                words.append(self._word(arc, score, language))
                score = language = 0.0
        return Utterance(self.name, words, float(totals.sum()), self.duration)

    def network(self) -> Network:
        """The lattice as it now is, without links that lead nowhere, for `write_slf`."""
        kept = self.pruned()
        language = kept._arc_scores[LANGUAGE]
        # The two added links go again, unless they now carry a score.
        first, last = 1, len(kept._node) - 1
        last -= int(np.count_nonzero(kept._end == last) == 1 and not language[-1])
        first -= bool(language[0] or kept._start[1:2] == 0)
        extra = self._link_scores.get(_EXTRA, 0) / (self.weights[ACOUSTIC] or 1)
        acoustic = (self._link_scores[ACOUSTIC] + extra).tolist()
        columns = kept._link, kept._start - first, kept._end - first, language
        links = [
            self.links[link]._replace(start=start, end=end, language=score, acoustic=acoustic[link])
            for link, start, end, score in zip(*(c.tolist() for c in columns), strict=True)
            if start >= 0 and end <= last - first
        ]
        nodes = [self.nodes[node] for node in kept._node[first : last + 1]]
        weights = {field: f"{self.weights[name]:g}" for name, field in _HEADER_FIELDS.items()}
        header = self._source.header | weights
        return replace(
            self._source, nodes=nodes, links=links, first=0, last=len(nodes) - 1, header=header
        )


def as_weighted(network: Network, dictionary: Entries | None = None) -> Lattice:
    """The lattice under the weights in its header, which are the first pass's."""
    weights = {}
    for name, field in _HEADER_FIELDS.items():
        if field in network.header:
            if (value := number(network.header[field])) is None:
                raise InputError(f"{network.where}: {field} is not a number", "Correct the header.")
            weights[name] = value
    return Lattice(network, dictionary).with_weights(weights)
