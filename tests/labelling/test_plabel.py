"""PLabel and prosodytk.label, with the packaged model."""

import csv
import gzip
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile
import soxr
from parselmouth.praat import call

import prosodytk as ptk
from prosodytk.io.ctm import read_ctm
from prosodytk.io.prosody_table import read_prosody_table
from prosodytk.io.textgrid import Interval, Point, TextGrid, Tier, format_grid
from prosodytk.labelling import features
from prosodytk.labelling.model import PACKAGED, format_model, read_model
from prosodytk.prosody.detectors import network
from tests.conftest import ROOT
from tests.support.signals import record, voiced
from tests.support.twins import write

TIERS = ["words", "phones", "syllables", "accent", "boundary", "prominence"]
RULE_TIERS = ["rule_tones", "rule_breaks"]
TEXT = "Amongst her friends, she was considered beautiful."
SPANS = [Interval(0.2, 0.55, "ah"), Interval(0.55, 0.9, "sil"), Interval(0.9, 1.3, "café")]


def praat_tiers(path):
    grid = parselmouth.read(str(path))
    return [call(grid, "Get tier name", n + 1) for n in range(call(grid, "Get number of tiers"))]


def rows_of(path):
    (rows,) = read_prosody_table(path).values()
    return rows


def times(words):
    return np.array([(word.start, word.end) for word in words])


@pytest.fixture
def vowels():
    """A made-up recording, and a TextGrid that times its words."""
    wave = 0.3 * voiced(np.linspace(110, 150, 24000), 16000, (750, 1200))
    wave[:3200] = wave[8800:14400] = wave[20800:] = 0
    record("a.wav", wave)
    tiers = [Tier("words", SPANS), Tier("accent", [Interval(0.2, 0.5, "H*")])]
    write(
        "a.TextGrid", format_grid(TextGrid([*tiers, Tier("tones", [], [Point(1, "L%")])], 0, 1.5))
    )


@pytest.fixture
def speech(shared):
    """A sentence, and the times that EMU's labellers gave its words."""
    Path("s.wav").symlink_to(shared / "data/tobi-ae/msajc003.wav")
    write("s.txt", TEXT)
    grid = ptk.read_textgrid(shared / "data/tobi-ae/msajc003.TextGrid")
    return np.array([mark[:2] for mark in grid.tier("Text").labelled])


def test_text_and_audio_give_a_textgrid_and_a_table(speech, tool):
    tool("PLabel s.wav s.txt -o out --plot")
    assert praat_tiers("out.TextGrid") == TIERS + RULE_TIERS
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    with open("out.tsv") as file:
        assert " ".join(next(csv.reader(file, delimiter="\t"))) == (
            "utt index word accent boundary p_score b_score start end "
            "accent_probability boundary_probability confidence written offset accent_tone "
            "accent_time edge_tone break_index f0_mean f0_min f0_max intensity duration"
        )
    rows = rows_of("out.tsv")
    assert [row.word for row in rows] == TEXT.replace(",", "").strip(".").split()
    assert np.abs(times(rows) - speech).max() < 0.1
    assert [(r.accent, r.boundary) for r in rows[1:3] + rows[-1:]] == [(0, 0), (1, 0), (1, 1)]
    syllables = ptk.read_textgrid("out.TextGrid").tier("syllables").labelled
    assert [mark.text for mark in syllables[:2]] == ["ah0", "m ah1 ng s t"]


@pytest.mark.parametrize(
    ("name", "rate", "channels", "subtype", "gain"),
    [
        ("t.wav", 8000, 1, "ULAW", 1),
        ("t.wav", 96000, 6, "PCM_24", 0.001),
        ("t.mp3", 44100, 2, None, 1),
        ("t.wav", 11025, 1, "FLOAT", 300),
    ],
)
def test_any_audio_with_a_long_silence_first(speech, name, rate, channels, subtype, gain):
    samples, own_rate = soundfile.read("s.wav")
    wave = np.pad(gain * soxr.resample(samples, own_rate, rate), (5 * rate, 0))
    soundfile.write(name, np.tile(wave[:, None], channels), rate, subtype)
    result = ptk.label(name, TEXT)
    assert np.abs(times(result.words) - 5 - speech).max() < 0.1 and not result.mismatches


def test_another_sentence_is_flagged(speech, tool):
    write("s.txt", "The chill wind caused them to shiver violently.")
    assert "does not match the audio" in tool("PLabel s.wav -o out").err
    assert praat_tiers("out.TextGrid") == [*TIERS, "mismatch", *RULE_TIERS]
    assert np.median([row.confidence for row in rows_of("out.tsv")]) < 0.5
    assert "check the transcript of s" in tool("PLabel s.wav -o out --strict", fails=True).err


