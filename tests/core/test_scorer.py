import os
import subprocess
import sys

import numpy as np
import pytest

from prosodytk import core
from prosodytk.hmm.packed import PackedModels, ints
from tests.conftest import ROOT
from tests.support.twins import random_frames, random_models, score_table


@pytest.mark.parametrize("components", [1, 2, 7, 15])
@pytest.mark.parametrize("count", [1, 8, 19])
def test_scores_match_scipy(components, count):
    models, frames = random_models(0, (5, 2), components), random_frames(0, count, 7) * 3
    packed, table = PackedModels(models), score_table(models, frames)
    expected = np.array([table[state] for state in packed.states]).T
    assert packed.score(frames) == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("extension", ["avx2", "avx512"])
def test_the_kernels_for_other_processors_match_scipy(extension):
    script = (
        f"from prosodytk import core; assert not core.uses_{extension}();"
        "from tests.core import test_scorer;"
        "test_scorer.test_scores_match_scipy(15, 19)"
    )
    environment = os.environ | {f"PROSODYTK_NO_{extension.upper()}": "1"}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment)
    assert done.returncode == 0


def test_far_frames_score_low_but_finite():
    scores = PackedModels(random_models(0)).score(np.full((1, 3), 1e30, np.float32))
    assert np.isfinite(scores).all() and (scores < -1e19).all()


def test_every_index_array_is_checked():
    arrays = PackedModels(random_models(0))._arrays
    for name in (name for name, array in arrays.items() if array.dtype == np.int32):
        for wrong in (-2, 10**6):
            broken = arrays[name].copy()
            broken[-1] = wrong
            with pytest.raises(ValueError):
                core.Models(**arrays | {name: broken})


def test_every_array_size_is_checked():
    arrays = PackedModels(random_models(0))._arrays
    for name, array in arrays.items():
        with pytest.raises(ValueError):
            core.Models(**arrays | {name: array[:-1].copy()})


def test_graphs_and_features_are_checked():
    packed, weight = PackedModels(random_models(0)), np.zeros(1, np.float32)
    for hmms, target in (([0, 99], 1), ([0, 1], 2)):
        with pytest.raises(ValueError, match="out of range"):
            core.Graph(packed.kernel, ints(hmms), ints([0, 0]), ints([0]), ints([target]), weight)
    with pytest.raises(ValueError, match="differ in size"):
        packed.score(np.zeros((2, 4), np.float32))
