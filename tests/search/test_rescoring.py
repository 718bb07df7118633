"""The rescorer and the tuner, on made-up lattices whose totals can be added by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from prosodytk.io.slf import Link, Node
from prosodytk.search import tuning as tuner
from prosodytk.search.optimiser import FreeWeight, minimise
from tests.support.twins import write


def sausage(slots, name="u"):
    """Each slot has its rivals as {word: (acoustic, language)}, and lasts 0.1 s."""
    links = [
        Link(at, at + 1, language, acoustic, word)
        for at, rivals in enumerate(slots)
        for word, (acoustic, language) in rivals.items()
    ]
    nodes = [Node(time=at / 10) for at in range(len(slots) + 1)]
    return ptk.Lattice(ptk.Network(nodes, links, 0, len(slots), name))


def unigram(**probabilities):
    lines = [f"{math.log10(p)} {word}" for word, p in (probabilities | {"</s>": 0.5}).items()]
    body = "\n".join(["-99 <s>", *lines])
    text = f"\\data\\\nngram 1={len(lines) + 1}\n\n\\1-grams:\n{body}\n\n\\end\\\n"
    return ptk.LanguageModel(ptk.read_arpa(write("unigram.arpa", text)))


def sentence(path):
    return " ".join(word.text for word in path.utterance.words)


def letters(paths, recording):
    return [sum(len(word.text) for word in path.words) for path in paths]


TWO_SLOTS = [{"a": (-10, -1), "bbb": (-13, -2)}, {"cc": (-20, -3)}]


def test_a_total_is_the_weighted_sum_of_named_scores():
    second = ptk.LanguageScore(unigram(a=0.1, bbb=0.2, cc=0.2))
    rescorer = ptk.LatticeRescorer({"letters": letters, "second": second})
    weights = {"language": 2, "words": -1, "letters": 3, "second": 4}
    best, other = rescorer.rescore(sausage(TWO_SLOTS), None, weights)
    assert (sentence(best), sentence(other)) == ("bbb cc", "a cc")
    own = {"acoustic": -33, "language": -5, "pronunciation": 0, "words": 2}
    assert best.scores == approx(own | {"letters": 5, "second": math.log(0.2 * 0.2 * 0.5)})
    assert best.total == approx(-33 + 2 * -5 - 2 + 3 * 5 + 4 * math.log(0.02))
    assert other.total == approx(-30 + 2 * -4 - 2 + 3 * 3 + 4 * math.log(0.01))


def test_a_language_model_acts_on_the_whole_lattice_and_may_replace_its_own():
    rescorer = ptk.LatticeRescorer(
        {"language": ptk.LanguageScore(unigram(a=1e-4, bbb=0.2, cc=0.2))}
    )
    (best,) = rescorer.rescore(sausage(TWO_SLOTS), count=1)
    assert sentence(best) == "bbb cc" and best.total == approx(-33 + math.log(0.02))


def test_a_list_is_ranked_as_its_lattice_is():
    lattice, rescorer = sausage(TWO_SLOTS).weighted(lm_scale=2), ptk.LatticeRescorer({"n": letters})
    ranked = rescorer.rescore(lattice.paths(2), None, {"n": 3})
    assert [(sentence(path), path.total) for path in ranked] == [("bbb cc", -28), ("a cc", -29)]
    assert [(word.start, word.end) for word in ranked[0].utterance.words] == [(0, 0.1), (0.1, 0.2)]


def test_a_score_without_weight_is_not_computed():
    rescorer = ptk.LatticeRescorer({"broken": lambda paths, recording: 1 / 0})
    assert rescorer.rescore(sausage(TWO_SLOTS), None, {"broken": 0})[0].total == -34


@pytest.mark.parametrize(
    ("scores", "weights", "message"),
    [
        ({"letters": letters}, {"leters": 1}, "there is no score leters"),
        ({"acoustic": letters}, {}, 'has a score "acoustic" already'),
        ({"language": letters}, {}, 'has a score "language" already'),
        ({"one": lambda paths, recording: [1.0]}, {}, "for each of 2 hypotheses"),
        ({"nan": lambda paths, recording: [0, math.nan]}, {}, "not a finite number"),
    ],
)
def test_mistakes(scores, weights, message):
    with pytest.raises(ptk.InputError, match=message):
        ptk.LatticeRescorer(scores).rescore(sausage(TWO_SLOTS), None, weights)


# In each kind of slot the first word is true, and only one score tells it from its rival.
KINDS = [("common", "rarely"), ("longest", "short"), ("early", "tardy")]


def utterances(seed, count):
    rng, found = np.random.default_rng(seed), []
    for _ in range(count):
        pairs = [KINDS[kind] for kind in rng.integers(3, size=4)]
        slots = [
            {word: (rng.normal(0, 4), -1.0 if word == "tardy" else 0.0) for word in pair}
            for pair in pairs
        ]
        found.append((sausage(slots), None, [true for true, _ in pairs]))
    return found


def errors(rescorer, held_out, weights):
    best = (rescorer.rescore(lattice, None, weights)[0] for lattice, _, _ in held_out)
    pairs = zip(held_out, best, strict=True)
    return ptk.count_errors((truth, sentence(path).split()) for (*_, truth), path in pairs).errors


def test_a_made_up_score_is_tuned_together_with_two_others():
    def letters(paths, recording):
        return [sum(len(word.text) for word in path.words) for path in paths]

    second = unigram(common=0.15, rarely=0.05, longest=0.1, short=0.1, early=0.05, tardy=0.05)
    rescorer = ptk.LatticeRescorer({"letters": letters, "second": ptk.LanguageScore(second)})
    tuning = ptk.tune_weights(rescorer, utterances(0, 40))
    unseen = utterances(1, 40)
    assert tuning.errors == 0 and tuning.errors_before > 50
    assert errors(rescorer, unseen, tuning.weights) <= 2
    for name in ("letters", "second", "language"):  # without it, a third of 160 words is a toss-up
        assert errors(rescorer, unseen, tuning.weights | {name: 0}) > 15


def test_a_harmful_score_gets_no_weight_unless_it_may_be_negative():
    rescorer = ptk.LatticeRescorer({"few": lambda *given: np.negative(letters(*given))})
    assert ptk.tune_weights(rescorer, utterances(0, 20), {"few": 1}).weights["few"] == 0
    limits = {"few": (-math.inf, math.inf), "language": (1, 1)}
    weights = ptk.tune_weights(rescorer, utterances(0, 20), limits=limits).weights
    assert weights["few"] < -1 and weights["language"] == 1


def test_the_tuner_reports_true_errors_whatever_the_threads():
    rescorer, held_out = ptk.LatticeRescorer({"letters": letters}), utterances(2, 20)
    one, two = (ptk.tune_weights(rescorer, held_out, jobs=jobs) for jobs in (1, 2))
    assert one == two and one.errors == errors(rescorer, held_out, one.weights)
    assert one.errors_before == errors(rescorer, held_out, {"letters": 0}) > one.errors


def test_the_hopeless_paths_of_a_poor_round_do_not_blur_the_good_ones():
    """The totals of the best two are 2 apart, so the temperature is 0.1 and the error is e^-20."""
    lattice = sausage([{"right": (0, 0), "wrong": (-2, 0), "hopeless": (-900, 1)}])
    pool, weights = tuner._Pool(lattice, None, ["right"]), lattice.weights
    best = tuner._Round.of(weights, [pool.grow(ptk.LatticeRescorer(), weights, 2)])
    pool.grow(ptk.LatticeRescorer(), weights | {"language": 1000}, 2)
    assert len(pool.paths) == 3
    assert math.log(tuner._ExpectedErrors([pool.paths.values()], best)(weights)) == approx(-20)


def test_weights_that_nothing_tells_apart_stay():
    lattice = sausage([{"a": (-1, -1)}]).weighted(lm_scale=7, word_penalty=-2)
    weights, *counts = ptk.tune_weights(ptk.LatticeRescorer(), [(lattice, None, ["b"])])
    assert (weights["language"], weights["words"], counts) == (7, -2, [1, 1])


def test_the_optimiser_keeps_to_limits_and_is_pulled_to_the_start():
    def loss(weights):
        return (weights["x"] - 4) ** 2 + (weights["y"] + 1) ** 2 + (math.log(weights["z"]) - 2) ** 2

    free = {"x": FreeWeight(0, -9, 9, 1), "y": FreeWeight(2, 0, 9, 9), "z": FreeWeight(1, 0.1, 99)}
    assert minimise(loss, free, pull=1) == approx({"x": 2, "y": 0, "z": math.e}, abs=0.01)
