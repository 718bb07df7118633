"""Variable-parameter HMMs: scoring, estimation, the coefficient file and the tools."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import InputError, Updates, read_models, read_transcripts, reestimate, write_models
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.prosody_table import Row, format_prosody_table
from prosodytk.prosody.vphmm.coefficients import freeze_vphmm, read_coefficients, write_coefficients
from prosodytk.prosody.vphmm.training import reestimate_vphmm, start_vphmm
from prosodytk.prosody.vphmm.variables import with_scores
from tests.io.test_model_files import assert_same_models, full_models, model
from tests.support.twins import random_frames, random_models, save, score_table, write

BOTH = ("p_score", "b_score")
TRANSCRIPTS = [["a"], ["b"], ["a", "sp", "b"], ["c", "sp", "a"], ["c", "b", "c"]]


def rows_of(scores, frames):
    """Words of `frames` frames each, with these (p_score, b_score)."""
    return [
        Row("w", p_score=p, b_score=b, start=k * frames / 100, end=(k + 1) * frames / 100)
        for k, (p, b) in enumerate(np.asarray(scores, float).tolist())
    ]


def corpus(size=3, count=30, constant=None):
    rng, utterances = np.random.default_rng(0), []
    for k in range(count):
        scores = rng.random((8, 2)) if constant is None else np.full((8, 2), constant)
        frames = random_frames(k, 40, size) + 2 * scores[:, :1].repeat(5, 0) ** 2
        utterances.append((save(f"{k}.fea", frames), TRANSCRIPTS[k % 5], rows_of(scores, 5)))
    return utterances


def started(models, order, utterances, **options):
    start_vphmm(models, order, [word for u in utterances for word in u[2]], **options)
    return models


def with_random_slopes(models, order=2, scores=BOTH):
    rng = np.random.default_rng(5)
    start_vphmm(models, order, rows_of(rng.random((9, 2)), 1), scores=scores)
    for slopes in models.polynomials.slopes.values():
        slopes[:] = rng.normal(0, 0.3, slopes.shape)
    return models


def frozen(models, *scores):
    copy = models.copy()
    freeze_vphmm(copy, scores)
    return copy


@pytest.mark.parametrize("full", [False, True])
def test_each_frame_is_scored_under_its_own_means(full):
    models = with_random_slopes(full_models(0) if full else random_models(0, (3, 2), 7))
    frames, scores = random_frames(0, 12, 5), [(0, 0.2), (0.9, 1), (0.3, 0.5)]
    got = PackedModels(models).score(with_scores(models, frames, 1e5, rows_of(scores, 3)))
    centres = [variable.centre for variable in models.polynomials.variables]
    for k, point in enumerate([*scores, centres]):  # the last three frames have no word
        p, b = (
            (y - v.centre) / v.spread
            for y, v in zip(point, models.polynomials.variables, strict=True)
        )
        plain = models.copy()
        for mean, slopes in plain.polynomials.slopes.items():
            plain.means[mean] = plain.means[mean] + np.dot([p, b, p * p, p * b, b * b], slopes)
        plain.polynomials, own = None, slice(3 * k, 3 * k + 3)
        assert_same_models(frozen(models, *point), plain, atol=1e-5)
        if full:
            expected = PackedModels(plain).score(frames[own])
        else:
            table = score_table(plain, frames[own])
            expected = np.array([table[state] for state in PackedModels(plain).states]).T
        assert got[own] == approx(expected, rel=1e-5)


def test_order_0_is_ordinary_reestimation():
    utterances, plain = corpus(), random_models(1)
    variable = started(random_models(1), 0, utterances)
    for _ in range(3):
        assert reestimate_vphmm(variable, utterances) == reestimate(
            plain, [u[:2] for u in utterances]
        )
    assert_same_models(variable, plain, rtol=0)


@pytest.mark.parametrize("covariance", ["<Variance> 2 1 1", "<InvCovar> 2 1 0 1"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_one_gaussian_gets_the_least_squares_fit(order, covariance):
    utterances = [(file, ["a"], rows) for file, _, rows in corpus(2, 10)]
    models = started(
        read_models(write("m", model("<Mean> 2 0 0 " + covariance))), order, utterances
    )
    reestimate_vphmm(models, utterances)
    y = np.repeat([row.p_score for u in utterances for row in u[2]], 5)
    x = np.vstack([random_frames(k, 40, 2) for k in range(10)]) + 2 * y[:, None] ** 2
    fit = np.polyfit(y, x, order)
    for point in (0, 0.4, 1):
        assert frozen(models, point).means[0] == approx(np.polyval(fit, point), abs=1e-3)
    residual = np.cov((x - np.polyval(fit, y[:, None])).T, bias=True)
    expected = residual if "Inv" in covariance else residual.diagonal()
    assert models.variances[0] == approx(expected, rel=1e-3)


def test_samples_of_known_polynomials_give_them_back():
    """Two hidden states of two components each, whose means depend on both scores."""

    def truth(p, b):
        return np.array([-9 + 2 * p, -3 + 3 * p * p - b, 3 - 2 * p * b, 9 + b * b])

    states = "".join(
        f"<State> {state} <NumMixes> 2 <Mixture> 1 .5 <Mean> 1 {low} <Variance> 1 4 "
        f"<Mixture> 2 .5 <Mean> 1 {low + 5} <Variance> 1 4 "
        for state, low in ((2, -7), (3, 2))
    )
    ending = "<TransP> 4 0 1 0 0 0 .5 .5 0 0 0 .5 .5 0 0 0 0 <EndHMM>"
    write("m", f'~o <VecSize> 1 <USER> ~h "a" <BeginHMM> <NumStates> 4 {states} {ending}')
    rng, utterances = np.random.default_rng(0), []
    for k in range(40):
        scores = rng.random((50, 2))
        chosen = 2 * (np.arange(200) >= rng.integers(50, 150)) + (rng.random(200) < 0.3)
        frames = rng.normal(truth(*scores.repeat(4, 0).T)[chosen, np.arange(200)], 0.3)
        utterances.append((save(f"{k}.fea", frames), ["a"], rows_of(scores, 4)))
    models = started(read_models("m"), 2, utterances, scores=BOTH)
    for _ in range(8):
        reestimate_vphmm(models, utterances)
    for point in ((0.1, 0.1), (0.9, 0.2), (0.5, 0.5), (0.2, 0.9), (0.9, 0.9)):
        assert np.ravel(frozen(models, *point).means) == approx(truth(*point), abs=0.1)
    assert np.ravel(models.variances) == approx([0.09] * 4, rel=0.1)
    assert models.mixtures[0].weights == approx([0.7, 0.3], abs=0.03)


@pytest.mark.parametrize("ridge", [0, 50])
@pytest.mark.parametrize("full", [False, True])
def test_the_likelihood_never_falls(full, ridge):
    utterances = corpus(5)
    models = full_models(2) if full else random_models(2, (3, 2))
    for state in models.states:
        state.stream_weights = None
    plain, updates = models.copy(), Updates(variance_floor=0 if full else 0.05)
    started(models, 2, utterances, scores=BOTH)
    scores = [reestimate_vphmm(models, utterances, ridge=ridge, updates=updates) for _ in range(10)]
    assert min(np.diff(scores)) > -1e-6
    without = [reestimate(plain, [u[:2] for u in utterances], updates=updates) for _ in range(10)]
    assert scores[0] == approx(without[0]) and scores[-1] > without[-1] + 0.1


@pytest.mark.parametrize("ridge", [0, 50])
@pytest.mark.parametrize("score", [0, 0.37])
def test_equal_scores_give_the_ordinary_models(caplog, score, ridge):
    caplog.set_level("INFO")
    utterances, plain = corpus(constant=score), random_models(1)
    models = started(random_models(1), 3, utterances)
    (
        reestimate_vphmm(models, utterances, ridge=ridge),
        reestimate(plain, [u[:2] for u in utterances]),
    )
    assert not any(slopes.any() for slopes in models.polynomials.slopes.values())
    assert_same_models(frozen(models, 1), plain, atol=1e-5)
    count = len(PackedModels(models).gaussians)
    assert f"{count} of {count} Gaussians fell back from order 3" in caplog.text


@pytest.mark.parametrize(("values", "frames"), [((0.2, 0.8), 50), ((0, 0.3, 0.5, 0.7, 1), 5)])
def test_two_values_or_few_frames_support_only_a_line(caplog, values, frames):
    caplog.set_level("INFO")
    x = random_frames(0, frames * len(values), 2)
    utterances = [(save("0.fea", x), ["a"], rows_of(np.c_[values, values], frames))]
    models = started(read_models(write("m", model("<Mean> 2 0 0 <Variance> 2 1 1"))), 2, utterances)
    reestimate_vphmm(models, utterances, updates=Updates(fewest_examples=1))
    line = np.polyfit(np.repeat(values, frames), x, 1)
    assert frozen(models, 1).means[0] == approx(line.sum(axis=0), abs=1e-4)
    assert "1 of 1 Gaussian fell back" in caplog.text and "1 to order 1" in caplog.text


def test_a_ridge_of_as_many_frames_as_the_data_by_hand():
    """The set gets half the slope, the mixture a quarter of the rest, and the Gaussian half."""
    rows = rows_of([(0, 0), (1, 0)], 20)  # standardised, -1 and 1
    utterances = [(save("0.fea", np.repeat([[-4, 0], [4, 1]], 20, 0)), ["a"], rows)]
    models = started(read_models(write("m", model("<Mean> 2 0 0 <Variance> 2 1 1"))), 1, utterances)
    reestimate_vphmm(models, utterances, ridge=40, updates=Updates(fewest_examples=1))
    assert models.polynomials.slopes[0] == approx(
        (1 - 1 / 2 * 3 / 4 * 1 / 2) * np.array([[4, 0.5]])
    )


def test_silence_does_not_vary():
    utterances = corpus()
    models = started(random_models(1), 1, utterances, silences=["a", "c"])
    reestimate_vphmm(models, utterances)
    frame = random_frames(0, 1)
    low, high = (score_table(frozen(models, score), frame) for score in (0, 1))
    assert all(low[state] == high[state] for state in models.hmm("a").states)
    assert all(low[state] != high[state] for state in models.hmm("b").states)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("make", [random_models, full_models])
def test_coefficients_survive_any_list_and_either_form_of_mmf(make, binary):
    models = with_random_slopes(make(0))
    write_models("first", models), write_coefficients("c", models)
    write_models("m", read_models("first", write("list", "sp\nc\nb\na\n")), binary=binary)
    again = read_models("m", write("list", "c\nx a\n"))
    read_coefficients("c", again)
    models.physical = again.physical
    assert_same_models(models, again, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("parameters", ["m", "v", "t", "w"])
def test_coefficients_are_refused_with_other_models(parameters):
    models = with_random_slopes(random_models(0))
    write_coefficients("c", models), write_models("m", models)
    other = read_models("m")
    reestimate(other, [u[:2] for u in corpus(count=15)], updates=Updates(parameters=parameters))
    with pytest.raises(InputError, match="c: the coefficients belong to other models than m"):
        read_coefficients("c", other)


TRAIN = "PERest -I all.mlf --scores scores.tsv"


@pytest.fixture
def files():
    utterances = corpus(count=40)
    write_models("m", random_models(1)), write("list", "a\nb\nsp\nc\n")
    entries = (f'"*/{k}.lab"\n' + "\n".join(u[1]) + "\n.\n" for k, u in enumerate(utterances))
    write("all.mlf", "#!MLF!#\n" + "".join(entries).replace('"*/', '"'))
    write("scores.tsv", format_prosody_table({str(k): u[2] for k, u in enumerate(utterances)}))
    for name, part in (("all", utterances), ("1", utterances[:9]), ("2", utterances[9:])):
        write(f"{name}.scp", "".join(u[0] + "\n" for u in part))


def vphmm_in(folder):
    models = read_models(f"{folder}/m")
    read_coefficients(f"{folder}/c", models)
    return models


def test_threads_and_shards_give_the_same_vphmm(tool, files):
    start = f"{TRAIN} --order 1 --variables p_score,b_score -H m"
    for jobs in (1, 3):
        tool(f"{start} --jobs {jobs} -M j{jobs} --new-coefficients j{jobs}/c -S all.scp list")
    assert Path("j1/c").read_bytes() == Path("j3/c").read_bytes()
    more = f"{TRAIN} --order 2 --ridge 5 -H j1/m --coefficients j1/c"
    tool(f"{more} -M next -S all.scp list")
    for line, whole in ((f"{start} --new-coefficients merged/c", "j1"), (more, "next")):
        tool(f"{line} -p 1 -S 1.scp list"), tool(f"{line} -p 2 -S 2.scp list")
        assert "fell back" in tool(f"{line} -p 0 -M merged list HER1.acc HER2.acc").err
        assert_same_models(vphmm_in("merged"), vphmm_in(whole), atol=1e-5)
    assert "other models" in tool("PERest -H j1/m -p 0 list HER1.acc HER2.acc", fails=True).err


@pytest.mark.parametrize(
    ("options", "table", "message"),
    [
        ("", "", "these are not VPHMMs"),
        ("--order 1", "", "the new coefficients need a file"),
        ("--order 1 --variables pitch", "", "one or both of p_score and b_score"),
        ("--order 1", "p_score\n1\t0\tw\t0.5", "scores.tsv: no scores for 0"),
        ("--order 1", "p_score\n0\t0\tw\t3", "has a p_score of 3"),
        ("--order 1", "b_score\n0\t0\tw\t1", "no word has a p_score"),
        ("--order 1", "p_score\n0\t0\tw\t1", "the words of 0 have no times"),
        ("--order 1", "p_score\tstart\tend\n0\t0\tw\t1\t0\t40", "0.fea: a word ends at 40 s"),
        ("--coefficients m", "", "m: not a vphmm file"),
    ],
)
def test_bad_training_input(tool, files, options, table, message):
    if table:
        write("scores.tsv", "utt\tindex\tword\t" + table)
    named = "--new-coefficients out/c" * ("need a file" not in message)
    assert message in tool(f"{TRAIN} {options} {named} -H m -M out list 0.fea", fails=True).err
    assert not Path("out").exists()


def test_word_times_may_come_from_the_transcripts(tool, files):
    write(
        "all.mlf", '#!MLF!#\n"0.lab"\n0 1500000 a X\n1500000 3500000 b Y\n3500000 4000000 sp\n.\n'
    )
    for folder, more, x, y in (("t", "\tstart\tend", "\t0\t.15", "\t.15\t.35"), ("u", "", "", "")):
        write("scores.tsv", f"utt\tindex\tword\tp_score{more}\n0\t0\tX\t0{x}\n0\t1\tY\t1{y}\n")
        tool(f"{TRAIN} --order 1 -m 1 -H m -M {folder} --new-coefficients {folder}/c list 0.fea")
    assert Path("t/c").read_bytes() == Path("u/c").read_bytes()


@pytest.mark.parametrize("times", ["", "\t0\t0.4"])
def test_aligning_at_one_score_is_aligning_with_the_frozen_models(tool, times):
    models = with_random_slopes(random_models(0), scores=BOTH[:1])
    write_models("m", models), write_coefficients("c", models), write("list", "a\nb\nsp\nc\n")
    write("dict", "W a b c\n"), write("0.lab", "W\n"), save("0.fea", random_frames(0, 40))
    header = "utt\tindex\tword\tp_score" + "\tstart\tend" * bool(times)
    write("scores.tsv", f"{header}\n0\t0\tW\t0.9{times}\n")
    tool("PHEd -H m --coefficients c --freeze 0.9 -w frozen /dev/null list")
    assert_same_models("frozen", frozen(models, 0.9), atol=1e-5)
    found = []
    for options in ("-H m --coefficients c --scores scores.tsv", "-H frozen", "-H m"):
        tool(f"PVite -a -m {options} -i out.mlf dict list 0.fea")
        found.append(np.array([label[1:4] for label in read_transcripts("out.mlf")[0].labels]))
    assert found[0] == approx(found[1], abs=1e-3) and found[0] != approx(found[2], abs=0.1)
    assert "go together" in tool("PVite -a -H m --coefficients c dict list 0.fea", fails=True).err
    line = "PHEd -H m --coefficients c --freeze 0.9,1 -w frozen /dev/null list"
    assert "a number from 0 to 1 for p_score." in tool(line, fails=True).err
