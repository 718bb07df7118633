"""Each word comes out of a conversion, or is named as lost. Outputs are read by other means."""

import csv
import os
import re
import shutil
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import parselmouth
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parselmouth.praat import call

import prosodytk as ptk
from prosodytk.convert.conversion import convert_files
from prosodytk.convert.formats import FORMATS
from prosodytk.convert.setup import ConversionOptions
from prosodytk.io.textgrid import read_textgrid
from tests.support.kaldi_peer import tiny_setup
from tests.support.signals import record, voiced
from tests.support.twins import write

WRITTEN = ["text", "ctm", "mlf", "textgrid", "tsv"]
ODD = [
    "=1+1",
    "-uh-",
    "'em",
    "'=x",
    '"so',
    'a"b',
    "x\\y",
    "12",
    ".",
    "é",
    "e\u0301",
    "語",
    "#",
    ";;",
]
ODD += ["<s>", "sil", "NA", "a,b", "///", "$(x)", "New York", "<ALT>"]
HEAD = 'File type = "ooTextFile"\nObject class = "TextGrid"\n0 9 <exists> '

words = st.tuples(st.sampled_from(ODD), st.integers(0, 8), st.integers(0, 4))
# Each is a folder or a channel, a name, and words with their starts and lengths in quarter seconds.
utterances = st.lists(
    st.tuples(
        st.sampled_from("AB"),
        st.sampled_from(["01", "r", "r-A", "=é.x"]),
        st.lists(words, min_size=1, max_size=5),
    ),
    min_size=1,
    max_size=4,
    unique_by=lambda utterance: utterance[:2],
)


def grid_of(tiers):
    """From each tier's name and its (text, start, end)."""
    lines = [HEAD + str(len(tiers))]
    for name, marks in tiers.items():
        lines.append(f'"IntervalTier" "{name}" 0 9 {len(marks)}')
        lines += [f'{a} {b} "' + text.replace('"', '""') + '"' for text, a, b in marks]
    return "\n".join(lines)


def write_source(kind, utterances):
    """By hand, in the file or folder `in`. Returns the words that it holds."""
    lines, held = [], Counter()
    for side, name, marks in utterances:
        marks = [(text, start / 4, (start + length) / 4) for text, start, length in marks]
        if kind in ("text", "ctm"):
            marks = [(re.sub("[ <]", "_", text), *times) for text, *times in marks]
        held.update(text for text, _, _ in marks)
        if kind == "text":
            lines.append(" ".join([f"{side}{name}", *(text for text, _, _ in marks)]))
        elif kind == "ctm":
            lines += [f"{name} {side} {a:.2f} {b - a:.2f} {text}" for text, a, b in marks]
        elif kind == "mlf":
            quoted = [('"' + re.sub(r'(["\\])', r"\\\1", text) + '"', a, b) for text, a, b in marks]
            body = (f"{round(a * 1e7)} {round(b * 1e7)} {text}" for text, a, b in quoted)
            lines += [f'"*/{side}/{name}.lab"', *body, "."]
        elif kind == "tsv":
            for index, (text, a, b) in enumerate(marks):
                cell = ("'" + text if text == "'=x" else text).replace('"', '""')
                lines.append(f'{side}{name}\t{index}\t"{cell}"\t{a}\t{b}')
        else:
            tiers = {f"{who} - words": marks[k::2] for k, who in enumerate("ab") if marks[k::2]}
            write(f"in/{side}{name}.TextGrid", grid_of(tiers))
    header = {"mlf": ["#!MLF!#"], "tsv": ["utt\tindex\tword\tstart\tend"]}.get(kind, [])
    if kind != "textgrid":
        write("in", "\n".join([*header, *lines, ""]))
    return held


def praat_labels(path, tiers="words"):
    grid = parselmouth.read(str(path))
    return [
        label
        for tier in range(1, call(grid, "Get number of tiers") + 1)
        if tiers in call(grid, "Get tier name", tier)
        for k in range(1, call(grid, "Get number of intervals", tier) + 1)
        if (label := call(grid, "Get label of interval", tier, k))
    ]


