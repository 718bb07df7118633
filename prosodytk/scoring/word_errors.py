"""Comparing recognised words with the reference, by the least costly alignment."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Pair = tuple[int | None, int | None]  # positions in the reference and the hypothesis


class Costs(NamedTuple):
    substitution: int
    gap: int
    deletion_wins_ties: bool = True  # over an insertion


HTK_COSTS = Costs(10, 7)
NIST_COSTS = Costs(4, 3, deletion_wins_ties=False)


@dataclass(frozen=True)
class Errors:
    """Counts from an alignment. They add."""

    hits: int = 0
    deletions: int = 0
    substitutions: int = 0
    insertions: int = 0

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def words(self) -> int:
        """The length of the reference."""
        return self.hits + self.deletions + self.substitutions

    @property
    def errors(self) -> int:
        return self.deletions + self.substitutions + self.insertions

    @property
    def correct(self) -> float:
        """Percent of the reference that was found."""
        return 100 * self.hits / max(self.words, 1)

    @property
    def accuracy(self) -> float:
        """Percent correct, less the insertions."""
        return 100 * (self.hits - self.insertions) / max(self.words, 1)


def align_words(
    reference: Sequence[Hashable], hypothesis: Sequence[Hashable], costs: Costs = HTK_COSTS
) -> list[Pair]:
    """Ties go to a match or substitution, then as the costs say."""
    codes: dict[Hashable, int] = {}
    found = np.array([codes.setdefault(word, len(codes)) for word in hypothesis], np.int64)
    ramp = np.arange(len(found) + 1) * costs.gap
    diagonal, deletion, insertion = 0, 1, 2
    moves = np.full((len(reference) + 1, len(ramp)), insertion, np.int8)
    best = ramp
    for row, word in enumerate(reference, 1):
        deleted = best + costs.gap
        paired = np.append(
            deleted[0] + 1, best[:-1] + costs.substitution * (found != codes.get(word, -1))
        )
        best = np.minimum.accumulate(np.minimum(paired, deleted) - ramp) + ramp
        moves[row, best == deleted] = deletion
        if not costs.deletion_wins_ties:
            moves[row, 1:][best[1:] == best[:-1] + costs.gap] = insertion
        moves[row, best == paired] = diagonal
    pairs: list[Pair] = []
    i, j = len(reference), len(hypothesis)
    while i or j:
        move = moves[i, j]
        i, j = i - int(move != insertion), j - int(move != deletion)
        pairs.append((None if move == insertion else i, None if move == deletion else j))
    return pairs[::-1]


def edit_distance(reference: Sequence[Hashable], hypothesis: Sequence[Hashable]) -> int:
    """The fewest errors, without the alignment, by Myers's (1999) bit vectors.

    Bit i of `up` or `down` says that the distance rises or falls from row i to the next.
    """
    places: dict[Hashable, int] = {}
    for at, word in enumerate(reference):
        places[word] = places.get(word, 0) | 1 << at
    every = (1 << len(reference)) - 1
    up, down = every, 0
    for word in hypothesis:
        matches = places.get(word, 0) | down
        level = ((matches & up) + up ^ up) | matches
        rises, falls = (down | ~(level | up)) << 1 | 1, (up & level) << 1
        up, down = (falls | ~(level | rises)) & every, rises & level & every
    return len(hypothesis) + up.bit_count() - down.bit_count()


def tally_pairs(
    reference: Sequence[Hashable], hypothesis: Sequence[Hashable], pairs: Sequence[Pair]
) -> Errors:
    same = [reference[i] == hypothesis[j] for i, j in pairs if i is not None and j is not None]
    paired = len(same)
    return Errors(sum(same), len(reference) - paired, paired - sum(same), len(hypothesis) - paired)


def count_errors(sentences: Iterable[tuple[Sequence[Hashable], Sequence[Hashable]]]) -> Errors:
    """The errors over (reference, hypothesis) pairs, aligned with HTK's costs."""
    return sum((tally_pairs(a, b, align_words(a, b)) for a, b in sentences), Errors())
