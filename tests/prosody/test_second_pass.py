"""PNBest, and egs/vphmm from end to end."""

import csv
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import prosodytk as ptk
from prosodytk.hmm.polynomials import Polynomials, Variable
from prosodytk.io.slf import Link, Node, Segment
from prosodytk.prosody.scores.explanation import explain
from prosodytk.prosody.scores.phone_models import PhoneModels
from prosodytk.prosody.scores.vphmm import AcousticScore
from prosodytk.prosody.scores.vphmm_lattices import rescore_lattice
from prosodytk.search.labels import hypotheses_of
from prosodytk.search.rescoring import Recording
from tests.conftest import ROOT
from tests.egs.test_recipe import corpus  # noqa: F401
from tests.io.test_model_files import ONE_STATE
from tests.support.twins import random_frames, random_models, save, write

FIRST_PASS = "PVite -H m -w net -s 2 -p -1 -m -n 5 6 -z lat -l first -i lists.mlf dict list 0.fea"
PNBEST = "PNBest -l * -i out.mlf"


@pytest.fixture
def first_pass(tool):
    ptk.write_models("m", random_models(0)), ptk.write_models("other", random_models(1))
    write("list", "a\nb\nsp\nc\n"), write("words", "A\nB\nC\n")
    write("dict", "A a c sp\nB [bee] b sp\nC c c b sp\n"), save("0.fea", random_frames(0, 30))
    tool("PBuild words net"), tool(FIRST_PASS)
    write("lists.mlf", Path("lists.mlf").read_text().replace('"first/', '"'))
    return ptk.read_transcripts("lists.mlf")[0]


def lists_in(path):
    (transcript,) = ptk.read_transcripts(path)
    return [transcript.labels, *transcript.alternatives]


@pytest.mark.parametrize("source", ["-I lists.mlf", "--lattices first"])
@pytest.mark.parametrize("models", ["-H m", "-H other --weight 0"])
def test_the_same_models_or_no_weight_give_the_first_pass_back(tool, first_pass, source, models):
    tool(f"{PNBEST} {models} {source} -m -n 6 dict list 0.fea")
    before, after = (
        [label for labels in lists_in(name) for label in labels]
        for name in ("lists.mlf", "out.mlf")
    )
    assert len(first_pass.alternatives) == 5
    assert [label[:3] for label in after] == [label[:3] for label in before]
    assert [label.score for label in after] == approx([label.score for label in before], abs=0.02)


def test_a_lattice_and_its_lists_agree(tool, first_pass):
    tool(f"{PNBEST} -H other --lattices first --new-lattices second dict list 0.fea")
    (best,) = lists_in("out.mlf")
    tool("PLRescore -f -s 2 -p -1 -l * -i again.mlf dict second/0.lat")
    assert [label[:3] for label in lists_in("again.mlf")[0]] == [label[:3] for label in best]
    tool(f"{PNBEST} -H other --lattices first -m dict list 0.fea")
    tool(f"{PNBEST} -H other -I lists.mlf -i listed.mlf dict list 0.fea")
    total = sum(label.score for label in best)
    assert sum(label.score for label in lists_in("listed.mlf")[0]) <= total + 0.02
    tool(f"{PNBEST} -H other -I out.mlf -i twice.mlf dict list 0.fea")
    assert sum(label.score for label in lists_in("twice.mlf")[0]) == approx(total, abs=0.02)


@pytest.mark.parametrize(
    ("options", "labels", "message"),
    [
        ("", "0 300000 A -5", "0: A has no phones"),
        ("", "0 300000 a A", "the phones lack times or scores"),
        ("", "0 300000 zh -5 A", 'phone "zh" has no model'),
        ("", "0 9000000 a -5 A", "a phone ends at 0.9 s, after the data"),
        ("", "0 100000 a -5 A", "skipped 0.fea: model a cannot take 1 frames"),
        ("--explain 7", "", "no data file is named 7"),
        ("--detector d", "", "go together"),
        ("-t 5", "", "are for lattices"),
    ],
)
def test_bad_lists(tool, first_pass, options, labels, message):
    write("0.rec", labels + "\n.\n" * (not labels))
    assert message in tool(f"{PNBEST} -H m {options} dict list 0.fea", fails=True).err
    assert not Path("out.mlf").exists()


@pytest.fixture
def rising():
    """One-state models x and y, whose means are 0 and 1 at a score of 0, and rise by 4 and 0."""
    body = "<BeginHMM> <NumStates> 3 <State> 2 <Mean> 1 {} <Variance> 1 1 " + ONE_STATE
    text = "".join(f"~h {n} {body.format(m)} <EndHMM>\n" for n, m in (("x", 0), ("y", 1)))
    models = ptk.read_models(write("m", "~o <VecSize> 1 <USER>\n" + text))
    models.polynomials = Polynomials((Variable("p_score", 0, 1),), 1, {0: np.array([[4.0]], "f4")})
    return models


