"""Text and audio as other programs leave them, and files that are not what they should be."""

import bz2
import gzip
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

import prosodytk as ptk
from prosodytk import InputError
from prosodytk.io import arpa, files
from prosodytk.io.audio import audio_size, parse_audio
from prosodytk.io.config import read_settings
from prosodytk.io.dictionary import require_entries
from prosodytk.io.kaldi_data import read_segments
from prosodytk.io.lists import read_model_list
from prosodytk.io.prosody_table import read_prosody_table
from prosodytk.io.textgrid import read_textgrid
from tests.support.twins import write

SIGNAL = np.random.default_rng(0).integers(-100, 100, 4000) * 256  # which 8 bits hold too
MFCC = "TARGETKIND = MFCC_E_0_D_A\nTARGETRATE = 100000\n"


def test_a_second_byte_that_is_a_backslash():
    word = files.decode("表".encode("shift-jis"))
    dictionary = ptk.read_dictionary(write("d", "表 hy o:\nソ表\ts o\n".encode("shift-jis")))
    assert [entries[0].phones for entries in dictionary.values()] == [("hy", "o:"), ("s", "o")]
    ptk.write_dictionary("d", dictionary)
    assert word in dictionary and ptk.read_dictionary("d") == dictionary


@pytest.mark.parametrize(
    ("word", "hint"),
    [
        ("Café", 'it has "café"'),
        ("caf\udce9", "another encoding"),
        ("cafe\u0301", r"it has 'caf\\xe9', which only looks like 'cafe\\u0301'"),
        ("it\u2019s", "only looks like"),
        ("TEA", 'it has "tea"'),
    ],
)
def test_a_near_miss_in_the_dictionary_is_explained(word, hint):
    dictionary = ptk.read_dictionary(write("d", "café k\nit's i\ntea t\n"), needed=[word])
    with pytest.raises(InputError, match=hint):
        require_entries(dictionary, {word: ["here"]})


def test_the_needed_words_read_as_in_the_whole_dictionary():
    write("d", "\n  a x\nb y\n'a' 0.5 y\n\\141 z\n\"c d\" x\n'em m\nİ i\nlast\ta\n")
    whole, needed = ptk.read_dictionary("d"), ["a", "c d", "'em", "İ", "last"]
    part = ptk.read_dictionary("d", needed=needed)
    assert part == {word: whole[word] for word in needed}
    assert [entry.where for entry in part["a"]] == ["d:2", "d:4", "d:5"]


def test_line_numbers_run_on_from_piece_to_piece(monkeypatch):
    monkeypatch.setattr(files, "_PIECE", 2)
    assert list(files.numbered_lines("a\n\nbcd\n\n\n\ne\nf")) == [
        (1, "a"),
        (3, "bcd"),
        (7, "e"),
        (8, "f"),
    ]


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (r"*/caf\303\251.lab", "*/café.lab"),
        (r"C:\data\101.lab", "C:/data/101.lab"),
        (r"*\\a.lab", "*/a.lab"),
    ],
)
def test_backslashes_in_the_name_of_an_entry(written, name):
    assert ptk.read_transcripts(write("m", f'#!MLF!#\n"{written}"\na\n.\n'))[0].name == name


