"""HTK feature files: plain, compressed (_C) and with a checksum (_K), in either byte order."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.core._kernels import checksum, unpack_floats
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_bytes, write_file
from prosodytk.io.kinds import USER, WAVEFORM, Kind

Frames = NDArray[np.float32]  # (frames, values)

TICKS_PER_SECOND = 10_000_000  # HTK counts time in units of 100 ns
_LARGEST = 1e15  # so that variances fit 32 bits


@dataclass(frozen=True)
class Features:
    """Frames, their period in 100 ns units, and their kind."""

    frames: Frames
    period: float = 100_000
    kind: Kind = USER


def _header(data: bytes, path: PathLike) -> tuple[str, int, int, int, Kind]:
    """The byte order is the one in which the header agrees with the file's size."""
    problem = "not an HTK feature file, WAV, FLAC or SPHERE"
    for order in "<>" if len(data) >= 12 else "":
        rows, period, size, code = struct.unpack(order + "iihH", data[:12])
        kind = Kind.from_code(code)
        if kind is None or rows < 0 or period <= 0 or size <= 0 or size % 2:
            continue
        if len(data) - 12 - rows * size in (0, 2 * ("K" in kind)):
            return order, rows, period, size, kind
        if period <= TICKS_PER_SECOND:
            problem = (
                f"the header promises {rows} frames of {size} bytes, "
                f"but {len(data) - 12} bytes follow it"
            )
    raise InputError(f"{path}: {problem}", "Check the file, and make it again if it is cut.")


def parse_features(data: bytes, path: PathLike) -> Features:
    """The kind keeps _C and _K as the file has them."""
    order, rows, period, size, kind = _header(data, path)
    body, trailer = memoryview(data)[12 : 12 + rows * size], data[12 + rows * size :]
    if trailer and order == ">" and int.from_bytes(trailer) != checksum(body):
        raise InputError(f"{path}: the checksum is wrong, so the file is damaged", "Make it again.")
    if kind.base in ("DISCRETE", "IREFC") or "V" in kind:
        raise InputError(f"{path}: {kind} features are not supported", "Use continuous features.")
    if kind.base == WAVEFORM.base:
        frames = np.frombuffer(body, order + "i2").reshape(rows, size // 2).astype(np.float32)
    elif "C" in kind and rows >= 4:
        scale, offset = np.frombuffer(body, order + "f4", size).reshape(2, -1)
        packed = np.frombuffer(body, order + "i2", offset=4 * size).reshape(rows - 4, size // 2)
        with np.errstate(all="ignore"):
            frames = ((packed + offset) / scale).astype(np.float32)
    elif "C" not in kind and size % 4 == 0:
        frames = np.empty((rows, size // 4), np.float32)
        if unpack_floats(body, order == ">", _LARGEST, frames):
            return Features(frames, period, kind)
    else:
        raise InputError(f"{path}: the header does not fit {kind} features", "Make it again.")
    require_sound(frames, path)
    return Features(frames, period, kind)


def require_sound(frames: Frames, where: PathLike) -> None:
    if frames.size and not -_LARGEST < frames.min() <= frames.max() < _LARGEST:
        frame = int(np.flatnonzero(~(abs(frames) < _LARGEST).all(axis=1))[0])
        raise InputError(
            f"{where}: frame {frame} holds NaN or infinity, or a value beyond {_LARGEST:g}",
            "Make the features again, and check their byte order.",
        )


def read_features(path: PathLike) -> Features:
    """Read an HTK feature file as it is stored."""
    return parse_features(read_bytes(path), path)


def write_features(path: PathLike, features: Features, *, little_endian: bool = False) -> None:
    """Write an HTK feature file, compressed if the kind has _C and with a checksum if _K."""
    frames, kind = features.frames, features.kind
    rows, width = frames.shape
    if kind.base == WAVEFORM.base:
        body, size = np.clip(np.rint(frames), -32768, 32767).astype(">i2").tobytes(), 2
    elif "C" in kind:
        body, size, rows = _compress(frames), 2 * width, rows + 4
    else:
        body, size = frames.astype(">f4").tobytes(), 4 * width
    if size > 32767:
        raise InputError(f"{path}: {width} values a frame are more than an HTK file holds")
    order, summed = "<" if little_endian else ">", body
    if little_endian:
        floats = 0 if kind.base == WAVEFORM.base else 4 * size if "C" in kind else len(body)
        body = _swapped(body[:floats], 4) + _swapped(body[floats:], 2)
        summed = _swapped(body, 2)
    header = struct.pack(order + "iihH", rows, int(features.period), size, kind.code)
    trailer = struct.pack(order + "H", checksum(summed)) if "K" in kind else b""
    write_file(path, header + body + trailer)


def _swapped(data: bytes, width: int) -> bytes:
    return np.frombuffer(data, f"u{width}").byteswap().tobytes()


def _compress(frames: Frames) -> bytes:
    values = frames.astype(np.float64) if len(frames) else np.zeros((1, frames.shape[1]))
    low, high = values.min(axis=0), values.max(axis=0)
    scale = (2 * 32767 / np.where(high - low > 1e-30, high - low, 2 * 32767)).astype(np.float32)
    offset = ((high + low) / 2 * scale).astype(np.float32)
    packed = np.clip(np.rint(frames * scale.astype(np.float64) - offset), -32767, 32767)
    return b"".join([np.array([scale, offset], ">f4").tobytes(), packed.astype(">i2").tobytes()])
