"""The kinds of input that users report trouble with, each as a user would meet it."""

import math
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.io.kaldi_data import read_keyed
from prosodytk.io.textgrid import Interval, format_grid, read_textgrid
from tests.support.twins import save, write

ALIGN = "PVite -a -m -o S -l '*' -I words.mlf -H hmmdefs -i - "
ALIGNED = '"*/a.rec"\n0 300000 k KEY\n300000 800000 iy\n.\n'


def model(name, mean):
    states = "".join(f"<STATE> {n}\n<MEAN> 1\n{mean}\n<VARIANCE> 1\n1\n" for n in (2, 3, 4))
    rows = "0 1 0 0 0\n0 .6 .4 0 0\n0 0 .6 .4 0\n0 0 0 .6 .4\n0 0 0 0 0"
    return f'~h "{name}"\n<BEGINHMM>\n<NUMSTATES> 5\n{states}<TRANSP> 5\n{rows}\n<ENDHMM>\n'


def hmmdefs(first, second):
    return "~o <VECSIZE> 1 <USER>\n" + model(first, -4) + model(second, 4)


@pytest.fixture
def texts():
    """An aligner's files. a.fea has three frames of k and five of iy."""
    save("a.fea", [-4] * 3 + [4] * 5)
    files = {
        "hmmdefs": hmmdefs("k", "iy"),
        "phones": "k\niy\n",
        "words.dict": "KEY k iy\n",
        "words.mlf": '#!MLF!#\n"*.lab"\nKEY\n.\n',
    }
    for name, text in files.items():
        write(name, text)
    return files


def one_error(run):
    assert sum(not line.startswith(" ") for line in run.err.splitlines()) == 1
    return run.err


@pytest.mark.parametrize("in_dictionary", ["'EM", "\\'EM"])
@pytest.mark.parametrize("in_labels", ["'EM", "\\'EM"])
def test_dict_leading_quote(tool, in_dictionary, in_labels):
    write("dict", f"{in_dictionary} ah m\n"), write("a.in", f"{in_labels}\n"), write("edit", "EX")
    assert tool("PLEd -d dict -i - edit a.in").out.split()[2:] == ["ah", "m", "."]
    assert tool("PDMan - dict").out == "\\'EM ah m\n"


def test_dict_unsorted(tool):
    write("dict", "up a p\nÉmu e\nUp u p\nat a t\nup u p\n")
    assert tool("PDMan - dict").out == "Up u p\nat a t\nup a p\nup u p\nÉmu e\n"


def test_dict_numeric_phone():
    entries = ptk.read_dictionary(write("dict", "A 2: t\nA 0.25 2: t\nA 9 t\nA 0.5 9\n"))["A"]
    assert [(e.phones, e.probability) for e in entries] == [
        (("2:", "t"), 1),
        (("2:", "t"), 0.25),
        (("9", "t"), 1),
        (("9",), 0.5),
    ]


@pytest.mark.parametrize("second", ['"*/b.lab"', '"b.lab"', "*/b.lab", "'*/b.lab'"])
def test_mlf_blank_line(tool, texts, second):
    write("mlf", f'#!MLF!#\n"*/a.lab"\nROOM\n\n237\n.\n\n{second}\nKEY\n.\n')
    names = [[label.name for label in t.labels] for t in ptk.read_transcripts("mlf")]
    assert names == [["ROOM", "237"], ["KEY"]]
    write("words.mlf", f'#!MLF!#\n"*/a.lab"\nKEY\n{second}\nKEY\n.\n')
    said = one_error(tool(ALIGN + "words.dict phones a.fea", fails=True))
    assert 'words.mlf:4: the entry for "*/a.lab" lacks its closing dot' in said


