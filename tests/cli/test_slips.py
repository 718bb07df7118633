"""Slips that users make on the command line and in lists, and files of a neighbouring format."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.io.lists import read_script
from tests.support.twins import save, write

ALIGN = "PVite -a -H hmmdefs -i - words.dict phones "
ARPA = "\\data\\\nngram 1={}\n\\1-grams:\n-1 a\n\\end\\\n"


@pytest.mark.parametrize("line", ["PCopy -C mfcc.cfg", "PPitch"])
def test_features_do_not_replace_another_recording(tool, examples, line):
    recording = Path(shutil.copy("yes.wav", "no.wav")).read_bytes()
    assert "no.wav is a recording" in tool(f"{line} yes.wav no.wav", fails=True).err
    assert Path("no.wav").read_bytes() == recording
    tool(f"{line} no.wav no.wav"), tool(f"{line} yes.wav no.wav")
    assert len(ptk.read_features("no.wav").frames) == 3  # 50 ms


def test_every_absent_file_is_named_before_any_work(tool, examples):
    said = tool("PList yes.fea gone.fea a=yes.fea[0,1] b=lost.fea[0,1]", fails=True)
    assert not said.out and said.err.splitlines()[:-1] == [
        "PList: gone.fea: no such file",
        "  lost.fea: no such file",
    ]


@pytest.mark.parametrize("data", ["data.scp", "feats.ark", "-S feats.scp"])
def test_a_list_in_the_place_of_data(tool, examples, data):
    assert "scp:FILE or ark:FILE" in tool(ALIGN + "-I words.mlf " + data, fails=True).err


def test_unquoted_names_with_spaces():
    write("my data/a b.wav", "")
    text = "# made by hand\nmy data\\a b.wav\nmy data/a b.wav\tout/a b.mfc\nc d\n"
    names = ["my data/a b.wav", "my data/a b.wav", "out/a b.mfc", "c", "d"]
    assert read_script(write("list", text)) == names


@pytest.mark.parametrize("name", ["*/YES.lab", "*/yes.rec", "C:/data/yes.lab"])
def test_an_entry_that_nearly_matches_is_shown(tool, examples, name):
    write("m", f'#!MLF!#\n"{name}"\nyes\n.\n')
    assert f'in m (it has "{name}")' in tool(ALIGN + "-I m yes.fea", fails=True).err


def test_sentences_on_one_line_get_one_warning(tool, examples):
    write("m", '#!MLF!#\n"*/yes.lab"\nyes no\n.\n"*/no.lab"\nno no yes\n.\n')
    assert tool("PCheck m").err.count("if they are words, give each a line") == 1


def test_times_in_samples(tool, examples):
    write("yes.lab", "0 300 no\n300 800 yes\n")
    assert "give -G TIMIT" in tool("PProsody yes.wav", fails=True).err
    assert len(tool("PProsody -G TIMIT yes.wav").out.splitlines()) == 3


def test_a_phone_without_its_end(tool, examples):
    write("yes.lab", "0 n yes\n200000 400000 y\n")
    assert "yes: some labels lack a time" in tool("PProsody yes.wav", fails=True).err


def test_an_output_symbol_with_spaces():
    (entry,) = ptk.read_dictionary(write("d", "3 [open the page] ow p\n"))["3"]
    assert (entry.output, entry.phones) == ("open the page", ("ow", "p"))


@pytest.mark.parametrize(
    ("line", "content", "message"),
    [
        ("PCheck f", "iARPA\n" + ARPA.format(1), "compile-lm"),
        ("PPlex f text", b"mmap lm http://kheafield.com/code format version 5\n\0", "KenLM"),
        ("PParse f out", "#JSGF V1.0;\n", "a JSGF grammar"),
        ("PList f", b"\0\0\0\x20ftypM4A " + bytes(50), "an M4A or MP4 file"),
        ("PCheck f", ARPA.format(10**11), "promises 100000000000 1-grams"),
        ("PCheck f", "prosodytk-accumulator 1\n" + "[" * 10**5, "damaged"),
        ("PCheck f", "yes feats.ark:999\n", "the archive ends before this offset"),
        ("PCheck f", "0.0\t0.5\tyes\n", "looks like seconds"),
        ("PCheck f", '{"a": 1, "b": 2}', "not recognised"),
        ("PCheck f", "a 1 2 3\nb 4 5 6", "not recognised"),
        ("PCheck f", "utt,index,word\nu,0,a\nU,1,b\n", "'U' goes on with the rows of 'u'"),
        ("PSGen f words.dict", "", "no nodes"),
        ("PList -C f yes.fea", "SOURCEFORMAT = NOHEAD\nSOURCERATE = 16000", "625 for 16 kHz"),
        ("PCopy yes.fea f/copy", "", "a file has the name of its folder"),
        ("PCompV --clone f -H hmmdefs y yes.fea", "", "f: the list is empty"),
    ],
    ids=lambda value: f"{value!r:.30}",
)
def test_the_cause_is_named(tool, examples, line, content, message):
    write("f", content)
    assert message in tool(line, fails=True).err


def test_values_and_periods_that_no_front_end_makes(tool, examples):
    assert "frame 1 holds" in tool("PList " + save("huge", [1, 1e30]), fails=True).err
    ptk.write_features("yes.f0", ptk.Features(np.ones((9, 2), "f4"), period=1))
    assert "cannot be 0.0001 ms apart" in tool("PPitch yes.f0 out", fails=True).err


def test_formats_are_told_through_comments_and_utf16(tool, examples):
    write("task", "/*\n * Answers\n */\n$a = yes | no;\n( $a )\n")
    assert tool("PCheck task").out.startswith("task: grammar")
    write("saved", Path("words.mlf").read_text().replace("\n", "\r\n").encode("utf-16"))
    tool("PConvert saved out.text")
    assert Path("out.text").read_text() == "no no\nyes yes\n"


def test_headerless_samples_that_begin_like_mp3():
    front_end = ptk.FrontEnd(sourceformat="NOHEAD", sourcerate=625, byteorder="NONVAX")
    write("raw", np.array([-5, 3, 7], ">i2").tobytes())
    assert ptk.load_features("raw", front_end).frames.tolist() == [[-5], [3], [7]]
