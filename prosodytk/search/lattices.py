"""Best paths, N-best lists, pruning and new language scores, for any word lattice."""

import copy
import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prosodytk import core
from prosodytk.errors import InputError, some
from prosodytk.hmm.packed import ints
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.slf import Link, Network, Node
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKER_PAIRS, MARKERS, UNKNOWN_WORDS
from prosodytk.search.utterance import Phone, Utterance, Word
from prosodytk.search.word_links import link_word, variant_of

MOST_LINKS = 30_000_000
_ENDS = frozenset(end for _, end in MARKER_PAIRS)


def _in_order(network: Network) -> list[int]:
    """The nodes that the first leads to, so that every link leads to a later one."""
    following: list[list[int]] = [[] for _ in network.nodes]
    for link in network.links:
        following[link.start].append(link.end)
    state = [0] * len(following)  # 1 on the way down, 2 when done
    order, stack = [], [(network.first, iter(following[network.first]))]
    state[network.first] = 1
    while stack:
        node = next(stack[-1][1], None)
        if node is None:
            order.append(stack.pop()[0])
            state[order[-1]] = 2
        elif state[node] == 1:
            raise InputError(
                f"{network.where}: there is a loop, so this is a grammar and not a lattice",
                "PVite -w recognises with a grammar, and -z writes lattices.",
            )
        elif not state[node]:
            state[node] = 1
            stack.append((node, iter(following[node])))
    return order[::-1]


