"""The tools as a user meets them, on the small files of formats/examples."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import prosodytk
from prosodytk.cli import TOOLS
from tests.conftest import ROOT
from tests.support.twins import save, write

VITE = "PVite -H hmmdefs -l '*' -o S -i -"
pytestmark = pytest.mark.usefixtures("examples")


def labels(mlf):
    return mlf.splitlines()[2:-1]


@pytest.mark.parametrize("name", TOOLS)
def test_help_has_an_example_and_loads_no_numpy(name):
    script = f"import atexit, sys; from prosodytk.cli import {name} as main\n"
    script += "atexit.register(lambda: print('numpy' in sys.modules)); main()"
    said = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True
    ).stdout
    assert f"{name} " in said.partition("\nexample")[2] and said.endswith("False\n")


def test_bin_and_the_installed_names_are_the_tools():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert set(scripts) == set(os.listdir(ROOT / "bin")) == {*TOOLS, "prosodytk"}
    version = subprocess.run([ROOT / "bin/PVite", "-V"], capture_output=True, text=True).stdout
    assert version == f"PVite (prosodytk {prosodytk.__version__})\n"


def test_alignment(tool):
    said = tool(f"{VITE} -a -m -b '<s>' -I words.mlf -t 100 50 200 words.dict phones yes.fea").out
    assert labels(said) == ["0 200000 sil <s>", "200000 500000 y yes", "500000 600000 sil <s>"]


@pytest.mark.parametrize("style", ["", "-o N", "-o SW", "-o CT"])
def test_phones_are_written_alike_with_and_without_a_trace(tool, style):
    line = f"PVite -m -s 2 -p -3 {style} -H hmmdefs --lm words.arpa words.dict phones yes.fea -i"
    tool(f"{line} quiet"), tool(f"{line} traced -T 1")
    assert Path("quiet").read_text() == Path("traced").read_text()


def test_a_network_and_its_ngram_model_agree(tool):
    save("two.fea", [0, 4, 4, 4, -4, -4, 0])
    tool("PBuild -n words.arpa words.dict bigram.slf")
    for grammar in ("--lm words.arpa", "-w bigram.slf", "-w words.slf"):
        said = tool(f"{VITE} {grammar} -p -3 words.dict phones two.fea").out
        assert labels(said) == ["100000 400000 yes", "400000 600000 no"]


def test_a_network_cannot_lose_its_markers(tool):
    assert "lacks <s>" in tool("PBuild -n words.arpa -u <s> -z words.dict out", fails=True).err


def test_labels_go_beside_the_data_by_default(tool):
    said = tool("PVite -T 1 -H hmmdefs --lm words.arpa words.dict phones -S data.scp").out
    assert said.startswith("File: yes.fea\n<s> yes </s>  ==  [6 frames] ")
    assert Path("yes.rec").read_text().startswith("200000 500000 yes -")


def test_a_short_utterance_is_named_and_too_many_fail_the_batch(tool):
    save("no.fea", [0, 0])
    command = "PVite -a -b '<s>' -I words.mlf -H hmmdefs -i out words.dict phones yes.fea no.fea"
    assert "more than 10%" in tool(command + " --max-skipped 0.1", fails=True).err
    assert not Path("out").exists()
    said = tool(command).err
    assert "no.fea: it has 2 frames where 3 are needed" in said
    assert "1 of 2 utterances done, 1 skipped" in said


@pytest.mark.parametrize(
    ("files", "command", "parts"),
    [
        (
            {"words.dict": "yes oy\nno oy"},
            "-a -I words.mlf",
            ["words.dict:1: yes", '"oy" has no model in hmmdefs'],
        ),
        (
            {"words.dict": "YES y"},
            "-a -I words.mlf",
            ["words.mlf:2", '"yes" is not in the dictionary (it has "YES")'],
        ),
        ({"phones": "n\ny\nsil\noy"}, "-w words.slf", ['phones: "oy" has no model in hmmdefs']),
        ({}, "-a", ["yes.fea: no transcript yes.lab"]),
        ({}, "--lm words.slf", ["words.slf", "not an ARPA file"]),
        ({}, "-w words.arpa", ["words.arpa:1", "PBuild"]),
        ({}, "-w words.slf -C mfcc.cfg", ["yes.fea: USER features cannot be turned into MFCC"]),
        ({}, "-w words.slf absent.fea", ["absent.fea: no such file"]),
        ({}, "-w words.slf --stream-weights 1,2", ["2 stream weights for the 1"]),
        ({}, "-w words.slf -j 4", ["-j (incremental adaptation) is not supported"]),
        ({}, "-w words.slf -s fast", ['"fast" is not a number']),
        ({}, "-w words.slf -t 100 50", ["give BEAM [STEP LIMIT]"]),
        ({}, "-a --lm words.arpa", ["one of -a, -w and --lm"]),
    ],
)
def test_bad_input_gets_one_error_and_no_output(tool, files, command, parts):
    for name, text in files.items():
        write(name, text)
    said = tool(f"PVite -H hmmdefs -i out words.dict phones yes.fea {command}", fails=True).err
    assert said.count("PVite:") == 1 and all(part in said for part in parts), said
    assert not Path("out").exists()


def test_a_closed_pipe_is_quiet():
    save("long.fea", range(100_000))
    done = subprocess.run("PList long.fea | head -2", shell=True, capture_output=True, text=True)
    assert (done.stderr, done.stdout.split()[-2:]) == ("", ["0:", "0.000"])


def test_list(tool):
    said = tool("PList -h -r -s 2 -e 3 yes.fea").out
    assert "Sample Kind:   USER" in said and "Num Samples:   6" in said
    assert said.endswith("4.000000e+00\n5.000000e+00\n")


def test_label_editing(tool):
    write("edit", "EX\nIS sil sil\nRE j y\nTC\n"), write("one.lab", "0 600 yes\n")
    said = tool("PLEd -d words.dict -n list -i - edit one.lab").out
    assert labels(said) == ["0 0 sil", "0 600 sil-j+sil", "600 600 sil"]
    assert Path("list").read_text() == "sil\nsil-j+sil\n"
    assert (
        "edit:1: the command XY is not supported"
        in tool(f"PLEd {write('edit', 'XY x')} one.lab", fails=True).err
    )


def test_dictionary_merging(tool):
    (
        write("first", "b B IY1\na EY1\n"),
        write("second", "a AH0\nc S IY1\n"),
        write("wanted", "a\nc\nd\n"),
    )
    write("second.ded", "RP Z S\n"), write("global.ded", "RS cmu\nLP\nAS sp\n")
    said = tool("PDMan -w wanted - first second")
    assert said.out == "a ey sp\nc z iy sp\n" and "1 word in no source: d" in said.err
    assert tool("PDMan -m -w wanted - first second").out == "a ey sp\na ah sp\nc z iy sp\n"


def test_label_statistics(tool):
    write("list", "yes\nno\n"), write("a.lab", "0 100000 yes\n100000 400000 yes\n")
    said = tool("PLStats -c 1 -d list a.lab").out.split()
    assert said[3:5] == ["no", "0"] and said[-5:] == ["yes", "2", "20.0", "10.0", "30.0"]


def test_results_with_alternatives_case_and_contexts(tool):
    write("rec", '#!MLF!#\n"*/yes.rec"\nno\n///\na-YES+b\n.\n')
    for options, hits in (("-c -s", 0), ("-d 2 -c", 0), ("-d 2 -s", 0), ("-d 2 -c -s", 1)):
        assert f"[H={hits}, D=0" in tool(f"PResults {options} -I words.mlf phones rec").out


def test_results(tool):
    write("rec", '#!MLF!#\n"*/yes.rec"\nyes!\nno\n.\n')
    assert "[H=0, D=0, S=1, I=1, N=1]" in tool("PResults -I words.mlf phones rec").out
    said = tool("PResults --prosody -I words.mlf phones rec")
    assert "WORD: %Corr=100.00, Acc=0.00" in said.out and "1 reference with no result" in said.err
    assert "ACCENT ON CORRECT WORDS: %Corr=0.00" in said.out
    said = tool("PResults --prosody -e ??? no --tsv X -I words.mlf phones rec").out
    assert said.startswith("X\tword_accuracy\t100.00\n")
    assert (
        "[H=0, D=1, S=1, I=1, N=2]" in tool("PResults --count-missing -I words.mlf phones rec").out
    )


def test_the_examples_in_the_docs_run():
    def block(page, language):
        return (ROOT / "docs" / page).read_text().split(f"```{language}\n")[1].split("```")[0]

    def run(*command):
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    assert "[H=1, D=0, S=0, I=0, N=1]" in run(
        "bash", "-ec", block("tools.md", "sh").partition("\n")[2]
    )
    assert run(sys.executable, "-c", block("python.md", "python")).endswith("['yes']\n")
    assert run(sys.executable, "-c", block("rescoring.md", "python")).startswith("['yes'] {")
