"""The duration and pause models: against enumeration, and on speech with made-up lengths."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.prosody.timing.contexts import PAUSE_LIMITS, phone_contexts
from prosodytk.prosody.timing.pauses import HiddenMarks
from prosodytk.prosody.timing.words import END, TimedWord, from_alignments, from_lattice
from tests.support.twins import write

PROSE = "Yes, sir. No sir no. Yes, no sir. Sir no no. Yes, yes, no.\n" * 3 + "Well.\n"
MARKS = [], ["<comma>"], ["<stop>"]
PHONES = {"yes": ("y", "eh1"), "no": ("n", "ow1"), "sir": ("s", "er1")}


@pytest.fixture
def punctuated(tool):
    write("prose", PROSE)
    tool("PLM --order 3 --books prose --punctuation --max-words 5 --unk --compiled punctuated.lm")
    return ptk.read_language_model("punctuated.lm")


def test_the_hidden_marks_are_summed_as_by_enumeration(punctuated):
    table = np.random.default_rng(0).uniform(0.1, 1, (len(PAUSE_LIMITS), 3))
    sentence, rows = [("yes", 0.3), ("no", 0.0), ("owl", 0.08), ("sir", END)], (4, 0, 2)
    joint = {}
    for marks in itertools.product(range(3), repeat=3):
        first, second, third = (MARKS[mark] for mark in marks)
        words = ["yes", *first, "no", *second, "<unk>", *third, "sir"]
        joint[marks] = 10 ** punctuated.sentence_log10(words) * table[rows, marks].prod()
    hidden, total = HiddenMarks(punctuated), sum(joint.values())
    other = [("yes", 0.3), ("no", END)]  # which begins alike
    assert hidden.log_probabilities([other, sentence], table)[1] == pytest.approx(math.log(total))
    expected = [
        [sum(p for marks, p in joint.items() if marks[at] == mark) / total for mark in range(3)]
        for at in range(3)
    ]
    assert hidden.posteriors(sentence, table) == pytest.approx(np.array([*expected, [0, 0, 1]]))


def spoken(rng):
    """Labels in which the vowel before a pause is long, and "yes" is always followed by one."""
    now, lines, words = 0, [], rng.choice(list(PHONES), 5).tolist()
    for at, word in enumerate(words):
        pause = 30 * (word == "yes" or at == 4)
        lengths = rng.integers(5, 8), rng.integers(20, 24) if pause else rng.integers(6, 9), pause
        for phone, length, text in zip(
            (*PHONES[word], "sil"), lengths, (word, "", ""), strict=True
        ):
            if length:
                lines.append(f"{now}00000 {(now := now + length)}00000 {phone} {text}\n")
    return "".join(lines)


@pytest.fixture
def timing(tool, punctuated):
    rng = np.random.default_rng(0)
    write("ali.mlf", "#!MLF!#\n" + "".join(f'"*/u{n}.lab"\n{spoken(rng)}.\n' for n in range(60)))
    tool("PTiming --punctuated punctuated.lm -o timing ali.mlf")
    return ptk.read_timing("timing")


def test_lengthening_and_pauses_are_learned_and_no_length_is_given_away(timing):
    model = timing.durations

    def vowel(pause, length=0.1):
        words = [
            TimedWord("no", PHONES["no"], (0.06, length), pause, -1, 1),
            TimedWord("sir", PHONES["sir"], (0.06, 0.2), END, 0, -1),
        ]
        return np.exp(model.log_probabilities(phone_contexts(words, model.inventory)))[1]

    # Classes 3 to 5 are 60 to 80 ms, and class 13 is 200 to 230 ms.
    assert vowel(0)[3:6].sum() > 0.7 and vowel(0.3)[13] > 0.7
    assert vowel(0).sum() == pytest.approx(1) and np.array_equal(vowel(0, 0.3), vowel(0))
    none, comma, _ = timing.pauses.T
    assert none[0] > 0.9 and comma[4] > 0.8 and timing.pauses.sum(axis=0) == pytest.approx(1)


def rivals(name):
    """One says "no" and then pauses. In the other, "no" is drawn out into the next word."""
    links = [
        "S=0 E=1 W=no a=-11 d=:n,0.06:ow1,0.21:sil,0.3:",
        "S=0 E=2 W=no a=-10 d=:n,0.06:ow1,0.51:",
        "S=1 E=3 W=sir a=0 d=:s,0.06:er1,0.21:",
        "S=2 E=3 W=yes a=0 d=:y,0.06:eh1,0.21:",
    ]
    nodes = [f"I={n} t={t}" for n, t in enumerate((0, 0.57, 0.57, 0.84))]
    lines = ["N=4 L=4", *nodes, *(f"J={n} {link}" for n, link in enumerate(links))]
    return write(name, "\n".join(lines) + "\n")


def test_a_lattices_words_are_timed_as_its_paths_are():
    lattice = ptk.Lattice(ptk.read_slf(rivals("u.lat")))
    _, words = from_lattice(lattice, {"sil"})
    on_paths = from_alignments(lattice.paths(2), {"sil"})

    def summary(words):
        return sorted((w.text, *np.round([*w.lengths, w.pause], 4).tolist()) for w in words)

    assert summary(words) == summary(on_paths)
    assert summary(words)[:2] == [("no", 0.06, 0.21, 0.3), ("no", 0.06, 0.51, 0)]


def test_durations_overrule_a_close_call_without_the_audio(tool, timing):
    rivals("lattices/u.lat"), write("text", "u no sir\n")
    line = "PRerank --timing timing --punctuated punctuated.lm lattices"
    names = ("context", "histogram", "phones", "pauses")
    off = " ".join(f"--weight duration_{name}=0" for name in names) + " --weight pauses=0"
    tool(f"{line} {off} -o out.text")
    assert Path("out.text").read_text() == "u no yes\n"
    tool("PRerank --timing timing lattices -o out.text")
    assert Path("out.text").read_text() == "u no sir\n"

    held = "--weight duration_pauses=0 --weight punctuation=0 --weight pauses=0"
    tuned = tool(f"{line} {held} --tune text")
    assert "1 without the added scores, 0 with them" in tuned.err
    assert "--weight=duration_pauses=0" in tuned.out.split()
    tool(f"{line} {tuned.out} -o tuned.text")
    assert Path("tuned.text").read_text() == "u no sir\n"
    assert 'no score "length"' in tool(f"{line} --weight length=1", fails=True).err


def test_the_packaged_model_expects_a_long_vowel_before_a_pause():
    model = ptk.read_timing("english").durations

    def in_context(pause, length):
        words = [
            TimedWord("no", PHONES["no"], (0.06, length), pause, -1, 1),
            TimedWord("sir", PHONES["sir"], (0.1, 0.2), END, 0, -1),
        ]
        return model.scores(words)[0, 0]

    assert in_context(0.5, 0.3) > in_context(0, 0.3) and in_context(0.5, 0.07) < in_context(0, 0.07)


def test_a_language_model_of_paths_also_chooses_the_list(punctuated):
    """With a list of one, the lattice's own model has to stand in: -1 - 9 * 2 < -5 - 9 * 1."""
    links = "J=0 S=0 E=1 W=yes a=-1 l=-2\nJ=1 S=0 E=1 W=no a=-5 l=-1\n"
    lattice = ptk.Lattice(ptk.read_slf(write("u.lat", "N=2 L=2\nI=0 t=0\nI=1 t=1\n" + links)))
    rescorer = ptk.LatticeRescorer({"marks": ptk.PunctuationScore(punctuated)})
    for weight, word in ((8, "no"), (0, "yes")):
        (best,) = rescorer.rescore(lattice, None, {"language": 1, "marks": weight}, count=1)
        assert [own.text for own in best.utterance.words] == [word]
    assert best.total == pytest.approx(-3)


def test_what_has_no_phones_or_no_marks_is_refused(tool, examples):
    assert "no phones with times" in tool("PTiming -o out words.mlf", fails=True).err
    assert (
        "has no <comma>" in tool("PTiming --punctuated words.lm -o out words.mlf", fails=True).err
    )
    write("u.lat", "N=2 L=1\nI=0 t=0\nI=1 t=1\nJ=0 S=0 E=1 W=yes a=0\n")
    assert "no phones with times" in tool("PRerank --timing timing u.lat", fails=True).err