def test_words_beyond_the_audio_stay_in_every_output(speech, tool):
    write("s.txt", TEXT + " By 1984, Dr. Smith disagreed.")
    assert "not said: By nineteen" in tool("PLabel s.wav -o o --format tsv,ctm,mlf,textgrid").err
    unsaid = "By nineteen eighty four doctor Smith disagreed".split()  # noqa: SIM905
    assert [(r.word, r.accent) for r in rows_of("o.tsv")[7:]] == [(w, None) for w in unsaid]
    assert [mark.text for mark in read_ctm("o.ctm").marks[6:]] == ["beautifulB4!", *unsaid]
    labels = ptk.read_transcripts("o.mlf")[0].labels
    assert [label.above[0][0] for label in labels if label.above][7:] == unsaid
    assert praat_tiers("o.TextGrid")[6] == "mismatch"


def test_unknown_words_are_guessed_and_listed(speech, caplog):
    text = "Amungst her [cough] frends она was considered beautiful"
    result = ptk.label("s.wav", text)
    assert list(result.unknown) == ["Amungst", "frends", "она"] and "frends (f r" in caplog.text
    assert result.remarks == ["[cough]"] and np.abs(times(result.words) - speech).max() < 0.15
    own = {"Она": [ptk.Pronunciation(("SH", "IY"))]}
    assert [p.name for p in ptk.label("s.wav", text, lexicon=own).words[3].phones] == ["sh", "iy1"]


def test_timed_sentences_are_aligned_within_their_intervals(speech):
    marks = [Interval(0, 1.29, "amongst her friends"), Interval(1.29, 9, TEXT[21:])]
    result = ptk.label(ptk.read_audio("s.wav"), TextGrid([Tier("sentences", marks)]))
    assert np.abs(times(result.words) - speech).max() < 0.1


def test_dev_is_labelled_as_well_as_the_page_says(shared, tool):
    """On a seventh of it, so the bounds are wide: always answering no gets 50% and 81%."""
    corpus = shared / "data/librispeech"
    for name in ("wav.scp", "text", "utt2spk"):
        lines = (corpus / "dev" / name).read_text().splitlines(keepends=True)[::7]
        write(f"dev/{name}", "".join(lines).replace("..", str(corpus)))
    tool("PLabel dev --table all.tsv --jobs 1")
    found, truth = read_prosody_table("all.tsv"), read_prosody_table(corpus / "prosody.tsv")
    ours, theirs = (np.array([r[1:4] for n in found for r in t[n]]) for t in (found, truth))
    assert len(found) == 10 and ((ours == theirs)[:, :2].mean(axis=0) > 0.85).all()
    assert np.corrcoef(ours[:, 2], theirs[:, 2])[0, 1] ** 2 > 0.7


def test_a_textgrids_times_and_tiers_are_kept(vowels, tool):
    assert "guessed" not in tool("PLabel a.wav -o out").err
    given, made = ptk.read_textgrid("a.TextGrid"), ptk.read_textgrid("out.TextGrid")
    assert praat_tiers("out.TextGrid")[:8] == ["words", "accent-given", "tones", *TIERS[1:]]
    assert [t.labelled for t in made.tiers[:3]] == [t.labelled for t in given.tiers]
    assert [mark[:2] for mark in made.tier("accent").labelled] == [(0.2, 0.55), (0.9, 1.3)]
    phones = " ".join(mark.text for mark in made.tier("phones").labelled)
    assert phones in ("aa1 k ah0 f ey1", "aa1 k ae0 f ey1")  # CMUdict has both


@pytest.mark.parametrize("kind", ["mlf", "ctm"])
def test_an_output_serves_as_a_transcript(vowels, tool, kind):
    first = tool("PLabel a.wav").out
    tool(f"PLabel a.wav -o once.{kind}")
    assert sorted(os.listdir()) == ["a.TextGrid", "a.wav", f"once.{kind}"]
    assert tool(f"PLabel a.wav once.{kind}").out == first


@pytest.mark.parametrize(("line", "piped"), [("- a.TextGrid", "a.wav"), ("a.wav -", "a.TextGrid")])
def test_either_input_may_be_piped(vowels, tool, monkeypatch, line, piped):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path(piped).read_bytes())))
    tool(f"PLabel {line} -o out.tsv")
    assert times(rows_of("out.tsv")).tolist() == [[0.2, 0.55], [0.9, 1.3]]


