"""What was written for HTK runs unchanged: its tutorial, its names, and other people's files."""

import gzip
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from prosodytk import read_dictionary, read_features, read_models, read_slf, read_transcripts
from prosodytk.cli.common.variables import load_config
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.filters import use_filters
from prosodytk.io.lists import read_model_list
from tests.support.twins import write


@pytest.fixture(autouse=True)
def no_filters_afterwards():
    """A tool's filters last as long as its process, which here is that of all the tests."""
    yield
    use_filters([])


def models(number):
    return f"-H hmm{number}/macros -H hmm{number}/hmmdefs"


def prepare_tutorial(inputs):
    for name in ("in", "train.scp", "test.scp", "proto", "sil.hed"):
        Path(name).symlink_to(inputs if name == "in" else inputs / name)
    for name, source in (("words.mlf", "train.words.mlf"), ("testref.mlf", "test.words.mlf")):
        Path(name).symlink_to(inputs / source)
    for number in range(10):
        os.mkdir(f"hmm{number}")
    entries = [x for x in Path("in/dict").read_text().splitlines() if x[0] != "!"]
    words = sorted({entry.split()[0] for entry in entries})
    write("beep", "".join(entry.removesuffix(" sp") + "\n" for entry in entries))
    write("names", "SENT-END [] sil\nSENT-START [] sil\nsilence sil\n")
    write("wlist", "\n".join(sorted([*words, "SENT-END", "SENT-START", "silence"])) + "\n")
    write("gram", f"$word = {' | '.join(words)};\n( SENT-START <$word> SENT-END )\n")
    write("global.ded", "AS sp\nRS cmu\nMP sil sil sp\n")
    write("mkphones0.led", "EX\nIS sil sil\nDE sp\n"), write("mktri.led", "WB sp\nWB sil\nTC\n")
    write("codetr.scp", "in/wav/a.wav a.mfc\n"), write("config", "TARGETKIND = MFCC_0_D_A_Z\n")


def tutorial(run):
    """The recipe of the HTK Book's third chapter, with fewer passes. Returns the score."""

    def train(number, labels, names, options=""):
        files = f"-I {labels} {models(number - 1)} -M hmm{number} {names}"
        run(f"ERest {options} -C config -S train.scp {files}")

    run("Parse gram wdnet")
    run("DMan -m -w wlist -n monophones1 -l dlog dict beep names")
    run("LEd -l * -d dict -i phones0.mlf mkphones0.led words.mlf")
    run("Copy -T 1 -C in/mfcc.cfg -S codetr.scp")
    run("CompV -C config -f 0.01 -m -S train.scp -M hmm0 proto")
    options, body = Path("hmm0/proto").read_text().split('~h "proto"')
    phones = [phone for phone in Path("monophones1").read_text().split() if phone != "sp"]
    write("monophones0", "\n".join(phones) + "\n")
    write("hmm0/macros", options + Path("hmm0/vFloors").read_text())
    write("hmm0/hmmdefs", "".join(f'~h "{phone}"{body}' for phone in phones))
    # The two prune differently, so only this pass has the tutorial's beam.
    train(1, "phones0.mlf", "monophones0", "-t 250.0 150.0 1000.0")
    train(2, "phones0.mlf", "monophones0")
    state = re.search(r'(?s)~h "sil".*?<STATE> 3(.*?)<STATE>', Path("hmm2/hmmdefs").read_text())[1]
    with open("hmm2/hmmdefs", "a") as file:
        file.write(f'~h "sp" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 {state}')
        file.write("<TRANSP> 3 0 1 0 0 0.9 0.1 0 0 0 <ENDHMM>\n")
    run(f"HEd {models(2)} -M hmm3 sil.hed monophones1")
    train(4, "phones0.mlf", "monophones1")
    run(
        f"Vite -l * -o SWT -b silence -C config -a {models(4)} -i aligned.mlf -m -t 250.0 -y lab "
        "-I words.mlf -S train.scp dict monophones1"
    )
    train(5, "aligned.mlf", "monophones1")
    run("LEd -n triphones1 -l * -i wintri.mlf mktri.led aligned.mlf")
    write("mktri.hed", Path("in/mktri.hed").read_text().replace("in/tri1", "triphones1"))
    run(f"HEd -B {models(5)} -M hmm6 mktri.hed monophones1")
    train(7, "wintri.mlf", "triphones1", "-B -s stats")
    write("global.ded", "TC\n")
    run("DMan -b sp -n fulllist -g global.ded -l flog beep-tri dict")
    # HDMan leaves some words of one phone out of its list, so its users add the trained models.
    listed = {name for file in ("fulllist", "triphones1") for name in read_model_list(file)}
    write("fulllist", "\n".join(sorted(listed)) + "\n")
    script = Path("in/tree.hed").read_text().replace("in/tri.", "")
    write("tree.hed", "TR 0\n" + re.sub("(in|out)/", "", script))
    run(f"HEd -B {models(7)} -M hmm8 tree.hed triphones1")
    train(9, "wintri.mlf", "tiedlist", "-B")
    return recognise(run)


