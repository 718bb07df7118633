"""The probability of a text when each word may take several forms, and its unseen n-grams."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from prosodytk.io.arpa import Ngrams
from prosodytk.lm.backoff import Words, text_ngrams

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


def count_unseen(model: Ngrams, sentences: Iterable[Sequence[str]]) -> list[int]:
    """By order, the n-grams of the text that the model does not list. Every use counts."""

    def whole_rows(words: Words) -> np.ndarray:
        return np.ascontiguousarray(words, np.int32).view(f"V{4 * words.shape[1]}").ravel()

    longest, unseen = text_ngrams(model, sentences), []
    for order, table in enumerate(model.tables, 1):
        used = np.concatenate([words[:, -order:] for words in longest[order - 1 :]])
        unseen.append(int(np.isin(whole_rows(used), whole_rows(table.words), invert=True).sum()))
    return unseen
