"""A speaker's feature means and variances, in the files that HCompV -c writes."""

import re

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_text
from prosodytk.io.strings import number


def format_norm(kind: str, frames: int | None, vectors: dict[str, NDArray[np.float32]]) -> str:
    """`vectors` has MEAN, VARIANCE or both."""
    lines = [f"<CEPSNORM> <{kind}>", *([f"<NFRAMES> {frames}"] if frames is not None else [])]
    for name, vector in vectors.items():
        lines += [f"<{name}> {len(vector)}", "".join(f" {value:e}" for value in vector.tolist())]
    return "\n".join([*lines, ""])


def read_norm(path: PathLike, name: str) -> NDArray[np.float32]:
    """The vector that is named MEAN, VARIANCE or VARSCALE."""
    match = re.search(rf"<{name}>\s*([0-9]{{1,9}})\s([^<]*)", read_text(path), re.IGNORECASE)
    values = list(map(number, match[2].split())) if match else []
    is_sound = all(value is not None and abs(value) < 1e38 for value in values)
    if not match or not is_sound or not 0 < len(values) == int(match[1]):
        raise InputError(f"{path}: no whole <{name}> vector", "PCompV -c -q mv writes such files.")
    return np.array(values, np.float32)
