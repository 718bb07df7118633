"""Kaldi's tables, data folders and front end, against Kaldi's own code and hand calculations."""

import gzip
import os
import pickle
import select
import struct
import subprocess
import sys
import tracemalloc
from pathlib import Path

import kaldi_native_fbank as fbank
import kaldi_native_io as native
import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.corpus.folder import read_corpus
from prosodytk.io.kaldi.tables import read_table, write_table
from prosodytk.io.pipes import VARIABLE, allow_pipes
from tests.support.signals import glide, record
from tests.support.twins import write

MATRICES = {
    key: np.random.default_rng(rows).normal(0, 5, (rows, 3)).astype(np.float32)
    for key, rows in (("long", 40), ("a.b", 5), ("é", 1))
}


@pytest.fixture(autouse=True)
def no_consent(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    allow_pipes(False)
    yield
    allow_pipes(False)


def by_kaldi(specifier, reader=native.SequentialFloatMatrixReader):
    with reader(specifier) as table:
        return {key: np.array(value) for key, value in table}


def assert_same(found, expected, tolerance=0):
    assert list(found) == list(expected)
    for key, array in expected.items():
        np.testing.assert_allclose(found[key], array, atol=tolerance, rtol=0)


@pytest.mark.parametrize(
    ("target", "source"),
    [
        ("ark:f", "ark:f"),
        ("ark,t:f", "ark:f"),
        ("ark,scp:f,f.scp", "scp:f.scp"),
        ("ark,t,scp:f,f.scp", "scp:f.scp"),
        ("ark:| gzip > f.gz", "ark,s,cs:gunzip -c f.gz |"),
    ],
)
def test_matrices_go_both_ways(target, source):
    write_table(target, MATRICES)
    assert_same(by_kaldi(source), MATRICES)
    with native.FloatMatrixWriter(target) as table:
        for key, matrix in MATRICES.items():
            table[key] = matrix
    assert_same(dict(read_table(source)), MATRICES, 1e-4 * (",t" in target))


@pytest.mark.parametrize("options", ["ark", "ark,t"])
def test_vectors_keep_their_type_through_pcopy(tool, options):
    with native.Int32VectorWriter(f"{options}:ints") as table:
        table["a"], table["none"], table["b"] = [2**31 - 1, -7], [], [1]
    write_table(f"{options}:reals", {"v": np.array([0.5, -1], np.float32)})
    tool(f"PCopy ark:ints {options}:ints.gz ark:reals {options}:reals2")
    found = by_kaldi("ark:gunzip -c ints.gz |", native.SequentialInt32VectorReader)
    assert_same(found, {"a": [2**31 - 1, -7], "none": [], "b": [1]})
    assert_same(by_kaldi("ark:reals2", native.SequentialFloatVectorReader), {"v": [0.5, -1]})


@pytest.mark.parametrize("method", ["kSpeechFeature", "kTwoByteAuto", "kOneByteAuto"])
def test_compressed_matrices_decode_as_in_kaldi(method):
    with native.CompressedMatrixWriter("ark:f") as table:
        table.write("m", MATRICES["long"], getattr(native.CompressionMethod, method))
    assert_same(dict(read_table("ark:f")), by_kaldi("ark:f"), 1e-5)


def test_kaldi_reads_what_is_compressed_here():
    matrices = MATRICES | {"flat": np.full((12, 2), 3, np.float32)}
    write_table("ark:f", matrices, compressed=True)
    assert_same(by_kaldi("ark:f"), matrices, 15 / 63 / 2)  # half a step in a column's outer quarter
    assert os.path.getsize("f") < 400


def test_ranges_include_both_ends(tool):
    write_table("ark:d/f.ark", {"u1": np.arange(15, dtype=np.float32).reshape(5, 3)})
    write("d/r.scp", "rows f.ark:3[3:4]\r\nboth f.ark:3[1:2,0:1]\r\ncolumn f.ark:3[:,2:2]")
    tool("PCopy scp:d/r.scp ark:out")
    expected = {"rows": [[9, 10, 11], [12, 13, 14]], "both": [[3, 4], [6, 7]]}
    assert_same(by_kaldi("ark:out"), expected | {"column": [[2], [5], [8], [11], [14]]})
    for line, message in (
        ("f.ark", "is an archive, so its name needs an :offset"),
        ("f.ark:3[1:9]", "1:9 is not within its 5 rows"),
        ("gone.ark:3", 'no file "gone.ark"'),
    ):
        write("d/r.scp", f"u1 {line}\n")
        assert message in tool("PCopy scp:d/r.scp ark:out", fails=True).err


class Bomb:
    def __reduce__(self):
        return os.mkdir, ("exploded",)


def test_a_pickle_is_refused_unread_and_the_old_output_stays(tool):
    write_table("ark:f", MATRICES)
    whole = Path("f").read_bytes()
    write("bad", whole + b"evil PKL" + pickle.dumps(Bomb()))
    write("bad.scp", f"evil bad:{len(whole) + 5}\n")
    for line in ("PCopy ark:bad ark:f", "PCopy scp:bad.scp ark:f", "PConvert ark:bad --to htk d"):
        assert "pickle" in tool(line, fails=True).err
    assert not os.path.exists("exploded")
    assert Path("f").read_bytes() == whole


def test_a_cut_or_damaged_archive_gives_a_message():
    write_table("ark:f", {"a": MATRICES["a.b"]})
    write_table("ark:c", {"a": MATRICES["long"][:9]}, compressed=True)
    for whole in (Path("f").read_bytes(), Path("c").read_bytes(), gzip.compress(b"a [\n 1 2 ]\n")):
        for size in range(3, len(whole)):
            with pytest.raises(ptk.InputError):
                list(read_table("ark:" + write("cut", whole[:size])))
    write("huge", b"a \0BFM " + struct.pack("<bibi", 4, 2**31 - 1, 4, 2**31 - 1))
    with pytest.raises(ptk.InputError, match="huge: a: the data is cut"):
        list(read_table("ark:huge"))
    with pytest.raises(ptk.InputError, match="failed with status 3"):
        list(read_table("ark:cat f; exit 3 |"))
    with pytest.raises(ptk.InputError, match="failed with status 4"):
        write_table("ark:| exit 4", MATRICES)


def test_commands_inside_files_need_consent(tool, monkeypatch):
    record("a.wav", glide(8000), 8000)
    for part in ("train", "dev", "test"):
        write(f"c/{part}/wav.scp", f"{part} touch ran; cat a.wav |\n")
        write(f"c/{part}/text", f"{part} a\n")
        write(f"c/{part}/utt2spk", f"{part} s\n")
    write("list", "'ark:touch ran |' ark:out\n")
    write("cfg", 'KALDICMVNSTATS = "ark:touch ran |"\n')
    for rest in ("c/dev ark:o", "scp:c/dev/wav.scp ark:o", "-S list", "-C cfg a.wav b.wav"):
        message = tool(f"PCopy {rest}", fails=True).err
        assert "--allow-pipes" in message and VARIABLE in message
    with pytest.raises(ptk.InputError, match="--allow-pipes"):
        read_corpus("c")
    assert not os.path.exists("ran")
    tool("PPitch --allow-pipes c/dev ark:out")
    assert by_kaldi("ark:out")["dev"].shape == (148, 2)
    assert tool("PPitch c/dev ark:out", fails=True)
    monkeypatch.setenv(VARIABLE, "1")
    assert read_corpus("c").parts["dev"][0].audio.read_bytes() == Path("a.wav").read_bytes()


def test_a_key_cannot_leave_the_output_folder(tool):
    write_table("ark:f", {"../../up": MATRICES["a.b"], "a.b": MATRICES["a.b"]})
    tool("PCopy ark:f deep/out")
    assert sorted(os.listdir("deep/out")) == ["%2E.%2F..%2Fup.fea", "a.b.fea"]
    tool("PConvert deep/out ark:back")
    assert list(by_kaldi("ark:back")) == ["../../up", "a.b"]


def test_features_keep_their_values_through_an_archive(tool, examples):
    tool("PConvert yes.fea ark:f")
    original = ptk.read_features("yes.fea")
    assert_same(by_kaldi("ark:f"), {"yes": original.frames})
    tool("PConvert --kind MFCC --frame-shift 0.02 ark:f back.fea")
    back = ptk.read_features("back.fea")
    assert (back.kind.base, back.period) == ("MFCC", 200_000)
    np.testing.assert_array_equal(back.frames, original.frames)
    assert "the kind MFCC and the frame shift of 0.02 s" in tool("PConvert back.fea ark:f").err


def test_the_tools_give_the_same_from_an_archive_as_from_files(tool, examples):
    tool("PCopy yes.fea ark:f")
    write("phones.mlf", '#!MLF!#\n"*/yes.lab"\n' + Path("phones").read_text() + ".\n")
    align = "PVite -a -m -b '<s>' -I words.mlf -l '*' -H hmmdefs -i - words.dict phones"
    assert tool(f"{align} 'ark:cat f |'").out == tool(f"{align} yes.fea").out
    for folder, data in (("a", "yes.fea"), ("b", "ark:f")):
        tool(f"PERest -m 0 -v 0.01 -I phones.mlf -H hmmdefs -M {folder} phones {data}")
    assert Path("a/hmmdefs").read_bytes() == Path("b/hmmdefs").read_bytes()


def test_pcopy_answers_before_its_input_ends():
    write_table("ark:f", {"a": MATRICES["a.b"]})
    entry = Path("f").read_bytes()
    command = [sys.executable, "-m", "prosodytk", "PCopy", "--jobs", "1", "ark:-", "ark:-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdin.write(entry)
        child.stdin.flush()
        assert select.select([child.stdout], [], [], 120)[0]
        assert child.stdout.read(len(entry)) == entry
    assert child.returncode == 0


@pytest.mark.parametrize(
    "line",
    [
        "PCopy --jobs 2 {} ark:out",
        "PERest --jobs 1 -m 0 -v 0.01 -I phones.mlf -H hmmdefs -M out phones {}",
        "PVite --jobs 2 -a -I all.mlf -H hmmdefs -i out.mlf words.dict phones {}",
    ],
)
def test_memory_is_flat_on_an_archive_ten_times_the_size(tool, examples, line):
    frames = np.repeat(ptk.read_features("yes.fea").frames, 400, axis=0)
    write("phones.mlf", '#!MLF!#\n"*"\n' + Path("phones").read_text() + ".\n")
    write("all.mlf", '#!MLF!#\n"*"\nyes\n.\n')
    peaks = []
    for count in (2, 40, 400):
        write_table("ark:f", ((f"u{n}", frames) for n in range(count)))
        tracemalloc.start()
        tool(line.format("ark:f"))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < os.path.getsize("f") / 8


@pytest.fixture
def folder():
    """Two segments of one speaker and one of another, out of order."""
    os.mkdir("data")
    record("data/long.wav", np.concatenate([glide(8000) * gain for gain in (1, 0.2, 0.5)]), 8000)
    write("data/wav.scp", "rec long.wav\n")
    write("data/segments", "t-1 rec 3 -1\ns-2 rec 1.5 3\ns-1 rec 0 1.5\n")
    write("data/utt2spk", "s-2 s\nt-1 t\ns-1 s\n")
    write("mfcc.cfg", 'KALDIFEATURES = MFCC\nKALDIOPTIONS = "--dither=0 --sample-frequency=8000"\n')


def test_a_data_folder_is_normalised_by_speaker(tool, folder):
    tool("PCopy -C mfcc.cfg data ark,scp:raw.ark,data/feats.scp")
    raw = by_kaldi("ark:raw.ark")
    assert {key: len(frames) for key, frames in raw.items()} == {"s-1": 148, "s-2": 148, "t-1": 148}
    both = np.vstack([raw["s-1"], raw["s-2"]])
    expected = {key: (raw[key] - both.mean(axis=0)) / both.std(axis=0) for key in ("s-1", "s-2")}
    expected["t-1"] = (raw["t-1"] - raw["t-1"].mean(axis=0)) / raw["t-1"].std(axis=0)
    write("cmvn.cfg", "KALDICMVN = SPEAKER\nKALDINORMVARS = T\n")
    write("stats.cfg", "KALDICMVNSTATS = ark:cmvn.ark\nKALDIUTT2SPK = data/utt2spk\n")
    tool("PCopy --cmvn-statistics data ark:cmvn.ark")
    statistics = by_kaldi("ark:cmvn.ark", native.SequentialDoubleMatrixReader)
    assert statistics["s"][0, -1] == 296
    for rest in ("-C mfcc.cfg data", "data", "-C stats.cfg ark:raw.ark"):
        tool(f"PCopy -C cmvn.cfg {rest} ark:out")
        assert_same(by_kaldi("ark:out"), expected, 1e-3)
    assert "by utterance" in tool("PCopy -C cmvn.cfg ark:raw.ark ark:out").err


def test_pitch_is_appended_by_key(tool, folder):
    tool("PCopy -C mfcc.cfg data ark:raw.ark")
    tool("PPitch data ark:tracks.ark")
    tool("PPitch --append data ark:raw.ark ark:a")
    raw, first = by_kaldi("ark:raw.ark"), by_kaldi("ark:a")
    write_table("ark:reversed", dict(reversed(raw.items())))
    tool("PPitch --append --utt2spk data/utt2spk ark:tracks.ark ark:reversed ark:b")
    assert_same(by_kaldi("ark:b"), dict(reversed(first.items())))
    assert_same({key: frames[:, :13] for key, frames in first.items()}, raw)
    assert by_kaldi("ark:tracks.ark")["s-2"][74, 0] == pytest.approx(175, abs=3)
    write_table("ark:other", {"x": raw["s-1"]})
    assert "x: no audio" in tool("PPitch --append data ark:other ark:c", fails=True).err


def test_a_bad_utterance_stops_a_table_unless_it_may_be_skipped(tool, folder):
    write("data/segments", "s-1 rec 0 1.5\ns-2 rec 9 10\n")
    assert "s-2: the segment goes beyond" in tool("PCopy data ark:out", fails=True).err
    assert not os.path.exists("out")
    assert "skipped s-2" in tool("PCopy --max-skipped 0.5 data ark:out").err
    with native.SequentialWaveReader("ark:out") as table:
        assert [(key, wave.duration) for key, wave in table] == [("s-1", 1.5)]
    tool("PPitch ark:out ark:tracks")
    assert len(by_kaldi("ark:tracks")["s-1"]) == 148


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("MFCC", {}),
        ("MFCC", {"use_energy": False, "snip_edges": False, "window_type": "hamming"}),
        ("MFCC", {"raw_energy": False, "htk_compat": True, "remove_dc_offset": False}),
        ("MFCC", {"use_energy": False, "htk_compat": True, "num_ceps": 20, "high_freq": -400}),
        ("FBANK", {"use_energy": False, "window_type": "blackman"}),
        ("FBANK", {"use_energy": True, "use_power": False, "low_freq": 100}),
    ],
)
def test_features_equal_those_of_kaldis_code(kind, options):
    theirs = fbank.MfccOptions() if kind == "MFCC" else fbank.FbankOptions()
    theirs.frame_opts.dither, theirs.mel_opts.num_bins = 0, 23
    for name, value in options.items():
        holder = next(h for h in (theirs, theirs.frame_opts, theirs.mel_opts) if hasattr(h, name))
        setattr(holder, name, value)
    samples = np.random.default_rng(0).normal(50, 1000, 2345).astype(np.float32)
    online = (fbank.OnlineMfcc if kind == "MFCC" else fbank.OnlineFbank)(theirs)
    online.accept_waveform(16000, samples.tolist())
    online.input_finished()
    spelled = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in options.items())
    front_end = ptk.FrontEnd(kaldifeatures=kind, kaldioptions=f"--dither=0 {spelled}")
    found = ptk.compute_features(ptk.Audio(samples, 16000), front_end).frames
    expected = [online.get_frame(n) for n in range(online.num_frames_ready)]
    np.testing.assert_allclose(found, expected, atol=0.002)


