"""Write pools as one MMF or several, so that every tie survives."""

import itertools
import struct
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from prosodytk.core._kernels import format_numbers
from prosodytk.io.files import encode
from prosodytk.io.mmf.bulk import format_components
from prosodytk.io.mmf.pools import (
    LETTERS,
    Item,
    Mixture,
    Pools,
    Uses,
    Vector,
    gconst,
    inverse,
)
from prosodytk.io.mmf.tokens import BINARY_KEYWORDS
from prosodytk.io.mmf.transform_reader import TRANSFORM_MARKS
from prosodytk.io.mmf.transform_writer import format_transform_macro
from prosodytk.io.strings import quote

_VECTOR_KEYWORDS = {"u": "MEAN", "v": "VARIANCE", "w": "SWEIGHTS", "d": "DURATION"}


def format_mmfs(
    pools: Pools,
    layout: Mapping[str, Sequence[tuple[str, str]]],
    binary: bool = False,
    with_options: bool = True,
) -> dict[str, bytes]:
    """The bytes of each file, given the macros that it is to define.

    A macro that the layout leaves out goes into the first file that needs it.
    """
    macros = {
        (letter, name): index
        for (letter, name), index in pools.macros.items()
        if letter != "m" or ("p", name.rpartition("@")[0]) not in pools.macros
    }
    roots = {
        file: [(key[0], macros[key]) for key in keys if key in macros]
        for file, keys in layout.items()
    }
    names = {(letter, index): name for (letter, name), index in macros.items()}
    uses = name_shared_items(pools, [item for items in roots.values() for item in items], names)
    # HTK takes one kind of covariance for a whole set. A set with both is left unmarked.
    ranks = {pools.variances[pools.gaussians[index].variance].ndim for index in uses["m"]}
    covariance_kind = "<DIAGC>" if 2 not in ranks else "<FULLC>" if 1 not in ranks else ""
    written: set[Item] = set()
    named = _by_pool(names)
    contents = {}
    for file, items in roots.items():
        reached = uses if len(roots) == 1 else pools.uses_by_pool(items)
        due = [
            (letter, index)
            for letter in LETTERS.replace("p", "")
            for index in filter(named[letter].__contains__, reached[letter])
            if (letter, index) not in written
        ]
        written.update(due)
        writer = MmfWriter(pools, names, binary)
        if with_options:
            writer.options(covariance_kind)
        for item in due:
            if f"~{item[0]}" in TRANSFORM_MARKS:
                value = pools.transform_macros[item[1]]
                writer.chunks.append(format_transform_macro(item[0], names[item], value, binary))
                continue
            writer.mark(item)
            writer.body(*item)
        contents[file] = b"".join(writer.chunks)
    return contents


def _by_pool(items: Iterable[Item]) -> dict[str, set[int]]:
    pools = {letter: set[int]() for letter in LETTERS}
    for letter, index in items:
        pools[letter].add(index)
    return pools


def name_shared_items(pools: Pools, roots: list[Item], names: dict[Item, str]) -> Uses:
    """Give a name to whatever is shared without one. Returns what the roots use."""
    uses = pools.uses_by_pool(roots)
    taken = {name.partition("@")[0] for name in names.values()}
    fresh = (name for n in itertools.count(1) if (name := f"tied{n}") not in taken)
    # HTK has no macro for a mixture, so its Gaussians carry its name. The reader undoes this.
    for index, count in uses["p"].items():
        if count > 1 or ("p", index) in names:
            name = names.get(("p", index)) or next(fresh)
            for position, gaussian in enumerate(pools.mixtures[index].gaussians, 1):
                names["m", gaussian] = f"{name}@{position}"
    for letter, counts in uses.items():
        for index in [index for index, count in counts.items() if count > 1]:
            if (letter, index) not in names:
                names[letter, index] = next(fresh)
    return uses


@lru_cache(maxsize=4096)
def _keyword(name: str, integers: tuple[int, ...], binary: bool) -> bytes:
    if binary:
        return struct.pack(f">cB{len(integers)}h", b":", BINARY_KEYWORDS.index(name), *integers)
    return f"<{name}>{' %d' * len(integers) % integers}".encode()


