"""PResults against hand counts, NIST's sclite and sc_stats, and HResults."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from pytest import approx
from scipy.stats import norm

from prosodytk import Label, Transcript, write_mlf
from prosodytk.scoring.significance import compare_systems


def save(name, sentences, extension="rec"):
    """Writes the sentences for both scorers."""
    names = [f"s{index % 3}_{index:03}" for index in range(len(sentences))]
    named = list(zip(names, sentences, strict=True))
    write_mlf(name, [Transcript(f"*/{n}.{extension}", list(map(Label, s))) for n, s in named])
    Path(name + ".trn").write_text("".join(f"{' '.join(s)} ({n})\n" for n, s in named))


def make_systems(seed, count=150):
    """A small vocabulary gives many alignments of equal cost."""
    draw = random.Random(seed)

    def garbled(sentence, rate):
        slips = [
            draw.choices("abcde", k=draw.randint(0, 2)) if draw.random() < rate else [word]
            for word in sentence
        ]
        return [word for slip in slips for word in slip] or ["a"]

    said = [draw.choices("abcde", k=draw.randint(1, 14)) for _ in range(count)]
    save("ref", said, "lab")
    save("one", [garbled(sentence, 0.3) for sentence in said])
    save("two", [garbled(sentence, 0.33) for sentence in said])
    Path("list").write_text("e\nd\nc\nb\na\nunused\n")


@pytest.fixture
def sctk():
    if not shutil.which("sctk"):
        pytest.skip("NIST's sctk is not installed")

    def run(line, given=""):
        command = ["sctk", *line.split()]
        return subprocess.run(
            command, input=given, capture_output=True, check=True, encoding="latin-1"
        ).stdout

    return run


def numbers(text):
    return [float(found) for found in re.findall(r"-?[\d.]+(?:e-\d+)?", text)]


@pytest.mark.parametrize("seed", range(3))
def test_counts_and_significance_agree_with_sctk(tool, sctk, seed):
    make_systems(seed)
    sclite = "sclite -r ref.trn -h {0}.trn trn {0} -i spu_id -f 0 -o {1} stdout"
    ours = tool("PResults -n -f --compare two -I ref list one").out
    theirs = re.findall(r"\((s\w+)\)\nScores: .*?\) (.*)", sctk(sclite.format("one", "pralign")))
    assert len(theirs) == 150
    for name, counts in theirs:
        hits, deleted, wrong, inserted, _ = numbers(re.search(name + r".*\[(.*)", ours)[1])
        assert [hits, wrong, deleted, inserted] == numbers(counts)
    aligned = "".join(sctk(sclite.format(system, "sgml")) for system in ("one", "two"))
    line = re.search("# segs.*", sctk("sc_stats -p -t mapsswe -v -n -", aligned))[0]
    segments, *_, mean, deviation, z = numbers(line)
    p, *rest = numbers(re.search("MATCHED PAIRS.*", ours)[0])
    assert rest == [z, segments, mean, deviation]
    assert p == approx(2 * norm.sf(abs(z)), rel=0.01)
    assert (p < 0.05) == ("Yes" in line)


def test_segments_end_at_two_words_that_both_have_right():
    # The differences are 2 (one right word does not part X from Y), -1 and 0.
    test = compare_systems([("abcdefgh", "XbYdefgh", "abcdeZfgh"), ("ab", "a", "b")])
    assert test == approx((3, 1 / 3, (7 / 3) ** 0.5))
    assert compare_systems([("ab", "ab", "ab")]).p_value == 1


def test_an_utterance_that_one_system_lacks(tool):
    save("ref", ["ab", "cd", "efg"], "lab"), save("one", ["ab", "cx", "efg"]), save("two", "xc")
    said = tool("PResults --compare two -I ref /dev/null one")
    assert "segments=2, mean=-1.000" in said.out and "1 utterance in only one" in said.err
    said = tool("PResults --compare two --count-missing --tsv X -I ref /dev/null one")
    p = 2 * norm.sf((5 / 3) / (7 / 9) ** 0.5)  # the differences are -2, 0 and -3
    assert said.out.splitlines()[-1] == f"X\tp_value\t{p:.3g}"


@pytest.mark.parametrize(
    "options",
    [
        "-t -f -p",
        "-k s%_* -f -t",
        "-h -k s%_*",
        "-h -f -t -p",
        "-t -e a b -e b c -e e d -e ??? e",
        "-C config -t",
    ],
)
def test_reports_are_laid_out_as_hresults_does(tool, htk, options):
    make_systems(0, 30)
    Path("config").write_text("HRESULTS: IGNORECASE = T\n")
    line = f"Results {options} -I ref list one"
    ours, theirs = (
        [text for text in report.splitlines() if not re.search("Analysis|Date:|By  :", text)]
        for report in (tool("P" + line).out, htk("H" + line))
    )
    assert ours == theirs


def test_confusions_and_speakers_by_hand(tool):
    save("ref", ["abc", "ab"], "lab"), save("one", ["aac", "bz"])
    lines = [
        " ".join(x.split()) for x in tool("PResults -p -k s%* -I ref /dev/null one").out.split("\n")
    ]
    assert "0: 66.67( 66.67) [H= 2, D= 0, S= 1, I= 0, N= 3] 0.00 [N= 1]" in lines
    assert lines[-6:-2] == ["a 1 0 0 0 1", "b 1 1 0 0 0 [50.0/20.0]", "c 0 0 1 0 0", "Ins 0 0 0 1"]
    assert "finds no speaker" in tool("PResults -k x%* -I ref /dev/null one").err


def test_scoring_the_words_of_an_alignment(tool):
    Path("a.lab").write_text("YES\nNO\n"), Path("config").write_text("TESTLEVEL = 1\n")
    Path("a.rec").write_text("0 1 y -1.0 YES\n1 2 s -1.0\n2 3 n -1.0 NO\n")
    assert "[H=2, D=0, S=0, I=0, N=2]" in tool("PResults -C config /dev/null a.rec").out
    assert tool("PResults -C config /dev/null a.rec").err == ""
    assert "set TESTLEVEL = 1" in tool("PResults /dev/null a.rec").err
    assert "set REFLEVEL = 1" in tool("PResults -X rec /dev/null a.lab").err
    Path("a.lab").write_text("y\ns\nn\n")
    assert tool("PResults /dev/null a.rec").err == ""
