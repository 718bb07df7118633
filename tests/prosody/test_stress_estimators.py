"""PStress from end to end, on made-up speech whose stressed vowels are high, loud and long."""

import csv
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.prosody.stress.neural_tree import class_shares, grow_neural_tree, self_organise
from tests.conftest import ROOT
from tests.egs.test_recipe import (
    corpus,  # noqa: F401
    times,
)
from tests.support.twins import save, write

LEXICON = {
    "la": "l a0",
    "sí": "s i1",
    "papa": "p a1 p a0",
    "papá": "p a0 p a1",
    "sábana": "s a1 b a0 n a0",
    "sabana": "s a0 b a1 n a0",
}
PATTERNS = dict(zip(LEXICON, ["L", "H", "HL", "LH", "HLL", "LHL"], strict=True))
# Another word with the same phones and another stress.
MISHEARD = {"papa": "papá", "papá": "papa", "sábana": "sabana", "sabana": "sábana"}


def mlf(utterances):
    """Each utterance is a list of (phone, frames, the word that starts there or "")."""
    text = "#!MLF!#\n"
    for name, phones in utterances.items():
        text, start = text + f'"*/{name}.lab"\n', 0
        for phone, count, word in phones:
            text += f"{start}00000 {start + count}00000 {phone} {word}\n"
            start += count
        text += ".\n"
    return text


@pytest.fixture
def speech():
    """Pitch tracks, which also serve as features. A word's first consonant is the louder.

    The first pass has the wrong stress wherever it can.
    """
    rng, aligned, said = np.random.default_rng(0), {}, {}
    write("lexicon", "".join(f"{word} {phones}\n" for word, phones in LEXICON.items()))
    for name in [*(f"train{k}" for k in range(40)), *(f"test{k}" for k in range(6))]:
        said[name] = rng.choice(list(LEXICON), 5).tolist()
        phones, frames = [("sil", 8, "<s>")], [(0, 2)] * 8
        for word in said[name]:
            for at, phone in enumerate(LEXICON[word].split()):
                consonant = 3, 0, 6 if at else 9
                count, *frame = {"1": (9, 150, 16), "0": (5, 110, 12)}.get(phone[-1], consonant)
                phones.append((phone.rstrip("01"), count, word * (at == 0)))
                frames += [frame] * count
        aligned[name], frames = [*phones, ("sil", 8, "</s>")], frames + [(0, 2)] * 8
        save(f"{name}.f0", np.array(frames) * rng.normal(1, 0.03, (len(frames), 2)))
    write("aligned.mlf", mlf(aligned))
    wrong = {k: [(p, n, MISHEARD.get(w, w)) for p, n, w in own] for k, own in aligned.items()}
    write("first.mlf", mlf(wrong))
    for part in ("train", "test"):
        write(f"{part}.scp", "".join(f"{name}.f0\n" for name in said if name.startswith(part)))
    write("utt2spk", "".join(f"{name} speaker\n" for name in said))
    return {name: [PATTERNS[w] for w in words] for name, words in said.items() if "test" in name}


def likeliest_patterns(path):
    structures = ptk.read_structures(path)
    assert all(
        sum(p.values()) == pytest.approx(1, abs=0.01) for s in structures.values() for p in s
    )
    return {name: [max(p, key=p.get) for p in own] for name, own in structures.items()}


def test_from_words_to_structures(tool):
    write("words", "el rápidamente\nzorro <s>\n")
    tool("PStress lexicon --z s -o lexicon words")
    assert "zorro s o1 rr o0\n" in Path("lexicon").read_text()
    assert tool("PStress patterns --lexicon lexicon").out.splitlines() == [
        "el L",
        "rápidamente H L L H L",
        "zorro H L",
    ]
    tool("PStress patterns --lexicon lexicon -o patterns")
    write("words.mlf", '#!MLF!#\n"*/u.lab"\n<s>\nel\nzorro\nel\nzorro\n.\n')
    tool("PStress reference --patterns patterns -o true words.mlf")
    assert Path("true").read_text() == "#!STRESS 1\nu L HL L HL\n"
    write("guess", "#!STRESS 1\nu L HL=0.2,LH=0.8 L HL H\n")  # one substituted and one inserted
    assert tool("PStress score --stress true guess").out == "pattern_accuracy\t50.00\n"


