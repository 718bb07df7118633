"""Round trips with kaldiio, through every kind of entry that it writes."""

from pathlib import Path

import kaldiio
import numpy as np
import pytest
from pytest import approx

import prosodytk as ptk
from tests.support.signals import record
from tests.support.twins import write

RNG = np.random.default_rng(0)
MATRIX = RNG.normal(size=(20, 3)).astype(np.float32)
ARRAYS = {
    "floats": MATRIX,
    "doubles": RNG.normal(size=(2, 5)),
    "vector": MATRIX[:, 0].copy(),
    "double-vector": RNG.normal(size=3),
    "integers": np.array([7, -1, 2**31 - 1], np.int32),
}
SAMPLES = RNG.integers(-3000, 3000, (801, 2)).astype(np.int16)


def assert_same(found, expected):
    assert list(found) == list(expected)
    for key, array in expected.items():
        assert found[key].dtype == array.dtype and np.array_equal(found[key], array)


@pytest.mark.parametrize("how", [{}, {"endian": ">"}, {"write_function": "numpy"}])
def test_arrays_from_kaldiio_and_back(tool, how):
    kaldiio.save_ark("a.ark", ARRAYS, scp="a.scp", **how)
    for table in ("ark:a.ark", "scp:a.scp"):
        assert_same(dict(ptk.read_table(table)), ARRAYS)
        tool(f"PCopy {table} ark,scp:b.ark,b.scp")
        assert_same(dict(kaldiio.load_ark("b.ark")), ARRAYS)
        assert_same(kaldiio.load_scp("b.scp"), ARRAYS)
    assert "5 entries" in tool("PCheck a.ark").out


def test_text_in_both_directions():
    arrays = {key: ARRAYS[key] for key in ("floats", "vector")}
    kaldiio.save_ark("a.txt", arrays, text=True), ptk.write_table("ark,t:b.txt", arrays)
    assert_same(dict(ptk.read_table("ark:a.txt")), arrays)
    assert_same(dict(kaldiio.load_ark("b.txt")), arrays)


@pytest.mark.parametrize("endian", "<>")
@pytest.mark.parametrize("method", range(1, 8))
def test_compressed_matrices_from_kaldiio(method, endian):
    kaldiio.save_ark("a.ark", {"u": abs(MATRIX) / 4}, compression_method=method, endian=endian)
    expected = dict(kaldiio.load_ark("a.ark", endian=endian))["u"]
    assert dict(ptk.read_table("ark:a.ark"))["u"] == approx(expected, abs=1e-5)


@pytest.mark.parametrize("rows", [5, 20])
def test_compressed_matrices_for_kaldiio(rows):
    ptk.write_table("ark:a.ark", {"u": MATRIX[:rows]}, compressed=True)
    assert dict(kaldiio.load_ark("a.ark"))["u"] == approx(MATRIX[:rows], abs=0.02)


def test_numpy_entries_of_other_types_and_shapes(tool):
    arrays = {"cube": np.ones((2, 3, 4), "f2"), "long": np.array([2**40]), "flags": MATRIX > 0}
    kaldiio.save_ark("a.ark", arrays, write_function="numpy")
    assert_same(dict(ptk.read_table("ark:a.ark")), arrays)
    assert "cube: 3 dimensions" in tool("PList ark:a.ark", fails=True).err
    said = tool("PCopy ark:a.ark ark:b.ark", fails=True).err
    assert "3 dimensions" in said and "beyond 32 bits" in said


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"write_function": "soundfile"},
        {"write_function": "soundfile", "write_kwargs": {"format": "flac"}},
    ],
    ids=["bare", "wav", "flac"],
)
def test_audio_from_kaldiio_and_back(tool, how):
    mono = SAMPLES[:, 1].copy()
    kaldiio.save_ark("a.ark", {"two": (8000, SAMPLES), "one": (8000, mono)}, scp="a.scp", **how)
    write("right", "STEREOMODE = RIGHT\n")
    for table in ("ark:a.ark", "scp:a.scp"):
        found = dict(ptk.read_table(table))
        assert np.array_equal(found["two"], SAMPLES) and np.array_equal(found["one"], mono)
        tool(f"PCopy -C right {table} ark:b.ark")
        back = [(rate, samples.tolist()) for _, (rate, samples) in kaldiio.load_ark("b.ark")]
        assert back == [(8000, mono.tolist())] * 2
    assert "nothing was lost" in tool("PConvert ark:a.ark ark:c.ark").err
    copied, original = (dict(kaldiio.load_ark(name))["two"] for name in ("c.ark", "a.ark"))
    assert copied[0] == 8000 and np.array_equal(copied[1], original[1])


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


@pytest.mark.parametrize("function", ["pickle", "numpy"])
def test_a_pickle_is_not_loaded(function):
    kaldiio.save_ark("a.ark", {"u": np.array([Trap()])}, write_function=function)
    with pytest.raises(ptk.InputError, match="pickle"):
        dict(ptk.read_table("ark:a.ark"))
    assert not Path("ran").exists()


def test_a_permissive_script_passes_over_damage_in_every_tool(tool):
    kaldiio.save_ark("a.ark", {"a": MATRIX, "b": MATRIX}, scp="a.scp")
    write("a.ark", Path("a.ark").read_bytes()[:-9])
    write("bad.wav", Path(record("good.wav", np.zeros(800))).read_bytes()[:30])
    write("w.scp", "b bad.wav\na good.wav\n")
    for tool_name, script in (("PCopy", "a.scp"), ("PCopy", "w.scp"), ("PPitch", "w.scp")):
        tool(f"{tool_name} scp:{script} ark:out", fails=True)
        assert "b is passed over" in tool(f"{tool_name} scp,p:{script} ark:out").err
        assert list(dict(kaldiio.load_ark("out"))) == ["a"]
    assert "b is passed over" in tool("PList scp,p:a.scp").err
    for target in ("ark:out", "--to htk folder"):
        assert "lost: the entries" in tool(f"PConvert scp,p:a.scp {target}").err
