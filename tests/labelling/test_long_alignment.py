"""PLabel's aligner, on made-up frames whose words and times are known."""

import numpy as np
import pytest

from prosodytk.io.textgrid import Interval
from prosodytk.labelling.acoustic_model import AcousticModel
from prosodytk.labelling.features import SIZE, AlignerFeatures
from prosodytk.labelling.passages import Passage
from prosodytk.labelling.pronunciations import PronouncedWord
from prosodytk.labelling.word_times import find_times

PHONES = ["sil", *"abcdefghijklmnopqrst"]
MEANS = np.random.default_rng(0).normal(0, 0.6, (3 * len(PHONES), SIZE)).astype(np.float32)
MEANS[1:3] = MEANS[0]
CHAIN = np.diag([0, 0.6, 0.6, 0.6, 0]) + np.diag([1, 0.4, 0.4, 0.4], 1)
ALIGNER = AcousticModel(
    PHONES,
    MEANS,
    np.ones_like(MEANS),
    np.ones(len(MEANS), np.float32),
    np.ones(len(MEANS), np.int32),
    np.tile(CHAIN, (len(PHONES), 1, 1)).astype(np.float32),
)


def words(count, seed):
    """A word's letters are its phones."""
    rng = np.random.default_rng(seed)
    return ["".join(rng.choice(PHONES[1:], 4, replace=False)) for _ in range(count)]


def spoken(*parts):
    """Each word lasts 0.36 s, and a number is a pause. Gives the frames and the words' starts."""
    states, starts = [], []
    for part in parts:
        for word in part if isinstance(part, list) else ():
            starts.append(len(states) / 100)
            states += [3 * PHONES.index(phone) + k // 3 for phone in word for k in range(9)]
        states += [0] * (0 if isinstance(part, list) else round(100 * part))
    noise = np.random.default_rng(1).normal(0, 0.5, (len(states), SIZE))
    return AlignerFeatures((MEANS[states] + noise).astype(np.float32), np.array(states) > 2), starts


def readings(*ways):
    return [[PronouncedWord(word, [tuple(word)]) for word in way.split()] for way in ways]


def aligned(features, text):
    whole = Interval(0, len(features.frames) / 100, "")
    return find_times(ALIGNER, features, [Passage(whole, [readings(*t.split("|")) for t in text])])


def starts_of(timed):
    return [word.start for word in timed.words if word.phones]


def test_every_word_of_a_long_recording_is_where_it_was_said():
    text = words(400, 1)
    features, starts = spoken(70, text[:150], 0.3, text[150:300], 45, text[300:], 40)
    timed = aligned(features, text)
    assert starts_of(timed) == starts and timed.mismatches == []
    assert [word.text for word in timed.words] == text
    assert min(word.confidence for word in timed.words) > 0.9


@pytest.mark.parametrize(
    ("count", "place"), [(1, 0), (1, 90), (8, 180), (120, 90), (300, 0), (300, 180)]
)
def test_words_that_were_not_said_are_kept_and_flagged(count, place):
    said, unsaid = words(180, 2), words(count, 3)
    features, starts = spoken(0.2, said, 0.2)
    timed = aligned(features, said[:place] + unsaid + said[place:])
    assert starts_of(timed) == starts
    lost = timed.words[place : place + count]
    assert [(w.text, w.end - w.start, w.confidence) for w in lost] == [(t, 0, 0) for t in unsaid]
    assert [mismatch.text for mismatch in timed.mismatches] == ["not said: " + " ".join(unsaid)]


@pytest.mark.parametrize(("count", "place"), [(2, 0), (2, 60), (200, 0), (100, 60)])
def test_speech_that_the_transcript_lacks_is_flagged(count, place):
    text = words(120, 4)
    features, starts = spoken(0.2, text[:place], 0.1, words(count, 5), 0.1, text[place:], 0.2)
    timed = aligned(features, text)
    assert starts_of(timed) == starts[:place] + starts[place + count :]
    ((start, end, text),) = timed.mismatches
    expected = starts[place], starts[place] + 0.36 * count
    assert text == "not transcribed" and (start, end) == pytest.approx(expected, abs=0.11)


def test_a_wrong_word_takes_the_place_of_what_was_said():
    features, starts = spoken(0.2, ["abcd", "efgh", "ijkl", "mnop"], 0.2)
    timed = aligned(features, ["abcd", "qrst", "ijkl", "mnop"])
    assert [word.confidence > 0.5 for word in timed.words] == [True, False, True, True]
    assert [mismatch.text for mismatch in timed.mismatches] == ["doubtful: qrst"]
    assert starts_of(timed) == pytest.approx(starts, abs=0.2)


def test_a_short_word_that_is_swallowed_still_gets_a_time():
    features, _ = spoken(0.2, ["abcd", "efgh", "ijkl"], 0.2)
    timed = aligned(features, ["abcd", "qrs", "efgh", "ijkl"])
    assert starts_of(timed) == pytest.approx([0.2, 0.56, 0.56, 0.92], abs=0.1)
    assert timed.words[1].confidence < 0.5


def test_the_reading_that_fits_best_is_chosen():
    features, _ = spoken(["abcd", "efgh"], 0.2, ["ijkl"])
    timed = aligned(features, ["abcd", "mnop|efgh ijkl|efgh"])
    assert [(w.text, w.start) for w in timed.words] == [("abcd", 0), ("efgh", 0.36), ("ijkl", 0.92)]


def test_given_times_are_kept_even_if_the_phones_do_not_fit():
    features, _ = spoken(["abcd", "efgh", "ijkl"])
    spans = [Interval(0.004, 0.3612, "one"), Interval(0.4, 0.44, "two"), Interval(0.68, 1.08, "3")]
    passages = [
        Passage(span, [readings(word)], True)
        for span, word in zip(spans, ["abcd", "efgh", "ijkl"], strict=True)
    ]
    first, second, third = find_times(ALIGNER, features, passages).words
    assert [(word.start, word.end, word.text) for word in (first, second, third)] == spans
    assert [phone.end for phone in first.phones] == [0.09, 0.18, 0.27, 0.3612]
    assert [phone.end for phone in second.phones] == pytest.approx([0.41, 0.42, 0.43, 0.44])
    assert second.confidence == 0 and third.confidence > 0.9  # though it starts 40 ms early
