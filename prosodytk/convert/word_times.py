"""Where the words of a Kaldi lattice or alignment begin and end.

A word's label may be on any arc near its frames, so the arcs' own times are not the words'. The
frames are cut into phones, and the phones into words by their marks of position or by a lexicon.
"""

import heapq
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.kaldi.lattices import Weight
from prosodytk.io.kaldi.symbols import has_positions, split_position
from prosodytk.io.kaldi.transitions import TiedState, TransitionModel
from prosodytk.lm.markers import UNKNOWN_WORDS

Phones = tuple[tuple[str, int], ...]  # names and frames
Tail = TiedState | bool  # the state that ended the last phone, or else whether one is under way
LatticeStep = tuple[int, str | None, Weight]  # the next state, the word and the weight


class WordSpan(NamedTuple):
    """A word, or a silence, between two nodes."""

    source: int
    target: int
    word: str | None
    graph: float
    acoustic: float
    frames: int
    phones: Phones = ()


class _Pending(NamedTuple):
    """A state of the lattice, with what was passed on the way and is not yet a word."""

    state: int
    phones: Phones = ()
    words: tuple[str, ...] = ()
    tail: Tail = False


def cut_phones(
    model: TransitionModel, names: dict[int, str], ids: Sequence[int], tail: Tail = False
) -> tuple[int, Phones, Tail]:
    """The frames that belong to the phone before, the new phones, and how the last one stands."""
    lengths, phones = [0], []
    for transition in model.look_up(ids):
        # Kaldi usually puts a state's self-loops after the transition that leaves it.
        if tail is not True and not (transition.is_loop and transition.tied == tail):
            phones.append(names[transition.tied.phone])
            lengths.append(0)
            tail = True
        lengths[-1] += 1
        tail = transition.tied if transition.ends_phone else tail
    return lengths[0], tuple(zip(phones, lengths[1:], strict=True)), tail


def _by_position(pending: _Pending, whole: int, at_end: bool) -> list[tuple[int, bool]] | None:
    """Each way to begin, as a number of phones and whether it is a word. None to wait for more."""
    marks = [split_position(name)[1] for name, _ in pending.phones[:whole]]
    if marks[:1] == [""]:
        return [(1, False)]
    size = next((at for at, mark in enumerate(marks, 1) if mark in ("E", "S")), None)
    if size and pending.words:
        return [(size, True)]
    return [(size or whole, bool(pending.words))] if at_end else None  # the audio ended in a word


def _by_lexicon(
    pending: _Pending, whole: int, at_end: bool, lexicon: Dictionary, silences: Collection[str]
) -> list[tuple[int, bool]] | None:
    heard = tuple(name for name, _ in pending.phones[:whole])
    if not at_end and not (heard and pending.words):
        return None
    known = next((w for w in (*pending.words[:1], *UNKNOWN_WORDS) if w in lexicon), None)
    spellings = {entry.phones for entry in lexicon[known]} if known and pending.words else set()
    if not at_end and any(len(s) > whole and s[:whole] == heard for s in spellings):
        return None
    ways = sorted((len(s), True) for s in spellings if heard[: len(s)] == s)
    if heard and heard[0] in silences:
        ways.append((1, False))
    return ways


class WordTimer:
    """Regroups the frames of a lattice so that each link is one word or one silence."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._model = setup, setup.transitions
        self._names = setup.model_phones(self._model)
        self._is_marked = has_positions(list(self._names.values()))

    @property
    def is_ready(self) -> bool:
        return self._is_marked or self._setup.lexicon is not None

    def _ways(self, pending: _Pending, at_end: bool) -> list[tuple[int, bool]] | None:
        whole = max(len(pending.phones) - (not at_end), 0)
        if self._is_marked:
            return _by_position(pending, whole, at_end)
        return _by_lexicon(pending, whole, at_end, self._setup.lexicon or {}, self._setup.silences)

    def spans(self, leaving: Sequence[Sequence[LatticeStep]]) -> tuple[list[WordSpan], int]:
        """The spans, and their last node. Steps lead to higher states, and the last is the end."""
        if not self.is_ready:
            raise InputError(
                "the phones have no marks of position, so only a lexicon can place the words",
                "Give --lexicon.",
            )
        pieces = cache(lambda ids, tail: cut_phones(self._model, self._names, ids, tail))

        def advanced(pending: _Pending, step: LatticeStep) -> _Pending:
            (state, word, weight), phones = step, pending.phones
            more, new, tail = pieces(weight.ids, pending.tail)
            if more:
                phones = (*phones[:-1], (phones[-1][0], phones[-1][1] + more))
            words = pending.words if word is None else (*pending.words, word)
            return _Pending(state, phones + new, words, tail if state < len(leaving) - 1 else False)

        def next_words(origin: _Pending) -> Iterator[tuple[_Pending, int, bool, float, float]]:
            """Of two ways to the same place with the same words and phones, the better is kept."""
            costs, order = {origin: (0.0, 0.0)}, count(1)
            waiting = [(origin.state, 0, origin)]
            while waiting:
                state, _, pending = heapq.heappop(waiting)
                graph, acoustic = costs[pending]
                ways = self._ways(pending, state == len(leaving) - 1)
                yield from ((pending, *way, graph, acoustic) for way in ways or [])
                for step in leaving[state] if ways is None else []:
                    after = advanced(pending, step)
                    cost = graph + step[2].graph, acoustic + step[2].acoustic
                    if after not in costs:
                        heapq.heappush(waiting, (after.state, next(order), after))
                    costs[after] = min(cost, costs.get(after, cost), key=total)

        def total(cost: tuple[float, float]) -> float:
            return cost[0] * self._setup.lm_scale + cost[1]

        def ahead(pending: _Pending) -> float:
            """About what its frames cost. Handing that on leaves the sum of each path as it is."""
            return rate * sum(frames for _, frames in pending.phones)

        weights = [weight for steps in leaving for _, _, weight in steps]
        rate = sum(w.acoustic for w in weights) / (sum(len(w.ids) for w in weights) or 1)
        end = _Pending(len(leaving) - 1)
        nodes, spans = {_Pending(0): 0, end: 1}, []
        origins = [_Pending(0)]
        for origin in origins:
            for pending, size, is_word, graph, acoustic in next_words(origin):
                phones, words = pending.phones[:size], pending.words
                rest = pending._replace(phones=pending.phones[size:], words=words[is_word:])
                if rest not in nodes:
                    nodes[rest] = len(nodes)
                    origins.append(rest)
                acoustic += ahead(origin) - ahead(rest)
                word, frames = words[0] if is_word else None, sum(n for _, n in phones)
                spans.append(
                    WordSpan(nodes[origin], nodes[rest], word, graph, acoustic, frames, phones)
                )
        return spans, 1
