"""The quick ways through large files give what the careful ones give."""

import struct

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.core._kernels import checksum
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
