"""Whether two systems differ: the matched-pairs test on sentence segments (Gillick and Cox, 1989).

Errors in neighbouring words depend on each other through the language model. So each sentence is
cut wherever both systems have two words in a row right, and the pieces are taken as independent.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from prosodytk.scoring.word_errors import HTK_COSTS, Costs, align_words

Words = Sequence[Hashable]

_BOUNDARY_WORDS = 2


class MatchedPairs(NamedTuple):
    """The errors of the first system less those of the second, over the segments with any error."""

    segments: int
    mean: float
    deviation: float

    @property
    def z(self) -> float:
        """0 where the differences do not vary, as in sc_stats: there is then no test to make."""
        return self.mean / self.deviation * math.sqrt(self.segments) if self.deviation else 0.0

    @property
    def p_value(self) -> float:
        """The chance of so large a difference, either way, if the systems were equally good."""
        return math.erfc(abs(self.z) / math.sqrt(2))


def _errors_by_place(reference: Words, hypothesis: Words, costs: Costs) -> list[int]:
    """Errors in each gap and at each word of the reference: gap, word, gap, ..., word, gap."""
    errors, gap = [0] * (2 * len(reference) + 1), 0
    for i, j in align_words(reference, hypothesis, costs):
        if i is None:
            errors[gap] += 1
        else:
            errors[2 * i + 1] = int(j is None or reference[i] != hypothesis[j])
            gap = 2 * i + 2
    return errors


def _differences(first: list[int], second: list[int]) -> Iterator[int]:
    difference, right_words = None, 0
    for place, (a, b) in enumerate(zip(first, second, strict=True)):
        if a or b:
            difference, right_words = (difference or 0) + a - b, 0
        elif (right_words := right_words + place % 2) == _BOUNDARY_WORDS and difference is not None:
            yield difference
            difference = None
    if difference is not None:
        yield difference


def compare_systems(
    sentences: Iterable[tuple[Words, Words, Words]], costs: Costs = HTK_COSTS
) -> MatchedPairs:
    """The test over (reference, first system's words, second system's words) triples."""
    differences = [
        difference
        for reference, *results in sentences
        for difference in _differences(*(_errors_by_place(reference, r, costs) for r in results))
    ]
    count = len(differences)
    return MatchedPairs(count, fmean(differences or [0]), stdev(differences) if count > 1 else 0.0)
