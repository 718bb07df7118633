"""The edit languages of PLEd and PDMan. With HTK_BIN set, HTK confirms the expected values."""

import os
from pathlib import Path

import pytest

from prosodytk import edit_labels, read_transcripts
from tests.support.twins import write

LEVELS = "0 1 a ONE P|1 2 b|2 3 sp|6 7 c TWO|7 8 a|8 9 x-b+y THREE"
LABEL_CASES = [
    ("DC V a c|CH X V b *|CH Y * sp V", "a b sp c b", "a X Y c X"),
    ("DC A a|CH b * a *|CH c A b *", "a b", "b c"),
    ("DC A a|CH b * a *|SO|CH c A b *", "a b", "b b"),
    ("CH X * a *|CH Y * a *", "a", "Y"),
    ("SB s|DC S s|CH X S a *|CH Y * a S", "a a a", "X a Y"),
    ("IT|DC B b|CH Y * a B", "a+b a-b", "Y a-b"),
    ("R Z a|D b|M Q sp c", "a b sp c", "Z Q"),
    ("EX", "a_b c", "a b c"),
    (
        "FG g",
        "0 1 a|50001 50002 b|100003 100004 c",
        "0 1 a|50001 50002 b|50002 100003 g|100003 100004 c",
    ),
    ("DL", LEVELS, "0 3 ONE P|6 8 TWO|8 9 THREE"),
    ("DL 1|DL 1", LEVELS, "0 9 P|"),
    ("DL 2", LEVELS, "0 1 a P|1 2 b|2 3 sp|6 7 c|7 8 a|8 9 x-b+y"),
    ("ML 2|RE 2 TWO a|ML 3|RE Q P|DL 1", LEVELS, '0 3 ONE Q|6 8 "2"|8 9 THREE'),
    ("ML 2|ME BOTH ONE TWO|DL 1", LEVELS, "0 8 BOTH P|8 9 THREE"),
    ("ML 2|TC|DL 1", LEVELS, "0 3 ONE P|6 8 ONE-TWO+THREE|8 9 THREE"),
    ("SP|DE sp", "0 1 a ONE|1 2 sp", "0 1 a|///|0 2 ONE"),
    ("WB sp|NB sp|WB n|TC", "sil a sp b n c sil", "sil sil-a+b sp a-b n c+sil sil"),
]


def lines(text):
    return text.replace("|" if "|" in text else " ", "\n") + "\n"


@pytest.fixture(params=["P", "H"])
def either(request, tool):
    """Runs a command line with our tool, or with HTK's."""
    if request.param == "P":
        return lambda line: tool("P" + line).out
    return lambda line: request.getfixturevalue("htk")("H" + line)


@pytest.mark.parametrize(("script", "before", "after"), LABEL_CASES)
def test_label_commands(either, script, before, after):
    write("edit", script.replace("|", "\n") + "\n"), write("a.in", lines(before))
    write("expected", lines(after))
    either("LEd edit a.in")
    assert read_transcripts("a.lab")[0][1:3] == read_transcripts("expected")[0][1:3]


def test_find_totals(either):
    write("edit", "DC V a c\nFI V b *\nFI * a *\n"), write("a.in", lines("a b a c a"))
    assert either("LEd edit a.in") == "Find Totals:\n    3  *-a+*\n    1  V-b+*\n"


def test_tagged_phones_are_plain_as_contexts(tool):
    write("edit", "WB sp\nNB sp\nTC\n"), write("a.in", lines("sil B4b aaB4! sp k! sil"))
    tool("PLEd --prosody edit a.in")
    assert Path("a.lab").read_text() == lines("sil sil-B4b+aa b-aaB4!+k sp aa-k!+sil sil")
    write("edit", "TC\n"), write("source", "W B4b aa! tB4\n")
    assert tool("PDMan --prosody -g edit - source").out == "W B4b+aa b-aa!+t aa-tB4\n"


@pytest.mark.parametrize(
    ("script", "message"),
    [("CH X V a *", "edit:1: CH: no context V"), ("ML 2\nEX", "edit:2: EX"), ("DL", "one level")],
)
def test_bad_label_scripts(tool, script, message):
    write("edit", script), write("a.in", "a\n")
    assert message in tool("PLEd edit a.in", fails=True).err
    assert not os.path.exists("a.lab")


@pytest.mark.parametrize(
    ("options", "script", "expected"),
    [
        ("", "DC V a c|CR X V b V", "A a X c|A a d|B b a"),
        ("", "CR X * a b|CR Y X b *", "A X Y c|A a d|B b a"),
        ("-b #", "CR X # a *|CR Y * a #", "A X b c|A X d|B b Y"),
        ("", "FW B", "A a b c|A a d|B B.b B.a"),
        ("", "DD A a", "A a d|B b a"),
        ("-m", "DS two", "A a b c|A a d|B b a"),
        ("", "DS two", "A a b c|A a d|B b a"),
        ("-m -t", "", "A a b c [one]|A a d [one]|A z [two]|B b a [two]"),
    ],
)
def test_dictionary_commands(either, options, script, expected):
    write("one", "A a b c\nA a d\n"), write("two", "A z\nB b a\n")
    write("edit", script.replace("|", "\n") + "\n")
    either(f"DMan {options} -g edit new one two")
    assert Path("new").read_text().split() == expected.replace("|", " ").split()


def test_dictionary_log(either):
    write("one", "A a b\nC c\nD a\n"), write("words", "A\nB\nD\n"), write("phones", "a\nq\n")
    either("DMan -w words -p phones -l log new one")
    log = " ".join(Path("log").read_text().replace("-", "").split())
    assert "Missing Words B Dictionary" in log and "3 words required, 1 missing" in log
    assert "Def Phone Usage Counts 1. a : 2 2. q : 0 New Phone Usage Counts 1. b : 1" in log


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("6dmg_ex.led", "a sp _noise_ b sp"),
        ("alex_mkphones0.led", "sil a _noise_ b sil"),
        ("alex_mktri_cross.led", "A _noise_ B"),
    ],
)
def test_other_peoples_label_scripts(shared, tool, script, expected):
    write("dict", "A a sp\n_noise_ _noise_\nB b sp\n"), write("a.in", lines("A _noise_ B"))
    tool(f"PLEd -d dict {shared}/samples/led/{script} a.in")
    assert Path("a.lab").read_text() == lines(expected)


def test_library_call_keeps_alternatives():
    write("edit", "RE z a\n"), write("a.in", lines("a /// b a"))
    (edited,) = edit_labels(read_transcripts("a.in"), "edit")
    assert [[x.name for x in part] for part in (edited.labels, *edited.alternatives)] == [
        ["z"],
        ["b", "z"],
    ]
