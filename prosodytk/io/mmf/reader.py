"""Read an MMF, or a file of one model, into pools that may already hold other files."""

import os
from collections.abc import Callable

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.kinds import Kind
from prosodytk.io.mmf import bulk
from prosodytk.io.mmf.pools import (
    VARIANCE_FLOOR,
    Gaussian,
    Hmm,
    Mixture,
    Pools,
    State,
    Vector,
    inverse,
)
from prosodytk.io.mmf.tokens import END, Tokens
from prosodytk.io.mmf.transform_reader import TRANSFORM_MARKS, read_transform_macro

_UNSUPPORTED = {
    "inverted variances": "<INVDIAGC>",
    "discrete models": "<DPROB>",
    "input transforms and projections": "<INPUTXFORM> <PROJSIZE> ~j",
    "the regression classes of HTK 3.2": "<RCLASS>",
}
_HTS_MARKS = ("<MSDINFO>", "~p")
# A full covariance is given as its inverse, or as a matrix X of which X'X is that inverse.
_FULL = {"~i": "<INVCOVAR>", "~c": "<LLTCOVAR>", "~x": "<XFORM>"}
_DURATION_KINDS = ("<POISSOND>", "<GAMMAD>", "<RELD>", "<GEND>")
_ROW_TOLERANCE = 0.011


def read_mmf(path: PathLike, pools: Pools, model_name: str | None = None) -> None:
    """A definition without ~h takes `model_name`, or else the file's name."""
    MmfReader(path, pools).read(model_name or os.path.basename(path))


def _letter(mark: str) -> str:
    return "v" if mark in _FULL else mark[1]


