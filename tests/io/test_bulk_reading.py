"""The quick ways through large files give what the careful ones give."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prosodytk as ptk
from prosodytk.core._kernels import checksum
from prosodytk.io.labels import LabelFinder
from prosodytk.io.lists import read_model_list
from tests.support.twins import write


@pytest.mark.parametrize(
    "text",
    ["a\nb-a+c a\nd\n", "a\nb-a+c a\nd", "a\n\n b-a+c\ta\n'd'\n", "a\nb-a+c a\na a\n\\144\n"],
)
def test_model_lists(text):
    assert list(read_model_list(write("list", text)).items()) == [
        ("a", "a"),
        ("b-a+c", "a"),
        ("d", "d"),
    ]


def test_a_plain_model_list_is_still_checked():
    with pytest.raises(ptk.InputError, match='list:3: "b" is listed again'):
        read_model_list(write("list", "a\nb a\nb c\n"))


@pytest.mark.parametrize("others", [0, 100])
def test_only_the_needed_lines_of_a_dictionary(others):
    write("d", "A.B x\nAXB y\nIT'S i\n\n  \\101 a\nITS t\n\"IT'S\" j\nZ z")
    needed = ["A.B", "IT'S", "A", "Z", *(f"W{n}" for n in range(others))]
    found = ptk.read_dictionary("d", needed=needed)
    assert {word: [(e.phones[0], e.where) for e in own] for word, own in found.items()} == {
        "A.B": [("x", "d:1")],
        "IT'S": [("i", "d:3"), ("j", "d:7")],
        "A": [("a", "d:5")],
        "Z": [("z", "d:8")],
    }


def lines_of(*choices):
    return st.lists(st.sampled_from(choices), max_size=6).map(
        lambda own: "".join(f"{x}\n" for x in own)
    )


def outcome(read):
    try:
        return read()
    except ptk.InputError:
        return "refused"


LABELS = lines_of(
    *("a", "a-b+c WORD", "it's", "7", "7 a", "0 10 a", "10 20 b[2] -1.5 'em", "20 10 a", "0 10 7"),
    *("0 10", "-1 -1 a", "'a b'", "a\\040b", "a\tb", " a", "a ", "", "///", " .", ".5", "é"),
    *('"*/b.lab"', "*/b.lab", "0 10 a\x1a", "e 1", "1e1 2e1 a"),
)


@settings(max_examples=400)
@given(LABELS, LABELS)
def test_an_mlf_gives_the_names_of_the_careful_reader(first, second):
    write("mlf", f'#!MLF!#\n"*/a.lab"\n{first}.\n"*/c.lab"\n{second}.\n')

    def careful():
        entries = {own.name: own for own in ptk.read_transcripts("mlf")}
        return [[label.name for label in entries[f"*/{name}.lab"].labels] for name in "ac"]

    assert outcome(lambda: LabelFinder(["mlf"]).names(["a", "c"])) == outcome(careful)


@given(
    lines_of(
        "a x", "A y", "\ta  z", "a`s x", "A'S y", "É x", "é y", "\\141 w", "'a' v", "ab x", "a", ""
    )
)
def test_needed_words_have_the_entries_of_the_whole_dictionary(text):
    whole, needed = ptk.read_dictionary(write("d", text)), ["a", "A'S", "é"]
    found = ptk.read_dictionary("d", needed=needed)
    for word in (*needed, "A", "a`s", "É"):  # near misses too, which a message names
        assert [(e, e.where) for e in found.get(word, [])] == [
            (e, e.where) for e in whole.get(word, [])
        ]


@pytest.mark.parametrize("size", [0, 3, 1023, 1024, 5000])
def test_the_checksum_is_that_of_one_large_number(size):
    for data in (np.random.default_rng(size).bytes(size), b"\xff" * size):
        assert checksum(data) == int.from_bytes(data) % 36897


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("last", [-7.25, np.nan, -np.inf, -2e15])
def test_every_value_of_a_feature_file_is_checked(order, last):
    values = [*range(38), last]
    with open("f", "wb") as file:
        file.write(struct.pack(f"{order}iihH39f", 13, 100000, 12, 9, *values))
    if last == -7.25:
        assert ptk.read_features("f").frames.ravel().tolist() == values
    else:
        with pytest.raises(ptk.InputError, match="frame 12 holds"):
            ptk.read_features("f")
