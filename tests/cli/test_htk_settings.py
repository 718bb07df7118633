"""An HTK variable or option that is accepted does what HTK does."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from prosodytk.io.kinds import Kind
from tests.support.signals import glide, record
from tests.support.twins import save, write

pytestmark = pytest.mark.usefixtures("examples")

AUDIO = "SOURCEFORMAT = WAV\nTARGETRATE = 100000\nNUMCHANS = 8\nNUMCEPS = 2\n"
MEANS = "CMEANDIR = m\nCMEANMASK = %.*\n"
SCALES = "VARSCALEDIR = v\nVARSCALEMASK = %.*\nVARSCALEFN = unit\n"


@pytest.mark.parametrize(
    ("stored", "settings"),
    [
        ("", "MFCC_E_D_A_T\nHIGHDIFF = T\nFOURTHWINDOW = 3"),
        ("", "FBANK_0_E"),
        ("FBANK", "MFCC_D"),
        ("FBANK_E", "MFCC_E_D_A_Z\nCEPLIFTER = 10\nCEPSCALE = 3"),
        ("MELSPEC", "MFCC"),
        ("MELSPEC_E", "FBANK_E"),
        ("FBANK", "MELSPEC"),
        ("", "MFCC_D_Z\n" + MEANS),
        ("MFCC", "MFCC_D\n" + SCALES),
        ("MFCC_D", "MFCC_D\n" + SCALES),
        ("", "MFCC_D_A_Z\n" + MEANS + SCALES),
    ],
)
def test_features_beside_hcopy(tool, htk, stored, settings):
    source = record("a.wav", glide(16000))
    if stored:
        write("first", f"{AUDIO}TARGETKIND = {stored}\n"), htk("HCopy -C first a.wav a.fea")
        source = "a.fea"
    kind = settings.partition("\n")[0]
    (
        write("m/a", "<CEPSNORM> <MFCC_D>\n<MEAN> 4\n1 2 3 4\n"),
        write("unit", "<VARSCALE> 4\n1 1 1 2\n"),
    )
    write("v/a", f"<CEPSNORM> <{kind}>\n<VARIANCE> 4\n4 9 16 25\n")
    write("config", (AUDIO.partition("\n")[2] if stored else AUDIO) + f"TARGETKIND = {settings}\n")
    tool(f"PCopy -C config {source} ours"), htk(f"HCopy -C config {source} theirs")
    ours, theirs = ptk.read_features("ours"), ptk.read_features("theirs")
    assert ours.kind == theirs.kind and ours.frames == approx(theirs.frames, rel=1e-5, abs=5e-3)


def test_cluster_statistics_by_hand(tool):
    save("a.fea", [2, 2, 2])
    write("m/a", "<MEAN> 2\n1 3\n"), write("v/a", "<VARIANCE> 2\n4 9\n")
    write("unit", "<VARSCALE> 2\n1 1\n")
    for settings, row in (
        ("USER_D\n" + SCALES, [1, 0]),
        ("USER_D_Z\n" + MEANS + SCALES, [0.5, -1]),
    ):
        tool(f"PCopy -C {write('config', 'TARGETKIND = ' + settings)} a.fea b.fea")
        assert ptk.read_features("b.fea").frames.tolist() == [row] * 3


def test_cepstra_from_a_filterbank_by_hand(tool):
    levels = np.array([[3, 1, 1, 3]], np.float32)
    ptk.write_features("a.fea", ptk.Features(levels, kind=Kind("FBANK")))
    write("config", "TARGETKIND = MFCC\nNUMCEPS = 2\nCEPLIFTER = 0\n")
    tool("PCopy -C config a.fea b.fea")
    assert ptk.read_features("b.fea").frames[0] == approx(
        [0, 2], abs=1e-6
    )  # sqrt(2/4) * 4 / sqrt(2)


def test_fourth_differences_by_hand(tool):
    save("a.fea", np.arange(21.0) ** 4)
    write("config", "TARGETKIND = USER_D_A_T\nHIGHDIFF = T\n"), tool("PCopy -C config a.fea b.fea")
    assert ptk.read_features("b.fea").frames[10, 4] == approx(24, abs=0.01)


@pytest.mark.parametrize(("setting", "line"), [("'\"'", '"it\'s" "a"'), ('"\'"', "'it\\'s' 'a'")])
def test_labelsquote(tool, setting, line, request):
    write("config", f"LABELSQUOTE = {setting}\n"), write("a.in", "0 1 it's a\n"), write("edit", "")
    tool("PLEd -C config edit a.in")
    assert Path("a.lab").read_text() == f"0 1 {line}\n"
    request.getfixturevalue("htk")("HLEd -C config -X theirs edit a.in")
    assert Path("a.theirs").read_text() == Path("a.lab").read_text()


def test_pdman_writes_every_probability(tool, request):
    write("in", "A a\nB 0.25 b\n")
    assert tool("PDMan -j - in").out == "A 1.000000 a\nB 0.250000 b\n"
    request.getfixturevalue("htk")("HDMan -j theirs in")
    assert Path("theirs").read_text().split() == tool("PDMan -j - in").out.split()


def test_rawmitformat(tool, request):
    write("config", "RAWMITFORMAT = T\n"), write("a.lab", "\\'EM\nGO\n")
    tool("PLStats -C config -b lm -o " + write("words", "\\'EM\nGO\n") + " a.lab")
    assert "\t'EM GO" in Path("lm").read_text() and "\\'" not in Path("lm").read_text()
    write("all", "\\'EM\nGO\n!ENTER\n!EXIT\n")
    request.getfixturevalue("htk")("HBuild -C config -n lm all net")


@pytest.mark.parametrize("penalty", ["-10.", "-1.0e1", "-.1E+2"])
def test_negative_numbers_in_any_spelling(tool, penalty):
    line = "PVite -H hmmdefs -i - -w words.slf -p {} words.dict phones yes.fea"
    assert tool(line.format(penalty)).out == tool(line.format(-10)).out != tool(line.format(0)).out


@pytest.mark.parametrize(
    ("options", "word"),
    [("-I said.mlf", "no"), ("-a -I said.mlf -w words.slf", "yes"), ("-C mask -X slf -w", "yes")],
)
def test_which_grammar_pvite_takes(tool, options, word, request):
    """The data sounds like yes, and its transcript says no."""
    write("said.mlf", '#!MLF!#\n"words_1.lab"\nno\n.\n'), write("mask", "LABFILEMASK = %%%%%_*\n")
    Path("yes.fea").rename("words_1.fea")
    line = f"Vite {options} -H hmmdefs -o ST -i out words.dict phones words_1.fea"
    tool("P" + line)
    assert (ours := Path("out").read_text()).split()[2:] == [word, "."]
    request.getfixturevalue("htk")("H" + line)
    assert Path("out").read_text() == ours


def test_o_x_strips_contexts(tool):
    write("dict", "yes sil-y+sil\n"), write("list", "sil-y+sil\n")
    write("tri", Path("hmmdefs").read_text().replace('"y"', '"sil-y+sil"'))
    line = "PVite -a -I words.mlf -H tri -i - -o STX {} dict list yes.fea"
    assert tool(line.format("-m")).out.splitlines()[2] == "y yes"
    assert tool(line.format("-f")).out.splitlines()[2] == "y[2] yes"


def test_labfilemask(tool):
    write("config", "LABFILEMASK = %%%_?.fea\n"), Path("yes.fea").rename("yes_1.fea")
    said = tool("PVite -C config -a -o ST -I words.mlf -H hmmdefs -i - words.dict phones yes_1.fea")
    assert said.out == '#!MLF!#\n"yes_1.rec"\nyes\n.\n'
    write("yes.lab", "sil\ny\n"), save("other.fea", [0, 4])
    assert "1 of 1" in tool("PERest -C config -m 1 -H hmmdefs -M new phones yes_1.fea").err
    assert "finds no name" in tool("PERest -C config -H hmmdefs phones other.fea", fails=True).err


def test_several_commands_on_a_line(tool):
    write("one", "TR 0 MU 2 {n.state[2].mix} MU 3 {y.state[2].mix}  # both\n")
    write("three", "TR 0\nMU 2 {n.state[2].mix}\nMU 3 {y.state[2].mix}\n")
    one, three = (tool(f"PHEd -H hmmdefs -w - {name} phones").out for name in ("one", "three"))
    assert one == three and "<NUMMIXES> 3" in one


def test_an_empty_label_file_skips_its_utterance(tool):
    write("labels/yes.lab", "sil\ny\n"), write("labels/no.lab", ""), save("no.fea", [0, -4])
    write("redirect.mlf", '#!MLF!#\n"*" -> "labels"\n')
    for options in ("-I redirect.mlf", "-L labels"):
        said = tool(f"PERest {options} -m 1 -H hmmdefs -M new phones yes.fea no.fea").err
        assert "skipped no.fea" in said and "1 of 2 utterances done" in said


@pytest.mark.parametrize(
    ("setting", "line"),
    [
        ("HTKLABELTIMESCALE = 625", "PResults -I words.mlf phones words.mlf"),
        ("SAVEGLOBOPTS = F", "PHEd -H hmmdefs -w new split.hed phones"),
        ("ADDSILPHONES = sp", "PVite -H hmmdefs -w words.slf words.dict phones yes.fea"),
        ("STARTLMWORD = BEGIN", "PLRescore -c words.dict words.slf"),
    ],
)
def test_what_would_change_a_result_is_refused(tool, setting, line):
    said = tool(f"{line} -C {write('config', setting)}", fails=True).err
    assert f"config:1: {setting} is not supported" in said


def test_an_hts_voice_is_named(tool):
    write("a.htsvoice", "[GLOBAL]\nHTS_VOICE_VERSION:1.0\n")
    assert "a voice of HTS" in tool("PHEd -H a.htsvoice split.hed phones", fails=True).err


def test_an_hts_model_is_named(tool):
    write("hts.mmf", "~o\n<STREAMINFO> 2 3 1\n<MSDINFO> 2 0 1\n<VECSIZE> 4<NULLD><USER><DIAGC>\n")
    for line in ("PHEd -H hts.mmf split.hed phones", "PCheck hts.mmf"):
        assert "hts.mmf:3: this is a model of HTS" in tool(line, fails=True).err
