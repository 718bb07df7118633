import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosodytk import Pronunciation, english_lexicon
from prosodytk.text.letter_to_sound import PHONES, guess_missing, guessed_lexicon
from prosodytk.text.lexicon import without_stress
from prosodytk.text.normalise import spoken_words, tokens


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("\u201cWell\u2014don\u2019t!\u201d he said...", "well don't he said"),
        ("Mr. and Mrs. Smith-Jones, etc.", "mister and missus smith jones et cetera"),
        (
            "in 1984, 1905 and 2001",
            "in nineteen eighty four nineteen oh five and two thousand and one",
        ),
        ("1,984", "one thousand nine hundred and eighty four"),
        ("the 21st, the 1960s", "the twenty first the nineteen sixties"),
        ("$3.50 or £2 million", "three dollars and fifty cents or two million pounds"),
        ("at 9:05pm", "at nine oh five p m"),
        ("-0.25% & 3/4", "minus zero point two five percent and three quarters"),
        ("1 km, 2 km", "one kilometer two kilometers"),
        ("I said no. No. 007", "i said no number zero zero seven"),
        ("U.S.A. [laughs] (really)", "u s a really"),
    ],
)
def test_the_likeliest_reading(written, spoken):
    assert " ".join(spoken_words(written)) == spoken


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Main St.", "street"),
        ("room 101", "one oh one"),
        ("101", "a hundred and one"),
        ("May 5", "the fifth"),
        ("Henry VIII", "the eighth"),
        ("10\u201320", "to twenty"),
        ("2½", "and a half"),
        ("a fig.", "fig"),
    ],
)
def test_other_readings_are_offered(written, spoken):
    assert tuple(spoken.split()) in list(tokens(written))[-1].readings


@given(st.text("aI.,:/$%'-0159 sth[]é½٣", max_size=30) | st.text(max_size=12))
def test_any_text_gives_words_in_the_phone_set(text):
    words = [word for token in tokens(text) for words in token.readings for word in words]
    assert not any(character in "0123456789" for word in words for character in word)
    for entries in guessed_lexicon(words).values():
        assert all(e.phones and {*map(without_stress, e.phones)} <= {*PHONES} for e in entries)


def test_cmudict_gives_every_pronunciation_of_a_word_and_no_other():
    assert [e.phones for e in english_lexicon(["A", "a(2)", "a b", ""]).pop("A")] == [
        ("ah0",),
        ("ey1",),
    ]
    assert not english_lexicon(["a(2)", "a ah0", "zzzzzz"])


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("splonk", "s p l aa1 ng k"),
        ("Splonk's", "s p l aa1 ng k s"),
        ("unmuted", "ah0 n m y uw1 t ih0 d"),
        ("moonfrog", "m uw1 n f r aa2 g"),
        ("Café", "k ah0 f ey1"),
        ("PBX", "p iy2 b iy2 eh1 k s"),
    ],
)
def test_guesses(word, phones):
    assert " ".join(guessed_lexicon([word])[word][0].phones) == phones


def test_guesses_follow_the_lexicons_phones():
    words = ["go", "splonk", "你好"]
    assert guess_missing({"go": [Pronunciation(("G", "OW1"))]}, words) == {
        "splonk": [Pronunciation(("S", "P", "L", "AA1", "NG", "K"))]
    }
    assert guess_missing({"sol": [Pronunciation(("s", "o1", "l"))]}, words) == {}