def recognise(run):
    files = f"{models(9)} -S test.scp -l * -i recout.mlf -w wdnet"
    run(f"Vite -C config {files} -p 0.0 -s 5.0 dict tiedlist")
    same = "-e ??? SENT-START -e ??? SENT-END -e O OH"  # the last two sound the same
    return re.search("WORD: .*", run(f"Results {same} -I testref.mlf tiedlist recout.mlf"))[0]


def test_the_tutorial_beside_htk(tool, htk, shared, monkeypatch, tmp_path):
    runs, scores = {"ours": lambda x: tool("P" + x).out, "theirs": lambda x: htk("H" + x)}, {}
    for folder, run in runs.items():
        (tmp_path / folder).mkdir()
        monkeypatch.chdir(tmp_path / folder)
        prepare_tutorial(shared / "reference/htk/in")
        scores[folder] = tutorial(run)
    assert len(tool("PSGen -l -n 200 wdnet dict").out.splitlines()) == 200
    monkeypatch.chdir(tmp_path)

    def same(name, read):
        return read(f"ours/{name}") == read(f"theirs/{name}")

    def labels(path):
        return [[label[:3] for label in t.labels] for t in read_transcripts(path)]

    assert all(same(name, read_dictionary) for name in ("dict", "beep-tri"))
    assert all(same(name, read_model_list) for name in ("monophones1", "triphones1", "fulllist"))
    assert all(same(f"{name}.mlf", labels) for name in ("phones0", "aligned", "wintri"))
    # Rounding grows from pass to pass on so little data, so one pass is compared from one start.
    monkeypatch.chdir("theirs")
    tool(f"PERest -C config -S train.scp -I aligned.mlf {models(4)} -M again monophones1")
    ours, theirs = (
        PackedModels(read_models([f"{folder}/macros", f"{folder}/hmmdefs"], "monophones1"))
        for folder in ("again", "hmm5")
    )
    assert ours.means == approx(theirs.means, abs=0.02)
    # Each decodes with the other's binary models, network and dictionary.
    for folder, other in (("ours", "theirs"), ("theirs", "ours")):
        monkeypatch.chdir(tmp_path / folder)
        times = [[label[1:] for label in sentence] for sentence in labels("recout.mlf")]
        assert recognise(runs[other]) == scores[folder]
        assert times == [[label[1:] for label in sentence] for sentence in labels("recout.mlf")]


@pytest.fixture
def link():
    def run(folder):
        command = [sys.executable, "-m", "prosodytk", "link-htk", folder]
        return subprocess.run(command, capture_output=True, text=True)

    return run


def test_scripts_find_the_tools_under_htks_names(link, examples):
    assert link("my tools").returncode == link("my tools").returncode == 0
    script = "HVite --lm words.arpa -H hmmdefs -i - words.dict phones yes.fea"
    script += " | HResults -I words.mlf phones -"
    path = os.path.abspath("my tools") + os.pathsep + os.defpath
    done = subprocess.run(script, shell=True, env=os.environ | {"PATH": path}, capture_output=True)
    assert b"Acc=100.00" in done.stdout, done.stderr


def test_linking_spares_an_installed_htk(link):
    write("bin/HVite", "the real one")
    assert "bin/HVite exists" in link("bin").stderr
    assert os.listdir("bin") == ["HVite"] and Path("bin/HVite").read_text() == "the real one"


@pytest.mark.parametrize(
    "name", ["hlrescore.cfg", "idiap_plp.cfg", "p2fa_plp_crlf", "pyhtk_nohead.conf"]
)
def test_other_peoples_configurations(tool, shared, name):
    kind = re.search(r"TARGETKIND\s*=\s*(\w+)|$", (shared / "samples/config" / name).read_text())[1]
    said = tool(f"PCopy -C {shared}/samples/config/{name} {shared}/reference/htk/in/wav/a.wav out")
    assert not said.err
    assert set(str(read_features("out").kind.without("CK")).split("_")) == set(
        (kind or "WAVEFORM").split("_")
    )


def test_the_prosodylab_model_aligns_librispeech(tool, shared, request):
    import soundfile

    soundfile.write("a.wav", *soundfile.read(shared / "data/librispeech/flac/121-121726-0013.flac"))
    write(
        "dict",
        "TIED T AY1 D sp\nTO T UW1 sp\nTO T AH0 sp\nA AH0 sp\nWOMAN W UH1 M AH0 N\nsil sil\n",
    )
    write("a.lab", "TIED\nTO\nA\nWOMAN\n")
    write("cfg", "SOURCEFORMAT=WAV\nTARGETKIND=MFCC_D_A_0\nTARGETRATE=100000\nWINDOWSIZE=250000\n")
    shutil.copytree(shared / "samples/mmf/prosodylab", "hmm0")
    write("phones", "\n".join(re.findall('~h "(.*)"', Path("hmm0/hmmdefs").read_text())) + "\n")
    line = f"Vite -a -m -b sil -C cfg {models(0)} -y OUT dict phones a.wav"
    tool("P" + line.replace("OUT", "ours"))
    ours = read_transcripts("a.ours")[0].labels
    assert [x.above[0][0] for x in ours if x.above] == ["sil", "TIED", "TO", "A", "WOMAN", "sil"]
    vowel = next(label for label in ours if label.name == "AY1")
    assert 0.1 < (vowel.end - vowel.start) / 1e7 < 0.4
    request.getfixturevalue("htk")("H" + line.replace("OUT", "theirs"))
    assert [x[:3] for x in ours] == [x[:3] for x in read_transcripts("a.theirs")[0].labels]


