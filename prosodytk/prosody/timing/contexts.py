"""What the duration model sees of each phone: its place, and its neighbours and their lengths."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from prosodytk.prosody.timing.words import END, TimedWord
from prosodytk.text.lexicon import without_stress

Indices = NDArray[np.intp]
Floats = NDArray[np.float32]

# The longest pause of each class but the last, in seconds. The first class is no pause.
PAUSE_LIMITS = (0.005, 0.055, 0.105, 0.205, 0.355, 0.605, 1e9)
CONTINUOUS_INPUTS = 16

_PAUSE, _UNKNOWN = 0, 1  # the numbers before the phones'
_MIN_WORD_USES, _OWN_WORDS, _NEIGHBOUR_WORDS = 20, 300, 100
_RATE_SPANS = (4, 16, 64)  # phones
_SHORTEST = 0.01  # seconds


def pause_classes(pauses: Sequence[float]) -> Indices:
    return np.searchsorted(PAUSE_LIMITS, pauses)


class Inventory(NamedTuple):
    """The phones with the mean and deviation of their log lengths, and the commonest words."""

    phones: list[str]
    words: list[str]
    log_lengths: Floats  # (2 + phones, 2): first of a pause and of an unknown phone

    @classmethod
    def of(cls, words: Sequence[TimedWord]) -> Self:
        uses = Counter(word.text for word in words)
        common = sorted(uses, key=lambda text: (-uses[text], text))[:_OWN_WORDS]
        phones = sorted({phone for word in words for phone in word.phones})
        blank = cls(
            phones, [text for text in common if uses[text] >= _MIN_WORD_USES], np.zeros(0, "f4")
        )
        numbers, logs = blank.phone_numbers(words), np.log(lengths_of(words))
        # Each phone has one more use, like that of all the phones.
        counts = np.bincount(numbers, minlength=2 + len(phones)) + 1
        mean, square = (
            (np.bincount(numbers, own, len(counts)) + own.mean()) / counts
            for own in (logs, logs**2)
        )
        deviation = np.sqrt(np.maximum(square - mean**2, 0.01))
        return blank._replace(log_lengths=np.column_stack([mean, deviation]).astype(np.float32))

    def phone_numbers(self, words: Sequence[TimedWord]) -> Indices:
        """A vowel with a stress that training never saw counts as that vowel with another."""
        exact = {phone: at for at, phone in enumerate(self.phones, 2)}
        plain = {without_stress(phone): at for phone, at in reversed(exact.items())}
        spelled = list(chain.from_iterable(word.phones for word in words))
        numbers = {p: exact.get(p) or plain.get(without_stress(p), _UNKNOWN) for p in set(spelled)}
        return np.fromiter(map(numbers.__getitem__, spelled), np.intp, len(spelled))

    @property
    def sizes(self) -> list[int]:
        """How many values each of the discrete inputs has."""
        phones, pauses = 2 + len(self.phones), len(PAUSE_LIMITS) + 1
        neighbours = min(len(self.words), _NEIGHBOUR_WORDS) + 1
        return [
            *[phones] * 5,
            5,
            5,
            6,
            4 * 3,
            pauses,
            pauses,
            len(self.words) + 1,
            neighbours,
            neighbours,
            *[4] * 4,
        ]


def lengths_of(words: Sequence[TimedWord]) -> NDArray[np.float64]:
    lengths = np.fromiter(chain.from_iterable(word.lengths for word in words), np.float64)
    return lengths.clip(_SHORTEST)


class PhoneContexts(NamedTuple):
    """A row for each phone of some words, in their order."""

    owners: Indices  # the words
    phones: Indices
    discrete: Indices  # (phones, inputs): each input's value, numbered through all the inputs
    continuous: Floats  # (phones, CONTINUOUS_INPUTS)


def _nearest_vowels(is_vowel: NDArray[np.bool_], beside: Indices) -> Indices:
    """`beside` has each phone's neighbour on one side. -1 is for none, here and there."""
    found = beside.copy()
    while len(rows := np.flatnonzero((found >= 0) & ~is_vowel[found])):
        found[rows] = beside[found[rows]]
    return found


