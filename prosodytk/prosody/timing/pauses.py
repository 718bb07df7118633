"""The pause model: a hidden mark of punctuation after each word, and P(pause's length | mark).

A language model of punctuated text gives P(words, marks), and the marks are summed over.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.tags import untag_name
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import PUNCTUATION, UNKNOWN_WORDS
from prosodytk.prosody.timing.contexts import PAUSE_LIMITS, pause_classes

Table = NDArray[np.float64]  # (classes of pause, marks): no mark, a comma and a stop
Step = tuple[int, int, float]  # the mark, the next state, and the probability of the word and mark
Sentence = Sequence[tuple[str, float]]  # each word, with the pause after it in seconds

MARKS = 1 + len(PUNCTUATION)
NO_EVIDENCE = np.ones((len(PAUSE_LIMITS), MARKS))
_EM_STEPS = 8


class HiddenMarks:
    """Sums over the punctuation of word sequences. Threads may share one."""

    def __init__(self, model: LanguageModel) -> None:
        if absent := [mark for mark in PUNCTUATION if mark not in model.index]:
            raise InputError(
                f"the language model has no {absent[0]}", "Make it with PLM --books --punctuation."
            )
        if not (unknown := sorted(UNKNOWN_WORDS & model.index.keys())):
            raise InputError(
                "the punctuated language model has no <unk>", "Make it with PLM --unk."
            )
        self._model, self._unknown = model, model.index[unknown[-1]]
        self._marks = [model.index[mark] for mark in PUNCTUATION]
        self.token = lru_cache(1 << 16)(self._token)
        self._steps = lru_cache(1 << 16)(self._steps_from)

    def _token(self, word: str) -> int:
        plain, index = untag_name(word)[0], self._model.index
        return next(
            (index[w] for w in (word, plain, plain.upper(), plain.lower()) if w in index),
            self._unknown,
        )

    def _steps_from(self, state: int, word: int, is_last: bool) -> list[Step]:
        step = self._model.kernel.step
        score, after = step(state, word)
        if is_last:
            return [
                (0, 0, math.exp(score + step(after, self._model.index[self._model.markers[1]])[0]))
            ]
        marked = (step(after, mark) for mark in self._marks)
        return [
            (mark, state, math.exp(score + own))
            for mark, (own, state) in enumerate([(0.0, after), *marked])
        ]

    def _forward(
        self, alive: dict[int, float], word: str, heard: Sequence[float], is_last: bool
    ) -> dict[int, float]:
        following: dict[int, float] = {}
        for state, share in alive.items():
            for mark, after, probability in self._steps(state, self.token(word), is_last):
                following[after] = following.get(after, 0.0) + share * probability * heard[mark]
        return following

    def log_probabilities(self, sentences: Sequence[Sentence], table: Table) -> list[float]:
        """Of each sentence's words and pauses. What sentences begin with in common is done once."""
        rows, totals = [*table.tolist(), [1.0] * MARKS], []
        known: dict[tuple[int, str, int], tuple[int, dict[int, float], float]] = {}
        for sentence in sentences:
            prefix, alive, total = 0, {self._model.start_state: 1.0}, 0.0
            classes = pause_classes([pause for _, pause in sentence]).tolist()
            for (word, _), kind in zip(sentence, classes, strict=True):
                if (key := (prefix, word, kind)) not in known:
                    alive = self._forward(alive, word, rows[kind], kind == len(table))
                    scale = sum(alive.values()) or 1e-300
                    known[key] = (
                        len(known) + 1,
                        {s: p / scale for s, p in alive.items()},
                        total + math.log(scale),
                    )
                prefix, alive, total = known[key]
            totals.append(total if sentence else self._model.sentence_log10([]) * math.log(10))
        return totals

    def posteriors(self, sentence: Sentence, table: Table) -> NDArray[np.float64]:
        """(words, marks): what follows each word. The last has a stop."""
        rows = np.vstack([table, np.ones(MARKS)])[pause_classes([p for _, p in sentence])].tolist()
        forward, last = [{self._model.start_state: 1.0}], len(sentence) - 1
        for at, (word, _) in enumerate(sentence):
            alive = self._forward(forward[-1], word, rows[at], at == last)
            scale = sum(alive.values()) or 1e-300
            forward.append({state: share / scale for state, share in alive.items()})
        found, backward = [], {0: 1.0}
        for at in range(last, -1, -1):
            marks, earlier = [1e-300] * MARKS, dict.fromkeys(forward[at], 0.0)
            for state, share in forward[at].items():
                for mark, after, probability in self._steps(
                    state, self.token(sentence[at][0]), at == last
                ):
                    onward = probability * rows[at][mark] * backward[after]
                    earlier[state] += onward
                    marks[MARKS - 1 if at == last else mark] += share * onward
            scale = sum(marks)
            found.append([own / scale for own in marks])
            backward = {state: own / scale for state, own in earlier.items()}
        return np.array(found[::-1]).reshape(-1, MARKS)


def fit_pauses(sentences: Sequence[Sentence], marks: HiddenMarks) -> Table:
    """P(class of pause | mark) by EM, starting from what the words alone say of the marks."""
    classes = np.concatenate([pause_classes([pause for _, pause in own]) for own in sentences])
    table = NO_EVIDENCE
    for _ in range(_EM_STEPS):
        uses = np.ones((len(table) + 1, MARKS))
        np.add.at(
            uses, classes, np.concatenate([marks.posteriors(own, table) for own in sentences])
        )
        table = uses[:-1] / uses[:-1].sum(axis=0)
    return table
