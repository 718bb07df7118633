"""Label formats, the variables that select from labels, and the quick way through an MLF."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosodytk import InputError, Label, read_transcripts
from prosodytk.io.label_styles import LabelStyle
from prosodytk.io.labels import LabelFinder
from tests.support.twins import write

LINES = [
    "a",
    "0 1 b",
    "0 1 c -1.0 W",
    "1 d",
    "1 2",
    "12",
    "'tis",
    '"1"',
    "e\\040f",
    "",
    " g",
    "0 1 .",
]
LINES += ["0 1 it's", "h\t-1.0", "///", ".", ". ", '"*/other.lab"']


@given(st.lists(st.lists(st.sampled_from(LINES), max_size=4), min_size=1, max_size=2))
def test_the_finder_reads_what_the_full_parser_does(bodies):
    entries = ([f'"*/{k}.lab"', *body, "."] for k, body in enumerate(bodies))
    write("mlf", "#!MLF!#\n" + "".join(line + "\n" for entry in entries for line in entry))
    files = [f"data/{k}.mfc" for k in range(len(bodies))]
    try:
        parsed = {t.name: t for t in read_transcripts("mlf")}
    except InputError as error:
        with pytest.raises(InputError) as caught:
            LabelFinder(["mlf"]).find_all(files)
        assert str(caught.value) == str(error)
        return
    files = [file for k, file in enumerate(files) if f"*/{k}.lab" in parsed]
    expected = [parsed[f"*/{file[5]}.lab"] for file in files]
    assert LabelFinder(["mlf"]).find_all(files) == expected
    assert LabelFinder(["mlf"]).names(files) == [[x.name for x in t.labels] for t in expected]


def test_esps_labels_are_recognised():
    write("a.lab", "signal a\nnfields 1\n#\n  0.25 121 sil\n\t0.3 -1 aa ; note\n")
    assert read_transcripts("a.lab")[0].labels == [
        Label("sil", 0, 2500000),
        Label("aa", 2500000, 3000000),
    ]
    assert [x.name for x in read_transcripts(write("b.lab", "#\na\n#\n"))[0].labels] == list("#a#")


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        (LabelStyle("TIMIT", 1, 1), [Label("a+b", 0, 1250), Label("a-b", 1250, 1875)]),
        (LabelStyle(level=2), [Label("W", 0, 3)]),
        (LabelStyle(alternative=2, strip_contexts=True), [Label("y")]),
    ],
)
def test_styles(style, expected):
    write("mlf", '#!MLF!#\n"*/a.lab"\n0 2 a+b W\n2 3 a-b\n///\nx-y+z\n.\n')
    finder = LabelFinder(["mlf"], style=style)
    assert finder.find("a.mfc").labels == expected
    assert finder.names(["a.mfc"]) == [[label.name for label in expected]]
