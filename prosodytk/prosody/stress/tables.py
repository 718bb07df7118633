"""The paper's tables I to III: where stress lies, and whether energy, F0 and duration show it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from prosodytk.corpus.spanish import GLIDES
from prosodytk.io.features import Features
from prosodytk.prosody.stress.cues import frames_of
from prosodytk.prosody.stress.patterns import PatternedWord
from prosodytk.prosody.word_syllables import plain_phone
from prosodytk.search.utterance import Syllable

_PAUSE = 0.05  # seconds
_EXTREMES = [f"{end}_{cue}" for cue in ("energy", "f0", "duration") for end in ("max", "min")]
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


def _vowel_span(syllable: Syllable) -> tuple[float, float]:
    """A Spanish diphthong counts whole, as an English one does by being one phone."""
    spanish = len(plain_phone(syllable.vowel.name)) == 1
    phones = [
        phone
        for at, phone in enumerate(syllable.phones)
        if at == syllable.nucleus or (spanish and plain_phone(phone.name) in GLIDES)
    ]
    return phones[0].start or 0, phones[-1].end or 0


def _matches(word: PatternedWord, track: Features) -> Iterator[str]:
    """A tie with an unstressed vowel is no match."""
    stressed: dict[str, list[float]] = {}
    others: dict[str, list[float]] = {}
    for syllable, letter in zip(word.word.syllables, word.pattern, strict=True):
        start, end = _vowel_span(syllable)
        f0, energy = track.frames[frames_of(start, end, track)].T
        values = {"energy": energy, "f0": f0[f0 > 0], "duration": [round(end - start, 4)]}
        for cue, own in values.items():
            (stressed if letter == "H" else others).setdefault(cue, []).extend(own)
    for cue, own in stressed.items():
        if own and max(own) > max(others.get(cue, []), default=-np.inf):
            yield f"max_{cue}"
        if own and min(own) < min(others.get(cue, []), default=np.inf):
            yield f"min_{cue}"


def _observe(words: Sequence[PatternedWord], track: Features) -> Iterator[_Observed]:
    ends = [-np.inf, *(word.end or 0 for word, _ in words)]
    starts = [*(word.start or 0 for word, _ in words), np.inf]
    pauses = np.subtract(starts, ends) >= _PAUSE - 1e-6
    for at, word in enumerate(words):
        if len(word.pattern) > 1 and "H" in word.pattern:
            matches = frozenset(_matches(word, track))
            yield _Observed(word.pattern, matches, bool(pauses[at] or pauses[at + 1]))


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
