"""Training from state alignments, the labels that it takes, and phones with marks of position."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import read_models
from prosodytk.hmm.packed import PackedModels
from tests.hmm.test_adaptation import FIXED
from tests.io.test_model_files import assert_same_models
from tests.support.speakers import (
    as_it_is,
    sentences,
    timed,
    true_models,
    write_speech,
    write_unigram,
)
from tests.support.twins import save, write

ONE_STATE = "<STATE> {} <MEAN> 1 0 <VARIANCE> 1 1"
MODELS = f"""~o <VECSIZE> 1 <USER>
~h a <BEGINHMM> <NUMSTATES> 4 {ONE_STATE.format(2)} {ONE_STATE.format(3)}
<TRANSP> 4 0 1 0 0  0 .5 .5 0  0 0 .5 .5  0 0 0 0 <ENDHMM>
~h sp <BEGINHMM> <NUMSTATES> 3 {ONE_STATE.format(2)} <TRANSP> 3 0 .5 .5  0 .5 .5  0 0 0 <ENDHMM>
"""
STAYS = "0 3 a[2]\n3 4 a[3]\n4 5 a[2]\n5 7 a[3]\n7 10 sp[2]\n"
TRAIN = "PERest --fixed -m 1 -H m -M out list u.fea"


def write_tiny(stays=STAYS):
    write("m", MODELS), write("list", "a\nsp\n"), save("u.fea", [1, 2, 3, 7, 6, 8, 9, 0, 1, 5])
    rows = (line.split() for line in stays.splitlines())
    write("u.lab", "".join(f"{int(a) * 10**5} {int(b) * 10**5} {name}\n" for a, b, name in rows))


def test_counts_by_hand(tool):
    write_tiny()
    run = tool(f"{TRAIN} -s stats")
    models = read_models("out/m")
    packed = PackedModels(models)
    assert packed.means.ravel() == approx([(1 + 2 + 3 + 6) / 4, (7 + 8 + 9) / 3, (0 + 1 + 5) / 3])
    assert packed.variances.ravel() == approx([14 / 4, 2 / 3, 14 / 3])
    own, tee = (models.transitions[models.hmm(name).transitions] for name in ("a", "sp"))
    assert own[1:3, 1:] == approx(np.array([[2 / 4, 2 / 4, 0], [0, 1 / 3, 2 / 3]]))
    assert tee[:2, 1:] == approx(np.array([[0.5, 0.5], [2 / 3, 1 / 3]]))
    assert Path("stats").read_text().split()[:5] == ["1", '"a"', "2", "4.000000", "3.000000"]
    assert f"{-270 / 20 - np.log(2 * np.pi) / 2 + np.log(0.5):.4f} per frame" in run.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7 10", "7 11", "not one of its 10 frames"),
        ("7 10", "8 10", "the states' times have a gap"),
        ("sp[2]", "sp[3]", "sp has no emitting state 3"),
        ("sp[2]", "sp", '"sp" is no state with times'),
        ("sp[2]", "b[2]", 'phone "b" has no model'),
    ],
)
def test_faults(tool, old, new, message):
    write_tiny(STAYS.replace(old, new))
    assert message in tool(TRAIN, fails=True).err


def test_shards_and_retraining(tool):
    speech = write_speech(true_models(), {"s1": as_it_is, "s2": as_it_is}, 5)
    tool(f"PERest -M whole {FIXED}")
    for k in "12":
        tool(f"PERest -p {k} {FIXED.replace('all', 's' + k)}")
    tool("PERest --fixed -p 0 -H hmmdefs -M merged list HER1.acc HER2.acc")
    assert_same_models("merged/hmmdefs", "whole/hmmdefs", rtol=1e-5)
    write("pairs", "".join(f"{f} {save(f + '2', 2 * x + 1)}\n" for f, (x, _) in speech.items()))
    tool(f"PERest -r -M moved {FIXED.replace('all.scp', 'pairs')}")
    whole, moved = (PackedModels(read_models(f"{name}/hmmdefs")) for name in ("whole", "moved"))
    assert moved.means == approx(2 * whole.means + 1, abs=1e-4)
    assert moved.variances == approx(4 * whole.variances, rel=1e-3)


@pytest.mark.parametrize("style", ["-f", "-f -m", "-f -o S", "-f -o SW"])
def test_every_style_of_state_labels_trains_alike(tool, style):
    write_speech(true_models(), {"s1": as_it_is}, 5)
    align = "PVite -a -b '<s>' -I words.mlf -S all.scp -H hmmdefs -y lab dict list"
    for name, own in (("usual", "-f -o SW -T 1"), ("other", style)):
        tool(f"{align} {own} -i {name}.mlf")
        tool(f"PERest -M {name} {FIXED.replace('states.mlf', name + '.mlf')}")
    assert Path("usual/hmmdefs").read_text() == Path("other/hmmdefs").read_text()
    found, true = set(timed("usual.mlf")), set(timed("states.mlf"))
    assert len(found & true) > 0.7 * len(true)


@pytest.mark.parametrize("style", ["-m", "-f", "-f -o S"])
def test_logical_names(tool, style):
    write_speech(true_models(), {"s1": as_it_is}, 1, {"AB": "a b"})
    write("list", "sil\na+b a\na-b b\n")
    align = f"PVite -a {style} -b '<s>' -I words.mlf -S all.scp -H hmmdefs dict list"
    tool(f"{align} -i physical"), tool(f"{align} --logical -i logical")
    physical, logical = (
        {x[0].partition("[")[0] for x in timed(f)} for f in ("physical", "logical")
    )
    assert physical == {"sil", "a", "b"} and logical == {"sil", "a+b", "a-b"}


def test_marks_of_position_from_cloning_to_recognition(tool):
    """At the end of a word, `a` is said otherwise. The trees find that, and nothing else."""
    models = true_models(components=1, phones=("a", "b", "sil", "late"))
    words = {"AB": "a b", "BA": "b late", "BAB": "b b a b"}
    write_speech(models, {"s1": as_it_is}, 30, words)
    marked = {"<s>": "sil", "AB": "a_B b_E", "BA": "b_B a_E", "BAB": "b_B b_I a_I b_E"}
    write("dict", "".join(f"{word} {phones}\n" for word, phones in marked.items()))
    write("plain", "a\nb\nsil\n"), write("marked", "a_B\na_I\na_E\nb_B\nb_I\nb_E\nsil\n")
    write("contexts", "FORCECXTEXP = T\nALLOWXWRDEXP = T\n")
    write("needed", tool("PTrees needed marked dict").out)
    assert {"sil-a_B+b", "b-a_E+sil", "a-b_E+a"} <= set(Path("needed").read_text().split())
    write("clone", tool("PTrees clone marked needed").out), tool("PHEd -H hmmdefs -M 1 clone plain")
    options = "-C contexts -S all.scp -H 1/hmmdefs"
    tool(f"PVite -a -m --logical -b '<s>' -I words.mlf {options} -y lab -i tri.mlf dict needed")
    for _ in range(4):
        tool("PERest -m 0 -s stats -I tri.mlf -S all.scp -H 1/hmmdefs needed")
    trees = tool("PTrees tie marked 60").out
    write("tie", f"RO 20 stats\nQA positions\n{trees}"), tool("PHEd -H 1/hmmdefs -M 2 tie needed")
    tied = read_models("2/hmmdefs", "needed")
    early, inside, late = (tied.hmm(name).states for name in ("b-a_B+b", "b-a_I+b", "b-a_E+b"))
    assert early == inside and not set(early) & set(late)
    assert tied.state_means("b-a_E+b") == approx(models.state_means("late"), abs=0.35)
    write("dict", Path("dict").read_text() + "</s> sil\n"), write_unigram(words)
    tool(f"PVite --lm lm {options.replace('1/', '2/')} -i out.mlf dict needed")
    assert sentences("out.mlf") == sentences("words.mlf")