def test_a_folder_goes_on_after_a_bad_recording(vowels, tool):
    for name in ("in/x/a", "in/y/a", "in/lone", "in/cut"):
        write(f"{name}.wav", Path("a.wav").read_bytes()[: 20 if "cut" in name else None])
        if "lone" not in name:
            write(f"{name}.TextGrid", Path("a.TextGrid").read_bytes())
    said = tool("PLabel in -o out --table all.tsv --jobs 2", fails=True).err
    assert "lone.wav: no transcript" in said and "cut.wav: cannot be read" in said
    assert "2 of 4 recordings done, 2 skipped" in said
    assert sorted(map(str, Path("out").rglob("*.tsv"))) == ["out/x/a.tsv", "out/y/a.tsv"]
    assert list(read_prosody_table("all.tsv")) == ["x/a", "y/a"]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({}, "a.wav -o a", "would replace this transcript"),
        ({}, "a.wav --plot", "Name one with -o"),
        ({}, "b.wav a.TextGrid", "b.wav: no such file"),
        ({}, "a.TextGrid a.wav", "binary data where a transcript"),
        ({}, "a.wav --channel 2", "no channel 2"),
        ({}, ". -o x.tsv", "--table"),
        ({"t": " ... "}, "a.wav t", "a.wav: the transcript has no words"),
        ({"t": "0.5\t1.0\tah\n1.0\t7.5\toh"}, "a.wav t", "but the audio lasts 1.50 s"),
        ({"d": "ah aa1\noh Q"}, "a.wav --lexicon d", 'd:2: oh has "q"'),
        ({"m": "~o"}, "a.wav --model m", "not a label-model file"),
        ({"m": "prosodytk-label-model 99\n"}, "a.wav --model m", "later version"),
        ({"m": 'prosodytk-label-model 1\n{"arrays": {}}\n'}, "a.wav --model m", "damaged"),
    ],
)
def test_bad_input(vowels, tool, files, options, message):
    for name, content in files.items():
        write(name, content)
    assert message in tool(f"PLabel {options}", fails=True).err


@pytest.mark.parametrize("samples", [[], [0] * 8000, [5, -5] * 40])
def test_audio_with_no_speech_is_an_error(samples):
    with pytest.raises(ptk.UtteranceError, match=r"silent|none of its words"):
        ptk.label(ptk.Audio(np.array(samples, np.float32), 16000), "hello")


def test_nothing_slow_is_imported(vowels):
    script = "import sys; from prosodytk.cli import PLabel; PLabel(); print(*sys.modules)"
    line = [sys.executable, "-c", script, "a.wav", "-o", "out"]
    loaded = subprocess.run(line, capture_output=True, text=True, check=True).stdout.split()
    assert "pysptk" in loaded
    assert not {"scipy", "sklearn", "matplotlib", "pkg_resources", "tqdm"} & set(loaded)


def test_the_packaged_model_is_small_and_survives_rewriting():
    data = Path(PACKAGED).read_bytes()
    write("model.gz", gzip.compress(data, 1))
    assert len(data) < 15e6 and format_model(read_model("model.gz")) == data


def test_features_depend_on_neither_level_nor_blocks(monkeypatch):
    wave = 3000 * voiced(np.linspace(100, 200, 16000), 16000) * np.hanning(16000)
    audio = ptk.Audio(np.tile(wave, 2).astype(np.float32), 16000)
    loud = features.aligner_features(audio).frames
    assert features.aligner_features(ptk.Audio(audio.samples / 64, 16000)).frames == pytest.approx(
        loud, abs=1e-3
    )
    monkeypatch.setattr(features, "_hiss", lambda: np.zeros(10**5, np.float32))
    whole = features.aligner_features(audio).frames
    monkeypatch.setattr(features, "_BLOCK", 7)
    assert features.aligner_features(audio).frames == pytest.approx(whole, abs=1e-3)


def test_the_networks_side_by_side_learn_a_curve(monkeypatch):
    monkeypatch.setattr(network, "_MEMBERS", 2)
    monkeypatch.setattr(network, "_MIN_STEPS", 1000)
    table = np.random.default_rng(0).uniform(-1, 1, (1280, 3)) * [1, 1, 0]
    values = np.c_[np.abs(table[:, 0]), table[:, 1] / 2 + 0.5]
    predicted = network.fit_networks(100 * table + 7, values).predict(100 * table + 7)
    assert np.abs(predicted - values).mean() < 0.05


def test_the_recipe_takes_no_speech_of_dev_and_test_speakers():
    for speaker, part in enumerate(("train", "dev", "test", None), 1):
        write(f"more/{speaker}-7.trans.txt", f"{speaker}-7-0 {'HELLO ' * speaker}\n")
        record(f"more/{speaker}-7-0.flac", np.zeros(800))
        lines = {"text": "hello", "utt2spk": speaker, "wav.scp": "more/1-7-0.flac"}
        for name, value in lines.items() if part else ():
            write(f"corpus/{part}/{name}", f"{part}0 {value}\n")
    here = Path.cwd()
    settings = [f"CORPUS={here}/corpus", f"WORK={here}/work", "LIBRISPEECH=more"]
    line = ["make", "-C", ROOT / "egs/english", *settings, "data/done"]
    subprocess.run(line, check=True, capture_output=True, env=os.environ | {"PWD": str(here)})
    taken = json.loads(Path("work/data/more.json").read_text())
    assert [name for name, *_ in taken] == ["1-7-0", "4-7-0"]
