"""Shards, single-pass retraining, configuration variables and long utterances."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import core, read_models, write_models
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.packed import PackedModels
from tests.core.test_forward_backward import enumerated, gather
from tests.io.test_model_files import assert_same_models
from tests.support.twins import random_frames, random_models, save, write

TRAIN = "PERest -I all.mlf -H m"


@pytest.fixture(autouse=True)
def corpus(in_a_scratch_folder):
    models = random_models(0, (3,), stream_weights=False)
    models.replace_models({name: models.clone("h", models.hmm_index(name)) for name in "ac"})
    write_models("m", models)
    write("list", "a\nc\n"), write("all.mlf", '#!MLF!#\n"*.lab"\na\nc\na\n.\n')
    for k in range(6):
        save(f"{k}.fea", random_frames(k, 60)), save(f"{k}.new", 2 * random_frames(k, 60) + 1)
    write("scp", "".join(f"{k}.fea\n" for k in range(6)))
    write("pairs", "".join(f"{k}.fea {k}.new\n" for k in range(6)))


@pytest.fixture
def shards(tool):
    for k in range(3):
        tool(f"{TRAIN} -p {k + 1} list {2 * k}.fea {2 * k + 1}.fea")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("HER1.acc HER3.acc", "no accumulator file of shard 2"),
        ("--shards 3 HER1.acc HER2.acc", "no accumulator file of shard 3"),
        ("--shards 2 HER1.acc HER2.acc HER3.acc", "3 accumulator files for 2 shards"),
        ("HER1.acc HER2.acc HER1.acc", "HER1.acc: gathered from the same data files as HER1.acc"),
        ("HER1.acc HER2.acc HER3.acc HER4.acc", "HER4.acc: gathered from the same data files"),
    ],
)
def test_merging_refuses_a_missing_or_repeated_shard(tool, shards, files, message):
    tool(f"{TRAIN} -p 4 list 0.fea 1.fea")
    assert message in tool(f"{TRAIN} -p 0 -M out list {files}", fails=True).err
    assert not Path("out").exists()


def test_shards_may_have_any_numbers_if_they_are_counted(tool, shards):
    tool(f"{TRAIN} -p 10 list 4.fea 5.fea")
    tool(f"{TRAIN} -p 0 --shards 3 -M merged list HER1.acc HER2.acc HER10.acc")
    tool(f"{TRAIN} -S scp -M whole list")
    assert_same_models("merged/m", "whole/m", rtol=1e-5)


def test_retraining_moves_the_models_with_the_features(tool):
    tool(f"{TRAIN} -S scp -M plain list"), tool(f"{TRAIN} -r -S pairs -M moved list")
    plain, moved = (PackedModels(read_models(f"{name}/m")) for name in ("plain", "moved"))
    assert moved.means == approx(2 * plain.means + 1, abs=1e-4)
    assert moved.variances == approx(4 * plain.variances, rel=1e-4)
    assert "pairs of files" in tool(f"{TRAIN} -r list 0.fea", fails=True).err
    save("short", random_frames(0, 9))
    assert "but short has 9" in tool(f"{TRAIN} -r list 0.fea short", fails=True).err


@pytest.mark.parametrize("options", ["-r -S pairs", "-r -C kinds -S both", "-C floor -S scp"])
def test_options_as_in_htk(tool, htk, options):
    write("floor", "VARFLOORPERCENTILE = 40\n"), Path("theirs").mkdir()
    write("kinds", "HPARM1: TARGETKIND = USER\nHPARM2: TARGETKIND = USER_Z\n")
    write("both", "".join(f"{k}.fea {k}.fea\n" for k in range(6)))
    line = f"{TRAIN[1:]} -c 30 {options}"  # without -c, HTK passes over light components
    tool(f"P{line} -M ours list"), htk(f"H{line} -M theirs list")
    assert_same_models("ours/m", "theirs/m", rtol=2e-3, atol=1e-3)
    assert read_models("ours/m").kind == read_models("theirs/m").kind


def test_the_beam_may_come_from_the_configuration(tool):
    write("cfg", "PRUNEINIT = 0.5\nPRUNEINC = 1\nPRUNELIM = 9\n")
    narrow, configured, overruled, wide = (
        tool(f"{TRAIN} {options} -S scp -M out list").err
        for options in ("-t 0.5 1 9", "-C cfg", "-C cfg -t 0", "")
    )
    assert narrow == configured != overruled == wide


@pytest.mark.parametrize("beam", [np.inf, 30])
@pytest.mark.parametrize("max_cells", [0, 700])
def test_recomputing_forward_scores_changes_nothing(beam, max_cells):
    packed = PackedModels(random_models(4))
    chain = core.Chain(packed.kernel, packed.names.find(b"a\0sp\0b\0c\0" * 9))

    def statistics(**limit):
        sums = Accumulator(packed)
        score = chain.forward_backward(
            packed.kernel, random_frames(4, 150), beam, sums.statistics(), **limit
        )
        return score, [array.tolist() for array in sums._arrays.values()]

    assert statistics(max_cells=max_cells) == statistics()
    assert np.isfinite(statistics()[0])


@pytest.mark.parametrize("widths", [(8,), (13, 2), (3, 17)])
def test_wide_streams_match_enumeration(widths):
    models, frames = random_models(1, widths), random_frames(1, 10, sum(widths))
    got, expected = gather(models, ["a", "c"], frames)[0], enumerated(models, ["a", "c"], frames)[0]
    assert got.sums == approx(expected.sums, abs=1e-4)
    assert got.squares == approx(expected.squares, abs=1e-4)
