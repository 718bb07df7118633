"""The stress and VPHMM scores by hand, and PRerank with all the scores together."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import prosodytk as ptk
from prosodytk.hmm.polynomials import Polynomials, Variable
from tests.prosody.test_reranking import experiment  # noqa: F401
from tests.prosody.test_second_pass import THREES, cost, first_pass, rising  # noqa: F401
from tests.search.test_rescoring import sausage, sentence
from tests.support.twins import save, write

PATTERNS = {"red": ["H"], "yellow": ["HL"], "the": ["L"]}
BIGRAM = """\\data\\
ngram 1=5
ngram 2=1

\\1-grams:
-99 <s>
-1 </s>
-1 red -0.5
-1 yellow
-1 the

\\2-grams:
-0.2 red the

\\end\\
"""


def stress_counts(words, structure, **options):
    model = ptk.LanguageModel(ptk.read_arpa(write("bigram", BIGRAM)))
    score = ptk.StressScore(
        PATTERNS, {"u": [{own: 1.0} for own in structure.split()]}, model, **options
    )
    lattice = sausage([{word: (0, 0)} for word in words.split()])
    (path,) = ptk.LatticeRescorer({"s": score}).rescore(lattice)
    return {
        name[2:]: -round(own, 5) for name, own in path.scores.items() if name[:2] == "s_" and own
    }


def test_each_stress_constant_counts_its_own_misfits():
    assert stress_counts("red the yellow", "H L HL") == {}
    assert stress_counts("red the yellow red red", "L H H H") == {
        "ks": 1,
        "kw": 1,
        "kn": 1,
        "ke": 1,
    }
    assert stress_counts("the red the yellow", "H L HL", slips=1) == {"kt": 1}


def test_stress_weights_are_the_decoders_penalties():
    score = ptk.StressScore(PATTERNS, {"u": [{"HL": 1.0}]})
    penalties = ptk.StressPenalties(ke=3, ks=9, kw=1)
    weights = score.weights("s", penalties, lm_scale=2)
    assert vars(score.penalties("s", weights, lm_scale=2)) == approx(vars(penalties))
    lattice = sausage([{"red": (0, 0), "yellow": (-4, 0)}])
    ranked = ptk.LatticeRescorer({"s": score}).rescore(lattice, None, weights)
    assert [sentence(path) for path in ranked] == ["yellow", "red"]
    assert ranked[1].total == approx(-2 * math.log(1 + 9))
    with pytest.raises(ptk.InputError, match='"blue" has no stress pattern'):
        ptk.LatticeRescorer({"s": score}).rescore(sausage([{"blue": (0, 0)}]))


def test_the_vphmm_is_compared_with_the_first_pass_or_else_with_average_prosody(rising):  # noqa: F811
    def path(score):
        word = ptk.Word("EX", 0, 0.02, phones=[ptk.Phone("x", 0, 0.02, score)], p_score=0.5)
        return ptk.Utterance("u", [word])

    found = ptk.AcousticScore(rising)([path(-7.0), path(None)], THREES)
    assert found == approx([cost(2) + 7, cost(2) - cost(0)])


def test_kaldis_phones_get_their_contexts():
    def model(name):
        return f"~h {name} <BeginHMM> <NumStates> 3 <State> 2 <Mean> 1 0 <Variance> 1 1 " + (
            "<TransP> 3 0 1 0 0 0.5 0.5 0 0 0 <EndHMM>\n"
        )

    names = ["sil", "a+b", "a-b+sil", "sil-a"]
    models = ptk.read_models(
        write("m", "~o <VecSize> 1 <USER>\n" + "".join(model(n) for n in names))
    )
    slopes = {at: np.array([[at]], "f4") for at in (1, 2, 3)}
    models.polynomials = Polynomials((Variable("p_score", 0, 1),), 1, slopes)
    phones = [[ptk.Phone("a", 0, 0.01), ptk.Phone("b", 0.01, 0.02)], [ptk.Phone("a", 0.05, 0.06)]]
    words = [ptk.Word("W", own[0].start, own[-1].end, phones=own, p_score=1.0) for own in phones]
    (found,) = ptk.AcousticScore(models)([ptk.Utterance("u", words, None, 0.06)], THREES)
    assert found == approx(sum(norm.logpdf(3, [1, 2, 3]) - norm.logpdf(3, 0)))


def words_in(path):
    return [word.text for word in ptk.read_utterances(path)[0].words]


@pytest.mark.parametrize("source", ["first", "lists.mlf"])
def test_prerank_ranks_htks_lattices_and_lists_as_pnbest_does(tool, first_pass, source):  # noqa: F811
    write("dict", Path("dict").read_text().replace("[bee] ", ""))
    save("pitch/0.f0", [(120, 15)] * 30), write("features", "0.fea\n")
    given = "--lattices first" if source == "first" else "-I lists.mlf"
    tool(f"PNBest -H other {given} -i nbest.mlf dict list 0.fea")
    weights = "-s 2 -p -1 -n 100000" if source == "first" else ""
    line = f"PRerank {weights} -H other --features features -o best.text {source} pitch/0.f0"
    tool(line)
    second = words_in("best.text")
    tool(f"{line} --vphmm-scale 0")
    assert second == words_in("nbest.mlf") != words_in("best.text") == words_in("lists.mlf")


def test_ordinary_models_are_refused_lattices_without_their_phones_scores(tool, first_pass):  # noqa: F811
    save("pitch/0.f0", [(120, 15)] * 30), write("features", "0.fea\n")
    write("bare/0.lat", "N=2 L=1\nI=0 t=0\nI=1 t=0.03\nJ=0 S=0 E=1 W=A a=-1 d=:a,0.03:\n")
    refusal = tool("PRerank -H other --features features bare pitch/0.f0", fails=True).err
    assert "the phones have no scores" in refusal


def test_pnbest_tunes_its_weight(tool, first_pass):  # noqa: F811
    for source in ("-I lists.mlf", "--lattices first"):
        line = f"PNBest -H other {source} dict list 0.fea"
        for wanted in (0, 1):
            tool(f"{line} --weight {wanted} -i wanted.mlf")
            options = tool(f"{line} --tune wanted.mlf").out
            tool(f"{line} {options} -i found.mlf")
            assert words_in("found.mlf") == words_in("wanted.mlf")
            assert (options == "--weight 0\n") == (not wanted)


@pytest.fixture
def all_scores(tool, experiment):  # noqa: F811
    """Options for each score. In the VPHMM, the F0 of AA follows its prominence."""
    (
        tool("PLM --tag-model tags data/prosody.tsv"),
        tool("PLM --keyed -o second.arpa data/train/text"),
    )
    write("patterns", "AA H\nB L\n")
    for part in ("dev", "test"):
        tool(f"PConvert data/{part}/text {part}.mlf")
        tool(f"PPitch --jobs 1 data/{part} ark:{part}.ark")
    tool("PStress reference --patterns patterns -o true.stress dev.mlf test.mlf")
    state = "<State> 2 <Mean> 2 110 19 <Variance> 2 400 1"
    body = f"<BeginHMM> <NumStates> 3 {state} <TransP> 3 0 1 0 0 0.5 0.5 0 0 0"
    text = "".join(f"~h {name} {body} <EndHMM>\n" for name in ("a_B", "a_E", "b_S"))
    models = ptk.read_models(write("vphmm", "~o <VecSize> 2 <USER>\n" + text))
    # With this centre, a true AA gains about as much as a false one loses.
    slopes = {at: np.array([[100 if at < 2 else 0, 0]], "f4") for at in range(3)}
    models.polynomials = Polynomials((Variable("p_score", 0.8, 1),), 1, slopes)
    ptk.write_coefficients("coefficients", models)
    return {
        "tags": "--tag-model tags",
        "vphmm": "-H vphmm --coefficients coefficients --features ark:dev.ark",
        "stress": "--structures true.stress --patterns patterns",
        "lm": "--lm second.arpa",
    }


@pytest.mark.parametrize("chosen", ["tags", "vphmm", "stress", "tags vphmm stress lm"])
def test_the_options_that_tuning_prints_give_its_result(tool, all_scores, chosen):
    scores = " ".join(all_scores[name] for name in chosen.split())
    line = f"PRerank --jobs 1 --lang lang {scores} exp/decode_dev ark:dev.ark"
    tuning = tool(f"{line} --tune data/dev/text")
    assert "3 without the added scores, 0 with them" in tuning.err
    tool(f"{line} {tuning.out} -o best.text")
    assert Path("best.text").read_text() == Path("data/dev/text").read_text()


def test_kaldis_n_best_lists_are_put_together(tool, all_scores):
    line = "PRerank --jobs 1 --lang lang --model exp --tag-model tags -o best.text"
    entries = []
    for key, *arcs in (
        own.split("\n")
        for own in tool("PConvert --text exp/decode_test ark:-").out.split("\n\n")[:-1]
    ):
        rival = next(at for at, arc in enumerate(arcs) if ",98," in arc)
        for rank, dropped in enumerate((rival - 1, rival), 1):
            kept = arcs[:dropped] + arcs[dropped + 1 :]
            entries.append("\n".join([f"{key.strip()}-{rank} ", *kept, "", ""]))
    tool(f"{line} ark:{write('nbest', ''.join(entries))} ark:test.ark")
    assert Path("best.text").read_text() == Path("data/test/text").read_text()
    write("nbest", "".join(entries[::2] + entries[1::2]))
    assert "test-0 comes twice" in tool(f"{line} ark:nbest ark:test.ark", fails=True).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--coefficients c", "--coefficients needs the VPHMM's models"),
        ("--lm-weight 0", "--lm-weight needs --lm"),
        ("--kw 3", "needs both --structures and --patterns"),
        ("--structures true.stress --patterns patterns --kn 3", "--kn needs --lm"),
        ("-H vphmm --features ark:dev.ark", "no features for test-0"),
        ("--tune data/dev/text", "no line for test-0"),
    ],
)
def test_mistakes(tool, all_scores, options, message):
    line = f"PRerank --jobs 1 --lang lang {options} exp/decode_test ark:test.ark"
    assert message in tool(line, fails=True).err
