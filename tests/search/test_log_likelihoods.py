"""Searching a matrix of state log-likelihoods, which scipy computes here."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from tests.support.kaldi_peer import MODEL, tiny_setup
from tests.support.twins import random_frames, random_models, save, score_table, write

FRAMES = random_frames(0, 30)


@pytest.fixture
def matrix(tool):
    """Its columns follow the order in which the file m defines the states."""
    ptk.write_models("m", random_models(0))
    write("list", "c\nsp\nb\na\n"), write("words", "A\nB\nC\n")
    write("dict", "A a c sp\nB b sp\nC c c b sp\n"), write("u.lab", "A\nC\nB\n")
    tool("PBuild words net"), save("u.fea", FRAMES)
    table = score_table(ptk.read_models("m"), FRAMES)
    scores = np.array([table[state] for state in sorted(table)], np.float32).T
    ptk.write_table("ark:scores.ark", {"u": scores})
    return scores


@pytest.mark.parametrize("search", ["-a -f", "-w net -m -p -2", "-w net -n 3 4"])
def test_a_matrix_gives_what_the_gaussians_give(tool, matrix, search):
    tool(f"PVite {search} -H m -i features.mlf dict list u.fea")
    tool(f"PVite {search} --loglikes -H m -i table.mlf dict list ark:scores.ark")
    tool(f"PVite {search} --loglikes ark:scores.ark -H m -i first.mlf dict list")
    (
        save("files/u.ll", matrix),
        tool(f"PVite {search} --loglikes -L . -H m -i file.mlf dict list files/u.ll"),
    )
    expected, *others = (
        [label for labels in (own.labels, *own.alternatives) for label in labels]
        for name in ("features", "table", "first", "file")
        for own in ptk.read_transcripts(f"{name}.mlf")
    )
    for labels in others:
        assert [label[:3] for label in labels] == [label[:3] for label in expected]
        assert [own.score for own in labels] == approx([own.score for own in expected], abs=0.01)


def test_the_library_takes_any_array_and_frame_period(matrix):
    aligner = ptk.Aligner(ptk.read_models("m"), ptk.read_dictionary("dict"))
    expected = aligner.align(ptk.Features(FRAMES), ["A", "B"])
    strided = np.asfortranarray(matrix, np.float64)
    found = aligner.align(ptk.LogLikelihoods(strided, 300_000), ["A", "B"])
    assert [word.end for word in found.words] == approx([3 * word.end for word in expected.words])
    assert found.score == approx(expected.score, abs=0.01)
    strided[3, 1] = np.nan
    with pytest.raises(ptk.InputError, match="NaN"):
        aligner.align(ptk.LogLikelihoods(strided), ["A", "B"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("u.fea", "u.fea: log-likelihoods of shape (30, 3), but m has 6 states"),
        ("--stream-weights 1,2 ark:scores.ark", "--loglikes cannot be used with --stream-weights"),
    ],
)
def test_mistakes(tool, matrix, options, message):
    assert message in tool(f"PVite -a --loglikes -H m -i out dict list {options}", fails=True).err
    assert not Path("out").exists()


def test_a_neural_model_of_kaldis_drives_the_search(tool):
    tiny_setup()
    write("exp/final.mdl", MODEL.partition("<DIMENSION>")[0] + "<Nnet3> ")
    assert "neural network" in tool("PConvert --lang lang --to mmf exp m").err
    pdfs = [0, 0, 1, 1, 1, 3, 3, 0]  # sil, a_B a_E, and b_S after a_E
    ptk.write_table("ark:nnet.ark", {"u1": np.where(np.eye(4)[pdfs], 0, -20).astype("f4")})
    tool("PConvert text words.mlf")
    line = "PVite -C m/config -a -o S -I words.mlf -H m/hmmdefs -i - m/dict m/hmmlist ark:nnet.ark"
    assert "size 1" in tool(line, fails=True).err
    labels = tool(f"{line} --loglikes -b <s>").out.splitlines()[2:-1]
    assert labels == ["200000 500000 AA", "500000 700000 B"]
