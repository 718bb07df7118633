"""What a large vocabulary needs: confidences, tuning on stored lattices, and reading in bulk."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.io.ctm import read_ctm
from prosodytk.io.dictionary_table import DictionaryTable, entry_columns, read_entries
from prosodytk.io.mmf import bulk
from prosodytk.scoring.word_errors import edit_distance
from tests.support.twins import write


def lattice(name, *links):
    """Each link is its start, its end, its word, and its two scores. Node n is at n seconds."""
    nodes = 1 + max(link[1] for link in links)
    lines = [f"N={nodes} L={len(links)}", *(f"I={n} t={n}" for n in range(nodes))]
    lines += [f"J={j} S={s} E={e} W={w} a={a} l={x}" for j, (s, e, w, a, x) in enumerate(links)]
    return write(name, "\n".join(lines) + "\n")


@pytest.fixture
def words():
    write("dict", "".join(f"{word} x\n" for word in "abcd"))


def test_a_confidence_sums_the_paths_that_have_the_word_at_that_time(tool, words):
    # At a scale of 2, the paths "a b", "a c" and the longer "a" weigh 6, 3 and 1, and "d" 2.
    a, b, c, long_a, d = (2 * math.log(weight) for weight in (3, 2, 1, 1, 2))
    links = (0, 1, "a", a, 0), (1, 2, "b", b, 0), (1, 2, "c", c, 0), (0, 2, "a", long_a, 0)
    lattice("u.lat", *links, (0, 2, "d", d, 0))
    tool("PLRescore -s 2 --words out.ctm --words out.tsv --words out.text dict u.lat")
    expected = [("a", pytest.approx(10 / 12, abs=1e-3)), ("b", pytest.approx(6 / 12, abs=1e-3))]
    assert [(mark.text, mark.confidence) for mark in read_ctm("out.ctm").marks] == expected
    assert [
        (row.word, row.confidence) for row in ptk.read_prosody_table("out.tsv")["u"]
    ] == expected
    assert Path("out.text").read_text() == "u a b\n"


def test_tuning_finds_the_only_scales_that_get_both_right(tool, words):
    """The language model must overrule 4 nats in one lattice, and must not overrule 8."""
    lattice("u.lat", (0, 1, "a", -4, -1), (0, 1, "b", 0, -2))
    lattice("v.lat", (0, 1, "c", 0, -2), (0, 1, "d", -8, -1))
    write("text", "u a\nv c\n")
    tuned = tool("PLRescore -s 1 --tune text dict u.lat v.lat")
    assert 4 < float(tuned.out.split()[1]) < 8 and "1 before tuning, 0 after" in tuned.err
    tool(f"PLRescore {tuned.out} --words out.text dict u.lat v.lat")
    assert Path("out.text").read_text() == "u a\nv c\n"


def test_edit_distance_is_that_of_the_table():
    rng = random.Random(0)
    for _ in range(300):
        first, second = (rng.choices("abc", k=rng.choice([0, 1, 5, 70])) for _ in range(2))
        row = list(range(len(second) + 1))
        for word in first:
            above, row = row, [row[0] + 1]
            for at, other in enumerate(second):
                row.append(min(above[at] + (word != other), above[at + 1] + 1, row[at] + 1))
        assert edit_distance(first, second) == row[-1]


@pytest.mark.parametrize("odd_line", ["", "w1 [ONE] w\n", "café k\n", "w1\ta  b\n"])
def test_a_large_dictionary_reads_as_a_small_one_does(odd_line):
    lines = [f"w{n % 1500} {0.25 + n / 1e4:.4f} a_B p{n % 7} b{n % 2}\n" for n in range(2500)]
    write("dict", "".join(["<s> [] sil\n", *lines, odd_line, "\\'em m\n", "it's 9.5e-05 s\n"]))
    table, plain = read_entries("dict"), ptk.read_dictionary("dict")
    assert isinstance(table, DictionaryTable) == (not odd_line)
    assert dict(table) == plain and list(table) == list(plain)
    assert [entry.where for entry in table["w2"]] == ["dict:4", "dict:1504"]
    some = ["'em", "w2", "<s>", "w1499"]
    for found, expected in zip(entry_columns(table, some), entry_columns(plain, some), strict=True):
        assert list(found) == list(expected)


@pytest.mark.parametrize("binary", ["-B", ""])
def test_models_read_in_bulk_are_those_of_the_general_reader(tool, monkeypatch, binary):
    state = "<MEAN> 2 {} 1 <VARIANCE> 2 1 2"
    macros = "".join(f'~s "s{n}" {state.format(n)}\n' for n in range(4))
    matrix = np.eye(5, k=1) * 0.5 + np.diag([0, 0.5, 0.5, 0.5, 0])
    matrix[0, 1] = 1
    models = "".join(
        f'~h "{name}" <BEGINHMM> <NUMSTATES> 5 '
        + "".join(f'<STATE> {2 + n} ~s "s{first + n}" ' for n in range(3))
        + '~t "t" <ENDHMM>\n'
        for first, name in enumerate(["a-b+c", "b"])
    )
    transitions = f'~t "t" <TRANSP> 5 {" ".join(map(str, matrix.flat))}\n'
    write("in", f"~o <VECSIZE> 2 <USER>\n{macros}{transitions}{models}")
    write("list", "a-b+c\nb\n"), write("grow", "MU 3 {*.state[2-4].mix}\n")
    tool(f"PHEd {binary} -H in -w grown grow list")
    data = Path("grown").read_bytes()
    assert len(list(bulk.tied_models(data, data.index(b"~h")))) == 2
    ptk.write_models("quick", ptk.read_models("grown"))
    monkeypatch.setattr(bulk, "tied_models", lambda *_: ())
    monkeypatch.setattr(bulk, "read_components", lambda *_: None)
    ptk.write_models("general", ptk.read_models("grown"))
    assert Path("quick").read_text() == Path("general").read_text()
    assert Path("quick").read_text().count("<MIXTURE>") == 12


def test_words_are_pronounced_from_a_lexicon_or_cmudict_or_a_guess():
    found = ptk.pronounce(["OWL", "BLORFING", "R2"])
    assert found["OWL"] == [ptk.Pronunciation(("aw1", "l"))] and "R2" not in found
    assert found["BLORFING"][0].phones[:2] == ("b", "l")
    assert ptk.pronounce(["owl"], write("lexicon.txt", "owl ow1 l\n"))["owl"][0].phones[0] == "ow1"
