"""The probability of a text when each word may take several forms, and its unseen n-grams."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.backoff import text_ngrams

State = TypeVar("State", bound=Hashable)
Form = TypeVar("Form")


def forward(
    step: Callable[[State, Form], tuple[float, State]],
    start: State,
    choices: Iterable[Sequence[Form]],
    restart: State,
) -> float:
    """The natural log of the sum over all paths through `choices` (Chen's equation 18).

    A position with no form is an unknown word: it costs nothing, and `restart` follows it.
    """
    total, alive = 0.0, {start: 1.0}
    for forms in choices:
        arcs = [(share, *step(state, form)) for state, share in alive.items() for form in forms]
        best = max((score for _, score, _ in arcs), default=0.0)
        alive = {} if forms else {restart: 1.0}
        for share, score, state in arcs:
            alive[state] = alive.get(state, 0.0) + share * math.exp(score - best)
        scale = sum(alive.values())
        total += best + math.log(scale)
        alive = {state: share / scale for state, share in alive.items() if share}
    return total


def count_unseen(model: LanguageModel, sentences: Iterable[Sequence[str]]) -> list[int]:
    """By order, the n-grams of the text that the model does not list. Every use counts."""
    kernel, first_states = model.kernel, model.compiled.first_states

    def is_listed(words: list[int]) -> bool:
        state = 0
        for length, word in enumerate(words):
            if state < first_states[length] or kernel.backs_off(state, word):
                return False
            state = kernel.step(state, word)[1]
        return True

    longest = text_ngrams(model.vocabulary, len(first_states) - 1, sentences)
    return [
        sum(not is_listed(row) for words in longest[at:] for row in words[:, -at - 1 :].tolist())
        for at in range(len(longest))
    ]
