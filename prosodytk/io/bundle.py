"""Trained models as plain data: a line with the kind and version, a line of JSON, then arrays."""

import json
import math
import mmap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_bytes
from prosodytk.io.pieces import write_pieces
from prosodytk.io.rereading import is_pipe

_TYPES = ("<f2", "<f4", "<f8", "<i4", "|u1")
_LARGEST = np.float64(1e15)  # beyond it, sums of squares overflow


class Bundle(NamedTuple):
    settings: dict[str, Any]  # whatever JSON can hold
    arrays: Mapping[str, NDArray[Any]]


def _pieces(kind: str, version: int, bundle: Bundle, alignment: int = 1) -> Iterator[bytes]:
    """Spaces after the JSON make the arrays begin at a multiple of `alignment`."""
    arrays = {
        name: array.astype(array.dtype.newbyteorder("<"), copy=False)
        for name, array in bundle.arrays.items()
    }
    layout = {name: {"type": a.dtype.str, "shape": a.shape} for name, a in arrays.items()}
    header = json.dumps(bundle.settings | {"arrays": layout}, allow_nan=False)
    head = f"prosodytk-{kind} {version}\n{header}".encode()
    yield head + b" " * (-(len(head) + 1) % alignment) + b"\n"
    yield from (array.tobytes() for array in arrays.values())


def format_bundle(kind: str, version: int, bundle: Bundle) -> bytes:
    return b"".join(_pieces(kind, version, bundle))


def write_bundle(path: PathLike, kind: str, version: int, bundle: Bundle) -> None:
    """For `mapping_bundle`. The arrays' items must all be of one size."""
    write_pieces(path, _pieces(kind, version, bundle, alignment=8))


def _parse(header: bytes, data: bytes | mmap.mmap, used: int) -> Bundle:
    """The arrays are views of the data."""
    settings, arrays = json.loads(header), {}
    for name, layout in settings.pop("arrays").items():
        if layout["type"] not in _TYPES or min(layout["shape"], default=0) < 0:
            raise ValueError
        flat = np.frombuffer(data, layout["type"], math.prod(layout["shape"]), used)
        arrays[name], used = flat.reshape(layout["shape"]), used + flat.nbytes
    if used != len(data):
        raise ValueError
    return Bundle(settings, arrays)


def bundle_kind(data: bytes) -> str:
    return data[:64].partition(b" ")[0].removeprefix(b"prosodytk-").decode("ascii", "replace")


@contextmanager
def _viewing(
    data: bytes | mmap.mmap, path: PathLike, kind: str, version: int, remedy: str
) -> Iterator[Bundle]:
    first = data[:64].partition(b"\n")[0]
    if not first.startswith(f"prosodytk-{kind} ".encode()):
        raise InputError(f"{path}: not a {kind} file", remedy)
    if first.split()[1:] not in ([b"%d" % known] for known in range(1, version + 1)):
        raise InputError(f"{path}: written by a later version", "Upgrade prosodytk.")
    try:
        end = data.find(b"\n", len(first) + 1) + 1
        yield _parse(data[len(first) + 1 : end], data, end)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{path}: the file is cut or damaged", remedy) from None


@contextmanager
def reading_bundle(
    data: bytes, path: PathLike, kind: str, version: int, remedy: str
) -> Iterator[Bundle]:
    """What the block finds missing, or of the wrong type or shape, is reported as damage.

    `version` is the latest. The block must also read every earlier one.
    """
    with _viewing(data, path, kind, version, remedy) as (settings, views):
        arrays = {name: view.copy() for name, view in views.items()}
        if not all((abs(array) < _LARGEST).all() for array in arrays.values()):
            raise ValueError
        yield Bundle(settings, arrays)


@contextmanager
def mapping_bundle(path: PathLike, kind: str, version: int, remedy: str) -> Iterator[Bundle]:
    """As `reading_bundle`, but the arrays are read only where they are used, and not checked."""
    data: bytes | mmap.mmap = b""
    if not is_pipe(path):
        with open(path, "rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if data[:10] != b"prosodytk-":  # a pipe or gzip data cannot be mapped
        data = read_bytes(path)
    with _viewing(data, path, kind, version, remedy) as bundle:
        yield bundle