def _lengths_beside(relative: NDArray[np.float64], beside: Indices, vowels: Indices) -> Floats:
    """To one side: a vowel's and three phones' relative lengths, means over spans, and a count."""
    # The last row stands for the time outside the utterance, and leads to itself.
    sums, counts, step = (
        np.append(relative, 0),
        np.append(np.ones(len(relative)), 0),
        np.append(beside, -1),
    )
    columns = [sums[vowels], sums[beside], sums[step[beside]], sums[step[step[beside]]]]
    for doubling in range(1, _RATE_SPANS[-1].bit_length()):
        sums, counts, step = sums + sums[step], counts + counts[step], step[step]
        if 1 << doubling in _RATE_SPANS:
            columns.append(2 * sums[beside] / (counts[beside] + 2))
    return np.column_stack([*columns, counts[beside] / _RATE_SPANS[-1]]).astype(np.float32)


def phone_contexts(words: Sequence[TimedWord], inventory: Inventory) -> PhoneContexts:
    """A phone's row has the lengths on both sides of it, but not its own."""
    sizes = np.array([len(word.phones) for word in words])
    before, after = (np.array([word[at] for word in words]) for at in (-2, -1))
    owners, ends = np.arange(len(words)).repeat(sizes), np.cumsum(sizes)
    firsts, places, phones = ends - sizes, np.arange(ends[-1]), inventory.phone_numbers(words)
    pause_after = pause_classes([word.pause for word in words])
    pause_before = np.where(before < 0, pause_classes([END]), pause_after[before])

    earlier, later = places - 1, np.append(places + 1, -1)
    earlier[firsts] = np.where(before < 0, -1, ends[before] - 1)
    later[ends - 1] = np.where(after < 0, -1, firsts[after])
    left, right = np.append(earlier, -1), later.copy()
    left[firsts[pause_before > 0]] = right[ends[pause_after > 0] - 1] = -1
    seen = np.append(phones, _PAUSE)
    neighbours = [seen[at[:-1]] for at in (left[left], left, right, right[right])]

    # 0 for a consonant or no phone, and one more than a vowel's digit.
    stresses = np.array([0, 0, *("012".find(phone[-1]) + 1 for phone in inventory.phones)])[seen]
    is_vowel, later = stresses[:-1] > 0, later[:-1]
    last_vowel, next_vowel = (_nearest_vowels(is_vowel, side) for side in (earlier, later))
    so_far = np.cumsum(is_vowel)
    syllables = np.add.reduceat(is_vowel.astype(np.intp), firsts)
    to_come = np.minimum(so_far[ends - 1][owners] - so_far, 3)
    rank = {text: at for at, text in enumerate(inventory.words, 1)}
    common = np.array([*(rank.get(word.text, 0) for word in words), 0])
    as_neighbour = np.where(common > _NEIGHBOUR_WORDS, 0, common)
    of_words = (
        *(pause_after, pause_before, common[:-1], as_neighbour[before], as_neighbour[after]),
        np.minimum(np.append(syllables, 0)[after], 3),
    )
    discrete = np.column_stack(
        [
            *(phones, *neighbours),
            *(np.minimum(places - firsts[owners], 4), np.minimum(ends[owners] - 1 - places, 4)),
            np.minimum(syllables, 5)[owners],
            3 * to_come + np.digitize(pause_after, [1, 3])[owners],
            *(values[owners] for values in of_words),
            *stresses[[last_vowel, next_vowel, np.append(next_vowel, -1)[next_vowel]]],
        ]
    )
    mean, deviation = inventory.log_lengths[phones].T
    relative = np.clip((np.log(lengths_of(words)) - mean) / deviation, -4, 4)
    discrete += np.cumsum([0, *inventory.sizes[:-1]])
    sides = (earlier, last_vowel), (later, next_vowel)
    lengths = np.hstack([_lengths_beside(relative, *side) for side in sides])
    return PhoneContexts(owners, phones, discrete, lengths)
