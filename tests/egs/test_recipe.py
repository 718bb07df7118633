"""The recipes from end to end, on a made-up language of three vowels."""

import csv
import gzip
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import parselmouth
import pytest

from prosodytk import InputError, english_lexicon, read_models
from prosodytk.corpus.folder import read_corpus
from prosodytk.corpus.prompts import prepare_prompts
from prosodytk.labelling.model import read_model
from tests.conftest import ROOT
from tests.support.signals import record, voiced
from tests.support.twins import write

RATE = 8000
FORMANTS = {"aa": (750, 1200), "iy": (300, 2400), "uw": (350, 800)}
LEXICON = {"ai": "aa1 iy0", "ua": "uw1 aa0", "iua": "iy0 uw1 aa0", "'au": "aa1 uw0 iy0"}
DRAWN_OUT = {"aii": LEXICON["ai"]}
SMALL_TRIPHONES = ("TRI_MIXTURES=1", "TRI_PASSES=1")


def sentence(rng, pitch):
    """The stressed vowel of an accented word is longer, higher and louder."""
    words, pieces = rng.permutation(list(LEXICON))[: rng.integers(3, 5)], [np.zeros(1600)]
    accents = rng.random(len(words)) < 0.5
    for word, accent in zip(words, accents, strict=True):
        for phone in LEXICON[word].split():
            strong = accent and phone.endswith("1")
            length = int(RATE * rng.uniform(0.06, 0.08) * (1 + 1.5 * strong))
            length *= 3 if word in DRAWN_OUT and phone.endswith("0") else 1
            f0 = np.full(length, pitch * rng.uniform(0.95, 1.05) * (1 + 0.4 * strong))
            pieces.append((0.15 + 0.25 * strong) * voiced(f0, RATE, FORMANTS[phone[:2]]))
        pieces.append(np.zeros(400))
    wave = np.concatenate([*pieces, np.zeros(1600)])
    return words, accents, wave + rng.normal(0, 0.002, len(wave))


@pytest.fixture
def corpus():
    """It has no dev part, and its test part is segments of one recording."""
    rng, rows = np.random.default_rng(0), ["utt\tindex\tword\taccent\tboundary"]
    write("corpus/lexicon.txt", "".join(f"{word} {phones}\n" for word, phones in LEXICON.items()))
    for part, count in (("train", 50), ("test", 10)):
        files = dict.fromkeys(("text", "utt2spk", "wav.scp", "segments"), "")
        waves = []
        for k in range(count):
            name, start = f"{part}{k}", sum(map(len, waves)) / RATE
            words, accents, wave = sentence(rng, 110 + 30 * (k % 2))
            waves.append(wave)
            files["text"] += f"{name} {' '.join(words)}\n"
            files["utt2spk"] += f"{name} {part}-{k % 2}\n"
            files["segments"] += f"{name} long {start} {start + len(wave) / RATE}\n"
            files["wav.scp"] += f"{name} ../{name} audio.wav\n"
            record(f"corpus/{name} audio.wav", wave, RATE)
            rows += [
                f"{name}\t{i}\t{w}\t{accents[i]:d}\t{i == len(words) - 1:d}"
                for i, w in enumerate(words)
            ]
        if part == "test":
            files["wav.scp"] = f"long {record('long.flac', np.concatenate(waves), RATE)}\n"
        else:
            del files["segments"]
        for name, text in files.items():
            write(f"corpus/{part}/{name}", text)
    write("corpus/prosody.tsv", "\n".join(rows))


def make(*arguments, recipe="recognition"):
    paths = [f"CORPUS={Path.cwd() / 'corpus'}", f"WORK={Path.cwd() / 'work'}"]
    command = [
        "make",
        "-j2",
        "-C",
        ROOT / "egs" / recipe,
        *paths,
        "MIXTURES=2",
        "PASSES=3",
        *arguments,
    ]
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS"))}
    return subprocess.run(
        command, capture_output=True, text=True, env=environment | {"PWD": os.getcwd()}
    )


