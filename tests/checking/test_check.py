"""PCheck, and the faults in text files that users report most."""

import gzip
import os
from pathlib import Path

import pytest

from prosodytk.checking.files import check_files
from tests.support.twins import write

RECOGNISER = "hmmdefs phones words.dict words.mlf words.arpa words.slf words.gram yes.fea"
FOLDERS = {
    "ark": "kaldi-archive kaldi-script kaldi-matrix",
    "htkfeat": "features audio config",
    "kaldi_data": "kaldi-map kaldi-segments kaldi-recordings kaldi-script",
    "kaldi_gmm": "kaldi-model kaldi-matrix kaldi-symbols kaldi-tree kaldi-archive kaldi-topology",
    "kaldi_lattice": "kaldi-lattices",
    "dict": "dictionary",
    "mlf": "mlf labels",
    "mmf": "mmf list trees",
    "scp": "file-list",
    **{
        name: name
        for name in ("arpa", "config", "ctm", "grammar", "hed", "led", "slf", "textgrid", "xwaves")
    },
}


def test_every_example_is_recognised_and_sound(tool, examples):
    assert len(tool("PCheck --alone " + " ".join(os.listdir())).out.splitlines()) == len(
        os.listdir()
    )
    assert not tool(f"PCheck {RECOGNISER}").err
    assert tool("PCheck words.dict words.arpa yes.fea").out.splitlines() == [
        "words.dict: dictionary, 4 words, 5 pronunciations",
        "words.arpa: arpa, 4 1-grams, 2 2-grams",
        "yes.fea: features, 6 frames, 1 value of USER",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_content_alone_tells_the_format(examples, encoding):
    names = [*RECOGNISER.split()[:-1], "mfcc.cfg", "split.hed", "data.scp", "prosody.tsv"]
    for k, name in enumerate(names):
        write(f"{k}", gzip.compress(Path(name).read_text().replace("\n", "\r\n").encode(encoding)))
    resaved, named = (
        check_files(x, together=False)[0] for x in (map(str, range(len(names))), names)
    )
    assert [file[1:] for file in resaved] == [file[1:] for file in named]


@pytest.mark.parametrize("folder", FOLDERS)
def test_other_peoples_files(shared, folder):
    paths = [p for p in (shared / "samples" / folder).rglob("*") if p.is_file()]
    found, _ = check_files([p for p in paths if p.suffix != ".json"], together=False)
    assert {file.format for file in found} == set(FOLDERS[folder].split())
    faults = [problem for file in found if file.fault for problem in file.fault.problems]
    assert all(problem.endswith("which is absent") for problem in faults)


@pytest.mark.parametrize(
    ("name", "addition", "message"),
    [
        ("words.dict", "moy y oy\n", "oy"),
        ("phones", "oy\n", 'phones: "oy" has no model'),
        ("words.mlf", '"*/x.lab"\nyes\nYES\n.\n', 'words.mlf:8: "YES" is not in the dictionary'),
        ("more.mlf", '#!MLF!#\n"*/x.lab"\nsil\ny\noy\n.\n', '"oy" is not in the models'),
        ("wordlist", "yes\nno\nmaybe\n", 'wordlist: "maybe" is not in the dictionary'),
        ("more.gram", "(yes | maybe)", 'more.gram: "maybe" is not in the dictionary'),
    ],
)
def test_files_that_do_not_fit_each_other(tool, examples, name, addition, message):
    with open(name, "a") as file:
        file.write(addition)
    line = "PCheck " + " ".join(dict.fromkeys([*RECOGNISER.split(), name]))
    said = tool(line, fails=True).err
    assert message in said and said.endswith("PCheck: 1 fault found\n")
    assert not tool(line + " --alone").err


def test_models_may_use_the_macros_of_an_earlier_file(tool, examples):
    macros, mark, rest = Path("hmmdefs").read_text().partition("~h")
    write("macros", macros), write("hmmdefs", mark + rest)
    for names in (f"macros {RECOGNISER}", f"{RECOGNISER} macros"):
        assert "hmmdefs: mmf, 3 models" in tool(f"PCheck {names}").out
    assert tool(f"PCheck {RECOGNISER}", fails=True).err.endswith("1 fault found\n")


def test_all_faults_are_reported_at_once(tool):
    write("a.dict", "A [x a\nB b\nC 1.5 c\n"), write("a.cfg", "x\nA = 1\ny\n"), write("empty", "")
    write("a.mlf", '#!MLF!#\n"a.lab"\n5 4 a\n.\n"b.lab"\n0.5 1.5 b\n')
    write("prose", "Nothing here resembles pronunciations\n")
    said = tool("PCheck a.dict a.cfg a.mlf empty gone prose 'true |'", fails=True)
    for place in (
        "a.dict:1",
        "a.dict:3",
        "a.cfg:1",
        "a.cfg:3",
        "a.mlf:3",
        "a.mlf:6",
        "gone: no such",
    ):
        assert place in said.err
    assert said.out.count("faulty") == 7 and "11 faults" in said.err
    assert tool("PCheck --format text prose").out == "prose: text, 1 sentence\n"
    assert "kaldi-lattices" in tool("PCheck --format other prose", fails=True).err


def test_old_edit_commands_and_a_grammar_without_variables(tool):
    write("a.led", "R x y\nT\n"), write("loop", "(a\n<<\nb|\nc\n>>\n)\n")
    assert tool("PCheck a.led loop").out.startswith("a.led: led, 2 commands\nloop: grammar")


def test_a_long_list_of_faults_is_given_whole(tool):
    write("a.scp", "".join(f"gone/{n}.mfc\n" for n in range(50)))
    assert tool("PCheck a.scp", fails=True).err.count("which is absent") == 50


def test_a_data_folder_is_checked_without_running_its_commands(tool):
    write("d/wav.scp", "r touch made |\n"), write("d/segments", "a r 0 1\nb r 1 2\n")
    assert tool("PCheck --allow-pipes d").out == "d: data-folder, 2 utterances\n"
    write("d/text", "a one\nc two\n"), write("d/segments", "a r 0 1\nb s 1 2\n")
    said = tool("PCheck d", fails=True).err
    for part in ("s has no line in wav.scp", "b has no line in text", "c has no line in segments"):
        assert part in said
    assert "not a data folder" in tool("PCheck .", fails=True).err and os.listdir() == ["d"]


def test_kaldis_options_are_no_configuration(tool):
    write("mfcc.conf", "# ours\n--use-energy=false # why\n--num-ceps=13\n")
    assert tool("PCheck mfcc.conf").out == "mfcc.conf: kaldi-options, 2 options\n"
