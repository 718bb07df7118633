"""Trained models as plain data: a line with the kind and version, a line of JSON, then arrays."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike

_TYPES = ("<f2", "<f4", "<f8", "<i4", "|u1")
_LARGEST = np.float64(1e15)  # beyond it, sums of squares overflow


class Bundle(NamedTuple):
    settings: dict[str, Any]  # whatever JSON can hold
    arrays: Mapping[str, NDArray[Any]]


def format_bundle(kind: str, version: int, bundle: Bundle) -> bytes:
    arrays = {name: a.astype(a.dtype.newbyteorder("<")) for name, a in bundle.arrays.items()}
    layout = {name: {"type": a.dtype.str, "shape": a.shape} for name, a in arrays.items()}
    header = json.dumps(bundle.settings | {"arrays": layout}, allow_nan=False)
    body = b"".join(array.tobytes() for array in arrays.values())
    return f"prosodytk-{kind} {version}\n{header}\n".encode() + body


def _parse(header: bytes, body: bytes) -> Bundle:
    settings, arrays, used = json.loads(header), {}, 0
    for name, layout in settings.pop("arrays").items():
        if layout["type"] not in _TYPES or min(layout["shape"], default=0) < 0:
            raise ValueError
        flat = np.frombuffer(body, layout["type"], math.prod(layout["shape"]), used)
        arrays[name], used = flat.reshape(layout["shape"]).copy(), used + flat.nbytes
    if used != len(body) or not all((abs(a) < _LARGEST).all() for a in arrays.values()):
        raise ValueError
    return Bundle(settings, arrays)


def bundle_kind(data: bytes) -> str:
    return data[:64].partition(b" ")[0].removeprefix(b"prosodytk-").decode("ascii", "replace")


@contextmanager
def reading_bundle(
    data: bytes, path: PathLike, kind: str, version: int, remedy: str
) -> Iterator[Bundle]:
    """What the block finds missing, or of the wrong type or shape, is reported as damage."""
    first, header, body = [*data.split(b"\n", 2), b"", b""][:3]
    if not first.startswith(f"prosodytk-{kind} ".encode()):
        raise InputError(f"{path}: not a {kind} file", remedy)
    if first.split()[1:] != [str(version).encode()]:
        raise InputError(f"{path}: written by a later version", "Upgrade prosodytk.")
    try:
        yield _parse(header, body)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{path}: the file is cut or damaged", remedy) from None
