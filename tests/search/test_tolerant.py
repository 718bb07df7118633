"""PVite --tolerant, on made-up frames whose words and times are known."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp

import prosodytk as ptk
from prosodytk.hmm.garbage import with_garbage_model
from prosodytk.hmm.packed import PackedModels
from tests.labelling.test_long_alignment import ALIGNER, PHONES, spoken, words
from tests.support.twins import random_frames, random_models, save, score_table, write

LINE = "PVite -a --tolerant -H m -i out.mlf dict list u.fea"
TEXT = words(12, 7)


@pytest.fixture(autouse=True)
def models():
    ptk.write_models("m", ALIGNER.packed.models.subset(PHONES)), write("list", "\n".join(PHONES))
    write("dict", "".join(f"{word} {' '.join(word)}\n" for word in TEXT))


def labels_of(tool, said, text, options=""):
    features, starts = spoken(*said)
    save("u.fea", features.frames), write("u.lab", "\n".join(text))
    warnings = tool(f"{LINE} {options}").err
    return ptk.read_transcripts("out.mlf")[0].labels, starts, warnings


def test_a_true_transcript_gets_its_times_and_pauses(tool):
    labels, starts, warnings = labels_of(tool, [0.2, TEXT[:2], 0.5, TEXT[2:4]], TEXT[:4], "-m")
    assert [own.name for own in labels] == ["sil", *"".join(TEXT[:2]), "sil", *"".join(TEXT[2:4])]
    assert [own.start / 1e7 for own in labels if own.above and own.name != "sil"] == starts
    assert all(a.end == b.start for a, b in pairwise(labels))
    assert "warning" not in warnings


def test_words_that_are_not_said_are_named_and_left_out(tool):
    said = TEXT[:4] + TEXT[7:]
    labels, starts, warnings = labels_of(tool, [0.2, said, 0.2], TEXT)
    assert [(own.name, own.start / 1e7) for own in labels] == list(zip(said, starts, strict=True))
    assert all(f"{word} is not said at 1.64 s" in warnings for word in TEXT[4:7])


@pytest.mark.parametrize("triphones", [False, True])
def test_speech_that_the_transcript_lacks_is_unknown(tool, triphones):
    if triphones:  # every one has a silence or a phone on each side, and is tied to its monophone
        names = (f"{a}-{b}+{c} {b}" for a in PHONES for b in PHONES[1:] for c in PHONES)
        write("list", "\n".join(["sil", *names]))
    write("contexts", "FORCECXTEXP = T\nALLOWXWRDEXP = T\n")
    text, options = TEXT[:4] + TEXT[8:], "-C contexts" if triphones else ""
    labels, starts, warnings = labels_of(tool, [TEXT], text, options)
    assert [own.name for own in labels] == [*TEXT[:4], "<unk>", *TEXT[8:]]
    assert [own.start / 1e7 for own in labels] == approx(starts[:5] + starts[8:], abs=0.04)
    assert "is not transcribed" in warnings


def test_the_library_keeps_every_word():
    aligner = ptk.TolerantAligner(ptk.read_models("m"), ptk.read_dictionary("dict"))
    found = aligner.align(ptk.Features(spoken(TEXT[:4] + TEXT[7:])[0].frames), TEXT)
    assert [word.text for word in found.words] == TEXT
    assert [word.text for word in found.words if not word.phones] == TEXT[4:7]


@pytest.mark.parametrize(
    ("options", "message"),
    [("--silence pause", "no model of silence"), ("-f", "--tolerant cannot be used with -f")],
)
def test_mistakes(tool, options, message):
    save("u.fea", spoken(TEXT)[0].frames), write("u.lab", TEXT[0])
    assert message in tool(f"{LINE} {options}", fails=True).err


def test_the_garbage_model_is_the_mean_of_the_states_less_a_handicap():
    models, frames = random_models(0, widths=(3,), stream_weights=False), random_frames(0, 5)
    table = np.array(list(score_table(models, frames).values()))
    packed = PackedModels(with_garbage_model(models, "any"))
    found = packed.score(frames, [packed.states[packed.models.hmm("any").states[0]]])
    assert found[:, 0] == approx(logsumexp(table, axis=0) - np.log(len(table)) - 0.5, abs=1e-4)
    assert "any" not in models.names
