"""The paper's tables I to III: where stress lies, and whether energy, F0 and duration show it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from prosodytk.io.features import Features
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.syllables import SyllableFeatures
from prosodytk.prosody.stress.patterns import PatternedWord
from prosodytk.search.utterance import Utterance

_PAUSE = 0.05  # seconds
_EXTREMES = {
    "max_energy": "nucleus_energy_max",
    "min_energy": "nucleus_energy_min",
    "max_f0": "nucleus_f0_max",
    "min_f0": "nucleus_f0_min",
    "max_duration": "nucleus_duration",
    "min_duration": "nucleus_duration",
}
_COMBINED = {
    "II": ("max_energy", "max_f0", "max_duration"),
    "III": ("max_energy", "min_f0", "max_duration"),
}


class StressRow(NamedTuple):
    """A figure for all the words, and for those not next to a pause. It is NaN for no words."""

    table: str
    row: str
    all_words: float
    away_from_pauses: float


class _Observed(NamedTuple):
    pattern: str
    matches: frozenset[str]  # the extremes that fall on a stressed vowel
    by_pause: bool


def _matches(pattern: str, table: SyllableFeatures, first: int) -> Iterator[str]:
    """The word's syllables start at row `first`. A tie with an unstressed vowel is no match."""
    for extreme, column in _EXTREMES.items():
        sign, best = 1 if extreme.startswith("max") else -1, {"H": -math.inf, "L": -math.inf}
        for row, letter in enumerate(pattern, first):
            if not math.isnan(value := table[column][row]):
                best[letter] = max(best[letter], sign * value)
        if best["H"] > best["L"]:
            yield extreme


def _observe(words: Sequence[PatternedWord], track: Features) -> Iterator[_Observed]:
    table = SyllableFeatures(Utterance("the labels", [word for word, _ in words]), Contours(track))
    first = 0
    for _, pattern in words:
        if len(pattern) > 1 and "H" in pattern:
            pause = max(
                table["pause_before"][first], table["pause_after"][first + len(pattern) - 1]
            )
            matches = frozenset(_matches(pattern, table, first))
            yield _Observed(pattern, matches, bool(pause >= _PAUSE - 1e-6))
        first += len(pattern)


def _figures(words: Sequence[_Observed]) -> dict[tuple[str, str], float]:
    def percent(found: Iterable[bool]) -> float:
        return 100 * sum(found) / len(words) if words else np.nan

    figures: dict[tuple[str, str], float] = {("I", "words"): len(words)}
    before = Counter(word.pattern.index("H") for word in words)
    after = Counter(word.pattern[::-1].index("H") for word in words)
    figures |= {("I", f"begins_{'L' * n}H"): before[n] for n in sorted(before)}
    figures |= {("I", f"ends_H{'L' * n}"): after[n] for n in sorted(after)}
    for table, cues in _COMBINED.items():
        for wanted in product((False, True), repeat=3):
            row = "+".join(cue for cue, yes in zip(cues, wanted, strict=True) if yes) or "none"
            found = (tuple(cue in word.matches for cue in cues) == wanted for word in words)
            figures[table, row] = percent(found)
    for name in _EXTREMES:
        figures["each", name] = percent(name in word.matches for word in words)
    return figures


def stress_tables(
    utterances: Iterable[tuple[Sequence[PatternedWord], Features]],
) -> list[StressRow]:
    """The tables of (words, pitch track) pairs, over the stressed words of two syllables or more.

    A row is (table, row, figure for all the words, figure for those not next to a pause).
    Table I holds counts. In tables II and III, a row gives the percentage of words in which just
    the named extremes fall on a stressed vowel. The table "each" takes the extremes one by one.
    """
    words = [seen for spoken, track in utterances for seen in _observe(spoken, track)]
    inner = _figures([word for word in words if not word.by_pause])
    return [StressRow(*key, value, inner.get(key, 0)) for key, value in _figures(words).items()]
