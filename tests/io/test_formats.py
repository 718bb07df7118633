"""Every reader, on files as people save them and on broken ones."""

import dataclasses
import gzip
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk import Features, InputError, Pronunciation
from prosodytk.checking.formats import FORMATS
from prosodytk.checking.recognition import recognise
from prosodytk.hmm.packed import PackedModels
from prosodytk.io import files
from prosodytk.io.kinds import Kind
from prosodytk.io.labels import LabelFinder
from prosodytk.io.prosody_table import Row, format_prosody_table, read_prosody_table
from prosodytk.labelling.model import PACKAGED
from tests.conftest import ROOT
from tests.support.twins import save, write

EXAMPLES = {p.name: p.read_bytes() for p in sorted((ROOT / "formats/examples").iterdir())}
TEXTS = [name for name, data in EXAMPLES.items() if b"\0" not in data]
# Streams, in which a line break means something and UTF-16 needs its mark.
ARCHIVES = [f"kaldi-{x}" for x in ("archive", "lattices", "matrix", "model", "topology", "tree")]
# What the tools go on to do with a file that has been read.
USES = {
    "mmf": lambda path: PackedModels(ptk.read_models(path)).fingerprint(),
    "arpa": lambda path: ptk.LanguageModel(ptk.read_arpa(path)).vocabulary,
}
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))
DAMAGE = [
    b"",
    b" ",
    b"\n",
    b"9" * 5000,
    *b'0 9 - -1 0.5 " e99 1e999 nan 99999999999 \xff \0'.split(),
]
RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def plain(value):
    """Content as nested lists, without the places that it came from."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if hasattr(value, "_fields") or dataclasses.is_dataclass(value):
        names = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value)]
        return [plain(getattr(value, name)) for name in names if name not in ("where", "files")]
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return value


def read(path, format):
    content = FORMATS[format].read(path)
    return content, FORMATS[format].counts(content), USES.get(format, bool)(path)


def test_every_example_is_on_the_list_of_formats():
    listed = (ROOT / "formats/README.md").read_text()
    assert [name for name in EXAMPLES if f"`{name}`" not in listed] == []


def test_every_format_has_an_example(examples):
    found = set(map(recognise, [*EXAMPLES, PACKAGED]))
    assert FORMATS.keys() - found == {"text", "data-folder", "corpus-folder"}


@pytest.mark.parametrize("name", TEXTS)
def test_resaved_text_reads_the_same(examples, name):
    format = recognise(name)
    expected = plain(read(name, format))
    for way, resave in RESAVED.items():
        if format in ARCHIVES and way not in ("bom", "utf-16", "no last newline", "gzip"):
            continue
        write(name, resave(EXAMPLES[name].decode()))
        assert (recognise(name), plain(read(name, format))) == (format, expected), way


def damaged(data, rng):
    """Cut, with a byte changed, with a field changed, and with a line moved."""
    yield from (data[:length] for length in range(0, len(data), 1 + len(data) // ROUNDS))
    fields, lines = (
        list(re.finditer(rb"[\w.-]+|[\x80-\xff]+", data)),
        data.splitlines(keepends=True),
    )
    for _ in range(ROUNDS):
        at, field, new = rng.randrange(len(data)), rng.choice(fields), rng.choice(DAMAGE)
        yield data[:at] + new + data[at + rng.randrange(2) :]
        yield data[: field.start()] + rng.choice([new, rng.choice(fields)[0]]) + data[field.end() :]
    for _ in range(min(ROUNDS // 4, len(lines) ** 2)):
        at = rng.randrange(len(lines))
        yield b"".join([*lines[:at], rng.choice(lines), *lines[at + rng.randrange(2) :]])


@pytest.mark.parametrize("name", [*EXAMPLES, "binary hmmdefs", "1.model", "2.model"])
def test_broken_files_give_only_clean_errors(examples, caplog, name):
    # Warnings may quote bytes that are not UTF-8, which pytest cannot pass between processes.
    caplog.set_level("ERROR", logger="prosodytk")
    if name.endswith(".model"):
        write(name, files.read_bytes(ROOT / f"tests/versions/{name[0]}/flat.model.gz"))
    elif name not in EXAMPLES:
        ptk.write_models(name, ptk.read_models("hmmdefs"), binary=True)
    format, refused = recognise(name), 0
    for count, variant in enumerate(damaged(Path(name).read_bytes(), random.Random(0))):
        Path("broken").unlink(missing_ok=True)  # truncating a file waits for the disk
        write("broken", variant)
        try:
            if count % 20 == 0:
                recognise("broken")
            read("broken", format)
        except InputError:
            refused += 1
    assert refused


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


def test_features_must_be_finite():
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
