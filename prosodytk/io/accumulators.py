"""The accumulator files that PERest -p writes: a version line, a JSON line, then the sums."""

import json
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_bytes, write_file

_MAGIC = b"prosodytk-accumulator "
_VERSION = b"1"


class Shard(NamedTuple):
    number: int
    data: str  # a fingerprint of the names of its data files


class StoredSums(NamedTuple):
    models: str  # a fingerprint of the models that the sums were gathered with
    arrays: dict[str, NDArray[np.float64]]  # flat
    shard: Shard | None = None


def write_sums(path: PathLike, sums: StoredSums) -> None:
    sizes = {name: array.size for name, array in sums.arrays.items()}
    origin = {"shard": sums.shard.number, "data": sums.shard.data} if sums.shard else {}
    header = json.dumps({"models": sums.models, "arrays": sizes, **origin}).encode()
    body = b"".join(array.astype("<f8").tobytes() for array in sums.arrays.values())
    write_file(path, b"\n".join([_MAGIC + _VERSION, header, body]))


def read_sums(path: PathLike) -> StoredSums:
    first, header, body = [*read_bytes(path).split(b"\n", 2), b"", b""][:3]
    if not first.startswith(_MAGIC):
        raise InputError(
            f"{path}: not an accumulator file of PERest",
            "With -p 0, name the files that PERest -p N wrote. HERest's own cannot be mixed in.",
        )
    if first != _MAGIC + _VERSION:
        raise InputError(f"{path}: written by a later version", "Upgrade prosodytk.")
    try:
        description = json.loads(header)
        sizes, values = description["arrays"], np.frombuffer(body, "<f8")
        if sum(sizes.values()) != values.size or not np.isfinite(values).all():
            raise ValueError
        parts = np.split(values, np.cumsum(list(sizes.values()))[:-1])
        shard = None
        if "shard" in description:
            shard = Shard(int(description["shard"]), str(description["data"]))
        return StoredSums(description["models"], dict(zip(sizes, parts, strict=True)), shard)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{path}: the file is cut or damaged", "Run that shard again.") from None