def results():
    with open("work/results.tsv") as file:
        return {
            (r["system"], r["measure"]): float(r["value"])
            for r in csv.DictReader(file, delimiter="\t")
        }


def times():
    return {path: path.stat().st_mtime_ns for path in Path("work").rglob("*") if path.is_file()}


def test_recipe(corpus):
    done = make(*SMALL_TRIPHONES)
    assert done.returncode == 0, done.stderr
    found = results()
    others = ("RID", "RDM", "RDC1", "RDC2", "RDT", "tri", "tri_prosody", "prosody")
    assert min(found[system, "word_accuracy"] for system in ("RII", *others)) >= 90
    assert all(0 <= found[system, "p_value"] <= 1 for system in others)
    assert found["RII", "parameters"] < found["RDT", "parameters"]
    assert found["RDT", "accent_on_correct_words"] >= 90 and ("LPDC2", "joint_perplexity") in found
    assert found["RDM", "accent_on_correct_words"] >= 90 > found["RII", "accent_on_correct_words"]
    assert found["tri_prosody", "accent_on_correct_words"] >= 90
    assert found["PProsody", "accent_accuracy"] >= 85
    assert Path("work/example.png").read_bytes().startswith(b"\x89PNG")
    assert len([parselmouth.read(str(grid)) for grid in Path("work/textgrids").iterdir()]) == 10

    before = times()
    assert "word_accuracy" in make(*SMALL_TRIPHONES).stdout
    assert make("lm", *SMALL_TRIPHONES).returncode == 0
    assert times() == before

    assert make("ORDER=3", "LPI.arpa", "APD/hmmdefs").returncode == 0
    changed = {path.parts[1] for path, time in times().items() if time != before.get(path)}
    assert "LPI.arpa" in changed and changed.isdisjoint(["mono", "APD", "spectra"])


@pytest.fixture
def homophones(monkeypatch):
    for word, phones in DRAWN_OUT.items():
        monkeypatch.setitem(LEXICON, word, phones)


def test_durations_tell_apart_words_that_differ_only_in_length(homophones, corpus):
    done = make("SYSTEMS=RII prosody", "TUNE_TIMING=", "demo")
    assert done.returncode == 0, done.stderr
    assert len((done.stdout + done.stderr).splitlines()) < 20 and "95% interval" in done.stdout
    found = results()
    assert found["RII", "word_accuracy"] < 90 < found["prosody", "word_accuracy"]
    assert found["prosody", "fewer_errors_than_RII_low"] > 0


def test_recipe_without_labels(corpus):
    os.remove("corpus/prosody.tsv")
    done = make("SCHEME=six", "SYSTEMS=RDC2")
    assert done.returncode == 0, done.stderr
    assert results()["labels", "automatic"] == 1 and "PProsody's" in done.stdout
    assert results()["RDC2", "accent_on_correct_words"] >= 80


def test_table_1_needs_no_audio(corpus):
    for file in Path("corpus").rglob("*"):
        if file.suffix in (".wav", ".scp") or file.name in ("utt2spk", "segments", "lexicon.txt"):
            file.unlink()
    lines = Path("corpus/test/text").read_text().splitlines()
    in_test = next(line for line in lines if "'" not in line).split()[1:]
    extra = "<file> a\nAI 1 0\nai 0 0\nnew 0 2\n<file> b\n" + "".join(f"{w} 1 0\n" for w in in_test)
    write("extra/dev.txt", extra)
    done = make("lm", "EXTRA_TEXT=extra")
    assert done.returncode == 0, done.stderr
    assert "left out 1 sentence that dev or test has too" in done.stderr
    assert "\tai ai\n" in Path("work/LPI.arpa").read_text()  # no sentence of the corpus has that
    found = results()
    assert {system for system, _ in found} == {"LPI", "LPDM", "LPDS", "LPDC1", "LPDC2", "LPDT"}
    # The order of the four words is random, and so are the accents.
    assert 3 < found["LPI", "word_perplexity"] < 5 < found["LPDC2", "joint_perplexity"] < 10
    assert found["LPDM", "total_bigrams"] < found["LPDC2", "total_bigrams"]

    before = times()
    assert "joint_perplexity" in make("lm", "EXTRA_TEXT=extra").stdout
    assert times() == before


