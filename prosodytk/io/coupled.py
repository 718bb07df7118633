"""Coupled-HMM definition files: an MMF whose models are chains. See formats/coupled.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, some
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.mmf.pools import LETTERS, VARIANCE_FLOOR, Item, Pools
from prosodytk.io.mmf.reader import MmfReader
from prosodytk.io.mmf.tokens import Tokens
from prosodytk.io.mmf.writer import MmfWriter, name_shared_items

Probabilities = NDArray[np.float64]

_MARK, _VERSION = "<COUPLEDHMMS>", 1
_ROW_TOLERANCE = 0.011
MAX_TUPLES = 2000  # the product's transition matrix has the square of this many numbers


@dataclass
class CoupledHmm:
    """Chain c emits stream c. The chains enter together, step together and leave together.

    From a tuple of states the model leaves, or else every chain draws its next state. Draws that
    would make a tuple outside `tuples` do not happen, and the others share their probability.
    """

    chains: list[list[int]]  # each state's mixture
    tuples: NDArray[np.intp]  # (tuples, chains), states counted from 0
    steps: list[Probabilities]  # for each chain (1 + tuples, its states); the first row is entry
    exits: Probabilities  # (tuples,)
    stream_weights: int | None = None

    def moves(self) -> Probabilities:
        """(1 + tuples, tuples): the product of the chains' steps, not yet normalised."""
        factors = [step[:, states] for step, states in zip(self.steps, self.tuples.T, strict=True)]
        return np.asarray(np.prod(factors, axis=0))


@dataclass
class CoupledSet(Pools):
    """Coupled HMMs by name, over the pools of an ordinary model set."""

    coupled: list[CoupledHmm] = field(default_factory=list, repr=False)
    where: str = "the coupled models"

    def models(self) -> dict[str, CoupledHmm]:
        return {name: self.coupled[at] for (c, name), at in self.macros.items() if c == "h"}

    def define(self, name: str, model: CoupledHmm) -> None:
        self.macros["h", name] = len(self.coupled)
        self.coupled.append(model)

    def parts(self, letter: str, index: int) -> Iterator[Item]:
        if letter != "h":
            yield from super().parts(letter, index)
            return
        model = self.coupled[index]
        yield from (("p", mixture) for chain in model.chains for mixture in chain)
        if model.stream_weights is not None:
            yield "w", model.stream_weights


def spell_tuple(states: Sequence[int] | NDArray[np.intp], separator: str = " ") -> str:
    return separator.join(str(state + 1) for state in states)


class _CoupledReader(MmfReader):
    pools: CoupledSet

    def version(self) -> None:
        if self.tokens.current != _MARK:
            raise InputError(
                f"{self.tokens.path}:1: not a file of coupled HMMs, which begins with {_MARK}",
                "PCouple --back makes one from a product MMF.",
            )
        if self.count(_MARK) > _VERSION:
            raise InputError(
                f"{self.tokens.path}: written by a later version", "Upgrade prosodytk."
            )

    def numbered(self, keyword: str, position: int) -> None:
        """A keyword with the number that is due. What follows the number is left unread."""
        self.expect(keyword)
        if (found := self.tokens.integer()) != position:
            raise self.tokens.error(f"found {keyword} {found} where {position} is expected")

    def chain(self, stream: int) -> list[int]:
        tokens, mixtures = self.tokens, []
        self.numbered("<CHAIN>", stream + 1)
        tokens.advance()
        for state in range(self.count("<NUMSTATES>", MAX_TUPLES)):
            self.numbered("<STATE>", state + 1)
            tokens.advance()
            size = self.count("<NUMMIXES>") if tokens.current == "<NUMMIXES>" else 1
            mixtures.append(self.mixture(stream, size))
        return mixtures

    def next_states(self, sizes: Sequence[int]) -> list[Probabilities]:
        rows = []
        for chain, size in enumerate(sizes, 1):
            self.numbered("<NEXT>", chain)
            row = self.tokens.vector(size).astype(np.float64)
            if row.min() < 0 or abs(row.sum() - 1) > _ROW_TOLERANCE:
                raise self.tokens.error(
                    f"<NEXT> {chain} is not a distribution: it sums to {row.sum():g}",
                    "Give each state of the chain a probability, so that they sum to 1.",
                )
            self.tokens.advance()
            rows.append(row / row.sum())
        return rows

    def origin(self, sizes: Sequence[int], known: dict[tuple[int, ...], float]) -> None:
        """Add a <FROM> tuple, with its probability of leaving."""
        tokens, leaving = self.tokens, 0.0
        self.expect("<FROM>")
        states = tuple(tokens.integer(1, size) - 1 for size in sizes)
        if states in known:
            raise tokens.error(f"<FROM> {spell_tuple(states)} is given twice")
        tokens.advance()
        if tokens.current == "<EXIT>":
            if not 0 <= (leaving := tokens.real()) <= 1:
                raise tokens.error(f"<EXIT> {leaving:g} is not from 0 to 1")
            tokens.advance()
        known[states] = leaving

    def hmm(self) -> int:
        tokens, pools = self.tokens, self.pools
        if not pools.stream_widths:
            raise tokens.error("the streams are not known", "Put ~o with <STREAMINFO> first.")
        streams = len(pools.stream_widths)
        self.expect("<BEGINCHMM>")
        tokens.advance()
        weights = None
        if tokens.current in ("<SWEIGHTS>", "~w"):
            weights = self.vector("w", "<SWEIGHTS>", streams)
        chains = [self.chain(stream) for stream in range(streams)]
        sizes, count = list(map(len, chains)), self.count("<NUMTUPLES>", MAX_TUPLES)
        self.expect("<ENTRY>")
        tokens.advance()
        rows = [self.next_states(sizes)]
        exits: dict[tuple[int, ...], float] = {}
        for _ in range(count):
            self.origin(sizes, exits)
            rows.append(self.next_states(sizes))
        self.expect("<ENDCHMM>")
        tuples = np.array(list(exits), np.intp)
        for chain, size in enumerate(sizes):
            if unused := sorted(set(range(size)) - set(tuples[:, chain].tolist())):
                raise tokens.error(
                    f"no <FROM> has state {some(str(s + 1) for s in unused)} of chain {chain + 1}"
                )
        tokens.advance()
        steps = [np.array(step) for step in zip(*rows, strict=True)]
        leaving = np.array(list(exits.values()))
        pools.coupled.append(CoupledHmm(chains, tuples, steps, leaving, weights))
        return len(pools.coupled) - 1