class Lattice:
    """A word lattice, ready for rescoring. Its methods return new lattices.

    Words may be on the network's nodes or links. The dictionary gives their output symbols; without
    one, only the sentence markers are silent. The weights start as 1, and the word penalty as 0.
    """

    def __init__(self, network: Network, dictionary: Dictionary | None = None) -> None:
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
        self._acoustic = np.array([link.acoustic for link in self.links])
        self._pronunciation = np.array([link.pronunciation for link in self.links])
        self._extra = np.zeros(len(self.links))
        self._weights = {"lmscale": 1.0, "wdpenalty": 0.0, "prscale": 1.0, "acscale": 1.0}
        self._tokens: tuple[object, NDArray[np.int32]] | None = None

        ordered = all(link.start < link.end for link in network.links)
        inner = range(count) if ordered else _in_order(network)
        # The arrays below are the graph. `_node` and `_link` say what each is a copy of.
        self._node = ints([count, *inner, count + 1])
        position = np.full(count + 2, -1, np.int32)
        position[self._node] = np.arange(len(self._node))
        starts = position[ints(link.start for link in self.links)]
        self._link = np.argsort(starts, kind="stable")[np.count_nonzero(starts < 0) :]
        self._start = starts[self._link]
        self._end = position[ints(link.end for link in self.links)][self._link]
        self._language = np.array([link.language for link in self.links])[self._link]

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
        return self._changed(_weights=dict(zip(self._weights, values, strict=True)))

    def rescored(self, *, acoustic: ArrayLike | None = None, extra: ArrayLike = 0.0) -> Self:
        """With new acoustic scores, or a further unweighted score, for the network's links."""

        def padded(values: ArrayLike) -> NDArray[np.float64]:
            return np.append(np.broadcast_to(values, len(self._source.links)), [0.0, 0.0])

        scores = self._acoustic if acoustic is None else padded(acoustic)
        return self._changed(_acoustic=scores, _extra=padded(extra))

    def _scores(self) -> NDArray[np.float64]:
        lm_scale, penalty, pronunciation_scale, acoustic_scale = self._weights.values()
        own = acoustic_scale * self._acoustic + pronunciation_scale * self._pronunciation
        own += penalty * self._is_word + self._extra
        return np.asarray(own[self._link] + lm_scale * self._language)

    def _best(self, scores: NDArray[np.float64], backward: bool) -> NDArray[np.float64]:
        best = core.best_scores(self._start, self._end, len(self._node), scores, backward)
        if best[0 if backward else -1] == -math.inf:
            raise InputError(f"{self._source.where}: no path leads through the lattice")
        return best

    def margins(self) -> NDArray[np.float64]:
        """How far the best path through each link is below the best of all."""
        scores = self._scores()
        forward, backward = self._best(scores, False), self._best(scores, True)
        return np.asarray(backward[0] - (forward[self._start] + scores + backward[self._end]))

    def pruned(self, beam: float = math.inf, most_links: int | None = None) -> Self:
        """Only the links on paths within `beam` of the best, and about `most_links` at most."""
        margins = self.margins()
        if most_links is not None and most_links < len(margins):
            beam = min(beam, float(np.partition(margins, most_links)[most_links]))
        kept = (margins <= beam + 1e-6) & (margins < math.inf)
        used, ends = np.unique([self._start[kept], self._end[kept]], return_inverse=True)
        start, end = ends.reshape(2, -1).astype(np.int32)
        return self._changed(
            _node=self._node[used],
            _link=self._link[kept],
            _start=start,
            _end=end,
            _language=self._language[kept],
        )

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
                tokens[word] = known.get(word, unknown if self._shown(word, variant) else unseen)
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
        words, classes = self._model_tokens(model, markers)[:, self._link]
        try:
            node, link, start, end, language = core.expand_lattice(
                *(self._start, self._end, len(self._node), words, classes),
                *(model.kernel, model.start_state, model.class_kernel, MOST_LINKS),
            )
        except ValueError:
            raise InputError(
                f"{self._source.where}: the expanded lattice has over {MOST_LINKS:,} links",
                "Prune it first.",
            ) from None
        return self._changed(
            _node=self._node[node],
            _link=self._link[link],
            _start=start,
            _end=end,
            _language=language.astype(float),
        )

    def _output(self, word: str, variant: int | None) -> str | None:
        if word not in self._dictionary:
            return "" if word in MARKERS else None
        return variant_of(self._dictionary[word], variant).output

    def _shown(self, word: str | None, variant: int | None) -> str:
        output = "" if word is None else self._output(word, variant)
        return word or "" if output is None else output

    def _link_paths(self, scores: NDArray[np.float64]) -> Iterator[list[int]]:
        """A* with exact remaining scores. Of paths that print alike, only the best goes on."""
        remaining = self._best(scores, True)
        losses = remaining[self._start] - (scores + remaining[self._end])
        # Each node's links, best first, so that a step adds only one successor and one sibling.
        order = np.lexsort((np.nan_to_num(losses, nan=math.inf), self._start))
        firsts = np.searchsorted(self._start, np.arange(len(self._node) + 1))
        sentences: dict[tuple[int, str], int] = {}
        seen: set[tuple[int, int]] = set()
        steps: list[tuple[int, int]] = []  # (link, the step before)
        waiting = [(0.0, 1, 0, 0.0, 0)]  # loss, -step before, place in order, loss before, sentence
        while waiting:
            loss, before, place, base, sentence = heapq.heappop(waiting)
            link = int(order[place])
            if place + 1 < firsts[self._start[link] + 1] and losses[order[place + 1]] < math.inf:
                sibling = base + losses[order[place + 1]]
                heapq.heappush(waiting, (sibling, before, place + 1, base, sentence))
            node = int(self._end[link])
            if shown := self._shown(*self.words[self._link[link]]):
                sentence = sentences.setdefault((sentence, shown), len(sentences) + 1)
            if (node, sentence) in seen:
                continue
            seen.add((node, sentence))
            steps.append((link, -before))
            if node < len(self._node) - 1:
                heapq.heappush(waiting, (loss, 1 - len(steps), int(firsts[node]), loss, sentence))
                continue
            path, at = [], len(steps) - 1
            while at >= 0:
                link, at = steps[at]
                path.append(link)
            yield path[::-1]

    def _word(self, link: int, score: float, language: float) -> Word:
        source = self._link[link]
        (text, variant), own = self.words[source], self.links[source]
        start, end = self.nodes[own.start].time, self.nodes[own.end].time
        word = Word(text or "", start, end, score, self._output(text or "", variant))
        word.acoustic, word.language, word.variant = (
            float(self._acoustic[source]),
            language,
            variant,
        )
        for name, duration, phone_score in own.segments:
            end = None if start is None or duration is None else round(start + duration, 7)
            word.phones.append(Phone(name, start, end, phone_score))
            start = end
        return word

    def link_words(self) -> list[tuple[Word | None, float]]:
        # For each of the network's links: its word, and its margin, which is infinite off any path.
        found: list[tuple[Word | None, float]] = [(None, math.inf)] * len(self.links)
        for link, margin in enumerate(self.margins().tolist()):
            if margin < found[source := self._link[link]][1]:
                found[source] = (
                    self._word(link, 0.0, 0.0) if self._is_word[source] else None,
                    margin,
                )
        return found[:-2]

    def paths(self, count: int = 1) -> list[Utterance]:
        """The best paths that print differently, best first. There may be fewer than `count`."""
        scores, utterances = self._scores(), []
        with np.errstate(invalid="ignore"):
            for _, path in zip(range(count), self._link_paths(scores), strict=False):
                words, score, language = [], 0.0, 0.0  # a null link's scores go to the next word
                for link in path:
                    score += float(scores[link])
                    language += float(self._language[link])
                    if self._is_word[self._link[link]]:
                        words.append(self._word(link, score, language))
                        score = language = 0.0
                total = float(scores[path].sum())
                utterances.append(Utterance(self.name, words, total, self.duration))
        return utterances

    def network(self) -> Network:
        """The lattice as it now is, without links that lead nowhere, for `write_slf`."""
        kept = self.pruned()
        # The two added links go again, unless they now carry a score.
        first, last = 1, len(kept._node) - 1
        last -= int(np.count_nonzero(kept._end == last) == 1 and not kept._language[-1])
        first -= bool(kept._language[0] or kept._start[1:2] == 0)
        acoustic = (self._acoustic + self._extra / (self._weights["acscale"] or 1)).tolist()
        columns = kept._link, kept._start - first, kept._end - first, kept._language
        links = [
            self.links[link]._replace(start=start, end=end, language=score, acoustic=acoustic[link])
            for link, start, end, score in zip(*(c.tolist() for c in columns), strict=True)
            if start >= 0 and end <= last - first
        ]
        nodes = [self.nodes[node] for node in kept._node[first : last + 1]]
        header = self._source.header | {name: f"{x:g}" for name, x in self._weights.items()}
        return replace(
            self._source, nodes=nodes, links=links, first=0, last=len(nodes) - 1, header=header
        )
