"""Audio is read to its end or refused, and a channel that is named is the one that is read."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

import prosodytk as ptk
from prosodytk.io.audio import audio_size, parse_audio, read_resampled
from tests.support.signals import record
from tests.support.twins import write

RATE = 16_000


def tone(hertz, seconds=1.0, rate=RATE):
    return 0.3 * np.sin(2 * np.pi * hertz * np.arange(int(seconds * rate)) / rate)


def loudest(samples, rate=RATE):
    return np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples)


def joined(name, *parts):
    return write(name, b"".join(Path(part).read_bytes() for part in parts))


@pytest.fixture
def ffmpeg():
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")

    def run(line):
        command = ["ffmpeg", "-v", "quiet", *line.split()]
        return subprocess.run(command, capture_output=True, check=True).stdout

    return run


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("v.mp3", "-ar 44100 -q:a 2 -write_xing 0"),
        ("v.mp3", "-ar 22050 -ac 2 -q:a 5 -write_xing 0 -id3v2_version 0"),
        ("c.mp3", "-ar 44100 -b:a 32k -write_xing 0 -write_id3v1 1"),
        ("c.mp3", "-ar 11025 -b:a 8k -write_xing 0"),
        ("x.mp3", "-q:a 2"),
        ("c.mp2", "-ar 48000"),
        ("a.m4a", ""),
        ("a.webm", ""),
        ("a.aac", ""),
    ],
)
def test_the_samples_are_those_of_ffmpeg(ffmpeg, name, options):
    """A loud start has large frames, from which the length of a variable rate is guessed short."""
    noise = np.random.default_rng(0).uniform(-0.4, 0.4, RATE // 2)
    ffmpeg(f"-i {record('a.wav', np.concatenate([noise, tone(300, 2)]))} {options} {name}")
    expected = np.frombuffer(ffmpeg(f"-i {name} -ac 1 -f s16le -"), "<i2")
    audio = ptk.read_audio(name)
    assert audio.samples == approx(expected, abs=3)
    assert audio_size(name) == (len(expected), audio.rate)
    assert np.array_equal(read_resampled(name, audio.rate).samples, audio.samples)
    part = parse_audio(Path(name).read_bytes(), name, None, slice(20_000, 21_000))
    assert part.samples == approx(expected[20_000:21_000], abs=3)


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg", "mp3", "aiff", "nist"])
def test_files_that_were_joined_are_read_to_the_end(kind):
    for name, hertz in (("a", 300), ("b", 700)):
        soundfile.write(f"{name}.{kind}", tone(hertz), RATE)
    samples = ptk.read_audio(joined("both", f"a.{kind}", f"b.{kind}")).samples
    padding = 4 * 576 if kind == "mp3" else 0
    assert 2 * RATE <= len(samples) <= 2 * RATE + padding and audio_size("both")[0] == len(samples)
    assert (loudest(samples[:8000]), loudest(samples[-10_000:-2000])) == (300, 700)
    for first, stop in ((15_000, 18_000), (20_000, 21_000)):
        part = parse_audio(Path("both").read_bytes(), "both", None, slice(first, stop))
        assert np.array_equal(part.samples, samples[first:stop])
    soundfile.write(f"c.{kind}", tone(300), 8000)
    with pytest.raises(ptk.InputError, match="differ in sample rate"):
        ptk.read_audio(joined("mixed", f"a.{kind}", f"c.{kind}"))


@pytest.mark.parametrize("kind", ["mp3", "ogg", "flac"])
def test_a_hole_is_refused_and_a_cut_is_never_silent(kind, caplog):
    soundfile.write(f"a.{kind}", np.random.default_rng(0).uniform(-0.4, 0.4, 5 * RATE), RATE)
    data = Path(f"a.{kind}").read_bytes()
    half = len(data) // 2
    with pytest.raises(ptk.InputError):
        ptk.read_audio(write("holed", data[:half] + bytes(3000) + data[half + 3000 :]))
    try:
        ptk.read_audio(write("cut", data[:half]))
    except ptk.InputError as error:
        assert "cut: " in str(error)
    else:
        assert "cut: the file is cut" in caplog.text


def test_a_wav_file_is_read_beyond_a_stale_size_but_not_into_its_tags(caplog):
    data = Path(record("a.wav", tone(300))).read_bytes()
    tagged = write("tagged.wav", data + b"LIST" + (200).to_bytes(4, "little") + b"x" * 200)
    assert len(ptk.read_audio(tagged).samples) == RATE and not caplog.text
    stale = Path(record("b.wav", tone(300)[:1000])).read_bytes()[:44] + data[44:]
    assert len(ptk.read_audio(write("stale.wav", stale)).samples) == RATE
    assert "beyond its stated size" in caplog.text


def test_a_cut_webm_file_is_refused(ffmpeg):
    ffmpeg(f"-i {record('a.wav', tone(300, 3))} a.webm")
    with pytest.raises(ptk.InputError, match="cannot read whole"):
        ptk.read_audio(write("cut.webm", Path("a.webm").read_bytes()[:-3000]))


def test_without_ffmpeg_the_message_says_so(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ptk.InputError, match="M4A or MP4 file, which needs ffmpeg"):
        ptk.read_audio(write("a.m4a", b"\0\0\0\x1cftypM4A " + bytes(50)))


@pytest.fixture
def call():
    """A data folder of one recording, with 300 Hz on the left and 700 Hz on the right."""
    record("call.wav", np.stack([tone(300), tone(700)], axis=1))
    for part in ("train", "dev", "test"):
        write(f"{part}/wav.scp", "call call.wav\n")
        write(f"{part}/segments", f"{part}-l call 0 0.5 0\n{part}-r call 0.5 1 1\n")
        write(f"{part}/utt2spk", f"{part}-l ann\n{part}-r bo\n")
        write(f"{part}/text", f"{part}-l yes\n{part}-r no\n")


def test_each_segment_takes_its_channel(tool, call):
    tool("PCopy -O WAV test direct")
    tool("PCorpus --lists data ."), tool("PCopy -S data/make_spectra.scp")
    loaded = {own.name: own.load(RATE).samples for own in ptk.read_corpus(".").parts["test"]}
    for name, hertz in (("test-l", 300), ("test-r", 700)):
        assert loudest(ptk.read_audio(f"direct/{name}.wav").samples) == hertz
        assert loudest(ptk.read_features(f"spectra/{name}.mfc").frames[:, 0]) == hertz
        assert loudest(loaded[name]) == hertz
    write("test/segments", "test-l call 0 0.5 2\n")
    assert "it has 2" in tool("PCopy test ark:out", fails=True).err


@pytest.mark.parametrize(
    ("setting", "hertz"),
    [("", 300), ('KALDIOPTIONS = "--channel=1"', 700), ("STEREOMODE = RIGHT", 700)],
)
def test_kaldis_front_end_takes_one_channel(tool, call, setting, hertz):
    write("kaldi", "KALDIFEATURES = MFCC\n"), write("more", setting)
    stereo = tool("PList -C kaldi -C more -r call.wav")
    assert stereo.out == tool(f"PList -C kaldi -r {record('mono.wav', tone(hertz))}").out
    assert ("the first is used" in stereo.err) == (not setting)
