"""The cepstral pitch tracker, on voices whose F0 is known."""

import numpy as np
import pytest

from prosodytk import PitchTracker, read_audio, track_pitch
from prosodytk.frontend.cepstral import without_octave_jumps
from prosodytk.io.audio import Audio
from tests.support.signals import glide, record, voiced

CEPSTRAL = PitchTracker(method="cepstral")


def track(wave, rate):
    return track_pitch(Audio(np.float32(wave), rate), tracker=CEPSTRAL).frames.T


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_it_follows_a_glide(rate):
    f0, _ = track_pitch(read_audio(record("a.wav", glide(rate), rate)), tracker=CEPSTRAL).frames.T
    times = 0.0125 + 0.01 * np.arange(len(f0))
    inside, outside = (times > 0.54) & (times < 0.96), (times < 0.45) | (times > 1.05)
    assert len(f0) == 148
    assert f0[inside] == pytest.approx(100 + 100 * times[inside], rel=0.015)
    assert not f0[outside].any()


@pytest.mark.parametrize("hertz", [70, 120, 250, 380])
@pytest.mark.parametrize("level", [3, 30_000])
def test_a_steady_voice_at_any_level(hertz, level):
    f0, _ = track(level * voiced(np.full(4000, hertz), 8000), 8000)
    assert f0[3:-3] == pytest.approx(hertz, rel=0.01)


def test_energy_is_of_52_ms():
    _, energy = track(1000 * np.sin(np.arange(8000) * 2 * np.pi / 16), 8000)
    assert energy[5:-5] == pytest.approx(np.log(416 * 1000**2 / 2), abs=1e-3)


def test_noise_silence_and_one_frame():
    assert np.mean(track(np.random.default_rng(0).normal(0, 1000, 16000), 16000)[0] > 0) < 0.1
    assert not track(np.zeros(8000), 8000).any()
    assert track(1000 * voiced(np.full(200, 100), 8000), 8000).shape == (2, 1)


def test_octave_jumps_are_undone_and_a_real_rise_is_kept():
    f0 = np.array([100.0] * 20 + [204, 206, 0, 51, 150] + [100] * 20)
    assert without_octave_jumps(f0)[20:25].tolist() == [102, 103, 0, 102, 150]
