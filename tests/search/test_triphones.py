"""Context expansion, against models named by hand and every path through them."""

import itertools
import math

import numpy as np
import pytest

from prosodytk import (
    Aligner,
    Features,
    InputError,
    LanguageModel,
    Pronunciation,
    Recogniser,
    SearchOptions,
    word_loop,
)
from prosodytk.io.mmf.pools import Hmm
from tests.search.test_decoder import random_arpa
from tests.support.twins import (
    as_dictionary,
    every_path,
    random_frames,
    random_models,
    score_table,
    sentence_log10,
)

SPELLINGS = {
    "<s>": ["sp"],
    "</s>": ["sp"],
    "A": ["x sp", "y sil"],
    "AC": ["x y! sp"],
    "B": ["y x y"],
    "BEE": ["y x y"],
}
DICTIONARY = {w: [Pronunciation(tuple(s.split())) for s in texts] for w, texts in SPELLINGS.items()}
WORDS = ["A", "AC", "B", "BEE"]


def triphone_models(seed):
    """Every name takes one of six one-state models, at random."""
    models, rng = random_models(seed), np.random.default_rng(seed)
    states = [state for name in "abc" for state in models.hmm(name).states]
    for at, state in enumerate(states):
        models.macros["h", f"m{at}"] = models.add("h", Hmm([state], models.hmm("c").transitions))
    sides = ["", "x", "y", "sil"]
    models.physical = {"sp": "sp", "sil": "c"} | {
        f"{left}-" * bool(left) + phone + f"+{right}" * bool(right): f"m{rng.integers(6)}"
        for left, phone, right in itertools.product(sides, ["x", "y", "y!"], sides)
    }
    return models


def named(phones):
    """Context passes through sp, and y! is y to its neighbours."""
    names = []
    for at, phone in enumerate(phones):
        left = [p.rstrip("!") + "-" for p in phones[:at] if p != "sp"][-1:]
        right = ["+" + p.rstrip("!") for p in phones[at + 1 :] if p != "sp"][:1]
        names.append(phone if phone in ("sp", "sil") else "".join([*left, phone, *right]))
    return names


def best_for(models, words, table, across):
    best = -math.inf, []
    for entries in itertools.product(*(DICTIONARY[word] for word in words)):
        stretches = [entry.phones for entry in entries]
        names = named(sum(stretches, ())) if across else [n for s in stretches for n in named(s)]
        best = max([best, *((score, names) for score, _ in every_path(models, names, table))])
    return best


def sentences(frames):
    shortest = {"A": 1, "AC": 2, "B": 3, "BEE": 3}
    every = (s for n in range(frames + 1) for s in itertools.product(WORDS, repeat=n))
    return [words for words in every if sum(map(shortest.get, words)) <= frames]


@pytest.mark.parametrize("contexts", ["internal", "cross-word"])
@pytest.mark.parametrize("seed", range(4))
def test_alignment(seed, contexts):
    models, frames, words = triphone_models(seed), random_frames(seed, 9), ["A", "AC", "A", "B"]
    score, names = best_for(models, words, score_table(models, frames), contexts != "internal")
    aligner = Aligner(models, DICTIONARY, SearchOptions(phones=True, contexts=contexts))
    found = aligner.align(Features(frames), words)
    assert found.score == pytest.approx(score, abs=1e-4)
    assert [phone.name for word in found.words for phone in word.phones] == names


@pytest.mark.parametrize(
    ("contexts", "tied_after"),
    [("internal", []), ("cross-word", ["", "x-"]), ("cross-word", ["", "x-", "y-", "sil-"])],
)
@pytest.mark.parametrize("seed", range(4))
def test_recognition(seed, contexts, tied_after):
    """A and B can share their first node only if it has one model after every word."""
    models, frames, ngrams = triphone_models(seed), random_frames(seed, 5), random_arpa(seed, 3)
    for left in tied_after:
        models.physical[f"{left}y+sil"] = models.physical[f"{left}y+x"]
    table, entries = score_table(models, frames), as_dictionary(ngrams)
    options = SearchOptions(contexts=contexts, word_penalty=2, lm_scale=0.5)

    def score(words):
        return best_for(models, words, table, contexts != "internal")[0] + 2 * len(words)

    for grammar, expected in (
        (
            LanguageModel(ngrams),
            max(
                score(["<s>", *s, "</s>"]) + 0.5 * math.log(10) * sentence_log10(entries, s)
                for s in sentences(5)
            ),
        ),
        (word_loop(WORDS), max(score(s) - 0.5 * math.log(4) * len(s) for s in sentences(5)[1:])),
    ):
        found = Recogniser(models, DICTIONARY, grammar, options).recognise(Features(frames))
        assert found.score == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("kept", "settings", "expected"),
    [
        (lambda name: True, {}, "y x y y x y"),
        (lambda name: name != "x", {}, "y+x y-x+y x-y y+x y-x+y x-y"),
        (lambda name: name not in ("x", "y+x"), {}, "y y-x+y x-y y y-x+y x-y"),
        (lambda name: "+" not in name and name != "x", {}, "y y-x x-y y y-x x-y"),
        (
            lambda name: True,
            {"contexts": "cross-word", "context_sides": "right"},
            "y+x x+y y+y y+x x+y y",
        ),
    ],
)
def test_the_choice_of_expansion(kept, settings, expected):
    models = triphone_models(0)
    models.physical = {name: model for name, model in models.physical.items() if kept(name)}
    aligner = Aligner(models, {"B": DICTIONARY["B"]}, SearchOptions(phones=True, **settings))
    found = aligner.align(Features(random_frames(0, 9)), ["B", "B"])
    assert [phone.name for word in found.words for phone in word.phones] == expected.split()


def test_only_the_triphones_that_can_occur_are_needed():
    models, features = triphone_models(0), Features(random_frames(0, 9))
    for name in ("x-y+y", "y-y+x"):
        del models.physical[name]
    aligner = Aligner(models, DICTIONARY, SearchOptions(contexts="cross-word"))
    assert aligner.align(features, ["B", "AC"]).words
    with pytest.raises(InputError, match=r'(?s)"x-y\+y" has no model.*"y-y\+x".*AU'):
        aligner.align(features, ["B", "B"])
