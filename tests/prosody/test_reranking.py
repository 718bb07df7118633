"""PRerank against enumeration, and egs/kaldi on a made-up experiment."""

import csv
import gzip
import itertools
import math
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from prosodytk.io.ctm import read_ctm
from prosodytk.io.prosody_table import Row, read_prosody_table
from prosodytk.io.tags import Tag
from prosodytk.prosody.detectors.formula import FormulaDetector
from prosodytk.prosody.lm.tag_model import estimate_tag_model
from prosodytk.prosody.scores.tags import fit_of_prosody
from prosodytk.search.utterance import Word
from tests.conftest import ROOT
from tests.support.kaldi_peer import tiny_setup
from tests.support.signals import record, voiced
from tests.support.twins import write

RATE = 8000


def test_the_score_and_the_labels_are_those_of_enumeration():
    rng, names = np.random.default_rng(0), ["the", "red", "owl"]
    sentences = [
        [
            Row(w, bool(rng.random() < 0.3 * n + 0.1), bool(rng.random() < 0.3), pos=w)
            for n, w in enumerate(names)
        ]
        for _ in range(30)
    ]
    model = estimate_tag_model(sentences)
    words = [
        Word(w, p_score=p, b_score=b)
        for w, p, b in zip(names, (0.6, 0.2, 0.9), (0.1, 0.5, 0.7), strict=True)
    ]

    def ratio(score, label, share):
        belief = 1 / (1 + math.exp(-8 * (score - 0.5)))
        return belief / share if label else (1 - belief) / (1 - share)

    forms = [Tag(False, final, accent) for final in (False, True) for accent in (False, True)]
    joint = {
        tags: math.exp(model.log_prob(names, tags))
        * math.prod(
            ratio(w.p_score, t.accent, 0.5) * ratio(w.b_score, t.final, 0.2)
            for w, t in zip(words, tags, strict=True)
        )
        for tags in itertools.product(forms, repeat=3)
    }
    total = sum(joint.values())
    assert fit_of_prosody(words, model, FormulaDetector()) == pytest.approx(math.log(total))
    for at, word in enumerate(words):
        accented = sum(p for tags, p in joint.items() if tags[at].accent) / total
        final = sum(p for tags, p in joint.items() if tags[at].final) / total
        assert (word.accent_probability, word.boundary_probability) == pytest.approx(
            (accented, final)
        )
        assert (word.accent, word.boundary) == (accented > 0.5, final > 0.5)


def frames_of(word):
    return 40 if word == "AA" else 10


def ids(word, frames, before):
    """AA is long, high and loud, and B short, low and soft. See kaldi_peer for the numbers."""
    if word == "AA":
        return [4, *[3] * (frames - 2), 6]
    return [10, *[9] * (frames - 1)] if before == "AA" else [8, *[7] * (frames - 1)]


def lattice(words, wrong):
    """The word at `wrong` has a rival that the recogniser likes a little better."""
    lines = ["0 1 0 0,0,2" + "_1" * 19]
    for at, word in enumerate(words):
        rivals = [(word, 100)] + [({"AA": "B", "B": "AA"}[word], 98)] * (at == wrong)
        for own, cost in rivals:
            numbers = "_".join(map(str, ids(own, frames_of(word), words[at - 1] if at else None)))
            lines.append(f"{at + 1} {at + 2} {1 + (own == 'B')} 1,{cost},{numbers}")
    return "\n" + "\n".join(lines) + f"\n{len(words) + 1} 0,0,2" + "_1" * 19 + "\n\n"


@pytest.fixture
def experiment():
    tiny_setup()
    rng, rows = np.random.default_rng(0), ["utt\tindex\tword\taccent\tboundary"]
    for part, count in (("train", 12), ("dev", 3), ("test", 3)):
        files, alignments, lattices = dict.fromkeys(("text", "utt2spk", "wav.scp"), ""), "", ""
        for key in (f"{part}-{n}" for n in range(count)):
            words = rng.permutation(["AA", "AA", "B", "B"]).tolist()
            sounds = [
                (0.5 if w == "AA" else 0.1)
                * voiced(np.full(80 * frames_of(w), 170 if w == "AA" else 110), RATE)
                for w in words
            ]
            wave = np.concatenate([np.zeros(1600), *sounds, np.zeros(1800)])
            record(f"{key}.wav", wave + rng.normal(0, 0.001, len(wave)), RATE)
            for file, value in zip(files, (" ".join(words), part, f"{key}.wav"), strict=True):
                files[file] += f"{key} {value}\n"
            rows += [f"{key}\t{n}\t{w}\t{w == 'AA':d}\t{n == 3:d}" for n, w in enumerate(words)]
            spoken = [
                n
                for w, b in zip(words, [None, *words], strict=False)
                for n in ids(w, frames_of(w), b)
            ]
            alignments += f"{key} 2 {'1 ' * 19}{' '.join(map(str, spoken))} 2\n"
            lattices += key + " " + lattice(words, int(rng.integers(4)))
        for file, content in files.items():
            write(f"data/{part}/{file}", content)
        name, content = ("ali", alignments) if part == "train" else (f"decode_{part}/lat", lattices)
        write(f"exp/{name}.1.gz", gzip.compress(content.encode()))
    write("data/prosody.tsv", "\n".join(rows) + "\n")


def test_prosody_overrules_a_close_call_and_kaldi_gets_the_result(tool, experiment):
    truth, line = (
        Path("data/test/text").read_text(),
        "PRerank --jobs 1 --lang lang exp/decode_test data/test",
    )
    write("plain.tsv", tool(line).out)
    table = read_prosody_table("plain.tsv")
    assert [[row.accent for row in rows] for rows in table.values()] == [
        [word == "AA" for word in own.split()[1:]] for own in truth.splitlines()
    ]
    assert all(
        " ".join([key, *(row.word for row in rows)]) not in truth for key, rows in table.items()
    )
    tool("PLM --tag-model tags data/prosody.tsv")
    tool(f"{line} --tag-model tags -o best.text -o best.ctm -o grids --lattices ark:new")
    assert Path("best.text").read_text() == truth
    assert read_ctm("best.ctm").marks[0].start == 0.2 and len(os.listdir("grids")) == 3
    assert tool("PConvert --lang lang --to ctm ark:new -").out == Path("best.ctm").read_text()
    tool(f"{line} --tag-model tags --tagged -o tagged.text")
    assert "AA!" in Path("tagged.text").read_text()
    assert "no audio for test-0" in tool(line.replace("data/test", "data/dev"), fails=True).err


def test_the_recipe_runs_from_an_experiment_folder(experiment):
    command = [
        "make",
        "-C",
        ROOT / "egs/kaldi",
        "CORPUS=data",
        "EXP=exp",
        "GRAPH=lang",
        "WORK=work",
    ]

    def make():
        environment = os.environ | {"PWD": os.getcwd()}
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    make()
    with open("work/results.tsv") as file:
        results = {
            (r["system"], r["measure"]): float(r["value"])
            for r in csv.DictReader(file, delimiter="\t")
        }
    assert (results["plain", "word_accuracy"], results["reranked", "word_accuracy"]) == (75, 100)
    assert results["reranked", "accent_accuracy"] == 100
    assert os.path.exists("work/reranked/lat.1.gz")
    assert "PRerank" not in make()