def test_english_patterns_have_only_primary_stress_outside_function_words():
    lexicon = ptk.english_lexicon(["understand", "into", "cat", "record"])
    patterns = {word: set(own) for word, own in ptk.stress_patterns(lexicon).items()}
    assert patterns == {"understand": {"LLH"}, "into": {"LL"}, "cat": {"H"}, "record": {"HL", "LH"}}


def test_tables_by_hand(tool, speech):
    vowels = {  # the frames, F0 and energy of each
        "papa": [(9, 150, 16), (5, 110, 12)],  # after a pause; every maximum is stressed
        "la": [(5, 110, 12)],
        "papá": [(5, 150, 16), (9, 110, 12)],  # the longest and the lowest
        "sábana": [(5, 120, 16), (5, 150, 12), (5, 110, 12)],  # the loudest; a tie in duration
        "sí": [(9, 150, 16)],
    }
    phones, frames = [], []
    for word, own in vowels.items():
        values = iter(own)
        for at, phone in enumerate(LEXICON[word].split()):
            count, *frame = next(values) if phone[-1].isdigit() else (3, 300, 20)
            phones.append((phone.rstrip("01"), count, word * (at == 0)))
            frames += [frame] * count
    write("u.mlf", mlf({"u": phones}))
    save("u.f0", frames)
    lines = tool("PStress tables --lexicon lexicon -I u.mlf u.f0").out.splitlines()[1:]
    rows = {(t, row): list(map(float, figures)) for t, row, *figures in map(str.split, lines)}
    assert {key: figures for key, figures in rows.items() if any(figures)} == {
        ("I", "words"): [3, 2],
        ("I", "begins_H"): [2, 1],
        ("I", "begins_LH"): [1, 1],
        ("I", "ends_H"): [1, 1],
        ("I", "ends_HL"): [1, 0],
        ("I", "ends_HLL"): [1, 1],
        ("II", "max_energy+max_f0+max_duration"): [33.33, 0],
        ("II", "max_duration"): [33.33, 50],
        ("II", "max_energy"): [33.33, 50],
        ("III", "max_energy+max_duration"): [33.33, 0],
        ("III", "min_f0+max_duration"): [33.33, 50],
        ("III", "max_energy"): [33.33, 50],
        ("each", "max_energy"): [66.67, 50],
        ("each", "min_energy"): [33.33, 50],
        ("each", "max_f0"): [33.33, 0],
        ("each", "min_f0"): [33.33, 50],
        ("each", "max_duration"): [66.67, 50],
    }


TRAIN_HMM = "train-hmm --lexicon lexicon -I aligned.mlf -S train.scp -o hl --lm hl.arpa"
TRAIN_NTN = "train-ntn --lexicon lexicon -I aligned.mlf -S train.scp --utt2spk utt2spk -o ntn"
NTN = "ntn --ntn ntn --lexicon lexicon -I first.mlf -S test.scp --utt2spk utt2spk -o found"


HMM = "hmm -H hl --lm hl.arpa -s 1 -S test.scp -o found"


def test_h_and_l_models_hear_the_syllables(tool, speech):
    tool(f"PStress {TRAIN_HMM} --states 3 --mixtures 2")
    tool(f"PStress {HMM}")
    found = likeliest_patterns("found")
    assert ptk.count_errors(("".join(speech[k]), "".join(found[k])) for k in speech).accuracy > 95


def test_models_by_place_hear_the_words_too(tool, speech):
    tool(f"PStress {TRAIN_HMM} --states 3 --mixtures 1 --by-place")
    for first_pass in ("", "-I first.mlf"):
        tool(f"PStress {HMM} {first_pass}")
        assert likeliest_patterns("found") == speech

    # A first pass that hears one word over the whole of the speech gets each pattern's share of it.
    frames = [sum(12 if letter == "H" else 8 for letter in word) for word in speech["test0"]]
    write("one.mlf", mlf({"test0": [("sil", 8, "<s>"), ("a", sum(frames), "la")]}))
    tool("PStress hmm -H hl --lm hl.arpa -s 1 -I one.mlf -o found test0.f0")
    shares = Counter()
    for pattern, count in zip(speech["test0"], frames, strict=True):
        shares[pattern] += count / sum(frames)
    assert ptk.read_structures("found")["test0"] == [pytest.approx(shares, abs=0.02)]


def test_an_utterance_too_short_for_the_hmms_gets_no_structure(tool, speech):
    tool(f"PStress {TRAIN_HMM} --states 3 --mixtures 1")
    save("short.f0", [(0, 2)])
    said = tool("PStress hmm -H hl --lm hl.arpa -o found short.f0 test0.f0 test1.f0").err
    found = ptk.read_structures("found")
    assert "short" in said and found["short"] == [] and found["test0"]


