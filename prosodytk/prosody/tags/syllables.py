"""Syllables of a stress-marked pronunciation, by the longest legal onset."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

from prosodytk.text.lexicon import without_stress

# English clusters, in ARPAbet. In any phone set one consonant can be an onset.
_CLUSTERS = frozenset(
    (*first.split(), last)
    for last, firsts in {
        "r": "p, b, t, d, k, g, f, th, sh, s p, s t, s k",
        "l": "p, b, k, g, f, s, s p, s k",
        "w": "t, d, k, g, s, th, hh, s k",
        "y": "p, b, k, g, f, v, m, hh, s p, s k",
        **dict.fromkeys("p t k m n f".split(), "s"),  # noqa: SIM905
    }.items()
    for first in firsts.split(",")
)
# Spanish is known by its vowels, whose names have one letter.
_SPANISH_VOWELS, _SPANISH_GLIDES = frozenset("aeiou"), ("j", "w")
_SPANISH_CLUSTERS = frozenset([*((c, "r") for c in "pbtdkgf"), *((c, "l") for c in "pbkgf")])


class SyllableSpan(NamedTuple):
    """Positions in the pronunciation: the syllable is `first` to `end`, the last excluded."""

    first: int
    nucleus: int
    end: int
    stress: int  # 1 primary, 2 secondary, 0 none


class _Stressed(Protocol):
    @property
    def stress(self) -> int: ...


Stressed = TypeVar("Stressed", bound=_Stressed)


def _is_onset(consonants: Sequence[str]) -> bool:
    names = tuple(phone.lower() for phone in consonants)
    return names in _CLUSTERS or (len(names) <= 1 and names != ("ng",))


def _is_spanish_onset(consonants: Sequence[str]) -> bool:
    """A glide may follow any onset but another glide."""
    names = tuple(phone.lower() for phone in consonants)
    if len(names) <= 1:
        return True
    if names[-1] in _SPANISH_GLIDES:
        names = names[:-1]
    return names in _SPANISH_CLUSTERS or (len(names) == 1 and names[0] not in _SPANISH_GLIDES)


def syllabify(phones: Sequence[str]) -> list[SyllableSpan]:
    """Vowels are the phones that end in a stress digit. With none, there are no syllables."""
    nuclei = [at for at, phone in enumerate(phones) if without_stress(phone) != phone]
    spanish = {phones[at][:-1].lower() for at in nuclei} <= _SPANISH_VOWELS
    is_onset = _is_spanish_onset if spanish else _is_onset
    cuts = [
        next(cut for cut in range(left + 1, right + 1) if is_onset(phones[cut:right]))
        for left, right in pairwise(nuclei)
    ]
    return [
        SyllableSpan(first, nucleus, end, int(phones[nucleus][-1]))
        for first, nucleus, end in zip([0, *cuts], nuclei, [*cuts, len(phones)], strict=False)
    ]


def accent_bearer(syllables: Sequence[Stressed]) -> Stressed:
    """The first syllable with primary stress, or else secondary, or else the first of all."""
    return min(syllables, key=lambda syllable: (1, 2, 0).index(syllable.stress))
