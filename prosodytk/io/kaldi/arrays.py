"""Kaldi's matrices, vectors and integer vectors: binary, compressed or text.

kaldiio also writes them big-endian, and as NumPy files.
"""

import contextlib
import io
import math
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.streams import Input

Array = NDArray[Any]

BINARY, NUMPY = b"\0B", b"NPY"
_TYPES = {b"FM ": "<f4", b"DM ": "<f8", b"FV ": "<f4", b"DV ": "<f8"}
_SIZED_INTEGER = np.dtype([("size", "u1"), ("value", "<i4")])
_KNOTS = (0, 64, 192, 255)  # the bytes that stand for a column's least value, quartiles and most


def read_integer(source: Input) -> int:
    size, value = struct.unpack("<bi", source.exactly(5))
    if abs(size) != 4:
        raise source.error("the data is damaged, or is not what is expected here")
    return int(value)


def format_integer(value: int) -> bytes:
    return struct.pack("<bi", 4, value)


def _block(source: Input, dtype: Any, *shape: int) -> Array:
    size = -1 if min(shape) < 0 else np.dtype(dtype).itemsize * int(np.prod(shape, dtype=object))
    return np.frombuffer(source.exactly(size), dtype).reshape(shape if size else (0,) * len(shape))


def _byte_order(sizes: bytes) -> str:
    """Big-endian only if the sizes, of four bytes each, make sense in no other way."""
    little, big = (np.frombuffer(sizes, order + "u4").tolist() for order in "<>")
    is_absurd = max(little) >= 1 << 24 or math.prod(little) >= 1 << 31
    return ">" if is_absurd and max(big) < 1 << 24 and math.prod(big) < math.prod(little) else "<"


def _read_shape(source: Input, dimensions: int) -> tuple[str, list[int]]:
    """With the byte order of the array."""
    sizes = b"".join(struct.pack("<i", read_integer(source)) for _ in range(dimensions))
    order = _byte_order(sizes)
    return order, np.frombuffer(sizes, order + "i4").tolist()


def _read_compressed(source: Input, token: bytes) -> Array:
    header = source.exactly(16)
    order = _byte_order(header[8:])
    least, span, rows, columns = struct.unpack(order + "ffii", header)

    def scaled(dtype: str, *shape: int) -> Array:
        step = np.float32(span / np.iinfo(dtype).max)
        return np.asarray(np.float32(least) + step * _block(source, dtype, *shape))

    if token != b"CM ":
        return scaled(order + "u2" if token == b"CM2 " else "u1", rows, columns)
    quartiles = scaled(order + "u2", columns, 4)
    codes = _block(source, "u1", columns, rows)
    if not codes.size:
        return np.zeros((0, 0), np.float32)
    weights = np.array([np.interp(np.arange(256), _KNOTS, unit) for unit in np.eye(4)])
    values = (quartiles @ weights).astype(np.float32)  # (columns, 256)
    return np.ascontiguousarray(np.take_along_axis(values, codes, axis=1).T)


def read_binary_array(source: Input) -> Array:
    if source.peek(1) == b"\4":
        order, shape = _read_shape(source, 1)
        integers = _block(source, [("size", "u1"), ("value", order + "i4")], *shape)
        if (integers["size"] != 4).any():
            raise source.error("not a vector of integers", "Posteriors and lists are not read.")
        return integers["value"].astype(np.int32)
    token = source.read(4 if source.peek(3) in (b"CM2", b"CM3") else 3)
    if token in (b"CM ", b"CM2 ", b"CM3 "):
        with np.errstate(all="ignore"):
            return _read_compressed(source, token)
    if token not in _TYPES:
        raise source.error(f"found {token!r} where a matrix or a vector is expected")
    order, shape = _read_shape(source, 2 if b"M" in token else 1)
    return _block(source, order + _TYPES[token][1:], *shape).astype(_TYPES[token])


def read_sized(source: Input, mark: bytes) -> bytes:
    """A file in an archive of kaldiio's: a mark, the length of its size, its size, and itself."""
    size = source.exactly(source.exactly(len(mark) + 1)[-1])
    return source.exactly(int.from_bytes(size, "little"))


