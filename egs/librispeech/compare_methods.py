"""usage: compare_methods.py PART

Prints rows of results for the lists of score_lists.py. Every set of scores is tuned on dev, and
measured on PART beside a control that is tuned alike. A row METHOD has that method alone, and
no_METHOD has all the others, beside `all`.
"""

import json
from collections.abc import Collection, Mapping
from functools import cache

import numpy as np
from score_lists import read_weights
from word_errors import errors_by_utterance, gain, read_words

import prosodytk as ptk

Lists = dict[str, list[ptk.ScoredPath]]

COUNTS = {"words", "duration_phones", "duration_pauses"}
CONTROL = {"acoustic", "pronunciation", "language", "second_language", "punctuation", *COUNTS}
SCORES = {
    "durations": {"duration_context", "duration_histogram"},
    "pauses": {"pauses"},
    "tags": {"tags"},
    "allophones": {"allophones"},
    "vphmm": {"vphmm"},
    "stress": {"stress"},
}
# Each method's own scores, and what it and its control have beyond CONTROL.
ALONE: dict[str, tuple[set[str], set[str]]] = {
    "durations": (SCORES["durations"], set()),
    "pauses": ({"pauses"}, set()),
    "tags": ({"tags"}, set()),
    "factored": ({"tags", "pauses"}, set()),
    "allophones": ({"allophones"}, {"tagless"}),
    "vphmm": ({"vphmm", "tags"}, {"order0"}),  # the tags are its P(score | words)
    "stress": ({"stress"}, set()),
}


def read_lists(part: str) -> Lists:
    with open(f"methods/{part}.lists", encoding="utf-8") as file:
        return {
            name: [
                ptk.ScoredPath(ptk.Utterance(name, list(map(ptk.Word, words))), scores, 0)
                for words, scores in sentences
            ]
            for name, sentences in map(json.loads, file)
        }


def best_words(paths: Collection[ptk.ScoredPath], weights: Mapping[str, float]) -> list[str]:
    best = max(paths, key=lambda path: sum(path.scores[n] * weights[n] for n in weights))
    return [word.text for word in best.utterance.words]


def main(part: str) -> None:
    dev, said = read_lists("dev"), read_words("data/dev.text")
    held_out = [(paths, said[name]) for name, paths in dev.items()]
    lists, spoken = read_lists(part), read_words(f"data/{part}.text")
    every_score, first = set(held_out[0][0][0].scores), read_weights("baseline/options")
    words = sum(map(len, spoken.values()))

    @cache
    def errors(scores: frozenset[str]) -> np.ndarray:
        start = {name: first.get(name, 0.0) for name in sorted(scores)}
        limits = dict.fromkeys(COUNTS, (-np.inf, np.inf))
        weights = ptk.tune_on_lists(held_out, start, limits=limits).weights
        heard = {name: best_words(paths, weights) for name, paths in lists.items()}
        return errors_by_utterance(spoken, heard)

    def print_rows(system: str, scores: set[str], control: set[str]) -> None:
        own, other = (errors(frozenset(names & every_score)) for names in (scores, control))
        print(f"{system}\tword_error_rate\t{100 * own.sum() / words:.2f}")
        print(f"{system}\tof_control\t{100 * other.sum() / words:.2f}")
        for ending, value in gain(own, other).items():
            print(f"{system}\tfewer_errors{ending}\t{value:.1f}")

    for method, (scores, shared) in ALONE.items():
        if scores & every_score:
            print_rows(method, CONTROL | shared | scores, CONTROL | shared)
    print_rows("all", every_score, CONTROL | {"tagless", "order0"})
    for method, scores in SCORES.items():
        if scores & every_score:
            print_rows(f"no_{method}", every_score - scores, every_score)


if __name__ == "__main__":
    ptk.run_main(main)