def test_a_network_in_any_case(examples):
    text, network = Path("words.slf").read_text(), ptk.read_slf("words.slf")
    assert ptk.read_slf(write("n", text.lower().replace("!null", "!NULL"))) == network
    on_node = "Nodes=2 Links=1\nI=0\nI=1 Word=a a=-7\nJ=0 Start=0 End=1 L=-2\n"
    assert ptk.read_slf(write("n", on_node)).links[0][:4] == (0, 1, -2, -7)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (ptk.read_dictionary, "a 0,5 x", "1: 0,5 has a decimal comma"),
        (ptk.read_transcripts, "0,25 0,5 a", "1: the time 0,25 has a decimal comma"),
        (ptk.read_transcripts, "0 100 a -3,5", "1: -3,5 has a decimal comma"),
        (ptk.read_transcripts, "0.000000\t2.000000\ta", "looks like seconds"),
        (read_settings, "NUMCHANS =\u00a026", "1: the line has a no-break space"),
        (ptk.read_dictionary, "{\\rtf1\\ansi a x\\\n}", "rich text"),
        (read_prosody_table, b"PK\3\4\0\0", "workbook"),
        (ptk.read_arpa, bz2.compress(b"\\data\\"), "bzip2"),
        (ptk.read_audio, "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_the_cause_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        list(read(write("f", text)))


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (ptk.read_arpa, "\\data\\\n\\1-grams:\nx a\n-1 b\n-1 b\n\\2-grams:\n-1 a b\n\\end\\"),
        (ptk.read_slf, "N=1 L=3\nI=0\nJ=0 S=0 E=7\nJ=1 S=0 E=0\nJ=2 S=0 E=0 l=x"),
        (read_prosody_table, "utt,index,word,accent\nu,0,a,1\nu,1,b,x\nu,2,c,0\nu,3,,1"),
        (read_model_list, "a\nb\nc d e\nf\na b"),
        (read_segments, "a r 0 1\nb r 0 1\nc r 2 1\nd r 0 1\ne r"),
    ],
)
def test_every_bad_line_is_named_and_no_other(read, text):
    with pytest.raises(InputError) as caught:
        read(write("f", text))
    assert [problem[:4] for problem in caught.value.problems] == ["f:3:", "f:5:"]


@pytest.mark.parametrize(
    "bad", ["", "nan a b", "1 a b", "-1 a c", "-1 a", "-1 a b inf", "-1 a b 0 0"]
)
def test_ngrams_that_are_read_many_at_a_time(monkeypatch, bad):
    monkeypatch.setattr(arpa, "_PIECE", 14)
    pairs = f"-1\ta a\t-0.5\n-inf a b\n-3  b a\n-4 b b -200\n{bad}\n"
    write("f", f"\\data\\\n\\1-grams:\n-1 a\n-1 b\n\\2-grams:\n{pairs}\\3-grams:\n\\end\\")
    if bad:
        with pytest.raises(InputError, match=r"^f:10: "):
            ptk.read_arpa("f")
        return
    table = ptk.read_arpa("f").tables[1]
    assert table.words.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert table.log_probs.tolist() == [-1, -99, -3, -4]
    assert table.backoffs.tolist() == [-0.5, 0, 0, -99]


def test_tables_joined_with_cat():
    table = read_prosody_table(write("t", "utt;index;word\nu;0;a\nutt;index;word\nv;0,0;b\n"))
    assert {name: rows[0].word for name, rows in table.items()} == {"u": "a", "v": "b"}


@pytest.mark.parametrize("read", [ptk.read_dictionary, lambda f: list(ptk.read_table("ark:" + f))])
def test_a_runaway_gzip_is_refused_before_its_end(monkeypatch, read):
    monkeypatch.setattr(files, "_ANY_SIZE", 1000)
    monkeypatch.setattr(files, "_MAX_GROWTH", 20)
    noise = np.random.default_rng(0).bytes(2_000_000)  # which makes the whole grow little
    with pytest.raises(InputError, match="more than 20 times"):
        read(write("bomb", gzip.compress(b"key [" + b" " * 9_000_000 + noise, 1)))


def sound(name, samples=SIGNAL, rate=16000, subtype="PCM_16", format=None):
    soundfile.write(name, samples / 32768, rate, subtype, format=format)
    return name


def test_every_form_of_a_signal_gives_its_samples(caplog):
    depths = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
    names = [sound(d + f, subtype=d, format=f) for d in depths for f in ("WAV", "WAVEX", "RF64")]
    names += [sound(f, format=f) for f in ("FLAC", "NIST", "AIFF", "W64", "CAF")]
    wav, flac = (bytearray(Path(name).read_bytes()) for name in ("PCM_16WAV", "FLAC"))
    for size in (0, 0xFFFFFFFF):  # what programs write when they cannot go back to the header
        wav[4:8] = wav[40:44] = struct.pack("<I", size)
        names.append(write(f"piped{size}", bytes(wav)))
    flac[22:26] = bytes(4)
    for name in [*names, write("piped.flac", bytes(flac))]:
        assert (ptk.read_audio(name).samples == SIGNAL).all(), name
        part = parse_audio(Path(name).read_bytes(), name, span=slice(100, 103))
        assert (part.samples == SIGNAL[100:103]).all() and audio_size(name) == (4000, 16000), name
    assert not caplog.text
    for name, warning in (
        (sound("unscaled.wav", SIGNAL * 32768, subtype="FLOAT"), "taken to be 16-bit values"),
        (sound("backwards.wav", np.c_[SIGNAL, -SIGNAL]), "channels cancel"),
    ):
        assert (ptk.read_audio(name).samples == SIGNAL).all() and warning in caplog.text


