"""Every reader, on files as people save them and on broken ones."""

import dataclasses
import gzip
import os
import random
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from twins import save, write

import prosodytk as ptk
from prosodytk import Features, InputError, Label, Pronunciation, Transcript
from prosodytk.checking.formats import FORMATS
from prosodytk.checking.recognition import recognise
from prosodytk.hmm.packed import PackedModels
from prosodytk.io import files
from prosodytk.io.kinds import Kind
from prosodytk.io.labels import LabelFinder
from prosodytk.io.prosody_table import Row, format_prosody_table, read_prosody_table

EXAMPLES = {p.name: p.read_bytes() for p in sorted((ROOT / "formats/examples").iterdir())}
TEXTS = [name for name, data in EXAMPLES.items() if b"\0" not in data]
ARCHIVES = ("kaldi-archive", "kaldi-lattices")  # streams that programs write, in UTF-8 only
# What the tools go on to do with a file that has been read.
USES = {
    "mmf": lambda path: PackedModels(ptk.read_models(path)).fingerprint(),
    "arpa": lambda path: ptk.LanguageModel(ptk.read_arpa(path)).vocabulary,
}
RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
NAMES = st.text(st.sampled_from("aé1.-/ \t\"'\\[]#=\u00a0\udce9"), min_size=1, max_size=5)
reusing_the_folder = settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300
)