def cost(mean):
    """Of two frames of 3 in a one-state model."""
    return 2 * norm.logpdf(3, mean) + 2 * np.log(0.5)


THREES = Recording(ptk.Features(np.full((6, 1), 3, np.float32)), ptk.Features(np.ones((6, 2))))


def test_prominence_reverses_a_ranking(rising, monkeypatch):
    shared = f"0 200000 y {cost(1)} THE -1\n200000 400000"
    write("0.rec", f"{shared} y {cost(1)} WHY -2\n///\n{shared} x {cost(0)} EX -3\n")
    hypotheses = hypotheses_of("0", ptk.read_transcripts("0.rec")[0])
    hypotheses[1].words[1].p_score = 0.5
    scored, plain = [], PhoneModels.log_likelihood
    monkeypatch.setattr(PhoneModels, "log_likelihood", lambda *a: scored.append(a[1]) or plain(*a))
    ranked = AcousticScore(rising).rescore(hypotheses, THREES)
    assert [each.rank for each in ranked] == [1, 0]
    assert [each.after.score for each in ranked] == approx([cost(1) + cost(2) - 4, 2 * cost(1) - 3])
    assert scored == ["y", "y", "x"]  # THE only once
    lines = [" ".join(line.split()) for line in explain(ranked).split("\n")]
    assert lines[2].startswith("1 2 ") and lines[2].endswith("+8.00 THE EX")
    assert [line for line in lines if line.startswith("0.0")] == [
        "0.02 EX 0.500 +8.00 x +8.0",
        "0.02 WHY +0.00 y +0.0",
    ]
    halved = AcousticScore(rising, weight=0.5).rescore(hypotheses, THREES)
    assert halved[1].after.score == approx(cost(1) + cost(0) - 4 + 4)


def test_a_link_takes_the_neighbours_on_its_best_path(rising):
    class ByNeighbours:
        scores, seen = ("p_score",), set()

        def label(self, hypotheses, *_, **__):
            self.seen |= {" ".join(word.text for word in h.words) for h in hypotheses}
            words = [
                [ptk.Word(w.text, p_score=0.25 * len(h.words)) for w in h.words] for h in hypotheses
            ]
            return [ptk.Utterance("", own) for own in words]

    def link(start, end, word, language):
        return Link(start, end, language, cost(0), word, segments=(Segment("x", 0.02, cost(0)),))

    links = [link(0, 1, "A", -2), link(0, 1, "B", -1), link(1, 2, "C", 0), Link(2, 3)]
    links += [link(3, 4, "D", -1), link(3, 4, "E", -2)]
    network = ptk.Network([Node(time=t) for t in (0, 0.02, 0.04, 0.04, 0.06)], links, 0, 4)
    (best,) = ptk.Lattice(
        rescore_lattice(AcousticScore(rising, ByNeighbours()), network, THREES)
    ).paths()
    assert ByNeighbours.seen == {"A C", "B C", "B C D", "C D", "C E"}
    assert best.score == approx(2 * cost(2) + cost(3) - 2)


def test_recipe(corpus, monkeypatch):  # noqa: F811
    monkeypatch.setenv("PWD", str(Path.cwd()))
    paths = [f"CORPUS={Path.cwd() / 'corpus'}", f"WORK={Path.cwd() / 'work'}"]
    systems = "svr baseline order2 lattice oracle"
    command = ["make", "-j2", "-C", ROOT / "egs/vphmm", *paths, f"SYSTEMS={systems}"]
    command += ["MIXTURES=1", "PASSES=2", "VPHMM_PASSES=2", "RIDGE=10"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with open("work/results.tsv") as file:
        results = {(s, m): float(v) for s, m, v in list(csv.reader(file, delimiter="\t"))[1:]}
    assert results["svr", "r2"] > 0.5
    assert np.isfinite(results["order2", "log_likelihood"])
    assert results["oracle", "word_accuracy"] >= results["order2", "word_accuracy"] > 90
    assert results["lattice", "word_accuracy"] > 90 and 0 < results["lattice", "p_value"] <= 1
    assert all(Path("work", f"{n}.png").read_bytes()[1:4] == b"PNG" for n in ("scores", "vowel"))
    again = subprocess.run(command, capture_output=True, text=True)
    assert again.returncode == 0 and not again.stderr