class MmfWriter:
    def __init__(self, pools: Pools, names: dict[Item, str], binary: bool) -> None:
        self.pools, self.names, self.binary = pools, names, binary
        self.chunks: list[bytes] = []
        self._named = _by_pool(names)

    def text(self, text: str) -> None:
        self.chunks.append(encode(text))

    def keyword(self, name: str, *integers: int, real: float | None = None) -> None:
        head = _keyword(name, integers, self.binary)
        if self.binary:
            self.chunks.append(head if real is None else head + struct.pack(">f", real))
        else:
            self.chunks.append(head + b"\n" if real is None else b"%b %e\n" % (head, real))

    def numbers(self, values: Vector) -> None:
        if self.binary:
            self.chunks.append(values.astype(">f4").tobytes())
        else:
            self.chunks.append(format_numbers(values) + b"\n")

    def options(self, covariance_kind: str = "<DIAGC>") -> None:
        widths = self.pools.stream_widths
        self.text(
            "~o\n" + (f"<HMMSETID> {quote(self.pools.set_id)}\n" if self.pools.set_id else "")
        )
        if widths:
            self.keyword("STREAMINFO", len(widths), *widths)
            self.keyword("VECSIZE", sum(widths))
        if widths and not self.binary:  # scripts take "the first three lines" for the options
            self.chunks[-1] = self.chunks[-1].rstrip()
        kind = f"<{self.pools.kind}>" if self.pools.kind else ""
        self.text(f"<{self.pools.duration_kind}>{kind}{covariance_kind}\n")
        if self.pools.parent_transform:
            self.text(f"<PARENTXFORM>~a {quote(self.pools.parent_transform)}\n")

    def mark(self, item: Item) -> None:
        letter = "i" if item[0] == "v" and self.pools.variances[item[1]].ndim == 2 else item[0]
        self.text(f"~{letter} {quote(self.names[item])}" + ("" if self.binary else "\n"))

    def part(self, letter: str, index: int) -> None:
        if (letter, index) in self.names:
            self.mark((letter, index))
        else:
            self.body(letter, index)

    def body(self, letter: str, index: int) -> None:
        value = self.pools.pool(letter)[index]
        if letter == "v" and value.ndim == 2:
            self.keyword("INVCOVAR", len(value))
            for position, row in enumerate(inverse(value)):
                self.numbers(row[position:])
        elif letter in _VECTOR_KEYWORDS:
            self.keyword(_VECTOR_KEYWORDS[letter], len(value))
            self.numbers(value)
        elif letter == "t":
            self.keyword("TRANSP", len(value))
            for row in value:
                self.numbers(row)
        elif letter == "m":
            self.part("u", value.mean)
            self.part("v", value.variance)
            self.keyword("GCONST", real=gconst(self.pools.variances[value.variance]))
        elif letter == "s":
            self.state(index)
        else:
            self.keyword("BEGINHMM")
            self.keyword("NUMSTATES", len(value.states) + 2)
            for position, state in enumerate(value.states, 2):
                self.keyword("STATE", position)
                self.part("s", state)
            self.part("t", value.transitions)
            if value.duration is not None:
                self.part("d", value.duration)
            self.keyword("ENDHMM")

    def state(self, index: int) -> None:
        state = self.pools.states[index]
        mixtures = [self.pools.mixtures[mixture] for mixture in state.mixtures]
        sizes = [len(mixture.gaussians) for mixture in mixtures]
        if max(sizes) > 1:
            self.keyword("NUMMIXES", *sizes)
        if state.stream_weights is not None:
            self.part("w", state.stream_weights)
        elif len(mixtures) > 1:
            self.keyword("SWEIGHTS", len(mixtures))
            self.numbers(np.ones(len(mixtures), np.float32))
        for stream, mixture in enumerate(mixtures, 1):
            if len(mixtures) > 1:
                self.keyword("STREAM", stream)
            self.mixture(mixture)
        if state.duration is not None:
            self.part("d", state.duration)

    def in_bulk(self, mixture: Mixture) -> bool:
        """Writes a mixture in binary, if its Gaussians are diagonal and have no macros."""
        pools, named = self.pools, self._named
        own = [pools.gaussians[index] for index in mixture.gaussians]
        parts = {"m": mixture.gaussians, "u": [g.mean for g in own], "v": [g.variance for g in own]}
        if not all(named[letter].isdisjoint(indices) for letter, indices in parts.items()):
            return False
        variances = [pools.variances[index] for index in parts["v"]]
        if any(variance.ndim > 1 for variance in variances):
            return False
        means = [pools.means[index] for index in parts["u"]]
        self.chunks.append(format_components(mixture.weights, means, variances))
        return True

    def mixture(self, mixture: Mixture) -> None:
        if self.binary and len(mixture.gaussians) > 1 and self.in_bulk(mixture):
            return
        weights = np.array(mixture.weights, np.float32).tolist()  # so that text and binary agree
        for position, gaussian in enumerate(mixture.gaussians, 1):
            if len(mixture.gaussians) > 1:
                self.keyword("MIXTURE", position, real=weights[position - 1])
            self.part("m", gaussian)