@pytest.mark.parametrize("options", ["", "--cues duration --trees 3"])
def test_the_trees_take_only_times_from_the_first_pass(tool, speech, options):
    tool(f"PStress {TRAIN_NTN} {options}")
    tool(f"PStress {NTN}")
    assert likeliest_patterns("found") == speech


def test_a_word_longer_than_any_in_training_keeps_its_pattern(tool, speech, examples):
    tool(f"PStress {NTN.replace('--ntn ntn', '--ntn stress.ntn')}")
    wrong = {PATTERNS[a]: PATTERNS[b] for a, b in MISHEARD.items()}
    for name, found in ptk.read_structures("found").items():
        for true, position in zip(speech[name], found, strict=True):
            assert position == {wrong[true]: 1} if len(true) > 1 else set(position) == {"H", "L"}


def test_a_map_finds_four_clusters_and_a_tree_what_one_map_cannot():
    rng, corners = np.random.default_rng(0), [[-1, -1], [-1, 1], [1, -1], [1, 1]]
    cells = self_organise(np.repeat(corners, 50, axis=0) + rng.normal(0, 0.1, (200, 2)), rng)
    assert sorted(cells.round().tolist()) == corners
    points = rng.uniform(0, 4, (4000, 2))
    squares = points.astype(int).sum(axis=1) % 2  # a chessboard
    tree = grow_neural_tree(points[:3000], squares[:3000], np.array([0.5, 0.5]), rng)
    assert np.mean(class_shares(tree, points[3000:], 2).argmax(axis=1) == squares[3000:]) > 0.8


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hmm -S test.scp", "hmm needs -H"),
        (f"{TRAIN_NTN} --states 3", "train-ntn takes no --states"),
        (f"{TRAIN_NTN} --cues loudness", "Choose among energy, pitch, duration"),
        (f"{TRAIN_NTN} --lexicon plain", "plain: no vowel of the lexicon has a stress digit"),
        (f"{TRAIN_NTN} --lexicon few", 'does not have "sí"'),
        (f"{TRAIN_HMM} --lexicon flat", "no example of H"),
        (f"{NTN} --ntn lexicon", "not a file of neural trees"),
        ("tables --lexicon lexicon -I aligned.mlf test0=short.f0", "the labels end at 1.16 s"),
        ("tables --lexicon lexicon -I words.mlf test0.f0", "no phone times"),
        ("hmm -H hmmdefs --lm words.arpa test0.f0", "is not a stress pattern"),
        ("lexicon utt2spk", "not spelled in Spanish letters"),
        ("lexicon empty", "no words in empty"),
    ],
)
def test_mistakes(tool, speech, examples, line, message):
    write("empty", "")
    write("plain", "la l a\n")
    write("few", "la l a0\n")
    write("flat", Path("lexicon").read_text().replace("1", "0"))
    write("words.mlf", '#!MLF!#\n"*/test0.lab"\npapa\n.\n')
    save("short.f0", [(100, 9)] * 3)
    assert message in tool(f"PStress {line}", fails=True).err
    assert not any(map(Path.exists, map(Path, ["ntn", "hl", "hl.arpa", "found"])))


def test_recipe(corpus, monkeypatch):  # noqa: F811
    monkeypatch.setenv("PWD", str(Path.cwd()))
    paths = [f"CORPUS={Path.cwd() / 'corpus'}", f"WORK={Path.cwd() / 'work'}", "LANGUAGE=en"]
    command = [
        "make",
        "-j2",
        "-C",
        ROOT / "egs/stress",
        *paths,
        "MIXTURES=1",
        "PASSES=2",
        "TREES=1",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with open("work/results.tsv") as file:
        results = {(s, m): float(v) for s, m, v in list(csv.reader(file, delimiter="\t"))[1:]}
    for system in ("reference", "hmm", "ntn", "soft", "theoretical"):
        assert results[system, "word_error_rate"] < 10 and 0 < results[system, "p_value"] <= 1
        assert results[system, "pattern_accuracy"] > 50
    assert results["theoretical", "pattern_accuracy"] == 100 and "ceiling" in done.stdout
    assert "max_energy+max_f0+max_duration" in Path("work/tables.tsv").read_text()
    before = times()
    assert subprocess.run(command, capture_output=True).returncode == 0 and times() == before