def test_phone_without_model(tool, texts):
    write("words.dict", "KEY k ey\n"), write("more", "k\niy\ney\n")
    write("phones.mlf", '#!MLF!#\n"a.lab"\nk\ney\n.\n')
    said = one_error(tool(ALIGN + "words.dict phones a.fea", fails=True))
    assert 'KEY, used by words.mlf:2 (a.fea): phone "ey" has no model' in said
    train = "PERest -I phones.mlf -H hmmdefs "
    for line in (ALIGN + "words.dict more", train + "phones", train + "more"):
        said = one_error(tool(line + " a.fea", fails=True))
        assert '"ey" has no model' in said and "no such file" not in said


def test_mmf_missing_or_cut(tool, texts):
    write("cut", texts["hmmdefs"][:-60])
    write("long", texts["hmmdefs"].replace("<MEAN> 1\n-4", "<MEAN> 2\n-4 0", 1))
    for name, message in (
        ("cut", "the file ends inside model iy"),
        ("long", "long:6: model k state 2: mean size 2 against vector size 1"),
        ("gone", "gone: no such file"),
    ):
        assert message in one_error(tool(f"PHEd -H {name} -w out /dev/null phones", fails=True))


def test_unseen_centre_phone(tool):
    write("hmmdefs", hmmdefs("k+iy", "k-iy")), write("seen", "k+iy\nk-iy\n")
    write("stats", '1 "k+iy" 9 30 30 30\n2 "k-iy" 9 30 30 30\n')
    ties = [f"TB 1 {p}{n} {{({p}+*,*-{p}).state[{n}]}}\n" for p in ("k", "iy") for n in (2, 3, 4)]
    write("edit", 'RO 1 stats\nQS "L" {k-*}\n' + "".join(ties) + "AU all\nCO tied\n")
    write("all", "iy-k\nk-oy+k\noy+iy\n")
    said = one_error(tool("PHEd -H hmmdefs -w out edit seen", fails=True))
    assert '"oy" has no trained model (for k-oy+k, oy+iy)' in said
    write("all", "iy-k\n"), tool("PHEd -H hmmdefs -w out edit seen")
    assert "iy-k" in ptk.read_models("out", "tied").physical


def test_no_tokens_survived(tool, texts):
    save("brief.fea", [-4, -4, 4, 4, 4])
    run = tool(ALIGN + "-t 50 words.dict phones brief.fea a.fea")
    assert run.out == "#!MLF!#\n" + ALIGNED and "beam" not in run.err
    assert "brief.fea: it has 5 frames where 6 are needed" in run.err
    assert "1 of 2 utterances done, 1 skipped" in run.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_crlf_bom(tool, texts, encoding):
    Path("data").mkdir(), Path("a.fea").rename("data/a.fea")
    more = {"config": "TARGETKIND = USER\n", "files": ".\\data\\a.fea\n", "data/a.txt": "KEY\n"}
    for name, text in (texts | more).items():
        write(name, text.replace("\n", "\r\n").encode(encoding))
    for line in (ALIGN, ALIGN.replace("-I words.mlf", "-X txt")):
        assert tool(line + "-C config -S files words.dict phones").out == "#!MLF!#\n" + ALIGNED


@pytest.mark.parametrize("order", "<>")
def test_feat_byte_order(order):
    parts = ([3, 100_000], "i4"), ([8, 9], "i2"), (range(6), "f4")
    data = b"".join(np.array(values, order + kind).tobytes() for values, kind in parts)
    features = ptk.read_features(write("whole", data))
    assert features.frames.tolist() == [[0, 1], [2, 3], [4, 5]]
    assert (str(features.kind), features.period) == ("USER", 100_000)
    with pytest.raises(ptk.InputError, match="promises 3 frames"):
        ptk.read_features(write("cut", data[:-5]))


