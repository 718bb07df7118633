from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosodytk import (
    Allophones,
    Pronunciation,
    Scheme,
    Tag,
    read_models,
    tag_name,
    untag_name,
    write_models,
)
from prosodytk.hmm.packed import PackedModels
from prosodytk.prosody.tags.syllables import syllabify
from tests.support.twins import random_frames, random_models, save, write

BEYOND = {"beyond": [Pronunciation(("b", "iy0", "y", "aa1", "n", "d"))]}


def table(*rows):
    lines = [f"u\t{index}\t" + "\t".join(row.split()) for index, row in enumerate(rows)]
    return write("prosody.tsv", "\n".join(["utt\tindex\tword\taccent\tboundary", *lines]))


def body(path):
    return Path(path).read_text().splitlines()[2:-1]


def test_borys_figure_4(tool):
    write("lexicon", "beyond b iy0 y aa1 n d\n")
    tool("PAllo --scheme six --consonants after --dictionary out lexicon")
    assert sorted(Path("out").read_text().splitlines()) == sorted(
        [
            "beyond b iy y aa n d",
            "beyond! b iy y aa! n! d!",
            "beyondB4 b iy y aaB4 nB4 dB4",
            "beyondB4! b iy y aaB4! nB4! dB4!",
            "B4beyond B4b B4iy y aa n d",
            "B4beyond! B4b B4iy y aa! n! d!",
        ]
    )


def test_borys_figure_5a(tool):
    expected = [
        "0 370000 B4in",
        "370000 760000 nineteen!",
        "760000 1150000 seventy",
        "1150000 1680000 sixB4",
        "1680000 2310000 B4democratic!",
        "2310000 2680000 governor",
    ]
    write("lexicon", "in ih0 n\n")
    plain = [line.replace("B4", "").replace("!", "") for line in expected]
    write("aligned.mlf", "\n".join(["#!MLF!#", '"*/u.lab"', *plain, "."]))
    table("in 0 0", "nineteen 1 0", "seventy 0 0", "six 0 1", "democratic 1 0", "governor 0 0")
    tool("PAllo --scheme six --labels prosody.tsv -I aligned.mlf --words out lexicon")
    assert body("out") == expected


def test_borys_figure_5b(tool):
    write("lexicon", "he hh iy1\nwanted w aa1 n t ax0 d\n")
    times = [0, 300000, 600000, 1600000, 2400000, 2900000, 3800000, 4900000, 5300000]
    labels = ["hh he", "iy", "w wanted", "aa", "n", "t", "ax", "d"]
    lines = [f"{times[k]} {times[k + 1]} {label}" for k, label in enumerate(labels)]
    write("aligned.mlf", "\n".join(["#!MLF!#", '"*/u.lab"', *lines, "."]))
    table("he 0 0", "wanted 1 1")
    tool(
        "PAllo --scheme six --consonants after --labels prosody.tsv -I aligned.mlf "
        "--phones out lexicon"
    )
    assert body("out")[2:] == [
        "600000 1600000 w",
        "1600000 2400000 aa!",
        "2400000 2900000 n!",
        "2900000 3800000 t",
        "3800000 4900000 axB4",
        "4900000 5300000 dB4",
    ]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("all", "b iy y! aa! n! d!"),
        ("after", "b iy y aa! n! d!"),
        ("before", "b iy y! aa! n d"),
        ("none", "b iy y aa! n d"),
    ],
)
def test_consonant_rules(rule, expected):
    (entry,) = Allophones(BEYOND, Scheme("accent", rule)).dictionary()["beyond!"]
    assert " ".join(entry.phones) == expected


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("accent", "w w!"),
        ("boundary", "w wB4 B4w"),
        ("four", "w w! wB4 wB4!"),
        ("six", "w w! wB4 wB4! B4w B4w!"),
        ("eight", "w w! wB4 wB4! B4w B4w! B4wB4 B4wB4!"),
    ],
)
def test_schemes(scheme, expected):
    assert [tag_name("w", tag) for tag in Scheme(scheme).all_tags()] == expected.split()