def format_sized(data: bytes, mark: bytes) -> bytes:
    return mark + b"\x08" + len(data).to_bytes(8, "little") + data


def _read_numpy(source: Input) -> Array:
    file, array = io.BytesIO(read_sized(source, NUMPY)), None
    with contextlib.suppress(Exception):  # numpy has many errors for a damaged header
        array = np.lib.format.read_array(file, allow_pickle=False)
    if array is None or array.dtype.kind not in "biuf":
        raise source.error(
            "the NumPy entry is damaged, or holds a pickle or other things than real numbers",
            "Write the archive again with plain matrices.",
        )
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def read_text_array(source: Input) -> Array:
    """A matrix has a line break inside its brackets, and integers have no brackets."""
    while source.peek(1) in (b" ", b"\t"):
        source.read(1)
    bracketed = source.peek(1) == b"["
    text = source.until(b"]" if bracketed else b"\n")
    try:
        if not bracketed:
            return np.array(text.split(), np.int32)
        if not text.endswith(b"]"):
            raise source.error("a matrix lacks its closing ]", "Make it again if it is cut.")
        rows = [row for line in text[1:-1].splitlines() if (row := line.split())]
        with np.errstate(over="ignore"):
            values = np.array(rows, np.float32)
    except (ValueError, OverflowError):
        raise source.error(
            f"cannot read {text[:30]!r} as a matrix or a vector",
            "Kaldi's text has numbers in rows of one length, between [ and ].",
        ) from None
    if not rows:
        return np.zeros((0, 0), np.float32)
    return values if b"\n" in text or b"\r" in text else values[0]


def read_array(source: Input) -> Array:
    if source.peek(1) == b"\0" and source.peek(2) == BINARY:
        source.read(2)
        return read_binary_array(source)
    if source.peek(1) == b"N" and source.peek(3) == NUMPY:
        return _read_numpy(source)
    source.undo_mark()
    return read_text_array(source)


def _format_compressed(matrix: Array) -> bytes:
    """A byte a value, with a scale for each column. Short matrices get two bytes and no scales."""
    least = np.float32(matrix.min())
    span = np.float32(matrix.max() - least) or np.float32(1)
    header = struct.pack("<ffii", least, span, *matrix.shape)
    scaled = np.clip((matrix.astype(np.float64) - least) / span * 65535, 0, 65535)
    if len(matrix) <= 8:
        return b"CM2 " + header + np.rint(scaled).astype("<u2").tobytes()
    quarter = len(matrix) // 4
    knots = np.rint(np.sort(scaled, axis=0)[[0, quarter, 3 * quarter, -1]]).T
    knots = np.maximum.accumulate(np.minimum(knots - np.arange(4), 65532), axis=1) + np.arange(4)
    codes = [np.interp(column, own, _KNOTS) for column, own in zip(scaled.T, knots, strict=True)]
    return b"CM " + header + knots.astype("<u2").tobytes() + np.rint(codes).astype("u1").tobytes()


def format_binary_array(array: Array, compressed: bool = False) -> bytes:
    if array.dtype.kind in "iu" and array.ndim == 1:
        integers = np.empty(len(array), _SIZED_INTEGER)
        integers["size"], integers["value"] = 4, array
        return format_integer(len(array)) + integers.tobytes()
    if compressed and array.ndim == 2 and array.size:
        return _format_compressed(array)
    token = (b"D" if array.dtype == np.float64 else b"F") + (b"M " if array.ndim == 2 else b"V ")
    shape = b"".join(format_integer(size if array.size else 0) for size in array.shape)
    return token + shape + array.astype(_TYPES[token]).tobytes()


def format_text_array(array: Array) -> bytes:
    if array.dtype.kind in "iu" and array.ndim == 1:
        return b"".join(b"%d " % value for value in array.tolist()) + b"\n"
    row: bytes = (b"%.17g " if array.dtype == np.float64 else b"%.9g ") * array.shape[-1]
    if array.ndim == 1:
        return b" [ " + row % tuple(array.tolist()) + b"]\n"
    rows = b"".join(b"\n  " + row % tuple(values) for values in array.tolist())
    return b" [" + (rows or b" ") + b"]\n"
