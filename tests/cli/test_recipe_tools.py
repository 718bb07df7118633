"""What recipes ask of the tools: tuning the search, speakers' normalisation, trees and lists."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from tests.egs.test_recipe import corpus  # noqa: F401
from tests.support.twins import save, write

MODEL = "<BeginHMM> <NumStates> 3 <State> 2 {} <TransP> 3 0 1 0 0 0.5 0.5 0 0 0 <EndHMM>\n"


@pytest.fixture
def noisy(tool):
    """Words of ten frames, which a search with no word penalty breaks into pieces.

    The second stream is noise that the models take for evidence.
    """
    rng, streams = np.random.default_rng(0), "<Stream> {} <Mean> 1 {} <Variance> 1 1"
    states = {n: f"{streams.format(1, m)} {streams.format(2, m)}" for n, m in (("a", -1), ("b", 1))}
    text = "".join(f"~h {name} {MODEL.format(state)}" for name, state in states.items())
    write("m", "~o <StreamInfo> 2 1 1 <VecSize> 2 <USER>\n" + text)
    write("list", "a\nb\n"), write("dict", "A a\nB b\n"), write("words", "A\nB\n")
    means = np.repeat([-1, 1, -1, 1], 10)
    files = [
        save(f"u{n}.fea", np.c_[rng.normal(means, 1), rng.normal(0, 2, 40)]) for n in range(12)
    ]
    write("scp", "\n".join(files)), write("text", "".join(f"u{n} A B A B\n" for n in range(12)))
    tool("PBuild words net"), tool("PConvert text words.mlf")
    return "PVite -w net -H m -S scp dict list"


def accuracy(tool, line):
    tool(f"{line} -i out.mlf")
    rows = tool("PResults --tsv own -I words.mlf list out.mlf").out.splitlines()
    return next(float(row.split()[2]) for row in rows if "word_accuracy" in row)


def test_tuning_finds_the_penalty_and_turns_a_useless_stream_down(tool, noisy):
    options = tool(f"{noisy} --tune text").out
    assert options == tool(f"{noisy} --tune words.mlf --jobs 1").out
    assert float(options.split(",")[-1]) < 0.5
    assert accuracy(tool, noisy) < 0 and accuracy(tool, f"{noisy} {options}") > 90


def test_tuning_keeps_given_stream_weights_and_passes_the_beams_on(tool, noisy):
    options = tool(f"{noisy} --tune text --stream-weights 1,0 -t 20 -u 50 --widen 2").out.split()
    given = dict(zip(options[::2], options[1::2], strict=True))
    assert (given["--stream-weights"], given["-u"]) == ("1,0", "100")
    assert float(given["-t"]) == approx(40 * max(float(given["-s"]), 1), rel=1e-4)
    assert "--tune cannot be used with -i" in tool(f"{noisy} --tune text -i out", fails=True).err


def test_weights_that_fail_in_the_search_are_not_printed(tool, noisy, monkeypatch):
    def misled(rescorer, held_out, start, **_):
        return ptk.Tuning(start | {"words": 1e4}, 0, 1)

    monkeypatch.setattr("prosodytk.cli.common.first_pass_tuning.tune_weights", misled)
    line = f"{noisy} --stream-weights 1,0 -p -20"
    assert accuracy(tool, line) > accuracy(tool, f"{line} -p 2000")
    assert " -p -20 " in tool(f"{line} --tune text").out


def test_each_speaker_gets_the_same_mean_and_variance(tool):
    (
        save("a1.fea", [1, 3]),
        save("a2.fea", [5, 7]),
        save("b.fea", [10, 30]),
        save("like.fea", [0, 4]),
    )
    write("utt2spk", "a1 a\na2 a\nb b\n"), write("like", "like.fea\n")
    line = "PCopy --utt2spk utt2spk a1.fea o/a1 a2.fea o/a2 b.fea o/b"
    z_scores = [-3 / 5**0.5, -1 / 5**0.5, 1 / 5**0.5, 3 / 5**0.5, -1, 1]
    for options, mean, deviation in (("", 0, 1), ("--like like", 2, 2)):
        tool(f"{line} {options}")
        found = np.concatenate(
            [ptk.read_features(f"o/{name}").frames for name in ("a1", "a2", "b")]
        )
        assert found[:, 0] == approx(mean + deviation * np.array(z_scores), abs=1e-5)
    assert "no speaker for like" in tool(f"{line} like.fea o/c", fails=True).err
    assert "normalises whole files" in tool(f"{line} -s 100000", fails=True).err


def test_the_scripts_of_triphones(tool):
    write("phones", "a\nsil\nsp\n")
    assert tool("PTrees list phones cross-word").out.split()[2:] == [
        "a-a+a",
        "a-a+sil",
        "sil-a+a",
        "sil-a+sil",
    ]
    assert tool("PTrees list phones word-internal").out.split() == [
        "sil",
        "sp",
        "a-a+a",
        "a-a",
        "a+a",
        "a",
    ]
    items = '("a","*-a+*","a+*","*-a")'
    assert (
        tool("PTrees tie phones 350").out.splitlines()[2] == f'TB 350 "a_4_" {{{items}.state[4]}}'
    )
    assert tool("PTrees clone phones all").out.splitlines()[1:] == [
        'CL "all"',
        f'TI "T_a" {{{items}.transP}}',
    ]
    assert "is not a gain" in tool("PTrees tie phones much", fails=True).err


def test_a_corpus_folder_as_lists_and_as_objects(tool, corpus):  # noqa: F811
    tool("PCorpus --lists lists corpus")
    test = ptk.read_corpus("corpus").parts["test"]
    assert ptk.read_script("lists/test.spectra.scp") == [f"spectra/test{n}.mfc" for n in range(10)]
    spoken = {
        own.name: [w.text for w in own.words] for own in ptk.read_utterances("lists/words.mlf")
    }
    lines = [line.split() for line in Path("corpus/test/text").read_text().splitlines()]
    assert [[own.name, *spoken[own.name]] for own in test] == lines
    listed = ptk.load_features(ptk.read_script("lists/test.audio.scp")[3])
    assert test[3].load(8000).samples == approx(listed.frames[:, 0])
