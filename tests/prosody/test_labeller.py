import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call

from prosodytk import Features, InputError, Utterance, Word, count_prosody_errors, label_prosody
from prosodytk.io.prosody_table import read_prosody_table
from prosodytk.prosody.detectors.thresholds import best_threshold
from prosodytk.scoring.prosody_errors import yardsticks
from tests.support.signals import record, voiced
from tests.support.twins import write


@pytest.fixture
def recording():
    """Five words. The second is long, high and loud, and a pause follows the third."""
    pieces, lines, now = [], ["#!MLF!#", '"*/u.lab"'], 0
    for word, seconds, f0, level in (
        ("<s>", 0.2, 120, 0),
        ("a", 0.15, 120, 0.1),
        ('"big"', 0.45, 180, 0.5),
        ("one", 0.18, 120, 0.1),
        ("", 0.4, 120, 0),
        ("is", 0.15, 115, 0.1),
        ("it", 0.15, 110, 0.1),
    ):
        pieces.append(level * voiced(np.full(int(seconds * 16000), float(f0)), 16000))
        phone = "aa" if level else "sil" if word else "sp"
        lines.append(
            f"{now} {(now := now + round(seconds * 1e7))} {phone} " + word.replace('"', '\\"')
        )
    write("aligned.mlf", "\n".join([*lines, "."]))
    return record("u.wav", np.concatenate(pieces))


def test_finds_the_accent_and_the_pause(tool, recording):
    tool(f"PProsody -I aligned.mlf -o out.tsv {recording}")
    rows = read_prosody_table("out.tsv")["u"]
    assert [row.word for row in rows if row.accent] == ['"big"']
    assert [row.word for row in rows if row.boundary] == ["one", "it"]
    assert (rows[2].start, rows[2].end) == (0.8, 0.98)


def test_a_stored_track_gives_the_same_labels(tool, recording):
    tool(f"PPitch {recording} u.f0")
    assert tool("PProsody -I aligned.mlf u.f0").out == tool("PProsody -I aligned.mlf u.wav").out


def test_praat_opens_the_textgrid(tool, recording):
    tool(f"PProsody -I aligned.mlf --textgrids grids {recording}")
    grid = parselmouth.read("grids/u.TextGrid")
    names = [call(grid, "Get tier name", tier) for tier in range(1, 6)]
    assert names == ["words", "phones", "accent", "boundary", "prominence"]
    texts = [call(grid, "Get label of interval", 1, k) for k in range(1, 8)]
    assert texts == ["", "a", '"big"', "one", "", "is", "it"]


def test_calibration_and_evaluation(tool, recording):
    rows = [f"u,{k},{word},1" for k, word in enumerate(["a", '"""big"""', "one", "is", "it"])]
    write("all.csv", "\n".join(["utt,index,word,accent", *rows]))
    command = f"PProsody -I aligned.mlf -o out.tsv --evaluate all.csv {recording}"
    assert tool(command).out == "accent_accuracy\t20.00\naccent_f1\t0.33\naccent_chance\t100.00\n"
    assert tool(command + " --calibrate all.csv").out.startswith("accent_accuracy\t100.00")


def test_best_threshold_by_hand():
    scores, labels = [0.1, 0.2, 0.3, 0.5, 0.5, 0.7, 0.9], [0, 1, 0, 0, 0, 1, 1]
    assert best_threshold(scores, labels) == 0.6


def test_scores_by_hand():
    flat = Features(np.tile(np.array([120, 15], np.float32), (100, 1)))
    words = [Word("ab", 0, 0.25), Word("cd", 0.35, 0.85)]
    first = label_prosody(Utterance("u", words), flat).words[0]
    lengthening = np.log(0.25 / 0.5)
    assert first.p_score == round(1 / (1 + np.exp(-lengthening)), 3)
    assert first.b_score == round(1 / (1 + np.exp(-(10 * 0.1 + 0.5 * lengthening - 3))), 3)
    with pytest.raises(InputError, match=r"words end at 5\.00 s"):
        label_prosody(Utterance("u", [Word("late", 4, 5)]), flat)


def test_words_and_tags_are_scored_apart():
    errors = count_prosody_errors([(["a!", "b", "cB4!", "d"], ["a", "x", "cB4!", "d", "e"])])
    assert errors["word"].accuracy == 100 * (3 - 1) / 4
    assert errors["accent"].accuracy == 100 * (3 - 1) / 4  # 1 0 1 0 against 0 0 1 0 0
    assert errors["boundary"].accuracy == 100 * (4 - 1) / 4
    assert errors["accent_on_correct_words"].accuracy == pytest.approx(100 * 2 / 3)
    assert errors["boundary_on_correct_words"].accuracy == 100


def test_accuracies_stand_beside_chance_and_f1():
    found = yardsticks([(["a!", "b", "c!", "d!"], ["a", "x", "c!", "d!"])])
    # Of the three correct words all are accented, and two accents are found.
    assert found["accent_on_correct_words_chance"] == 100
    assert found["accent_on_correct_words_f1"] == 2 * 2 / (2 * 2 + 1)
    assert found["boundary_chance"] == 100 and found["boundary_on_correct_words_f1"] == 0
    # Aligning two sequences of coin flips finds more hits than a constant answer does.
    flips = [
        [f"w{'!' * bit}" for bit in row]
        for row in np.random.default_rng(0).integers(2, size=(100, 20))
    ]
    assert 60 < yardsticks(zip(flips, flips, strict=True))["accent_chance"] < 68
