"""Each importer, on a small made-up corpus in the real layout."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from prosodytk import read_transcripts
from prosodytk.corpus.folder import read_corpus
from prosodytk.io.textgrid import Interval, Point, TextGrid, Tier, format_grid


def put(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def sound(path, seconds=2.0, rate=8000):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    samples = 0.1 * np.sin(np.arange(int(seconds * rate)))
    soundfile.write(path, samples, rate, format="NIST" if path.endswith("sph") else None)


def xwaves(path, *marks):
    lines = "".join(f"    {time:.6f}  121 {label}\r\n" for time, label in marks)
    put(path, f"signal x\r\ntype 0\r\nseparator ;\r\nnfields 1\r\n#\r\n{lines}")


def imported():
    corpus = read_corpus("corpus")
    return {r.name: r for part in corpus.parts.values() for r in part}, corpus.labels


def column(rows, name):
    return [getattr(row, name) for row in rows]


def tobi_grid(path, last, breaks=True):
    words = [
        (0.1, 0.5, "Red"),
        (0.5, 0.9, "fox,"),
        (0.9, 1, "sil"),
        (1, 1.3, "old"),
        (1.3, 1.8, last),
    ]
    tones = [(0.1, "%H"), (0.3, "HiF0"), (0.7, "L+H*"), (0.91, "L-"), (1.5, "!H*"), (1.8, "L-L%")]
    tiers = [Tier("ortho", [Interval(*word) for word in words])]
    tiers.append(Tier("Melody", points=[Point(*tone) for tone in tones]))
    indices = [Point(0.51, "1"), Point(0.95, "4-"), Point(1.3, "3p"), Point(1.8, "4")]
    put(path, format_grid(TextGrid(tiers + [Tier("Breaks", points=indices)] * breaks, 0, 2)))


@pytest.mark.parametrize(
    ("breaks", "index", "boundaries"),
    [(1, 4, [0, 1, 0, 1]), (1, 3, [0, 1, 1, 1]), (0, 4, [0, 0, 0, 1]), (0, 3, [0, 1, 0, 1])],
)
def test_textgrids_with_tobi(tool, breaks, index, boundaries):
    for word in ("owl", "cat", "hen"):
        sound(f"in/ann/{word} 1.wav")
        tobi_grid(f"in/ann/{word} 1.TextGrid", word, breaks)
    tool(f"PCorpus in corpus --tone-tier melody --boundary-index {index}")
    recordings, labels = imported()
    assert recordings["owl_1"].words == ["red", "fox", "old", "owl"]
    assert recordings["owl_1"].speaker == "ann"
    assert column(labels["owl_1"], "accent") == [0, 1, 0, 1]
    assert column(labels["owl_1"], "boundary") == boundaries


def test_text_files_and_what_is_left_out(tool):
    for speaker in "abcde":
        sound(f"in/{speaker}/1.wav")
        put(f"in/{speaker}/1.txt", "Dr. Fox has 2 hens.")
    sound("in/a/2.wav")
    assert "2.wav: no text file" in tool("PCorpus in corpus --test-speakers c").err
    corpus = read_corpus("corpus")
    assert [(r.name, " ".join(r.words)) for r in corpus.parts["test"]] == [
        ("c-1", "doctor fox has two hens")
    ]
    assert corpus.labels is None
    assert "already" in tool("PCorpus in corpus", fails=True).err


def test_radio_news(tool):
    for speaker in ("f1a", "f2b", "f3a", "m1b", "m2b"):
        name = f"in/data/{speaker}/labnews/j/radio/{speaker}jrlp1"
        sound(f"{name}.sph")
        xwaves(f"{name}.wrd", (0.4, "Wanted"), (0.6, "brth"), (1.0, "Chief"))
        xwaves(f"{name}.ton", (0.2, "H*"), (0.38, "L-H%"), (0.8, "HiF0"))
        xwaves(f"{name}.brk", (0.4, "4"), (1.0, "1"))
        put(f"{name}.pos", "Wanted VBN\nChief NNP\n")
        if speaker == "f1a":
            put(
                f"{name}.ala",
                "H#\t0\t10\n>sil\nW\t10\t10\nAA+1\t20\t20\n>Wanted\nCH\t70\t30\n>Chief",
            )
        else:
            xwaves(f"{name}.lba", (0.1, "H#"), (0.2, "W"), (0.4, "AA+1"), (0.7, "PAU"), (1, "CH"))
    tool("PCorpus in corpus")
    recordings, labels = imported()
    assert recordings["m2bjrlp1"].speaker == "m2b"
    for name in ("f1ajrlp1", "m2bjrlp1"):
        assert [row[:8] for row in labels[name]] == [
            ("wanted", True, True, None, None, "VBN", 0.1, 0.4),
            ("chief", False, False, None, None, "NNP", 0.7, 1.0),
        ]
    phones = read_transcripts("corpus/alignment.mlf")[0].labels
    assert [(p.name, p.end) for p in phones] == [("w", 2e6), ("aa1", 4e6), ("ch", 1e7)]


@pytest.fixture
def buckeye():
    sound("in/s01/s0101a.wav", 8)
    tag = "{0}; S; S; null".format
    xwaves(
        "in/s01/s0101a.words",
        *[(0.1, "{B_TRANS}"), (1.0, tag("<IVER>")), (1.3, "well; w eh l; w ah; UH")],
        *[(1.6, tag("<SIL>")), (2.0, tag("<LAUGH-yes>")), (3.5, tag("<SIL>"))],
        *[(4.0, "west; w eh s t; w eh s; NN"), (4.2, tag("<CUTOFF-s=side>"))],
        *[(4.6, "side; s ay d; s ay; NN"), (8.0, "{E_TRANS}")],
    )
    xwaves("in/s01/s0101a.phones", (1.0, "IVER"), (1.1, "w"), (1.3, "ah; *"), (1.6, "SIL"))


def test_buckeye(tool, buckeye):
    tool("PCorpus in corpus")
    recordings, _ = imported()
    assert [(r.words, r.speaker, r.segment[1:]) for _, r in sorted(recordings.items())] == [
        (["well", "yes"], "s01", (1.0, 2.2)),
        (["west"], "s01", (3.3, 4.0)),
        (["side"], "s01", (4.2, 4.6)),
    ]
    phones = read_transcripts("corpus/alignment.mlf")[0].labels
    assert [(p.name, p.start) for p in phones[:2]] == [("w", 0), ("ah", 1e6)]


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_listeners_marks(tool, buckeye, shape):
    marks = {"Well,": ("1000", "1111"), "yes": ("1110", "0100"), "west": ("0011", "0000")}
    marks["side"] = ("0000", "0001")
    lines = ["utt,index,word,p1,p2,p3,p4,b1,b2,b3,b4"]
    lines += [f's0101a,{n},"{w}",{",".join(p + b)}' for n, (w, (p, b)) in enumerate(marks.items())]
    if shape == "long":
        lines = ["utt;index;word;listener;prominence;boundary"] + [
            f"s0101a;{n};{word};L{k};{p[k]};{b[k]}"
            for k in range(4)
            for n, (word, (p, b)) in enumerate(marks.items())
        ]
    put("marks.csv", "\n".join(lines))
    tool("PCorpus in corpus --listeners marks.csv")
    assert [row[:5] for row in imported()[1]["s0101a-0001"]] == [
        ("well", False, True, 0.25, 1.0),
        ("yes", True, False, 0.75, 0.25),
    ]
    put("marks.csv", "\n".join(lines).replace("west", "east"))
    assert "nowhere" in tool("PCorpus in other --listeners marks.csv", fails=True).err


@pytest.mark.parametrize("layout", ["librispeech", "libritts"])
def test_libri_with_helsinki_labels(tool, layout):
    helsinki, texts = "", ["Mr. Fox ran.", "He hid,", "but the hens saw."]
    for speaker, subset in ((1, "train-clean-100"), (2, "dev-clean"), (3, "test-clean")):
        folder = f"in/{subset}/{speaker}/7"
        for n, text in enumerate(texts):
            name = f"{speaker}-7-000{n}" if layout == "librispeech" else f"{speaker}_7_0_{n}"
            sound(f"{folder}/{name}.flac")
            if layout == "libritts":
                put(f"{folder}/{name}.normalized.txt", text)
        if layout == "librispeech":
            lines = ["0 MISTER FOX RAN", "1 HE HID", "2 BUT THE HENS SAW"]
            put(f"{folder}/{speaker}-7.trans.txt", "".join(f"{speaker}-7-000{x}\n" for x in lines))
        helsinki += f"<file>\t{speaker}_7_000001_000000.txt\nmr\t0\t0\t0.3\t0\nFox\t2\t1\t4\t1\n"
        helsinki += "ran\t1\t2\t1.5\t2\n.\tNA\tNA\tNA\tNA\nHe\t0\t0\t0\t0\nhid\t1\t2\t0.6\t1.5\n"
    put("labels.txt", helsinki)
    assert "no labels: 3 utterances" in tool("PCorpus in corpus --helsinki labels.txt").err
    corpus = read_corpus("corpus")
    assert {part: {r.speaker for r in own} for part, own in corpus.parts.items()} == {
        "train": {"1"},
        "dev": {"2"},
        "test": {"3"},
    }
    rows = corpus.labels[corpus.parts["test"][0].name]
    assert [row[1:5] for row in rows] == [(0, 0, 0.1, 0), (1, 0, 1, 0.5), (1, 1, 0.5, 1)]
    assert len(corpus.lm_text) == 1  # only the train speaker's


def test_check_reports_everything_at_once(tool):
    for part, text in (("train", "a red splonk\nb x9\nc owl"), ("test", "d hen\ne cat")):
        names = [line[0] for line in text.split("\n")]
        put(f"corpus/{part}/text", text)
        put(f"corpus/{part}/utt2spk", "".join(f"{n} {part}\n" for n in names))
        put(f"corpus/{part}/wav.scp", "".join(f"{n} {n}.wav\n" for n in names))
    sound("a.wav"), sound("b.wav"), sound("e.wav", rate=16000), put("c.wav", "RIFF")
    put("corpus/prosody.tsv", "utt,index,word\na,0,red\na,1,brick\nb,0,x9\nc,0,owl\nd,0,hen")
    run = tool("PCorpus --check corpus", fails=True)
    for finding in (
        'no audio file "d.wav"',
        "c.wav: cannot be read as audio",
        "e.wav: 16000 Hz, not 8000",
        'unknown word "x9" in b; add',
        'unknown word "splonk" in a; it will be said as: s p l aa1 ng k',
        'a has "brick" as word 1, where its transcript has "splonk"',
        "e has no rows",
    ):
        assert finding in run.out
    assert "5 utterances, 6 faults" in run.err


def test_the_emu_database(tool, shared):
    tool(f"PCorpus --check {shared}/data/tobi-ae corpus")
    rows = [row for own in imported()[1].values() for row in own]
    assert (len(rows), sum(column(rows, "boundary"))) == (54, 7)  # as its SOURCE.md counts them