def test_awkward_recordings(tool):
    write("cfg", MFCC + "SOURCERATE = 625")
    sound("silent.wav", SIGNAL * 0), sound("clipped.wav", np.sign(SIGNAL) * 32767)
    sound("short.wav", SIGNAL[:99]), sound("slow.wav", rate=8000)
    pairs = "silent.wav 1 clipped.wav 2 slow.wav 3 short.wav 4"
    for line in (f"PCopy -C cfg {pairs}", f"PPitch --jobs 1 -C cfg {pairs}"):
        said = tool(line, fails=True).err
        assert (
            "slow.wav: the audio is read at its own 8000 Hz, but SOURCERATE expects 16000" in said
        )
        assert "short.wav: the audio has 99 samples" in said and "3 of 4 files written" in said
        assert all(np.isfinite(ptk.read_features(name).frames).all() for name in "123")
    assert "8000 Hz (slow.wav), 16000 Hz (silent.wav)" in tool("PCheck silent.wav slow.wav").err


def test_names_stay_inside_the_output_folder_and_out_of_the_shell(tool):
    names = ["../up", f"{Path.cwd()}/root", "$(touch made)", "a;touch made", "`touch made`"]
    write("edit", ""), write("text", "".join(f"{n.replace(' ', '${IFS}')} a\n" for n in names))
    ptk.write_mlf("m", [ptk.Transcript(f"{n}.lab", [ptk.Label('"|a', 0, 9000)]) for n in names])
    tool("PLEd -l out/labels edit m"), tool("PConvert --to textgrid m out/grids")
    tool("PConvert text out/text.mlf")
    assert sorted(path.name for path in Path().iterdir()) == ["edit", "m", "out", "text"]
    assert sorted(path.name for path in Path("out").iterdir()) == ["grids", "labels", "text.mlf"]
    assert len(list(Path("out").glob("*/*"))) == 2 * len(names)


def test_models_joined_by_windows(examples):
    macros, mark, rest = Path("hmmdefs").read_text().partition("~h")
    joined = ptk.read_models(write("joined", f"{macros.rstrip()}\x1a\ufeff\n{mark}{rest}\x1a"))
    assert joined.names == ["n", "y", "sil"]


@pytest.mark.parametrize("name", ["hmmdefs", "words.arpa", "words.TextGrid"])
def test_decimal_commas_are_named(tool, examples, name):
    write(name, Path(name).read_text().replace(".", ","))
    assert "decimal comma" in tool(f"PCheck {name}", fails=True).err


def test_a_textgrid_in_upper_case_and_with_a_speaker(examples):
    text = Path("words.TextGrid").read_text()
    words = read_textgrid("words.TextGrid").tier("words").intervals
    for saved in (text.upper(), text.replace('"words"', '"Ann - words"')):
        found = read_textgrid(write("saved", saved)).tier("words").intervals
        assert [(a, b, word.lower()) for a, b, word in found] == words


def test_comments_after_fields(tool, examples):
    commented = Path("words.slf").read_text().replace("\n", " # why\n")
    assert ptk.read_slf(write("n", commented)) == ptk.read_slf("words.slf")
    write("edit", "IS # sil # both ends\n")
    assert '"*/yes.lab"\n#\nyes\nsil\n' in tool("PLEd -i - edit words.mlf").out


def test_a_table_with_notes_and_quotes():
    text = 'utt,index,word,accent,note\nu,0,"a,yes,\n"u", "1", b,NaN,"two\nlines"\nu,2,c",no,\n'
    rows = read_prosody_table(write("t", text))["u"]
    assert [row[:2] for row in rows] == [('"a', True), ("b", None), ('c"', False)]


def test_a_cut_sphere_file_gets_a_warning(caplog):
    ptk.read_audio(write("cut", Path(sound("whole", format="NIST")).read_bytes()[:-2000]))
    assert "it has 3000 of its 4000 samples" in caplog.text
