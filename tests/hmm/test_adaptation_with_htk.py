"""HTK and these tools estimate the same transforms, and align alike under each other's."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import read_transform
from tests.hmm.test_adaptation import ALIGN, FREE, KNOWN, OTHER, configure
from tests.io.test_model_files import assert_same_models
from tests.support.speakers import (
    MASK,
    WORDS,
    distortion,
    of_features,
    scores,
    timed,
    true_models,
    write_speech,
)
from tests.support.twins import write

TRAIN = f"-c 30 {MASK} {FREE}"  # without -c, HTK passes over light components
GLOBAL = '~b "global" <MMFIDMASK> * <PARAMETERS> MIXBASE <NUMCLASSES> 1\n'
GLOBAL += "<CLASS> 1 {*.state[2-4].mix[1-12]}\n"
TREE = {"ADAPTKIND": "TREE", "REGTREE": "t.tree", "SPLITTHRESH": 250.0}


@pytest.fixture
def both(tool, htk):
    """Runs a line with each toolkit. `@` stands for its letter, which is also its folder."""
    write_speech(true_models(components=3), {"s1": of_features(KNOWN), "s2": of_features(OTHER)}, 8)
    Path("H").mkdir(), Path("P").mkdir(), write("classes/global", GLOBAL)
    return lambda line: (htk("H" + line.replace("@", "H")), tool("P" + line.replace("@", "P")))


def settings(**variables):
    """HTK takes a number or a flag only without quotes."""
    configure(**variables)
    lines = Path("cfg").read_text().splitlines(keepends=True)
    return "-C " + write("cfg", "".join(x if "IntVec" in x else x.replace('"', "") for x in lines))


def grow_tree(run, letter):
    run(f"{letter}ERest -s stats -M {letter} {FREE}")
    write("rc", "LS stats\nRC 4 t {sil.state[2-4].mix}\n")
    run(f"{letter}HEd -H hmmdefs -M classes rc list")


def assert_same_transforms(name):
    ours, theirs = (read_transform(f"{own}/{name}", ["classes"]).levels() for own in "PH")
    for (first, _), (second, _) in zip(ours, theirs, strict=True):
        assert (first.linear.kind, first.assignment) == (second.linear.kind, second.assignment)
        assert first.linear.members
        for a, b in zip(first.linear.members, second.linear.members, strict=True):
            assert a.blocks == b.blocks and a.matrix == approx(b.matrix, abs=2e-3)
            assert a.bias is b.bias is None or a.bias == approx(b.bias, abs=5e-3)


def assert_same_alignments(both, options, folders="PH"):
    """Each toolkit aligns under each one's files, whose folder is `%s` in the options."""
    for folder in folders:
        own = options.replace("%s", folder)
        both(f"{ALIGN[1:]} {own} -J classes {MASK} -i @.mlf dict list")
        assert timed("P.mlf") == timed("H.mlf")
        assert scores("P.mlf") == approx(scores("H.mlf"), abs=0.01)


@pytest.mark.parametrize(
    ("variables", "binary", "grower"),
    [
        ({"SPLITTHRESH": 100.0, "BASECLASS": "global"}, "", ""),
        (TREE, "-B", "H"),
        (TREE | {"MLLRDIAGCOV": "T", "BLOCKSIZE": "IntVec 2 2 1"}, "", "P"),
        (TREE | {"TRANSKIND": "CMLLR"}, "", "H"),
        (TREE | {"TRANSKIND": "CMLLR", "USEBIAS": "F"}, "-B", "P"),
        (TREE | {"TRANSKIND": "MLLRCOV", "USEBIAS": "F", "MAXXFORMITER": 100}, "", "P"),
    ],
)
def test_transforms(both, tool, htk, variables, binary, grower):
    if grower:
        grow_tree(htk if grower == "H" else tool, grower)
    saved = {"SAVEBINARY": "T"} if binary else {}
    write("save", "".join(f"{name} = {value}\n" for name, value in saved.items()))
    both(f"ERest -u a {settings(**variables)} -C save -J classes -K @ x {TRAIN}")
    assert all((b"<XFORM>" in Path(own, "s1.x").read_bytes()) != bool(binary) for own in "PH")
    assert_same_transforms("s1.x"), assert_same_transforms("s2.x")
    assert_same_alignments(both, "-H hmmdefs -k -J %s x")
    adapted = sum(scores("P.mlf"))
    tool(f"{ALIGN} -H hmmdefs -i plain.mlf dict list")
    assert adapted > sum(scores("plain.mlf")) + 100