ARPA = (
    "\\data\\\nngram 1=3\nngram 2=2\n\n\\1-grams:\n-99\t<s>\t-0.5\n-0.6\t</s>\n-0.3\tkey\t-0.4\n\n"
    "\\2-grams:\n-0.1\t<s> key\n-0.2\tkey </s>\n\n\\end\\\n"
)
LAYOUTS = {
    "plain": ARPA,
    "crlf": ARPA.replace("\n", "\r\n"),
    "padded": "Made by hand.\n"
    + ARPA.replace("=", " =  ").replace("\t", "  ").replace("\n\n", "\n"),
    "upper": ARPA.replace("gram", "GRAM").replace("data", "DATA").replace("end", "END"),
    "empty order": ARPA.replace("2=2", "2=2\nngram 3=0").replace("\\end", "\\3-grams:\n\n\\end"),
    "top backoff": ARPA.replace("<s> key", "<s> key\t-7"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_arpa_loose_layout(caplog, layout):
    language = ptk.LanguageModel(ptk.read_arpa(write("lm", LAYOUTS[layout])))
    state, total = language.start_state, 0
    for word in ("key", "key", "</s>"):
        score, state = language.kernel.step(state, language.vocabulary.index(word))
        total += score / math.log(10)
    assert total == pytest.approx(-0.1 + (-0.4 - 0.3) - 0.2)
    assert ("highest order are ignored" in caplog.text) == (layout == "top backoff")


GRID = 'File type = "ooTextFile"\nObject class = "TextGrid"\n0 2 <exists> '


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-be", "utf-16-le", "latin-1"])
def test_textgrid_encodings(encoding):
    text = "\ufeff" * ("16" in encoding) + GRID + '1 "IntervalTier" "w" 0 2 2 0 1 "señor" 1 2 ""'
    (tier,) = read_textgrid(write("grid", text.encode(encoding))).tiers
    assert tier.intervals == [Interval(0, 1, "señor"), Interval(1, 2, "")]


def test_textgrid_gaps(caplog):
    words = '2 "IntervalTier" "words" 0 2 2 0.5 1 "a" 1.25 1.5 "key" '
    grid = read_textgrid(write("g", GRID + words + '"TextTier" "tones" 0 2 2 1.5 "L-" 1.5 "H%"'))
    assert [point.text for point in grid.tiers[1].points] == ["L-", "H%"]
    filled = read_textgrid(write("g", format_grid(grid))).tiers[0].intervals
    assert [x[1:] for x in filled] == [(0.5, ""), (1, "a"), (1.25, ""), (1.5, "key"), (2, "")]
    assert "Praat keeps only one" in caplog.text


def test_kaldi_scp_range(tool):
    ptk.write_table("ark:m.ark", {"u": np.arange(20, dtype="f4").reshape(5, 4)})
    write("parts.scp", "rows m.ark:2[3:4]\nboth m.ark:2[0:1,2:3]\n"), write("bare.scp", "u m.ark\n")
    assert {key: matrix.tolist() for key, matrix in ptk.read_table("scp:parts.scp")} == {
        "rows": [[12, 13, 14, 15], [16, 17, 18, 19]],
        "both": [[2, 3], [6, 7]],
    }
    for line in ("PCopy scp:bare.scp ark:out", "PCheck bare.scp"):
        assert "m.ark: this is an archive, so its name needs an :offset" in tool(line, True).err


def test_kaldi_datadir_order(tool):
    for name, value in (("text", "KEY"), ("utt2spk", "{}"), ("wav.scp", "absent.wav")):
        lines = (f"{s}_{n} {value.format(s)}\n" for s, n in (("f1", 2), ("f10", 1), ("f1", 1)))
        write(f"in/{name}", "".join(lines))
    said = tool("PConvert --to kaldi-data in out").err
    assert "Kaldi will reject" in said and "- as the separator" in said
    assert list(read_keyed("out/text")) == ["f10_1", "f1_1", "f1_2"]
    assert Path("out/spk2utt").read_text() == "f1 f1_1 f1_2\nf10 f10_1\n"


def test_config_typo(tool, texts):
    write("config", "# features\nTARGETKIND = USER\nCEPLIFTR = 22\n")
    for line in ("PCopy -C config a.fea b.fea", "PCheck config"):
        said = tool(line).err
        assert "config:3: unknown variable CEPLIFTR" in said and "mean CEPLIFTER?" in said