def words_in(kind, path="out"):
    if kind == "textgrid":
        return Counter(label for file in Path(path).iterdir() for label in praat_labels(file))
    lines = Path(path).read_text().splitlines()
    if kind == "tsv":
        cells = (row["word"] for row in csv.DictReader(lines, delimiter="\t"))
        return Counter(re.sub("^'(?='*[-+=@])", "", cell) for cell in cells)
    if kind == "mlf":
        names = (line.split(" ", 2)[2] if line[0].isdigit() else line for line in lines[1:])
        names = (re.sub(r'^"(.*)"$', r"\1", n) for n in names if n != "." and n[:3] != '"*/')
        return Counter(re.sub(r"\\(040|.)", lambda m: m[1].replace("040", " "), n) for n in names)
    return Counter(
        w for line in lines for w in line.split()[slice(4, 5) if kind == "ctm" else slice(1, None)]
    )


def clear(*paths):
    for path in filter(os.path.exists, paths):
        shutil.rmtree(path) if os.path.isdir(path) else os.remove(path)


def assert_kept_or_named(before, after, losses):
    named = "\n".join(loss for loss in losses if re.search("of the words|the labels", loss))
    for word in before - after:
        assert f'"{word}"' in named or ("the words" in losses and not after), (word, losses)
    for word in after - before:  # only a space may be respelt
        assert word.replace("_", " ") in before
    if not (before - after):
        assert "the words" not in losses


def test_these_are_all_the_transcript_formats():
    assert {*WRITTEN, "kaldi-ali"} == {
        k for k, own in FORMATS.items() if own.holds == "transcripts"
    }


@pytest.mark.parametrize(("first", "second"), list(product(WRITTEN, repeat=2)))
@settings(max_examples=15)
@given(utterances)
def test_each_word_survives_or_is_named(first, second, utterances):
    clear("in", "out")
    before = write_source(first, utterances)
    try:
        losses = convert_files("in", "out", first, second)
    except ptk.InputError as error:
        assert first == "text" and second in ("ctm", "textgrid") and "no times" in str(error)
        return
    assert_kept_or_named(before, words_in(second), losses)


@pytest.mark.parametrize("other", [*WRITTEN, "kaldi-ali"])
@settings(max_examples=8)
@given(st.lists(st.sampled_from([word for word in ODD if " " not in word]), min_size=2, max_size=2))
def test_an_alignments_words_survive_or_are_named(other, said):
    clear("out"), tiny_setup(), write("text", f"u1 {' '.join(said)}\n")
    options = ConversionOptions(model="exp", transcripts="text")
    losses = convert_files("exp/ali.txt", "out", "kaldi-ali", other, options)
    if other == "kaldi-ali":
        assert Path("out").read_bytes().startswith(b"u1 \0B") and not losses
        return
    after = words_in(other)
    if other == "mlf":  # phones, with each word after its first
        after = Counter(w.text for w in ptk.read_utterances("out")[0].words if w.text)
    assert_kept_or_named(Counter(said), after, losses)
    try:
        assert "the words, and" in convert_files("out", "back", other, "kaldi-ali", options)[0]
    except ptk.InputError as error:  # it has no phones
        assert other in ("text", "ctm", "tsv") and re.search("no times|no phone", str(error))


def test_overlapping_words_go_on_a_second_tier_and_come_back(tool):
    ctm = "r 1 0.000 1.000 one\nr 1 0.500 1.000 two\nr 1 1.000 1.000 three\n"
    assert "nothing was lost" in tool(f"PConvert {write('a.ctm', ctm)} r.TextGrid").err
    assert praat_labels("r.TextGrid", "(2)") == ["two"]
    assert tool("PConvert --to ctm r.TextGrid -").out == ctm
    write("a.ctm", "r 1 0.00 0.51 one\nr 1 0.50 0.50 two\n")  # as rounding leaves them
    assert "some of the times" in tool("PConvert a.ctm r.TextGrid").err
    assert len(read_textgrid("r.TextGrid").tiers) == 1


def test_entries_with_one_name_are_kept_apart_by_their_folders(tool):
    mlf = write("a.mlf", '#!MLF!#\n"*/ann/01.lab"\nyes\n.\n"*/bo/01.lab"\nno\n.\n')
    assert tool("PConvert --to text a.mlf -").out == "ann/01 yes\nbo/01 no\n"
    write("edit", "")
    for line in ("PConvert --to mlf a.mlf -", "PLEd -i - edit a.mlf", "PLEd -l * -i - edit a.mlf"):
        assert tool(line).out == Path(mlf).read_text()
    write("a.mlf", Path(mlf).read_text().replace("bo/", "ann/"))
    for kind in WRITTEN[2::2]:
        assert "comes twice" in tool(f"PConvert --to {kind} a.mlf out", fails=True).err