def is_coupled(path: PathLike) -> bool:
    return Tokens(path).current == _MARK


def read_coupled(path: PathLike) -> CoupledSet:
    """Read a file of coupled HMMs."""
    models = CoupledSet(where=str(path))
    reader = _CoupledReader(path, models)
    reader.version()
    reader.read("")
    if not models.coupled:
        raise InputError(f"{path}: no models", 'Define one: ~h "name" <BEGINCHMM> ...')
    return models


class _CoupledWriter(MmfWriter):
    def next_states(self, model: CoupledHmm, row: int) -> None:
        for chain, step in enumerate(model.steps, 1):
            self.text(f"<NEXT> {chain} " + "".join(f" {p:.9g}" for p in step[row]) + "\n")

    def coupled(self, model: CoupledHmm) -> None:
        self.keyword("BEGINCHMM")
        if model.stream_weights is not None:
            self.part("w", model.stream_weights)
        for position, chain in enumerate(model.chains, 1):
            self.text(f"<CHAIN> {position} <NUMSTATES> {len(chain)}\n")
            for state, mixture in enumerate(map(self.pools.mixtures.__getitem__, chain), 1):
                self.keyword("STATE", state)
                if len(mixture.gaussians) > 1:
                    self.keyword("NUMMIXES", len(mixture.gaussians))
                self.mixture(mixture)
        self.keyword("NUMTUPLES", len(model.tuples))
        self.keyword("ENTRY")
        self.next_states(model, 0)
        for row, (states, leaving) in enumerate(zip(model.tuples, model.exits, strict=True), 1):
            self.text(
                f"<FROM> {spell_tuple(states)}" + (f" <EXIT> {leaving:.9g}" if leaving else "")
            )
            self.text("\n")
            self.next_states(model, row)
        self.keyword("ENDCHMM")


def _macro_names(models: CoupledSet) -> dict[Item, str]:
    """A mixture needs a name only if it is shared, and its Gaussians then take theirs from it."""
    roots = [
        (letter, index)
        for (letter, name), index in models.macros.items()
        if letter == "h" or (letter == "v" and name.startswith(VARIANCE_FLOOR))
    ]
    uses = models.uses(roots)
    names = {
        (letter, index): name
        for (letter, name), index in models.macros.items()
        if (letter, index) in uses
        and (letter != "p" or uses[letter, index] > 1)
        and (letter != "m" or ("p", name.rpartition("@")[0]) not in models.macros)
    }
    name_shared_items(models, roots, names)
    return names


def format_coupled(models: CoupledSet) -> bytes:
    names = _macro_names(models)
    writer = _CoupledWriter(models, names, False)
    writer.text(f"{_MARK} {_VERSION}\n")
    writer.options()
    for item in sorted((i for i in names if i[0] != "p"), key=lambda i: LETTERS.index(i[0])):
        writer.mark(item)
        if item[0] == "h":
            writer.coupled(models.coupled[item[1]])
        else:
            writer.body(*item)
    return b"".join(writer.chunks)


def write_coupled(path: PathLike, models: CoupledSet) -> None:
    """Write a file of coupled HMMs."""
    write_file(path, format_coupled(models))
