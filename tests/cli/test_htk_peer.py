"""Side by side with real HTK, when HTK_BIN names its folder."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import (
    read_arpa,
    read_dictionary,
    read_features,
    read_models,
    read_transcripts,
    write_models,
)
from prosodytk.hmm.packed import PackedModels
from tests.support.signals import glide, record
from tests.support.twins import as_dictionary, random_frames, random_models, save, write

ALIGN = "-a -b !ENTER -l * -I in/test.words.mlf -S in/test.scp -i OUT in/dict in/mono1"


@pytest.fixture
def both(tool, htk):
    """Runs a command with each toolkit. OUT becomes ours and theirs."""

    def run(line):
        return tool("P" + line.replace("OUT", "ours")).out, htk("H" + line.replace("OUT", "theirs"))

    return run


def assert_same_labels():
    ours, theirs = (
        re.split(r"(-?\d+\.\d+)", Path(name).read_text()) for name in ("ours", "theirs")
    )
    assert [text.split() for text in ours[::2]] == [text.split() for text in theirs[::2]]
    assert list(map(float, ours[1::2])) == approx(
        list(map(float, theirs[1::2])), rel=1e-4, abs=0.02
    )


def assert_same_models(ours, theirs, **tolerance):
    ours, theirs = read_models(ours), read_models(theirs)
    theirs.physical = ours.physical
    for name, array in PackedModels(ours)._arrays.items():
        assert array == approx(PackedModels(theirs)._arrays[name], **tolerance), name


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100])
@pytest.mark.parametrize(
    "settings",
    [
        "TARGETKIND = MFCC_E_D_A_T_Z\nRAWENERGY = F\nDELTAWINDOW = 3\nLOFREQ = 100\nHIFREQ = 3500",
        "TARGETKIND = PLP_0_D\nUSEPOWER = T\nCEPSCALE = 10\nSIMPLEDIFFS = T\nLPCORDER = 14",
        "TARGETKIND = FBANK_E_Z\nUSEHAMMING = F\nDOUBLEFFT = T\nENORMALISE = F\nZMEANSOURCE = T",
    ],
    ids=["mfcc", "plp", "fbank"],
)
def test_features(both, settings, rate):
    write("cfg", "SOURCEFORMAT = WAV\nTARGETRATE = 100000\n" + settings + "\n")
    both(f"Copy -C cfg -s 2000000 -e 12000000 {record('a.wav', glide(rate), rate)} OUT")
    ours, theirs = read_features("ours"), read_features("theirs")
    assert ours.kind == theirs.kind and theirs.period == 100_000
    assert ours.period == 10**7 * (rate // 100) // rate  # what the whole samples of a shift last
    assert ours.frames == approx(theirs.frames, abs=5e-3)


@pytest.mark.parametrize(
    "options", ["", "-m -p -4", "-m -f -o N", "-f -o W", "-o C", "-m -f -o SM"]
)
def test_alignment_styles(both, reference, options):
    both(f"Vite {options} -H in/mono8.mmf {ALIGN}")
    assert_same_labels()


@pytest.mark.parametrize("binary", ["", "-B"])
def test_htk_reads_our_models_with_every_tie(tool, htk, binary):
    write_models("ours", random_models(0), binary=bool(binary))
    write("list", "a\nb\nsp\nc\n"), write("empty", "")
    htk(f"HHEd {binary} -H ours -w theirs empty list")
    assert_same_models("ours", "theirs", rel=1e-5)


def test_htk_aligns_with_our_allophones(both, tool):
    write_models("mono", random_models(0, (3,)))
    write("lexicon", "w b a1 c sp\n"), write("0.lab", "wB4!\nw\n")
    save("0.fea", random_frames(0, 40, 4))
    tool("PAllo -H mono --models split --model-list list --dictionary dict lexicon 0.fea")
    both("Vite -a -m -H split -i OUT dict list 0.fea")
    assert_same_labels()


def test_energy_in_a_stream_of_its_own(both, reference):
    write("split.hed", "SS 4\n")
    both("HEd -H in/mono8.mmf -w OUT.mmf split.hed in/mono1")
    assert_same_models("ours.mmf", "theirs.mmf", rel=1e-5)
    both(f"Vite -m -H theirs.mmf {ALIGN}")
    assert_same_labels()


@pytest.mark.parametrize(
    "script",
    [
        "MU 13 {(aa,s*).state[2,4].mix}\nMU +2 {iy.state[3].mix}",
        "TI u {aa.state[2-4].mix[1].mean}\nTI v {ae.state[2].mix[1-8].cov}\nTI t {(b,d,f).transP}",
        "TI m {(b,d).state[2].mix[1]}\nTI s {(m,n,l).state[3]}",
        "RT 2 4 {sil.transP}\nAT 2 4 0.1 {?.transP}\nUT {sp.state[2]}",
        "SW 1 41\nSK USER",
    ],
)
def test_model_edits(both, reference, script):
    write("edit.hed", script + "\n")
    both("HEd -H in/mono8.mmf -w OUT edit.hed in/mono1")
    assert_same_models("ours", "theirs", rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(
    "script",
    [
        "NB sp\nTC",
        "WB sp\nWB sil\nNB sp\nTC",
        "WB sp\nTC x y",
        "LC",
        "WB sp\nRC x",
        "ME X y eh\nRE Y s g\nDE sp\nIS a b",
    ],
)
@pytest.mark.parametrize("labels", ["aligned", "test.words"])
def test_label_edits(both, reference, script, labels):
    write("edit.led", "EX\n" * (labels != "aligned") + script + "\n")
    both(f"LEd -l * -d in/dict -i OUT edit.led in/{labels}.mlf")
    assert_same_labels()


@pytest.mark.parametrize(
    "script",
    ["TC", "LC x", "RC", "AS sp sil", "SP b x y\nMP z c sp\nLW", "DW B\nRP q a c\nDP b"],
)
@pytest.mark.parametrize("options", ["", "-b sp -i -j"])
def test_dictionary_edits(both, script, options):
    (
        write("source", "A a b c sp\nB [X] 0.5 a\nB [X] 0.5 b a\nC [] c a b\n"),
        write("edit.ded", script + "\n"),
    )
    both(f"DMan {options} -g edit.ded OUT source")
    ours, theirs = ({w: set(e) for w, e in read_dictionary(n).items()} for n in ("ours", "theirs"))
    assert ours == theirs


def test_bigram_with_unknown_words_and_a_threshold(both, reference):
    write("words", "\n".join(Path("in/wlist").read_text().split()[::2]) + "\nNEVER\n")
    both("LStats -b OUT -o -t 1 -u 2 words in/train.words.mlf")
    ours, theirs = (as_dictionary(read_arpa(name)) for name in ("ours", "theirs"))
    assert ours.keys() == theirs.keys()
    assert np.array([ours[key] for key in theirs]) == approx(
        np.array(list(theirs.values())), abs=2e-4
    )


def test_htk_decodes_with_our_network(tool, htk, reference):
    tool("PBuild -n in/bigram.arpa in/wlist.ends net")
    for network, out in (("net", "ours"), ("in/bigram.slf", "theirs")):
        htk(
            f"HVite -l * -o S -s 15 -H in/mono8.mmf -w {network} -S in/test.scp "
            f"-i {out} in/dict in/mono1"
        )
    assert read_transcripts("ours")[0].labels
    assert_same_labels()


@pytest.mark.parametrize("options", ["-t -f", "-t -n", "-e ONE NINE -e ??? A -m 50"])
def test_results(both, reference, options):
    def counts(report):
        return [line.split() for line in report.splitlines() if re.search("H=|LAB:|REC:", line)]

    ours, theirs = both(f"Results {options} -I in/test.words.mlf in/wlist in/recognised.mlf")
    assert counts(ours) == counts(theirs)
