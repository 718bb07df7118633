"""The scores of allophones and of stress patterns, by enumeration and by hand."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp
from scipy.stats import norm

import prosodytk as ptk
from tests.io.test_model_files import ONE_STATE
from tests.support.twins import save, write

# The final, accented allophone has no model.
MEANS = {"sil": 0, "k-aa1_E+sil": 1, "k-aa1_E!+sil": 3, "k-aa1_EB4+sil": -1, "k_B": 0, "k_B!": 2}
FRAMES = np.array([0, 0, 2, 2, 3, 3, 0, 0, 1, -1], np.float32)[:, None]


@pytest.fixture
def models():
    body = "<BeginHMM> <NumStates> 3 <State> 2 <Mean> 1 {} <Variance> 1 1 " + ONE_STATE
    text = "".join(f'~h "{name}" {body.format(mean)} <EndHMM>\n' for name, mean in MEANS.items())
    return ptk.read_models(write("m", "~o <VecSize> 1 <USER>\n" + text))


def two_frames(name, first):
    mean = MEANS.get(name, MEANS["k-aa1_E+sil"])
    return norm.logpdf(FRAMES[first : first + 2], mean).sum() + 2 * math.log(0.5)


def word(text, first, *names):
    """Each phone has two frames, and had a score of -3."""
    times = [(first + 2 * at) / 100 for at in range(len(names) + 1)]
    phones = [ptk.Phone(*own, -3.0) for own in zip(names, times, times[1:], strict=False)]
    return ptk.Word(text, times[0], times[-1], output="" if text == "<s>" else None, phones=phones)


def test_the_allophones_are_summed_over_every_tagging(models, examples):
    tags, scale = ptk.read_tag_model("prosody.tags"), 2.5
    words = [word(text, first, "k_B", "k-aa1_E+sil") for text, first in (("yes", 2), ("no", 6))]
    path = ptk.Utterance("u", [word("<s>", 0, "sil"), *words])
    terms = []
    for tagging in itertools.product(tags.tags, repeat=2):
        sound = sum(
            two_frames("k_B" + "!" * tag.accent, first)
            + two_frames(f"k-aa1_E{'B4' * tag.final}{'!' * tag.accent}+sil", first + 2)
            for tag, first in zip(tagging, (2, 6), strict=True)
        )
        terms.append(tags.log_prob(["yes", "no"], tagging) + sound / scale)
    score = ptk.AllophoneScore(models, tags, tag_scale=scale)
    expected = scale * logsumexp(terms) + two_frames("sil", 0) + 5 * 3
    assert score([path], ptk.Recording(ptk.Features(FRAMES))) == approx([expected], abs=1e-4)


def test_prerank_takes_allophones(tool, models, examples):
    """The first word fits its accented allophones, which only --allophones tries."""
    links = "W=yes a=-7 d=:k_B,0.02,-3:k-aa1_E+sil,0.02,-4:", "W=no a=-6 d=:k_B,0.04,-6:"
    lines = (f"J={at} S=0 E=1 {link}\n" for at, link in enumerate(links))
    write("u.lat", "N=2 L=2\nI=0 t=0\nI=1 t=0.04\n" + "".join(lines))
    save("u.fea", [[2], [2], [4], [4]]), save("u.f0", [(120, 15)] * 4), write("scp", "u.fea\n")
    line = "PRerank -H m --tag-model prosody.tags --prosody-scale 0 --features scp -o out.text"
    for options, expected in (("--vphmm-scale 0", "no"), ("--allophones 1", "yes")):
        tool(f"{line} {options} u.lat u.f0")
        assert Path("out.text").read_text() == f"u {expected}\n"
    assert "needs --tag-model" in tool("PRerank -H m --allophones 1 u.lat", fails=True).err


def test_an_alignment_of_states_is_tagged_in_its_centres(tool):
    states = [
        "sil[2] <s>",
        "sil-k_B+aa[2] car",
        "sil-k_B+aa[3]",
        "k-aa1_I+r[2]",
        "aa-r_E+sil[2]",
        "sil[2]",
    ]
    lines = (f"{at}00000 {at + 1}00000 {state}\n" for at, state in enumerate(states))
    write("in.mlf", '#!MLF!#\n"*/u.lab"\n' + "".join(lines) + ".\n")
    write("labels.tsv", "utt\tindex\tword\taccent\tboundary\nu\t0\tcar\t1\t1\n")
    write("lexicon", "car k aa1 r\n")
    tool("PAllo --labels labels.tsv -I in.mlf --states out.mlf lexicon")
    assert [label.name for label in ptk.read_transcripts("out.mlf")[0].labels] == [
        *("sil[2]", "sil-k_B!+aa[2]", "sil-k_B!+aa[3]"),
        *("k-aa1_IB4!+r[2]", "aa-r_EB4!+sil[2]", "sil[2]"),
    ]


def test_a_pattern_scores_its_posterior_over_its_prior(examples):
    """In the example's trees a vowel of 2 frames is H with 0.1, and one of 20 with 0.4."""
    with pytest.raises(ptk.InputError, match="no priors"):
        ptk.PatternScore(ptk.read_stress_trees("stress.ntn"))
    write("own.ntn", Path("stress.ntn").read_text().replace('"mean', '"priors": [0.2, 0.8], "mean'))

    def path(text, vowel, seconds):
        phones = [ptk.Phone(vowel, 0, seconds)]
        return ptk.Utterance("u", [ptk.Word(text, 0, seconds, phones=phones)])

    paths = path("awe", "aa1_S", 0.02), path("awe", "aa1_S", 0.2), path("a", "ah0_S", 0.02)
    track = ptk.Features(np.tile(np.float32([120, 15]), (20, 1)))
    found = ptk.PatternScore(ptk.read_stress_trees("own.ntn"))(paths, ptk.Recording(None, track))
    assert found == approx(np.log(0.05 + 0.95 * np.array([0.1 / 0.2, 0.4 / 0.2, 0.9 / 0.8])))


def test_lists_that_have_their_scores_are_tuned_on_those_that_are_named():
    def path(text, acoustic, hint):
        scores = {"acoustic": acoustic, "hint": hint, "other": -hint}
        return ptk.ScoredPath(ptk.Utterance("u", [ptk.Word(text)]), scores, 0)

    lists = [([path("no", 0, 0), path("yes", -gap, 1)], ["yes"]) for gap in (1, 2, 3)]
    tuning = ptk.tune_on_lists(lists, {"acoustic": 1, "hint": 0})
    assert (tuning.errors_before, tuning.errors) == (3, 0) and tuning.weights["hint"] > 3
    assert ptk.tune_on_lists(lists, {"acoustic": 1, "other": 0}).errors == 3
    with pytest.raises(ptk.InputError, match="no score 'absent'"):
        ptk.tune_on_lists(lists, {"acoustic": 1, "absent": 0})
