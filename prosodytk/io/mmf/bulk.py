"""What most of a large model file is, read and written many items at a time.

These are mixtures whose Gaussians are their own, and models whose parts are all macros.
Each reader gives None for anything else, which the general reader then judges.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from prosodytk.core._kernels import parse_mixture
from prosodytk.io.mmf.pools import Vector
from prosodytk.io.mmf.tokens import BINARY_KEYWORDS
from prosodytk.io.patterns import regex

_LOG_TWO_PI = 1.8378770664093453


def _code(keyword: str) -> bytes:
    return b":" + bytes([BINARY_KEYWORDS.index(keyword)])


def _tied_model(binary: bool) -> re.Pattern[bytes]:
    def keyword(name: str, *number: int) -> bytes:
        if binary:
            return re.escape(_code(name) + b"".join(n.to_bytes(2) for n in number))
        return b"<%s>%s\n" % (name.encode(), b"".join(b" %d" % n for n in number))

    def macro(letter: bytes) -> bytes:
        return b"~" + letter + rb' "([ !#-\[\]-~]+)"' + (b"" if binary else b"\n")

    states = b"".join(keyword("STATE", number) + macro(b"s") for number in (2, 3, 4))
    head = macro(b"h") + keyword("BEGINHMM") + keyword("NUMSTATES", 5)
    return regex(head + states + macro(b"t") + keyword("ENDHMM"))


_TIED_MODELS = _tied_model(binary=True), _tied_model(binary=False)


def tied_models(data: bytes, at: int) -> Iterator[tuple[int, list[str]]]:
    """Of each model: where it ends, and the names of itself, its states and its transitions."""
    for pattern in _TIED_MODELS:
        while match := pattern.match(data, at):
            yield (at := match.end()), b'"'.join(match.groups()).decode().split('"')


@cache
def _component_layout(width: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            *(("mixture", "S2"), ("number", ">i2"), ("weight", ">f4")),
            *(("before_mean", "S4"), ("mean", ">f4", width)),
            *(("before_variance", "S4"), ("variance", ">f4", width)),
            *(("before_gconst", "S2"), ("gconst", ">f4")),
        ]
    )


@cache
def _blank_components(width: int, count: int) -> np.ndarray:
    records = np.zeros(count, _component_layout(width))
    records["mixture"], records["number"] = _code("MIXTURE"), np.arange(1, count + 1)
    records["before_mean"] = _code("MEAN") + width.to_bytes(2)
    records["before_variance"] = _code("VARIANCE") + width.to_bytes(2)
    records["before_gconst"] = _code("GCONST")
    return records


def read_components(
    data: bytes, at: int, width: int, count: int
) -> tuple[int, list[float], list[Vector], list[Vector]] | None:
    """Where a sound mixture of this many components ends, and its weights, means and variances."""
    if not (found := parse_mixture(data, at, count, width)):
        return None
    rows = list(found[2])
    return found[0], found[1].tolist(), rows[:count], rows[count:]


def format_components(
    weights: Sequence[float], means: Sequence[Vector], variances: Sequence[Vector]
) -> bytes:
    centres, spreads = np.array([means, variances])
    blank = _blank_components(len(means[0]), len(means))
    records = blank.view(np.uint8).copy().view(blank.dtype)  # much quicker than a copy by fields
    records["weight"], records["mean"], records["variance"] = weights, centres, spreads
    records["gconst"] = np.log(spreads, dtype=np.float64).sum(axis=1) + len(means[0]) * _LOG_TWO_PI
    return records.tobytes()