def test_splicing_and_transforms_by_hand(tool):
    write("f", "u [\n 1\n 2\n 4 ]\n")
    write("model/lda.mat", "[\n 1 10 100\n 0 1 0 ]\n")
    write("fmllr", "u [\n 1 0 0.5\n 0 -1 0 ]\n")
    write("model/cfg", "KALDILEFTCONTEXT = 1\nKALDIRIGHTCONTEXT = 1\nKALDITRANSFORM = lda.mat\n")
    write("more", "KALDIFMLLR = ark:fmllr\n")
    tool("PCopy -C model/cfg -C more ark:f ark:out")
    assert_same(by_kaldi("ark:out"), {"u": [[211.5, -1], [421.5, -2], [442.5, -4]]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vtln-warp=0.9", "--vtln-warp is not supported"),
        ("--num-ceps=lots", '--num-ceps cannot be "lots"'),
        ("--high-freq=9000", "no filters fit"),
        ("--dither=0", "the audio is at 8000 Hz"),
    ],
)
def test_wrong_options_are_named(tool, options, message):
    write("cfg", f'KALDIFEATURES = MFCC\nKALDIOPTIONS = "{options}"\n')
    record("a.wav", glide(8000), 8000)
    assert message in tool("PCopy -C cfg a.wav a.fea", fails=True).err
