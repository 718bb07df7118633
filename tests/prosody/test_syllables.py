"""Syllables in the annotated utterance, and its views."""

import pytest

from prosodytk import InputError, Phone, Pronunciation, Utterance, Word
from prosodytk.prosody.tags.word_syllables import add_syllables, spread_labels
from prosodytk.prosody.views import to_tiers

LEXICON = {
    "RECORD": [
        Pronunciation(("r", "ah0", "k", "ao1", "r", "d", "sp")),
        Pronunciation(("r", "eh1", "k", "er0", "d", "sp")),
    ],
    "HMM": [Pronunciation(("hh", "m"))],
}


def said(text, phones, **labels):
    """Each phone takes one second."""
    timed = [Phone(name, at, at + 1) for at, name in enumerate(phones.split())]
    return Utterance("u", [Word(text, 0, len(timed), phones=timed, **labels)])


def shape(utterance):
    return [(s.start, s.vowel.start, s.end, s.stress) for s in utterance.words[0].syllables]


@pytest.mark.parametrize(
    ("text", "phones", "lexicon"),
    [
        ("RECORD", "r eh k er d sp", LEXICON),
        ("record", "r eh k er d", None),
        ("RECORDB4!", "r!+eh r-eh!+k eh-k+er k-erB4+d er-dB4 sp", LEXICON),
        ("unlisted", "R EH1 K ER0 D", LEXICON),
    ],
)
def test_stress_comes_from_the_pronunciation_that_was_heard(text, phones, lexicon):
    assert shape(add_syllables(said(text, phones), lexicon)) == [(0, 1, 2, 1), (2, 3, 5, 0)]


def test_a_word_without_a_vowel_is_one_syllable():
    assert shape(add_syllables(said("HMM", "hh m"), LEXICON)) == [(0, 1, 2, 0)]


def test_a_word_without_phones_gets_untimed_syllables_and_no_tier():
    utterance = add_syllables(Utterance("u", [Word("RECORD", 0, 1)]), LEXICON)
    assert shape(utterance) == [(None, None, None, 0), (None, None, None, 1)]
    assert list(to_tiers(utterance)) == ["words"]


def test_every_unknown_pronunciation_is_named():
    words = [*said("RECORD", "r iy d").words, *said("OWL", "aw l").words]
    with pytest.raises(InputError, match=r'(?s)u: .*"RECORD" as "r iy d".*"OWL"'):
        add_syllables(Utterance("u", words), LEXICON)


def test_labels_go_to_the_stressed_and_the_last_syllable():
    word = said("RECORD", "r eh k er d", accent=True, boundary=True, accent_probability=0.75)
    tiers = to_tiers(spread_labels(add_syllables(word, LEXICON)))
    assert {name: [text for *_, text in tier] for name, tier in tiers.items()} == {
        "words": ["RECORD"],
        "phones": ["r", "eh", "k", "er", "d"],
        "syllables": ["r eh1", "k er0 d"],
        "accent": ["1"],
        "boundary": ["1"],
        "accent_probability": ["0.750"],
        "syllable_accent": ["1", "0"],
        "syllable_boundary": ["0", "1"],
    }


def test_a_syllables_own_accent_is_kept():
    utterance = add_syllables(said("RECORD", "r eh k er d", accent=True), LEXICON)
    first, second = utterance.words[0].syllables
    first.accent, second.accent = False, True
    assert [s.accent for s in spread_labels(utterance).words[0].syllables] == [False, True]
