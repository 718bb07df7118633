"""The rules for tones, breaks and boundaries, on made-up contours."""

from dataclasses import replace

import numpy as np
import pytest

from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features
from prosodytk.labelling.pause_cutting import without_pauses
from prosodytk.prosody.detectors.punctuation import favour_sentence_ends
from prosodytk.prosody.detectors.tones import mark_breaks, mark_tones
from prosodytk.prosody.features.measurements import Melody
from prosodytk.prosody.tags.word_syllables import cut_syllables
from prosodytk.search.utterance import Phone, Word


def melody(*semitones):
    """Through these points, 0.2 s apart, for a speaker whose median is 100 Hz."""
    pitch = np.interp(np.arange(20 * len(semitones) - 20) / 20, range(len(semitones)), semitones)
    track = np.c_[100 * 2 ** (pitch / 12), np.full(len(pitch), 10)]
    return Melody(Features(track.astype("f4"), 100_000), 0, SpeakerStats(np.log(100)))


def word(start, boundary=False):
    """An accented one of 0.6 s, with its vowel in the middle third."""
    names = ["m", "aa1", "n"]
    phones = [Phone(name, start + 0.2 * k, start + 0.2 * k + 0.2) for k, name in enumerate(names)]
    syllables = cut_syllables(phones, names)
    return Word("man", start, start + 0.6, accent=True, boundary=boundary, syllables=syllables)


@pytest.mark.parametrize(
    ("contour", "accent", "edge"),
    [
        ((1, 2, 2, -4), "H*", "L-L%"),
        ((-3, -3, 7, -4), "L+H*", "L-L%"),
        ((0, -3, -3, 8), "L*", "H-H%"),
        ((4, 4, -4, 2), "H*", "L-H%"),
        ((2, 2, 2, 2), "H*", "H-L%"),
        ((0, -1, 6, 3), "H*", "L-L%"),  # it ends high, but falling
    ],
)
def test_the_tune_of_one_word(contour, accent, edge):
    mark_tones([own := word(0, boundary=True)], melody(*contour))
    assert (own.accent_tone, own.accent_time, own.edge_tone) == (accent, 0.3, edge)


@pytest.mark.parametrize(("boundary", "second"), [(False, "!H*"), (True, "H*")])
def test_downstep_stays_within_a_phrase(boundary, second):
    mark_tones(words := [word(0, boundary), word(0.6)], melody(5, 5, 5, 1, 1, 1, 0))
    assert [own.accent_tone for own in words] == ["H*", second]


@pytest.mark.parametrize(
    ("f0", "edge"),
    [
        (np.r_[np.full(30, 100), np.full(20, 55), np.full(10, 150)], "H-H%"),  # a rise out of creak
        (np.r_[np.linspace(100, 150, 20), np.zeros(40)], "L-L%"),  # no voice in the last vowel
    ],
)
def test_edges_with_creak(f0, edge):
    track = Features(np.c_[f0, np.full(60, 10)].astype("f4"), 100_000)
    mark_tones([own := word(0, boundary=True)], Melody(track, 0, SpeakerStats(np.log(100))))
    assert own.edge_tone == edge


def test_break_indices():
    words = [word(0), word(0.6), word(1.2), word(2, boundary=True)]
    mark_breaks(words, np.array([0.1, 0.3, 0.1, 0.9]))
    assert [own.break_index for own in words] == ["1", "3", "3", "4"]


def test_a_few_frames_an_octave_off_are_left_out():
    f0 = np.r_[np.full(30, 100), np.full(5, 200), np.full(30, 100)]
    track = Features(np.c_[f0, f0].astype("f4"), 100_000)
    assert Melody(track, 0, SpeakerStats(np.log(100))).hertz.tolist() == [100] * 60


@pytest.mark.parametrize(
    ("text", "written", "ends"),
    [
        *(("her", own, True) for own in ("her.", 'her?"', "her!")),
        *(("her", own, False) for own in ("her,", "her...")),
        ("doctor", "Dr.", False),
        ("J", "J.", False),
    ],
)
def test_only_the_end_of_a_sentence_favours_a_boundary(text, written, ends):
    own = Word(text, written=written, boundary=False, boundary_probability=0.2)
    favour_sentence_ends([own])
    assert own.boundary == ends


def test_cutting_pauses_keeps_each_words_samples():
    audio = Audio(np.arange(300, dtype="f4"), 100)
    words = [replace(word(start), phones=[Phone("aa1", start, start + 0.6)]) for start in (0.5, 2)]
    cut, moved = without_pauses([(audio, words)], left=0.02)
    assert cut.samples.tolist() == [*range(20, 110), *range(198, 290)]
    assert [own.start for own in moved] == pytest.approx([0.3, 0.92])
