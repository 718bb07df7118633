"""Seconds are true at every sample rate, frame shift and subsampling factor."""

import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from tests.support.kaldi_peer import tiny_setup
from tests.support.signals import record, voiced
from tests.support.twins import save, write

TO_CTM = "PConvert --lang lang --to ctm"


def late_voice(rate, seconds=20):
    """Voiced for the half second that ends a second before the end."""
    voice = 0.3 * voiced(np.full(rate // 2, 130.0), rate)
    return record(
        "u.wav", np.r_[np.zeros(int((seconds - 1.5) * rate)), voice, np.zeros(rate)], rate
    )


@pytest.mark.parametrize(
    ("rate", "config"),
    [
        (22050, ""),
        (11025, "TARGETRATE = 50000\nWINDOWSIZE = 250000"),
        (22050, 'KALDIFEATURES = MFCC\nKALDIOPTIONS = "--sample-frequency=22050"'),
    ],
)
def test_a_late_event_is_at_its_time_in_tracks_and_features(tool, rate, config):
    (
        write("config", config),
        write(
            "fbank",
            config
            if "KALDI" in config
            else f"TARGETKIND = FBANK\nTARGETRATE = 100000\nWINDOWSIZE = 250000\n{config}",
        ),
    )
    tool(f"PPitch -C config {late_voice(rate)} u.f0"), tool("PCopy -C fbank u.wav u.fea")
    track, features = ptk.read_features("u.f0"), ptk.read_features("u.fea")
    loud = features.frames[:, 0] > features.frames[:, 0].max() / 2
    for found, period in ((track.frames[:, 0] > 0, track.period), (loud, features.period)):
        centres = np.flatnonzero(found)[[0, -1]] * period / 1e7 + 0.0125
        assert centres == approx([18.5, 19], abs=0.02)  # 0.04 s late, if a frame counted as asked


def test_htks_waveform_files_keep_their_rate(tool):
    tool(f"PCopy {record('a.wav', np.zeros(44100), 44100)} a.htk"), tool("PPitch a.htk a.f0")
    assert ptk.read_features("a.f0").period == int(442 / 44100 * 1e7)  # 10 ms at 22.6 µs a sample
    tool("PCopy -O WAV a.htk b.wav")
    assert ptk.read_audio("b.wav").rate == 44100


def test_a_table_says_how_to_keep_its_times(tool):
    said = tool(f"PPitch --jobs 1 {late_voice(22050, 2)} ark:track").err  # no worker keeps it
    assert f"TARGETRATE = {220 / 22050 * 1e7:.2f}" in said


@pytest.mark.parametrize(
    ("file", "content", "options", "shift"),
    [
        ("exp/init/info.txt", "langs default\nframe_subsampling_factor 3\n", "", 0.03),
        ("exp/frame_shift", "0.04\n", "", 0.04),
        ("conf", "--frame-shift=20\n", "--mfcc-config conf", 0.02),
        ("conf", "--sample-frequency=22050\n", "--mfcc-config conf", 220 / 22050),
    ],
)
def test_the_frame_shift_of_a_kaldi_set_up(tool, file, content, options, shift):
    tiny_setup(), write(file, content)
    rows = [
        line.split() for line in tool(f"{TO_CTM} {options} exp/decode/lat.txt -").out.splitlines()
    ]
    assert [float(x) for row in rows for x in row[2:4]] == approx(
        [2 * shift, 3 * shift, 5 * shift, 3 * shift], abs=2e-7
    )


def test_the_factor_is_found_without_the_model(tool):
    tiny_setup(), write("exp/frame_subsampling_factor", "3\n"), os.remove("exp/final.mdl")
    tool("PConvert --lang lang exp/decode/lat.txt u1.slf")
    assert ptk.read_slf("u1.slf").nodes[-1].time == 0.24


@pytest.fixture
def decoded():
    tiny_setup(), write("exp/frame_subsampling_factor", "3\n")
    record("long.wav", 0.3 * voiced(np.full(16000, 120.0), 8000), 8000)
    write("data/wav.scp", "rec long.wav\n"), write("data/segments", "u1 rec 1.0 1.27\n")
    write("data/reco2file_and_channel", "rec call01 B\n")
    return "PRerank --lang lang exp/decode/lat.txt data"


def test_reranked_lattices_keep_their_times_beside_the_model(tool, decoded):
    tool(f"{decoded} --lattices ark:exp/decode_new/lat.1.gz")
    assert tool(f"{TO_CTM} exp/decode_new -").out == "u1 1 0.060 0.090 AA\nu1 1 0.150 0.090 B\n"


def test_a_ctm_file_by_recording(tool, decoded):
    assert "--segments data" in tool(f"{decoded} -o a.ctm").err
    assert "--segments" not in tool(f"{decoded} --segments data -o b.ctm").err
    expected = "call01 B 1.060 0.090 AA\ncall01 B 1.150 0.090 B\n"
    assert Path("b.ctm").read_text() == expected
    assert tool("PConvert --segments data/segments --to ctm a.ctm -").out == expected
    os.remove("data/reco2file_and_channel")
    assert tool("PConvert --segments data --to ctm a.ctm -").out.startswith("rec 1 1.060 ")


def test_a_lattice_much_shorter_than_its_audio_is_reported(tool, decoded):
    assert "lasts" not in tool(decoded).err
    write("data/segments", "u1 rec 1.0 1.8\n")
    assert "u1: the lattice lasts 0.24 s and the audio 0.78 s" in tool(decoded).err


@pytest.mark.parametrize(("last", "start"), [(100.0, 90 * 220 / 22050 * 100), (99.77, 90)])
def test_another_recognisers_frames_are_put_on_the_audios_clock(tool, last, start):
    """10,000 frames at 22,050 Hz. The second lattice is from audio that was resampled."""
    frames = ptk.read_features(save("u.f0", [(120, 15)] * 10_000)).frames
    ptk.write_features("u.f0", ptk.Features(frames, 220 / 22050 * 1e7))
    nodes = f"I=0 t=0 W=!NULL\nI=1 t=90 W=!NULL\nI=2 t=91 W=yes\nI=3 t={last} W=!NULL\n"
    write("u.slf", f"VERSION=1.0\nN=4 L=3\n{nodes}J=0 S=0 E=1\nJ=1 S=1 E=2\nJ=2 S=2 E=3\n")
    tool("PRerank -o u.ctm u.slf u.f0")
    assert float(Path("u.ctm").read_text().split()[2]) == approx(start, abs=0.001)
