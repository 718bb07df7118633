"""The table of prosodic features, worked by hand."""

import re

import numpy as np
import pytest
from pytest import approx

from prosodytk import Features, Phone, SpeakerStats, Syllable, Utterance, Word
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.syllables import SyllableFeatures
from prosodytk.prosody.features.words import WordFeatures
from tests.conftest import ROOT

# F0 is unvoiced, and then rises by an octave at 0.6 s. Log energy rises by 0.1 in each frame.
TRACK = np.column_stack([[0] * 30 + [100] * 30 + [200] * 60, 10 + 0.1 * np.arange(120)])
CONTOURS = Contours(Features(TRACK.astype("f4")), SpeakerStats(np.log(100), np.log(2), 10, 1))


def one_vowel(start, end):
    phones = [Phone("aa1", start, end)]
    return Word("ah", start, end, phones=phones, syllables=[Syllable(phones, 0, 1)])


SPOKEN = Utterance("u", [one_vowel(0.1, 0.2), one_vowel(0.3, 0.5), one_vowel(0.5, 1.1)])


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("duration", [0.1, 0.2, 0.6]),
        ("duration:previous", [0, 0.1, 0.2]),
        ("duration:second_next", [0.6, 0, 0]),
        ("duration:less_next", [-0.1, -0.4, 0]),
        ("duration:above_neighbours", [0.1 - 0.2, 0.2 - 0.35, 0.6 - 0.2]),
        ("duration:above_context", [0.1 - 0.4, 0.2 - 0.35, 0.6 - 0.15]),
        ("duration:standardised", np.array([-0.2, -0.1, 0.3]) / np.sqrt(0.14 / 3)),
        ("pause_before", [0.6, 0.1, 0]),
        ("pause_after:next", [0, 0.6, 0]),
        ("energy_mean", [1.45, 3.95, 7.95]),
    ],
)
def test_words(column, expected):
    assert WordFeatures(SPOKEN, CONTOURS)[column] == approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("vowel_log_frames", np.log([10, 20, 60])),
        ("vowel_pitch", [0, 0, 50 / 60]),
        ("pitch_change", [0, 0, 1]),
        ("energy_change:less_previous", [0, 1.9 - 0.9, 5.9 - 1.9]),
        ("nucleus_f0_min", [np.nan, 100, 100]),
        ("nucleus_f0_max", [np.nan, 100, 200]),
    ],
)
def test_syllables(column, expected):
    assert SyllableFeatures(SPOKEN, CONTOURS)[column] == approx(expected, abs=1e-4, nan_ok=True)


def test_the_page_names_every_column():
    page = (ROOT / "docs/prosodic-features.md").read_text()
    forms = {
        "STAT": "(mean|min|max)",
        "N": "[1-4]",
        "VOWEL": "(stressed|last)_vowel",
        "EDGE": "(on|off)set",
        "SIGNAL": r"\w+",
    }
    patterns = [
        re.sub("[A-Z]+", lambda part: forms.get(part[0], "-"), name)
        for name in re.findall(r"`(\w*[a-z]\w*)`", page)
    ]
    for name in WordFeatures.names() + SyllableFeatures.names():
        assert any(re.fullmatch(pattern, name) for pattern in patterns), name