def test_parents_and_adaptive_training(both, tool):
    grow_tree(tool, "P")
    both(f"ERest -u a {settings(TRANSKIND='CMLLR', **TREE)} -J classes -K @ c {TRAIN}")
    under = "-a -J @ c -J classes -E @ c"
    both(f"ERest -u a {settings(**TREE)} {under} -K @ m {TRAIN}")
    assert_same_transforms("s1.m")
    assert_same_alignments(both, "-H hmmdefs -k -J %s m")
    both(f"ERest {under} -M @ {TRAIN}")
    assert_same_models("P/hmmdefs", "H/hmmdefs", rtol=5e-3, atol=5e-3)


def test_one_file_of_transforms_among_the_model_files(both):
    options = settings(SPLITTHRESH=100.0, BASECLASS="global", KEEPXFORMDISTINCT="F")
    both(f"ERest -u a {options} -J classes -K @ x -z all {TRAIN}")
    assert_same_alignments(both, "-H hmmdefs -H %s/all -k -J nowhere x")


def test_streams(both, tool):
    widths = (3, 2, 1)  # with two streams, HERest 3.4.1 misscores a state that comes again
    write_speech(true_models(widths), {"s1": of_features(distortion(1, widths))}, 8)
    head = GLOBAL.partition("<NUMCLASSES>")[0] + "<STREAMINFO> 3 3 2 1 <NUMCLASSES> 3\n"
    classes = (f"<CLASS> {s} {{*.state[2-4].stream[{s}].mix[1-2]}}\n" for s in (1, 2, 3))
    write("classes/global", head + "".join(classes))
    both(f"ERest -u a {settings(SPLITTHRESH=100.0)} -J classes -K @ x {TRAIN}")
    assert_same_transforms("s1.x")
    assert_same_alignments(both, "-H hmmdefs -k -J %s x")
    # HERest 3.4.1 crashes on CMLLR for streams of different sizes, but HVite applies it.
    tool(f"PERest -u a {settings(SPLITTHRESH=100.0, TRANSKIND='CMLLR')} -K P c {TRAIN}")
    assert read_transform("P/s1.c").assignment == (1, 2, 3)
    assert_same_alignments(both, "-H hmmdefs -k -J %s c", "P")


def test_allophones_that_share_their_spectra_and_have_their_own_pitch(both, tool):
    models = true_models((3, 1), 3, phones=("a", "b", "c", "d", "sil", "a!"))
    for plain, accented in zip(models.hmm("a").states, models.hmm("a!").states, strict=True):
        models.states[accented].mixtures[0] = models.states[plain].mixtures[0]
    write_speech(models, {"s1": of_features(distortion(1, (3, 1)))}, 20, WORDS | {"CA!": "c a!"})
    grow_tree(tool, "P")
    tool(f"PERest -u a {settings(TRANSKIND='CMLLR', **TREE)} -J classes -K P c {TRAIN}")
    assert {len(own.matrix) for own in read_transform("P/s1.c", ["classes"]).linear.members} == {
        1,
        3,
    }
    assert_same_alignments(both, "-H hmmdefs -k -J %s c", "P")


def test_htk_reads_the_classes_that_need_no_file(both, tool):
    for folder in "PH":
        tool(f"PERest -u a {settings(SPLITTHRESH=100)} -K {folder} x {TRAIN}")
    assert "<NUMCLASSES>" in Path("P/s1.x").read_text()
    assert_same_alignments(both, "-H hmmdefs -k -J %s x")


@pytest.mark.parametrize("letters", ["pm", "pmvw"])
def test_map(both, letters):
    write("tau", "HMAP: MAPTAU = 12\n")
    both(f"ERest -u {letters} -C tau -M @ {TRAIN}")
    assert_same_models("P/hmmdefs", "H/hmmdefs", rtol=1e-3, atol=1e-3)


def test_map_after_mllr(both):
    train = TRAIN.replace("all.scp", "s1.scp")
    both(f"ERest -u a {settings(SPLITTHRESH=100.0)} -J classes -K @ x {train}")
    both(f"ERest -u pm -a -J @ x -J classes -M @ {train}")
    assert_same_models("P/hmmdefs", "H/hmmdefs", rtol=1e-3, atol=1e-3)


def test_semi_tied(both):
    options = settings(TRANSKIND="SEMIT", USEBIAS="F", BASECLASS="global", MAXXFORMITER=100)
    both(f"ERest -u stw {options} -J classes -K @ -M @ {TRAIN}")
    ours, theirs = (read_transform(f"{f}/SEMITIED", ["classes"]).linear.members[0] for f in "PH")
    assert abs(ours.matrix - np.eye(3)).max() > 0.05
    assert ours.matrix == approx(theirs.matrix, abs=5e-3)
    assert ours.variance_floor == approx(theirs.variance_floor, rel=0.01)
    assert_same_models("P/hmmdefs", "H/hmmdefs", rtol=0.02, atol=0.02)
    assert_same_alignments(both, "-H %s/hmmdefs -J %s")