def test_included_files_and_the_order_of_settings():
    write("conf/a", '#include "b"\nNUMCHANS = 1\nNUMCEPS = 2\nHVITE: CEPLIFTER = 3\n')
    write("conf/b", "HPARM: NUMCHANS = 4\nNUMCEPS = 5\nHWAVE: SOURCEFORMAT = NIST\n")
    settings = load_config("PCopy", ["conf/a"], "WAV").settings
    expected = {"NUMCHANS": "4", "NUMCEPS": "2", "SOURCEFORMAT": "WAV"}
    assert {name: setting.value for name, setting in settings.items()} == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('#include "cfg"', "cfg:1: cfg includes itself"),
        ("#include gone", "cfg:1: no file gone"),
        ("V1COMPAT = T\nVQTABLE = x", "V1COMPAT = T is not supported\n  cfg:2: VQTABLE"),
        ("HDICTOFILTER = 'sort > $'", "HDICTOFILTER = sort > $ is not supported"),
    ],
)
def test_bad_configurations(tool, examples, text, message):
    assert message in tool(f"PList -C {write('cfg', text)} yes.fea", fails=True).err


def test_a_variable_is_refused_only_by_the_tools_that_it_would_change(tool, examples):
    write("cfg", "ALIGNMODELMMF = other\nTRANSKIND = CMLLR\nNUMCHANNS = 3\n")
    said = tool("PList -z -C cfg yes.fea").err
    assert said.endswith(
        "cfg:3: unknown variable NUMCHANNS has no effect; did you mean NUMCHANS?\n"
    )
    assert said.count("\n") == 1
    assert "ALIGNMODELMMF" in tool("PERest -C cfg -H hmmdefs phones yes.fea", fails=True).err


def test_gzip_filters_need_no_shell(tool, examples):
    write("cfg", "HDICTFILTER = 'gunzip -c $.gz'\nHNETOFILTER = 'gzip -c > $.gz'\n")
    write("packed.gz", gzip.compress(b"A a\n"))
    assert tool("PDMan -C cfg - packed").out == "A a\n"
    tool("PParse -C cfg words.gram net")
    assert "yes" in {node.word for node in read_slf("net.gz").nodes} and not os.path.exists("net")


def test_other_filters_need_consent_and_take_a_name_as_text(tool, monkeypatch):
    write("cfg", "HDICTFILTER = 'tr a b < $'\n"), write("x; touch ran", "A a\n")
    line = "PDMan -C cfg - 'x; touch ran'"
    assert "--allow-pipes" in tool(line, fails=True).err
    monkeypatch.setenv("PROSODYTK_ALLOW_PIPES", "1")
    assert tool(line).out == "A b\n" and not os.path.exists("ran")
    assert "failed with status" in tool("PDMan -C cfg - absent", fails=True).err


@pytest.mark.parametrize("options", ["-h -t -o -n 3 -e 1", "-z -h", "-o -n 2 -s 3 -e 4"])
def test_listings_beside_hlist(tool, htk, reference, options):
    line = f"List {options} -C in/deltas.cfg in/a.compressed.mfc"
    assert tool("P" + line).out.replace("-0.000", " 0.000") == htk("H" + line).replace(
        "-0.000", " 0.000"
    )


PROTOTYPE = """~o <VecSize> 1 <USER> <BeginHMM> <NumStates> 3 <State> 2 <Mean> 1 0 <Variance> 1 1
<TransP> 3 0 1 0 0 0.5 0.5 0 0 0 <EndHMM>"""


@pytest.mark.parametrize(
    ("distinct", "files"), [("F", ["newMacros"]), ("T", ["a", "a-b", "b", "newMacros"])]
)
def test_new_macros_beside_one_model_to_a_file(tool, distinct, files):
    for name in "ab":
        write(f"in/{name}", PROTOTYPE)
    write("list", "a\nb\n"), write("more", "a\nb\na-b\n"), write("cfg", f"KEEPDISTINCT={distinct}")
    tool("PHEd -C cfg -d in -M out " + write("edit", "CL more\nTI t {*.transP}\n") + " list")
    assert sorted(path.name for path in Path("out").iterdir()) == files  # as HHEd writes them
    assert '~t "t"' in Path("out/newMacros").read_text()
    assert len(read_models("out/newMacros", "more", folder="out").physical) == 3
