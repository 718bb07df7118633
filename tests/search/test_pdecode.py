"""PDecode is PVite under HDecode's conventions."""

import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from prosodytk import write_models
from prosodytk.cli.links import link_htk
from prosodytk.io.mmf.pools import Hmm
from tests.hmm.test_adaptation import FREE, KNOWN, configure
from tests.support.speakers import (
    MASK,
    WORDS,
    of_features,
    scores,
    sentences,
    true_models,
    write_speech,
    write_unigram,
)
from tests.support.twins import write

COMMON = "-H hmmdefs -S all.scp -s 5.0 -p -1.0"
DECODE = f"PDecode {COMMON} -t 300.0 200.0 -v 250.0 100.0 -n 16 -k 4"


@pytest.fixture(autouse=True)
def system(in_a_scratch_folder):
    """Cross-word triphones. Half the time, the word D has a silence after it."""
    models = true_models()
    write_speech(models, {"s1": of_features(KNOWN)}, 15, WORDS | {"PAUSED": "d sil"})
    tee = models.add("t", np.float32([[0, 0.1, 0.9], [0, 0.5, 0.5], [0, 0, 0]]))
    models.macros["h", "sp"] = models.add("h", Hmm(models.hmm("sil").states[1:2], tee))
    models.physical["sp"] = "sp"
    write_models("hmmdefs", models), write_unigram(), write("list", "a\nb\nc\nd\nsil\nsp\n")
    names = product([*"abcd", "sil"], "abcd", [*"abcd", "sil"])
    write("xwrd", "sil\nsp\n" + "".join(f"{a}-{b}+{c} {b}\n" for a, b, c in names))
    for name, pauses in (("dict", [""]), ("paused", ["sp", "sil"])):
        lines = (f"{word} {phones} {p}\n" for word, phones in WORDS.items() for p in pauses)
        write(name, "<s> sil\n</s> sil\n" + "".join(lines))


def said():
    return [["D" if word == "PAUSED" else word for word in own] for own in sentences("words.mlf")]


def test_pauses_are_added_and_contexts_cross_words(tool):
    write("cross", "FORCECXTEXP = T\nALLOWXWRDEXP = T\n")
    tool(f"PVite -C cross {COMMON} -t 300 -v 250 --lm lm -i vite.mlf paused xwrd")
    for dictionary in ("dict", "paused"):
        tool(f"{DECODE} -w lm -o M -i decode.mlf {dictionary} xwrd")
        assert Path("decode.mlf").read_text() == Path("vite.mlf").read_text()
    assert sentences("decode.mlf") == said()


def test_transforms_and_lattices(tool):
    tool(f"PERest -u a {configure(TRANSKIND='CMLLR')} -K x c {MASK} {FREE}")
    tool(f"{DECODE} -w lm -z lat -q tvaldm -l first -i plain.mlf dict xwrd")
    assert "d=:" in Path("first/s1_00.lat").read_text()
    adapted = f"{DECODE} -m -J x c {MASK}"
    tool(f"{adapted} -w lm -i whole.mlf dict xwrd")
    tool(f"{adapted} -w -L first -i rescored.mlf dict xwrd")
    assert sentences("rescored.mlf") == said()
    assert scores("rescored.mlf") == pytest.approx(scores("whole.mlf"), abs=0.05)
    assert sum(scores("whole.mlf")) > sum(scores("plain.mlf")) + 200


def test_under_htks_name():
    link_htk("bin")
    subprocess.run(f"bin/H{DECODE[1:]} -w lm -i out.mlf dict xwrd".split(), check=True)
    assert sentences("out.mlf") == said()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-a 0.5 dict", "-a (an acoustic scale) is not supported"),
        ("-K x dict", "-K (estimating transforms) is not supported"),
        ("bare", "<s>"),
    ],
)
def test_refusals(tool, options, message):
    write("bare", "AB a b\n")
    assert message in tool(f"{DECODE} -w lm -i out {options} xwrd", fails=True).err
