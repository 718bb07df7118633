"""Against what HTK wrote, as stored in the shared folder."""

import subprocess
import sys

import pytest
from pytest import approx

from prosodytk import FrontEnd, load_features, read_features

CASES = """copy-mfcc copy-mfcc-energy copy-plp copy-fbank-8k copy-compressed copy-sphere
copy-add-deltas list compv init rest erest erest-mixtures erest-streams erest-shards hed-tie
hed-mixup hed-streams hed-clone led-expand led-triphones dman lstats build vite-align
vite-align-states vite-recognise vite-grammar results results-aligned results-oracle
hed-tree parse vite-triphones vite-nbest lrescore"""


def test_no_case_is_left_out(reference):
    listed = [line.split("\t")[0] for line in (reference / "cases.tsv").read_text().splitlines()]
    assert sorted(CASES.split()) == sorted(listed)


@pytest.mark.parametrize("case", CASES.split())
def test_reference_case(reference, case):
    done = subprocess.run(
        [sys.executable, reference / "check", case], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("audio", "config", "features"),
    [
        ("kaldi/test.wav", "kaldi/fbank1.conf", "kaldi/test.wav.fbank_htk.1"),
        ("kaldi/test.wav", "kaldi/hcopy1.conf", "kaldi/test.wav.fea_htk.1"),
        ("kaldi/test.wav", "kaldi/hcopy2.conf", "kaldi/test.wav.fea_htk.2"),
        ("kaldi/test.wav", "kaldi/plp1.conf", "kaldi/test.wav.plp_htk.1"),
        ("pizza_C_K/s1.wav", "pizza_C_K/wav_config", "pizza_C_K/s1.mfc"),
    ],
)
def test_other_peoples_features(shared, audio, config, features):
    folder = shared / "samples/htkfeat"
    made = load_features(folder / audio, FrontEnd.read(folder / config))
    assert made.frames == approx(read_features(folder / features).frames, abs=5e-3)