@pytest.mark.parametrize("tools", ["P", "H P"])
def test_htk_tutorial(corpus, tools, request):
    if "H" in tools:
        request.getfixturevalue("htk")
    settings = ("PASSES=2", "MIXTURES=", "TRI_MIXTURES=", "WEIGHTS=10,0", "CLASS_FRAMES=500")
    done = make(f"TOOLS={tools}", *settings, recipe="htk-tutorial")
    assert done.returncode == 0, done.stderr
    systems = ("mono", "tri", "mllr", "sat", "semit")
    assert min(results()[system, "word_accuracy"] for system in systems) >= 90
    assert all(b"<LINXFORM>" in p.read_bytes() for p in Path("work").glob("[ms]*/0*.tree"))
    ran = [Path("work", stage, "done").read_text().strip() for stage in ("cloned", "tied", "tri")]
    assert ran == (tools.split() * 10)[7:10]

    before = times()
    assert "word_accuracy" in make(*settings, recipe="htk-tutorial").stdout
    assert times() == before


def test_htk_tutorial_without_htk(corpus):
    done = make("TOOLS=H", f"HTK_BIN={Path.cwd()}", recipe="htk-tutorial")
    assert done.returncode and f"there is no {Path.cwd()}/HERest" in done.stderr


def test_allophone_study(corpus):
    settings = (
        "SYSTEMS=tied learned",
        "MIXTURES=1",
        "PASSES=2",
        "FEWEST_TOKENS=15",
        "ITERATIONS=3",
    )
    done = make(*settings, recipe="allophones")
    assert done.returncode == 0, done.stderr
    with open("work/study/decisions.tsv") as file:
        table = {(r["set"], r["allophone"]): r for r in csv.DictReader(file, delimiter="\t")}
    # An accented vowel is two and a half times as long. The corpus has no consonants.
    assert table["boundary", "uw"]["decision"] == "separate"
    assert {row["group"] for row in table.values()} == {"vowels"}
    assert "B4uw!" in table["tied", "uw"]["too_few"].split()  # only ua can give it
    assert {"uw", "uw!"} <= set(read_models("work/learned/hmmdefs").names)
    assert set(read_models("work/tied/hmmdefs").names) == {*FORMANTS, "sil", "sp"}
    assert "B4uw" not in Path("work/learned/words.dict").read_text()
    assert "B4uw!" in Path("work/learned/too_few").read_text().split()
    found = results()
    assert found["learned", "log_likelihood"] > found["tied", "log_likelihood"]
    assert found["learned", "word_accuracy"] >= 90

    before = times()
    assert "word_accuracy" in make(*settings, recipe="allophones").stdout
    assert times() == before


def test_a_model_for_plabel_with_a_network(corpus):
    write("book.txt", "Ai, ua iua. Iua ua, ai.\n" * 400)
    small = ["FINAL_MIXTURES=2", "PASSES=2", "COPIES=1"]
    done = make("ALIGNER=network", "TEXT=book.txt", *small, recipe="english")
    assert done.returncode == 0, done.stderr
    assert results()["PLabel", "accent_accuracy"] >= 90
    model = read_model("work/english.model")
    assert model.aligner.network and {"ai", "ua", "iua"} <= set(model.detector.phrasing.words)