def test_a_phrase_of_one_word_and_silences(tool):
    write("lexicon", "<s> [] sil\nyes y eh1 s sp\n")
    table("yes 1 1")
    for scheme, phones in (("eight", "B4y! B4ehB4! sB4! sp"), ("six", "y! ehB4! sB4! sp")):
        tool(f"PAllo --scheme {scheme} --labels prosody.tsv --phones out --variants v lexicon")
        assert body("out") == phones.split()
    assert Path("v").read_text().splitlines()[:3] == [
        "<s> [] sil",
        "yes y eh s sp",
        "yes [yes!] y! eh! s! sp",
    ]


@pytest.mark.parametrize(
    "expected",
    [
        "eh1 k . s t r ah0",
        "s ih1 ng . er0",
        "k ey1 . aa0 s",
        "AE1 T . L AH0 S",
        "s t r eh1 ng k th s",
    ],
)
def test_syllables(expected):
    phones = expected.replace(". ", "").split()
    assert " . ".join(" ".join(phones[s.first : s.end]) for s in syllabify(phones)) == expected


def test_the_accent_falls_on_the_strongest_stress():
    allophones = Allophones(BEYOND, Scheme("accent", "none"))
    for marked, expected in (("a2 b e1", "a b e!"), ("a0 b e2", "a b e!"), ("dh ah0", "dh ah!")):
        assert allophones.phones(marked.split(), Tag(accent=True)) == tuple(expected.split())


@given(
    st.lists(st.sampled_from(["B4", "B", "4", "!", "_", "x"]), min_size=1, max_size=5).map("".join)
)
def test_any_word_survives_tagging(word):
    for tag in Scheme("eight").all_tags():
        assert untag_name(tag_name(word, tag)) == (word, tag)


def test_words_that_look_tagged():
    assert [tag_name(word, Tag()) for word in ("B4", "yahoo!", "!ENTER")] == [
        "_B4_",
        "yahoo!_",
        "!ENTER",
    ]


def test_a_lexicon_without_stress_is_refused(tool):
    write("lexicon", "yes y eh s\n")
    assert "no stress marks" in tool("PAllo --dictionary out lexicon", fails=True).err


@pytest.fixture
def split(tool):
    """Allophones of phone models with one stream, retrained once on data with a pitch column."""
    write_models("mono", random_models(0, (3,), stream_weights=False))
    write("lexicon", "w b a1 c\n")
    files = " ".join(save(f"{k}.fea", random_frames(k, 30, 4)) for k in range(8))
    transcripts = ["b a c", "b! a! c!"] * 4
    for k, phones in enumerate(transcripts):
        write(f"{k}.lab", phones.replace(" ", "\n"))

    def run(options):
        tool(
            f"PAllo --scheme accent {options} -H mono --models split "
            f"--model-list list lexicon {files}"
        )
        tool(f"PERest -H split -M new list {files}")
        return read_models("new/split", "list")

    return run


def test_allophones_share_spectra_and_own_pitch_and_transitions(split):
    models = split("")
    plain, accented = models.hmm("a"), models.hmm("a!")
    assert models.stream_widths == [3, 1]
    assert not np.allclose(*(models.transitions[hmm.transitions] for hmm in (plain, accented)))
    for one, other in zip(plain.states, accented.states, strict=True):
        assert models.states[one].mixtures[0] == models.states[other].mixtures[0]
        assert models.states[one].mixtures[1] != models.states[other].mixtures[1]


def test_untied_allophones_share_nothing(split):
    models = split("--untied")
    parts = [models.uses([("h", models.hmm_index(name))]).keys() for name in ("a", "a!")]
    assert parts[0].isdisjoint(parts[1])


def test_new_allophones_score_as_their_phone(tool):
    write_models("mono", random_models(0))
    write("lexicon", "w b a1 c\n")
    tool("PAllo -H mono --models split lexicon")
    packed = PackedModels(read_models("split"))
    scores = packed.score(random_frames(0, 5))
    plain, final = ([packed.states[s] for s in packed.models.hmm(n).states] for n in ("a", "aB4!"))
    assert (scores[:, plain] == scores[:, final]).all()
