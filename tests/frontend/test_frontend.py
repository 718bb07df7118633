from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

from prosodytk import (
    Audio,
    Features,
    FrontEnd,
    InputError,
    PitchTracker,
    SpeakerStats,
    append_pitch,
    compute_features,
    load_features,
    read_audio,
    read_features,
    track_pitch,
)
from prosodytk.frontend.qualifiers import standard_streams
from prosodytk.io.kinds import Kind
from tests.support.signals import glide, record
from tests.support.twins import save, write

FRAMES = "TARGETRATE = 100000\nWINDOWSIZE = 250000\n"


def front_end(kind, **settings):
    return FrontEnd(targetkind=kind, targetrate=100_000, windowsize=250_000, **settings)


def test_every_container_gives_the_same_features(tool):
    write("cfg", FRAMES + "TARGETKIND = MFCC_0_D_A")
    wave = glide(16000)
    files = [
        record("a.wav", wave),
        record("b.wav", wave, subtype="PCM_24", format="WAVEX"),
        record("c.flac", wave),
        record("d.sph", wave, format="NIST"),
        record("stereo.wav", np.stack([wave, wave], axis=1)),
    ]
    soundfile.write("float.wav", read_audio("a.wav").samples / 32768, 16000, "FLOAT")
    tool("PCopy a.wav htk.wave")
    tool("PCopy -O NIST htk.wave again.sph")
    files += ["float.wav", "htk.wave", "again.sph"]
    tool("PCopy -C cfg " + " ".join(f"{file} {file}.mfc" for file in files))
    assert len({Path(file + ".mfc").read_bytes() for file in files}) == 1
    assert read_features("a.wav.mfc").frames.shape == ((24000 - 400) // 160 + 1, 39)


@pytest.mark.parametrize("kind", ["MFCC_E_0_D_A_Z", "PLP_E_0_D", "FBANK_E", "MELSPEC"])
@pytest.mark.parametrize("normalise", [True, False])
def test_digital_silence_is_finite(kind, normalise):
    features = compute_features(
        Audio(np.zeros(800, np.float32), 16000), front_end(kind, enormalise=normalise)
    )
    assert np.abs(features.frames).max() < 1000


def test_a_tone_peaks_in_its_channel():
    tone = Audio(
        (1000 * np.sin(np.arange(4000) * 2 * np.pi * 1000 / 8000)).astype(np.float32), 8000
    )
    # 1000 Hz is 1000 mel and 4000 Hz is 2146, so its channel of 20 is 21 * 1000 / 2146 = 9.8.
    assert (compute_features(tone, front_end("FBANK")).frames.argmax(axis=1) + 1 == 10).all()


def test_deltas_by_hand():
    frames = load_features(save("a", [0, 1, 4, 9, 16]), FrontEnd(targetkind="USER_D")).frames
    assert frames[2, 1] == approx(((9 - 1) + 2 * (16 - 0)) / 10)
    assert frames[0, 1] == approx(((1 - 0) + 2 * (4 - 0)) / 10)


def test_energy_forms_a_stream_of_its_own():
    columns = standard_streams(Kind.parse("MFCC_E_D"), 6, 3)
    assert [c.tolist() for c in columns] == [[0, 1], [3, 4], [2, 5]]


def test_ranges_joins_and_cuts(tool):
    save("a", range(10))
    tool("PCopy 'b=a[2,4]' + 'a[8,9]' out")
    assert read_features("out").frames.ravel().tolist() == [2, 3, 4, 8, 9]
    record("a.flac", glide(8000), 8000)
    assert (
        load_features("a.flac[5000,5009]").frames[:, 0] == read_audio("a.flac").samples[5000:5010]
    ).all()
    for name in ("a[8,10]", "a.flac[11999,12000]"):
        assert "beyond the end" in tool(f"PCopy '{name}' out", fails=True).err


@pytest.mark.parametrize("method", ["rapt", "swipe"])
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_pitch_follows_a_glide_on_the_spectral_frames(method, rate):
    audio = read_audio(record("a.wav", glide(rate), rate))
    f0, energy = track_pitch(audio, tracker=PitchTracker(method=method)).frames.T
    times = 0.0125 + 0.01 * np.arange(len(f0))
    inside, outside = (times > 0.56) & (times < 0.94), (times < 0.45) | (times > 1.05)
    assert len(f0) == len(compute_features(audio, front_end("MFCC")).frames)
    assert f0[inside] == approx(100 + 100 * times[inside], rel=0.02)
    assert np.mean(np.diff(f0[inside]) == 0) < 0.1  # no frame is given its neighbour's value
    assert not f0[outside].any()
    assert energy[inside].min() > energy[outside].max() + 10


@pytest.mark.parametrize("method", ["rapt", "swipe"])
def test_tracks_do_not_depend_on_what_was_in_memory(method):
    audio, rng, tracks = (
        Audio((glide(8000) * 30_000).astype(np.float32), 8000),
        np.random.default_rng(0),
        set(),
    )
    for _ in range(6):
        litter = [rng.normal(size=size) * 1e100 for size in rng.integers(10, 5000, 300)]
        del litter
        tracks.add(track_pitch(audio, tracker=PitchTracker(method=method)).frames.tobytes())
    assert len(tracks) == 1


def test_rapt_is_repeatable_and_takes_quiet_short_and_silent_audio():
    samples = (glide(16000) * 30).astype(np.float32)[:-1]
    first, second = (track_pitch(Audio(samples, 16000)).frames for _ in range(2))
    assert (first == second).all() and first[75, 0] == approx(176, rel=0.02)
    assert track_pitch(Audio(samples[9000:9400], 16000)).frames.shape == (1, 2)
    assert not track_pitch(Audio(samples * 0, 16000)).frames.any()


def test_the_stream_is_normalised_and_interpolated():
    track = Features(np.array([[100, 5]] * 5 + [[0, 1]] * 3 + [[400, 7]] * 5, np.float32))
    voice = SpeakerStats(np.log(200), np.log(2), 5, 2)
    frames = append_pitch(
        Features(np.ones((13, 2), np.float32)), track, voice, ["f0", "energy"]
    ).frames
    assert frames[:, 2] == approx([-1] * 5 + [-0.5, 0, 0.5] + [1] * 5, abs=1e-6)
    assert frames[:, 3] == approx([0] * 5 + [-2] * 3 + [1] * 5)
    with pytest.raises(InputError, match="12 frames"):
        append_pitch(Features(np.ones((12, 2), np.float32)), track)


def test_speakers_share_their_normalisation(tool):
    save("low.f0", [[100, 5]] * 9), save("high.f0", [[200, 5]] * 9), save("x", [0] * 9)
    write("utt2spk", "low s\nhigh s")
    tool("PPitch --append low.f0 x low.obs high.f0 x high.obs")
    assert read_features("low.obs").frames[0, 1] == approx(0, abs=1e-5)
    tool("PPitch --append --utt2spk utt2spk low.f0 x low.obs high.f0 x high.obs")
    assert read_features("low.obs").frames[0, 1] == approx(-1.349 / 2)  # a quartile from the median


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("TARGETKIND = MFCC_Q", "cfg:3: TARGETKIND cannot be MFCC_Q"),
        ("TARGETKIND = MFCC\nWINDOWSIZE = 25", "cfg:4: WINDOWSIZE cannot be 25"),
        ("TARGETKIND = MFCC\nPREEMCOEF = 0,97", "cfg:4: PREEMCOEF cannot be 0,97"),
        ("TARGETKIND = MFCC\nHIFREQ = 7000", "a.wav: LOFREQ or HIFREQ is above 4000 Hz"),
        ("TARGETKIND = MFCC\nWARPFREQ = 1.1", "needs WARPUCUTOFF"),
        ("TARGETKIND = LPC", "LPC features cannot be made"),
    ],
)
def test_bad_configuration(tool, settings, message):
    write("cfg", FRAMES + settings), record("a.wav", glide(8000), 8000)
    assert message in tool("PCopy -C cfg a.wav out", fails=True).err
    assert not Path("out").exists()


def test_a_typo_is_named_and_another_tools_setting_is_not_used(tool):
    write("cfg", FRAMES + "HPARM: TARGETKIND = FBANK\nNUMCHANNS = 9\nHVITE: NUMCHANS = 5")
    said = tool(f"PCopy -C cfg {record('a.wav', glide(8000))} out").err
    assert "cfg:4: unknown variable NUMCHANNS" in said and "did you mean NUMCHANS" in said
    assert read_features("out").frames.shape[1] == 20


def test_a_batch_names_every_bad_file(tool):
    write("cfg", FRAMES + "TARGETKIND = MFCC"), write("text.wav", "not audio at all")
    record("ok.wav", glide(8000)), record("short.wav", [0.1] * 99)
    said = tool("PCopy -C cfg short.wav 1 ok.wav 2 text.wav 3 absent.wav 4", fails=True).err
    for part in (
        "short.wav: the audio has 99 samples",
        "text.wav: not an HTK",
        "absent.wav: no such",
        "1 of 4",
    ):
        assert part in said
    assert [Path(name).exists() for name in "1234"] == [False, True, False, False]