def test_keys_that_collide_are_refused(tool):
    for name in ("a/01.wav", "b/01.wav"):
        write(name, Path(record("x.wav", [0.0] * 99)).read_bytes())
    assert '"01" comes twice' in tool("PCopy a/01.wav ark:o b/01.wav ark:o", fails=True).err
    write("w.scp", "u a/01.wav\nu b/01.wav\n")
    assert '"u" comes twice' in tool("PCopy scp:w.scp folder", fails=True).err


def test_a_ctm_file_keeps_its_channels(tool):
    ctm = "r A 0.000 1.000 one\nr B 0.500 1.000 two\nr-A 1 0.000 1.000 three\n"
    done = tool(f"PConvert --to ctm {write('a.ctm', ctm)} -")
    assert done.out == ctm and "nothing was lost" in done.err
    assert tool("PConvert --to text a.ctm -").out == "r-A three\nr-A-A one\nr-B two\n"


def test_a_textgrid_is_copied_with_its_labels_unchanged(tool):
    tiers = {"words": [("a\n", 0, 1), (" b ", 1, 9)], "notes": [("c\n\nd", 0, 9)]}
    assert (
        "nothing was lost" in tool(f"PConvert {write('a.TextGrid', grid_of(tiers))} b.TextGrid").err
    )
    assert praat_labels("b.TextGrid", "") == ["a\n", " b ", "c\n\nd"]
    said = tool("PConvert a.TextGrid a.mlf").err
    assert "white space" in said and 'the tier "notes"' in said


@pytest.mark.parametrize(
    ("name", "content", "target", "loss"),
    [
        ("a.tsv", "utt\tindex\tword\tnote\nu\t0\ta\tx\n", "b.tsv", 'the columns "note"'),
        ("a.mlf", '#!MLF!#\n"u.lab"\n0 9 a -1 A -2\n.\n', "b.mlf", "scores of the upper level"),
        ("a.ctm", "u 1 0.00001 1 a\n", "b.tsv", "some of the times"),
        ("text", "u\nv a\n", "b.tsv", 'empty, or their names: "u"'),
        ("a.dict", "a 0.5 x\na 0.25 x\n", "lexiconp.txt", 'pronunciations of "a"'),
        ("a.ark", b"u \0BDV \4\1\0\0\0" + bytes([1, 0, 0, 0, 0, 0, 240, 63]), "b.fea", "precision"),
    ],
)
def test_other_losses_are_named(tool, name, content, target, loss):
    assert loss in tool(f"PConvert {write(name, content)} {target}").err


def test_cells_stay_text_in_a_spreadsheet(tool):
    text = "=u -UH- =SUM(1+1) +BREATH+ @@ '=x 'em ok\n"
    tool(f"PConvert {write('text', text)} a.tsv")
    rows = list(csv.reader(Path("a.tsv").read_text().splitlines(), delimiter="\t"))[1:]
    assert [row[2] for row in rows] == [
        "'-UH-",
        "'=SUM(1+1)",
        "'+BREATH+",
        "'@@",
        "''=x",
        "'em",
        "ok",
    ]
    assert rows[0][0] == "'=u" and tool("PConvert --to text a.tsv -").out == text


def test_each_speakers_tier_is_kept(tool):
    ann, bo = [("yes", 0.2, 0.5), ("please", 0.5, 0.9)], [("no", 1.5, 1.6), ("way", 1.6, 1.8)]
    write("in/talk.TextGrid", grid_of({"Ann - words": ann, "Bo - words": bo}))
    record("in/talk.wav", 0.1 * voiced(np.full(16000, 120.0), 8000), 8000)
    assert tool("PConvert --to text in -").out == "talk-Ann yes please\ntalk-Bo no way\n"
    tool("PCorpus --test-speakers Bo in out")
    found = [
        Path(f"out/{p}/{f}").read_text() for p in ("train", "test") for f in ("text", "utt2spk")
    ]
    assert [text.split()[1:] for text in found] == [
        ["yes", "please"],
        ["Ann"],
        ["no", "way"],
        ["Bo"],
    ]
    assert Path("out/test/segments").read_text().split()[2:] == ["1.300", "2.000"]
