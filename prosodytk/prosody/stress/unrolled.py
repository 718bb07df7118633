"""The paper's penalised grammar: a copy of the bigram for each position in the sentence."""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

from prosodytk.errors import InputError
from prosodytk.io.arpa import Ngrams
from prosodytk.io.slf import Link, Network, Node
from prosodytk.io.structures import Structure
from prosodytk.lm.markers import MARKERS, UNKNOWN_WORDS, find_markers
from prosodytk.prosody.stress.patterns import Patterns, require_patterns
from prosodytk.prosody.stress.penalty import Step, StressGrammar, StressPenalties

_LN10 = math.log(10)


def _cover(low: int, high: int, start: int, end: int) -> Iterator[tuple[int, int]]:
    """The fewest ranges, of those that halving start:end makes, that add up to low:high."""
    if low <= start and end <= high:
        yield start, end
    elif low < end and start < high:
        yield from _cover(low, high, start, (start + end) // 2)
        yield from _cover(low, high, (start + end) // 2, end)


class _Unroller:
    """Words are counted in the order of `self.words`, which ends with the sentence's end."""

    def __init__(self, ngrams: Ngrams, grammar: StressGrammar) -> None:
        self.start, end = find_markers(ngrams.vocabulary)
        spoken = [w for w in ngrams.vocabulary if w in grammar.words and w not in MARKERS]
        self.words = [*spoken, end]
        self.classes = [grammar.words[word][1] for word in spoken]
        unigrams, vocabulary = ngrams.tables[0], ngrams.vocabulary
        self.unigram = dict(zip(vocabulary, (unigrams.log_probs * _LN10).tolist(), strict=True))
        backoffs = unigrams.backoffs * _LN10
        self.backoff = dict(zip(vocabulary, backoffs.tolist(), strict=True))
        place = {word: at for at, word in enumerate(self.words)}
        self.listed: dict[str, dict[int, float]] = {word: {} for word in vocabulary}
        for table in ngrams.tables[1:2]:
            for (a, b), score in zip(table.words.tolist(), table.log_probs.tolist(), strict=True):
                if vocabulary[b] in place:
                    self.listed[vocabulary[a]][place[vocabulary[b]]] = score * _LN10
        self.nodes: list[Node] = []
        self.links: list[Link] = []
        self.numbers: dict[Hashable, int] = {}
        self.waiting: list[tuple[int, str]] = []
        self.steps: dict[int, list[Step]] = {}

    def word_node(self, state: int, word: str) -> int:
        if (state, word) not in self.numbers:
            self.numbers[state, word] = len(self.nodes)
            self.nodes.append(Node(word))
            if word != self.words[-1]:
                self.waiting.append((state, word))
        return self.numbers[state, word]

    def arcs(self, state: int, at: int) -> list[tuple[int, float, float]]:
        """Where a word leads from a state, and its penalties if listed and if backed off."""
        word = self.words[at]
        if at == len(self.classes):
            return [(self.word_node(0, word), 0.0, 0.0)]
        if not (own := self.classes[at]):
            return [(self.word_node(state, word), 0.0, 0.0)]
        return [
            (self.word_node(step.following, word), step.listed[own], step.backed_off[own])
            for step in self.steps[state]
        ]

    def back_off(self, source: int, weight: float, state: int, start: int, end: int) -> None:
        """Link to the unigrams of the words start:end, through a null node that all may share."""
        if end - start == 1:
            weight += self.unigram[self.words[start]]
            self.links += [Link(source, to, weight + x) for to, _, x in self.arcs(state, start)]
            return
        if (state, start, end) not in self.numbers:
            null = self.numbers[state, start, end] = len(self.nodes)
            self.nodes.append(Node())
            # Halves keep the links few where each history leaves out words of its own.
            for half in pairwise([start, (start + end) // 2, end]):
                self.back_off(null, 0.0, state, *half)
        self.links.append(Link(source, self.numbers[state, start, end], weight))

    def leave(self, state: int, word: str) -> None:
        """A path may back off to a listed word only where it cannot gain by that."""
        source, barred = self.numbers[state, word], []
        for at, score in self.listed[word].items():
            arcs = self.arcs(state, at)
            self.links += [Link(source, to, score + listed) for to, listed, _ in arcs]
            unlisted = self.backoff[word] + self.unigram[self.words[at]]
            if any(unlisted + backed_off > score + listed for _, listed, backed_off in arcs):
                barred.append(at)
        for low, high in pairwise([-1, *sorted(barred), len(self.words)]):
            for span in _cover(low + 1, high, 0, len(self.words)) if low + 1 < high else ():
                self.back_off(source, self.backoff[word], state, *span)

    def network(self, steps: Sequence[Step]) -> Network:
        for step in steps:
            self.steps.setdefault(step.state, []).append(step)
        first = self.word_node(0, self.start)
        for state, word in self.waiting:
            self.leave(state, word)
        return Network(self.nodes, self.links, first, self.word_node(0, self.words[-1]))


def unrolled_network(
    ngrams: Ngrams, patterns: Patterns, structure: Structure, penalties: StressPenalties
) -> Network:
    """A bigram penalised by one utterance's structure, as a word network for PVite or HVite.

    The copy for words beyond the structure leads back to itself, so no sentence is too long.
    """
    if len(ngrams.tables) != 2:
        raise InputError(
            "only a bigram can be unrolled", "PVite --stress applies the penalties to any n-gram."
        )
    require_patterns(patterns, sorted({*ngrams.vocabulary} - UNKNOWN_WORDS), "the language model")
    grammar = StressGrammar(patterns)
    return _Unroller(ngrams, grammar).network(grammar.steps(structure, penalties))