def test_a_corpus_reports_every_fault(corpus):
    os.remove("corpus/train3 audio.wav")
    write(
        "corpus/train/utt2spk",
        Path("corpus/train/utt2spk").read_text().replace("train7 ", "other "),
    )
    with pytest.raises(InputError) as caught:
        read_corpus("corpus")
    assert caught.value.problems == [
        'corpus/train/wav.scp:4: no audio file "../train3 audio.wav"',
        "corpus/train/text:8: train7 has no line in utt2spk",
    ]


def test_dev_comes_out_of_train(corpus):
    parts = read_corpus("corpus").parts
    assert [len(parts[part]) for part in ("train", "dev", "test")] == [45, 5, 10]
    assert {r.name for r in parts["train"] + parts["dev"]} == {f"train{k}" for k in range(50)}


def test_prompts():
    text = "; heading\n\nactivated: Press 21, then #. [beep]\n"
    text += "beep: (a tone)\nlost: No audio.\ndigits/1: umute\n"
    write("in/doc/core-sounds-en.txt.gz", gzip.compress(text.encode()))
    for name in ("activated", "beep", "digits/1"):
        write(f"in/sounds/{name}.wav", "")
    prepare_prompts("in", "out")
    lines = sorted(
        line for file in Path("out").glob("*/text") for line in file.read_text().splitlines()
    )
    assert lines == ["activated press twenty one then pound", "digits-1 unmute"]


def test_built_in_pronunciations():
    lexicon = english_lexicon(["CAT", "asterisk's", "qqqq"])
    assert {word: " ".join(entries[0].phones) for word, entries in lexicon.items()} == {
        "CAT": "k ae1 t",
        "asterisk's": "ae1 s t er0 ih0 s k s",
    }


def test_the_large_vocabulary_recipe_has_an_open_vocabulary(corpus):
    """The test part has a word that no text has, and the book has one that no speaker says."""
    os.remove("corpus/prosody.tsv")
    lexicon = Path("corpus/lexicon.txt")
    write(lexicon, lexicon.read_text() + "new uw1 iy0\naaa aa1 aa0 aa0\n")
    text = Path("corpus/test/text")
    write(text, text.read_text().replace("\n", " new\n", 1))
    write("book.txt", "Ai, ua iua. Aaa ai. Iua ua, ai.\n" * 5)
    small = ["DIMENSIONS=12", "COMPONENTS=10", "SAMPLING=3", "SYSTEMS=sat baseline prosody methods"]
    done = make("TEXT=book.txt", *small, recipe="librispeech")
    assert done.returncode == 0, done.stderr
    assert (
        max(results()[system, "word_error_rate"] for system in ("sat", "baseline", "prosody")) < 20
    )
    gain = [
        results()["prosody", f"fewer_errors_than_control{end}"] for end in ("_low", "", "_high")
    ]
    assert gain == sorted(gain)
    for method in ("durations", "factored", "allophones", "vphmm", "stress", "all", "no_vphmm"):
        assert (
            results()[method, "word_error_rate"] < 20 and (method, "fewer_errors_low") in results()
        )
    _, ((_, scores), *_) = json.loads(Path("work/methods/dev.lists").read_text().splitlines()[0])
    assert all(scores[second_pass] for second_pass in ("order0", "vphmm", "tagless", "allophones"))
    assert "\taccent\t" in Path("work/prosody/test.tsv").read_text()
    words = {line.split()[0] for line in Path("work/dict/words").read_text().splitlines()}
    assert "aaa" in words and "new" not in words
    assert len(Path("work/baseline/test.txt").read_text().splitlines()) == 10

    before = times()
    subprocess.run(["PLM", "--model", "work/lm/whole.lm", "-o", "ready.arpa"], check=True)
    done = make("LM=ready.arpa", "NJ=2", *small[:3], "sat", recipe="librispeech")
    assert done.returncode == 0, done.stderr
    changed = {path.parts[1:3] for path, time in times().items() if time != before.get(path)}
    assert ("sat", "test.txt") in changed and ("sat", "hmmdefs") not in changed