class MmfReader:
    def __init__(self, path: PathLike, pools: Pools) -> None:
        self.tokens, self.pools = Tokens(path), pools
        self.defined = pools.files.setdefault(os.fspath(path), [])
        self.gaussian_macros = {i: name for (c, name), i in pools.macros.items() if c == "m"}

    def read(self, default_name: str) -> None:
        tokens = self.tokens
        bodies: dict[str, Callable[[], int]] = {
            "~u": lambda: self.vector("u", "<MEAN>", None),
            "~v": lambda: self.vector("v", "<VARIANCE>", None),
            "~w": lambda: self.vector("w", "<SWEIGHTS>", None),
            "~d": lambda: self.vector("d", "<DURATION>", None),
            **dict.fromkeys(_FULL, lambda: self.covariance(None)),
            "~t": lambda: self.transitions(None),
            "~m": lambda: self.gaussian(None),
            "~s": self.state,
            "~h": self.hmm,
        }
        if tokens.current == END:
            raise InputError(f"{tokens.path}: the file is empty", "Give a file of HMM definitions.")
        while tokens.current != END:
            tokens.context, mark = "", tokens.current
            if mark == "~o":
                tokens.advance()
                self.options()
                continue
            if mark == "~h" and self.tied_models():
                continue
            if mark in TRANSFORM_MARKS:
                self.defined.append(read_transform_macro(tokens, self.pools))
                continue
            if mark not in bodies and mark != "<BEGINHMM>":
                raise self.unexpected("a macro such as ~h")
            key = (_letter(mark), tokens.name()) if mark in bodies else ("h", default_name)
            shown = f'{mark if mark in bodies else "~h"} "{key[1]}"'
            if key in self.pools.macros:
                raise tokens.error(f"{shown} is defined twice", "Keep one definition.")
            tokens.context = f"model {key[1]}" if key[0] == "h" else shown
            if mark in bodies:
                tokens.advance()
            index = self.pools.macros[key] = bodies.get(mark, self.hmm)()
            self.defined.append(key)
            if key[0] == "m":
                self.gaussian_macros[index] = key[1]

    def tied_models(self) -> bool:
        """Reads any run of new models that only name their parts."""
        tokens, pools, reached = self.tokens, self.pools, None
        find = pools.macros.get
        for end, (name, *parts, matrix) in bulk.tied_models(*tokens.rest):
            states, transitions = [find(("s", part), -1) for part in parts], find(("t", matrix), -1)
            if -1 in states or transitions < 0 or len(pools.transitions[transitions]) != 5:
                break
            if pools.macros.setdefault(key := ("h", name), len(pools.hmms)) != len(pools.hmms):
                break
            pools.hmms.append(Hmm(states, transitions))
            self.defined.append(key)
            reached = end
        if reached:
            tokens.resume(reached)
        return bool(reached)

    def own_components(self, width: int, count: int) -> int | None:
        """Reads a mixture all at once, if it is laid out as the tools write it."""
        tokens, pools = self.tokens, self.pools
        if not (found := bulk.read_components(*tokens.rest, width, count)):
            return None
        end, weights, means, variances = found
        tokens.resume(end)
        firsts = len(pools.gaussians), len(pools.means), len(pools.variances)
        gaussians, *parts = (range(first, first + count) for first in firsts)
        pools.means += means
        pools.variances += variances
        pools.gaussians += map(Gaussian, *parts)
        return pools.add("p", Mixture(list(gaussians), weights))

    def unexpected(self, wanted: str) -> InputError:
        found = self.tokens.current
        if found in _HTS_MARKS:
            return self.tokens.error(
                f"this is a model of HTS, for synthesis ({found})",
                "Give the models of a recogniser. HTS's multi-space streams are not supported.",
            )
        for feature, marks in _UNSUPPORTED.items():
            if found in marks.split():
                remedy = "Use mixtures of Gaussians, with diagonal or full covariances."
                return self.tokens.error(f"{feature} ({found}) are not supported", remedy)
        return self.tokens.error(f"found {found} where {wanted} is expected")

    def expect(self, keyword: str) -> None:
        if self.tokens.current != keyword:
            raise self.unexpected(keyword)

    def count(self, keyword: str, high: int = 32767, low: int = 1) -> int:
        self.expect(keyword)
        value = self.tokens.integer(low, high)
        self.tokens.advance()
        return value

    def reference(self, letter: str, fits: Callable[[int], bool]) -> int | None:
        mark = self.tokens.current
        if mark[0] != "~" or _letter(mark) != letter:
            return None
        name = self.tokens.name()
        if (letter, name) not in self.pools.macros:
            raise self.tokens.error(
                f'{mark} "{name}" is not defined',
                "Load the file that defines it first, with another -H.",
            )
        if not fits(self.pools.macros[letter, name]):
            raise self.tokens.error(f'{mark} "{name}" has the wrong size for this place')
        self.tokens.advance()
        return self.pools.macros[letter, name]

    def options(self) -> None:
        tokens, pools = self.tokens, self.pools
        widths, size = pools.stream_widths, None
        while True:
            agrees = True
            if tokens.current == "<STREAMINFO>":
                widths = [tokens.integer() for _ in range(tokens.integer())]
                agrees = pools.stream_widths in ([], widths) and size in (None, sum(widths))
            elif tokens.current == "<VECSIZE>":
                size = tokens.integer()
                agrees = sum(widths) in (0, size)
            elif tokens.current == "<HMMSETID>":
                pools.set_id = tokens.name()
            elif tokens.current == "<PARENTXFORM>":
                tokens.advance()
                self.expect("~a")
                pools.parent_transform = tokens.name()
            elif kind := Kind.parse(tokens.current[1:-1]):
                agrees = pools.kind in (None, kind.without("CK"))
                pools.kind = pools.kind or kind.without("CK")
            elif tokens.current in _DURATION_KINDS:
                pools.duration_kind = tokens.current[1:-1]
            elif tokens.current not in ("<DIAGC>", "<FULLC>", "<LLTC>", "<XFORMC>", "<NULLD>"):
                break
            if not agrees:
                raise tokens.error(
                    f"{tokens.current} contradicts the options read before it",
                    "All the files of a model set need one parameter kind and vector size.",
                )
            tokens.advance()
        pools.stream_widths = widths or ([size] if size else [])

    def vector(self, letter: str, keyword: str, size: int | None) -> int:
        pool = self.pools.pool(letter)
        if (index := self.reference(letter, lambda i: size in (None, len(pool[i])))) is not None:
            return index
        self.expect(keyword)
        stated = self.tokens.integer()
        if size not in (None, stated):
            against = "the number of streams," if letter == "w" else "vector size"
            raise self.tokens.error(
                f"{keyword[1:-1].lower()} size {stated} against {against} {size}"
            )
        values = self.tokens.vector(stated)
        if letter == "v" and (least := values.min()) <= 0 and (least or not self.in_floor()):
            raise self.tokens.error(
                "a variance is zero or negative", "Train with a variance floor: see PCompV -f."
            )
        self.tokens.advance()
        pool.append(values)
        return len(pool) - 1

    def in_floor(self) -> bool:
        return self.tokens.context.startswith(f'~v "{VARIANCE_FLOOR}')

    def covariance(self, size: int | None) -> int:
        tokens, keyword = self.tokens, self.tokens.current
        if keyword not in _FULL.values():
            return self.vector("v", "<VARIANCE>", size)
        size = tokens.integer(size or 1, size or 32767)
        if keyword == "<XFORM>":
            matrix = tokens.vector(size * tokens.integer(size, size)).reshape(size, size)
        else:
            triangle = tokens.vector(size * (size + 1) // 2)
            matrix = np.zeros((size, size), np.float32)
            matrix[np.triu_indices(size)] = triangle
        rows = matrix.astype(np.float64)
        try:
            full = inverse(rows + np.triu(rows, 1).T if keyword == "<INVCOVAR>" else rows.T @ rows)
        except np.linalg.LinAlgError:
            raise tokens.error(
                "the covariance is not positive definite", "Train it again, with more data."
            ) from None
        tokens.advance()
        return self.pools.add("v", full)

    def duration(self) -> int | None:
        present = self.tokens.current in ("<DURATION>", "~d")
        return self.vector("d", "<DURATION>", None) if present else None

    def gaussian(self, width: int | None) -> int:
        pools = self.pools
        if (
            width
            and self.tokens.current == "<MEAN>"
            and (pair := self.tokens.usual_gaussian(width))
        ):
            return pools.add("m", Gaussian(pools.add("u", pair[0]), pools.add("v", pair[1])))
        index = self.reference(
            "m", lambda i: width in (None, len(pools.means[pools.gaussians[i].mean]))
        )
        if index is not None:
            return index
        mean = self.vector("u", "<MEAN>", width)
        variance = self.covariance(len(pools.means[mean]))
        if self.tokens.current == "<GCONST>":  # follows from the variance
            self.tokens.real()
            self.tokens.advance()
        return pools.add("m", Gaussian(mean, variance))

    def mixture(self, stream: int, most: int) -> int:
        tokens, pools = self.tokens, self.pools
        width = pools.stream_widths[stream] if pools.stream_widths else None
        is_plain = tokens.current == "<MIXTURE>"
        if width and is_plain and (index := self.own_components(width, most)) is not None:
            return index
        components: dict[int, tuple[int, float]] = {}
        if tokens.current == "<TMIX>":
            components = self.tied_components(width, most)
        elif most == 1 and tokens.current != "<MIXTURE>":
            components[1] = (self.gaussian(width), 1.0)
        while not components or tokens.current == "<MIXTURE>":
            self.expect("<MIXTURE>")
            position, weight = tokens.integer(1, most), tokens.real()
            if position in components or not 0 <= weight <= 1 + _ROW_TOLERANCE:
                raise tokens.error(f"component {position} is repeated or its weight is not 0 to 1")
            tokens.advance()
            components[position] = (self.gaussian(width), weight)
            width = len(pools.means[pools.gaussians[components[position][0]].mean])
        gaussians, weights = zip(*(components[k] for k in sorted(components)), strict=True)
        if not any(weights):
            raise tokens.error("every mixture weight is zero")
        if not pools.stream_widths:
            pools.stream_widths = [len(pools.means[pools.gaussians[gaussians[0]].mean])]
        return self.shared_or_new(Mixture(list(gaussians), list(weights)))

    def tied_components(self, width: int | None, size: int) -> dict[int, tuple[int, float]]:
        """A tied mixture weighs the Gaussians NAME1, NAME2 and so on."""
        tokens, pools = self.tokens, self.pools
        name, components = tokens.name(), {}
        for position, weight in enumerate(tokens.repeated(size), 1):
            index = pools.macros.get(("m", f"{name}{position}"))
            if index is None or width not in (None, len(pools.means[pools.gaussians[index].mean])):
                raise tokens.error(f'~m "{name}{position}" is not defined, or has the wrong size')
            if not 0 <= weight <= 1 + _ROW_TOLERANCE:
                raise tokens.error(f"the weight of component {position} is not 0 to 1")
            components[position] = (index, weight)
        tokens.advance()
        return components

    def shared_or_new(self, mixture: Mixture) -> int:
        """States that list the same macros NAME@1, NAME@2, ... with the same weights share them."""
        names = [self.gaussian_macros.get(g, "").rpartition("@") for g in mixture.gaussians]
        if not all(name and position.isdigit() for name, _, position in names):
            return self.pools.add("p", mixture)
        key = (*mixture.gaussians, *mixture.weights)
        if key not in self.pools.shared_mixtures:
            self.pools.shared_mixtures[key] = self.pools.add("p", mixture)
            self.pools.macros.setdefault(("p", names[-1][0]), self.pools.shared_mixtures[key])
        return self.pools.shared_mixtures[key]

    def state(self) -> int:
        tokens = self.tokens
        if (index := self.reference("s", lambda _: True)) is not None:
            return index
        streams = max(len(self.pools.stream_widths), 1)
        sizes, weights = [1] * streams, None
        if tokens.current == "<NUMMIXES>":
            sizes = [tokens.integer() for _ in range(streams)]
            tokens.advance()
        if tokens.current in ("<SWEIGHTS>", "~w"):
            weights = self.vector("w", "<SWEIGHTS>", streams)
        mixtures: dict[int, int] = {}
        while len(mixtures) < streams:
            numbered = streams > 1 or tokens.current == "<STREAM>"
            stream = self.count("<STREAM>", streams) - 1 if numbered else 0
            if stream in mixtures:
                raise tokens.error(f"stream {stream + 1} is defined twice")
            mixtures[stream] = self.mixture(stream, sizes[stream])
        return self.pools.add(
            "s", State([mixtures[s] for s in range(streams)], weights, self.duration())
        )

    def transitions(self, size: int | None) -> int:
        pool, tokens = self.pools.transitions, self.tokens
        if (index := self.reference("t", lambda i: size in (None, len(pool[i])))) is not None:
            return index
        self.expect("<TRANSP>")
        size = tokens.integer(size or 3, size or 32767)
        matrix: Vector = tokens.vector(size * size).reshape(size, size)
        sums = matrix[:-1].sum(axis=1)
        for row in np.flatnonzero((abs(sums - 1) > _ROW_TOLERANCE) | (matrix[:-1] < 0).any(axis=1)):
            raise tokens.error(
                f"the transitions from state {row + 1} sum to {sums[row]:g}",
                "Each row but the last holds probabilities that sum to 1.",
            )
        tokens.advance()
        return self.pools.add("t", matrix)

    def hmm(self) -> int:
        tokens, context = self.tokens, self.tokens.context
        self.expect("<BEGINHMM>")
        tokens.advance()
        self.options()
        size = self.count("<NUMSTATES>", low=3)
        self.options()
        states: dict[int, int] = {}
        while len(states) < size - 2:
            position = self.count("<STATE>", size - 1, low=2)
            if position in states:
                raise tokens.error(f"state {position} is defined twice")
            tokens.context = f"{context} state {position}"
            states[position] = self.state()
            tokens.context = context
        transitions, duration = self.transitions(size), self.duration()
        self.expect("<ENDHMM>")
        tokens.advance()
        return self.pools.add("h", Hmm([states[k] for k in sorted(states)], transitions, duration))