def plain(value):
    """Content as nested lists, without the places that it came from."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if hasattr(value, "_fields") or dataclasses.is_dataclass(value):
        names = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value)]
        return [plain(getattr(value, name)) for name in names if name not in ("where", "files")]
    if isinstance(value, dict | list | tuple):
        return list(map(plain, value.items() if isinstance(value, dict) else value))
    return value


def read(path, format):
    content = FORMATS[format].read(path)
    return content, FORMATS[format].counts(content), USES.get(format, bool)(path)


def test_every_example_is_on_the_list_of_formats():
    listed = (ROOT / "formats/README.md").read_text()
    assert [name for name in EXAMPLES if f"`{name}`" not in listed] == []


@pytest.mark.parametrize("name", TEXTS)
def test_resaved_text_reads_the_same(examples, name):
    format = recognise(name)
    expected = plain(read(name, format))
    for way, resave in RESAVED.items():
        if format in ARCHIVES and way not in ("bom", "gzip"):
            continue
        write(name, resave(EXAMPLES[name].decode()))
        assert (recognise(name), plain(read(name, format))) == (format, expected), way


@pytest.mark.parametrize("name", EXAMPLES)
def test_broken_files_give_only_clean_errors(examples, caplog, name):
    # Warnings may quote bytes that are not UTF-8, which pytest cannot pass between processes.
    caplog.set_level("ERROR", logger="prosodytk")
    data, format, rng, refused = EXAMPLES[name], recognise(name), random.Random(0), 0
    variants = [data[:length] for length in range(0, len(data), 1 + len(data) // 400)]
    for _ in range(400):
        at = rng.randrange(len(data))
        new = rng.choice(
            [b"", b"9", b"-", b"\n", b" ", b'"', b"e99", b"\xff", b"\0", b"99999999999"]
        )
        variants.append(data[:at] + new + data[at + rng.randrange(2) :])
    for count, variant in enumerate(variants):
        write("broken", variant)
        try:
            if count % 20 == 0:
                recognise("broken")
            read("broken", format)
        except InputError:
            refused += 1
    assert refused


@reusing_the_folder
@given(
    NAMES,
    st.lists(NAMES, max_size=3),
    st.none() | st.just("") | NAMES,
    st.sampled_from([1.0, 0.25]),
)
def test_dictionary_round_trip(word, phones, output, probability):
    dictionary = {word: [Pronunciation(tuple(phones), output, probability)]}
    ptk.write_dictionary("out", dictionary)
    assert ptk.read_dictionary("out") == dictionary


@reusing_the_folder
@given(NAMES, st.booleans(), st.sampled_from([None, -1.5]), st.lists(NAMES, max_size=2))
def test_label_round_trip(name, timed, score, above):
    label = Label(
        name, *((5, 9) if timed else (None, None)), score, tuple((n, None) for n in above)
    )
    ptk.write_mlf("out", [Transcript("*/a b.lab", [label], ([label, label],))])
    assert ptk.read_transcripts("out")[0][:3] == ("*/a b.lab", [label], ([label, label],))


@reusing_the_folder
@given(NAMES)
def test_network_round_trip(word):
    network = ptk.word_loop([word])
    ptk.write_slf("out", network)
    assert ptk.read_slf("out") == network


@pytest.mark.parametrize("kind", ["USER", "MFCC_0_K", "PLP_C_K"])
def test_feature_round_trip(kind):
    frames = np.column_stack([np.linspace(-5, 900, 3000), np.full(3000, 7)]).astype(np.float32)
    ptk.write_features("out", Features(frames, 50_000, Kind.parse(kind)))
    back = ptk.read_features("out")
    assert (back.period, back.kind) == (50_000, Kind.parse(kind))
    assert back.frames == pytest.approx(frames, abs=905 / 65534 if "_C" in kind else 0)
    data = Path("out").read_bytes()
    if "_K" in kind:
        assert int.from_bytes(data[-2:]) == int.from_bytes(data[12:-2]) % 36897
        with pytest.raises(InputError, match="checksum"):
            ptk.read_features(write("out", data[:99] + b"\x55" + data[100:]))


def test_feature_byte_order_and_size():
    little = (
        np.array([2, 100_000, 4 + (9 << 16)], "<i4").tobytes() + np.array([1, 2], "<f4").tobytes()
    )
    assert ptk.read_features(write("little", little)).frames.tolist() == [[1], [2]]
    with pytest.raises(InputError, match="promises 3 frames"):
        ptk.read_features(write("cut", Path(save("whole", [1, 2, 3])).read_bytes()[:-4]))
    with pytest.raises(InputError, match="frame 1 holds NaN"):
        ptk.read_features(save("nan", [1, np.nan]))


def test_dictionary_quotes_and_numbers():
    text = "'TIS t\n\\'TIS z\nCAF\\303\\251 [] 0.5 k\nOEUF 9 f\nI'M 0.9 0.1 1.2 0.8 ay\n"
    assert ptk.read_dictionary(write("d", text)) == {
        "'TIS": [Pronunciation(("t",)), Pronunciation(("z",))],
        "CAFé": [Pronunciation(("k",), "", 0.5)],
        "OEUF": [Pronunciation(("9", "f"))],
        "I'M": [Pronunciation(("ay",), None, 0.9)],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '#!MLF!#\n"*/a.lab"\nRED\n"*/b.lab"\nOWL\n.\n',
            'm:4: the entry for "\\*/a.lab" lacks its closing dot',
        ),
        ('#!MLF!#\n"*/a.lab"\nRED\n', "lacks its closing dot"),
        ('"*/a.lab"\nRED\n.\n', "not an MLF"),
        ("", "the file is empty"),
        ("0.25 0.5 RED\n", "looks like seconds"),
    ],
)
def test_bad_labels(text, message):
    with pytest.raises(InputError, match=message):
        ptk.read_transcripts(write("m", text))


def test_finding_transcripts():
    write(
        "m",
        '#!MLF!#\n"x/a.lab"\n1\n.\n"*/a.lab"\n2\n.\n"*/b?.lab"\n3\n.\n'
        '"*\\c.lab"\n4\n.\n"*" -> far\n',
    )
    write("far/d.lab", "5"), write("near/e.lab", "6")
    names = ["x/a.mfc", "a.mfc", "y/b2.mfc", "c.wav", "y/d.mfc", "near/e.mfc"]
    assert [t.labels[0].name for t in LabelFinder(["m"]).find_all(names)] == list("123456")


def test_a_table_from_a_spreadsheet():
    text = 'My labels\n\nUTT;Index;Word;Accent;P_score\nu;1;"a;b";0;0,25\n;;;;\nu;0;NA;TRUE;\n'
    rows = {"u": [Row("NA", True), Row("a;b", False, p_score=0.25)]}
    assert read_prosody_table(write("t", text)) == rows
    assert read_prosody_table(write("t", format_prosody_table(rows))) == rows


def test_a_table_with_faults(caplog):
    read_prosody_table(write("t", "utt,index,word,acent\nu,0,a,1"))
    assert "t:1: these columns are not used: acent" in caplog.text
    with pytest.raises(InputError, match="rows are missing from u"):
        read_prosody_table(write("t", "utt,index,word\nu,0,a\nu,2,c"))


def test_a_failed_write_leaves_every_old_file():
    write("a", "old"), write("b", "a file, not a folder")
    with pytest.raises(InputError, match="b/c: cannot be written"):
        files.write_files({"a": "new", "b/c": "new"})
    assert Path("a").read_text() == "old" and sorted(os.listdir()) == ["a", "b"]


def test_writing_keeps_links_and_permissions():
    os.chmod(write("real", "old"), 0o640), os.symlink("real", "link")
    files.write_file("link", "new")
    assert Path("real").read_text() == "new" and os.stat("real").st_mode & 0o777 == 0o640


SAMPLES = {
    "arpa/*": lambda path: ptk.read_arpa(path).vocabulary,
    "dict/*": ptk.read_dictionary,
    "mlf/*": ptk.read_transcripts,
    "slf/*": lambda path: ptk.read_slf(path).links,
    "mmf/*_*[fhzm]": lambda path: ptk.read_models(path).names,
    "mmf/*/hmmdefs": lambda path: ptk.read_models([*path.parent.glob("macros"), path]).names,
}


@pytest.mark.parametrize("pattern", SAMPLES)
def test_other_peoples_files_load(shared, pattern):
    paths = list((shared / "samples").glob(pattern))
    assert paths and all(SAMPLES[pattern](path) for path in paths)
