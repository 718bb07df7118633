"""Parameter kinds such as MFCC_0_D_A_Z, by name and by the code in a feature file."""

from dataclasses import dataclass
from functools import cache, lru_cache

_BASES = (  # noqa: SIM905
    "WAVEFORM LPC LPREFC LPCEPSTRA LPDELCEP IREFC MFCC FBANK MELSPEC USER DISCRETE PLP ANON"
).split()
# In the order that HTK prints them.
_BITS = {"E": 6, "D": 8, "N": 7, "A": 9, "T": 15, "C": 10, "K": 12, "Z": 11, "0": 13, "V": 14}


@dataclass(frozen=True)
class Kind:
    """A base kind and its qualifiers. `"D" in kind` tests a qualifier."""

    base: str
    qualifiers: frozenset[str] = frozenset()

    @classmethod
    @lru_cache(maxsize=256)
    def parse(cls, name: str) -> "Kind | None":
        """The kind that a name such as MFCC_0_D spells, or None if it spells none."""
        base, *qualifiers = name.upper().split("_")
        valid = base in _BASES and all(qualifier in _BITS for qualifier in qualifiers)
        return cls(base, frozenset(qualifiers)) if valid else None

    @classmethod
    @cache
    def from_code(cls, code: int) -> "Kind | None":
        if code & 63 >= len(_BASES):
            return None
        return cls(_BASES[code & 63], frozenset(q for q, bit in _BITS.items() if code >> bit & 1))

    @property
    def code(self) -> int:
        return _BASES.index(self.base) + sum(1 << _BITS[q] for q in self.qualifiers)

    @property
    def orders(self) -> int:
        """Blocks in a vector: the static values and each order of differences."""
        return 1 + len(self.qualifiers & set("DAT"))

    @property
    def energies(self) -> int:
        return len(self.qualifiers & set("0E"))

    def adding(self, qualifiers: str) -> "Kind":
        return Kind(self.base, self.qualifiers | set(qualifiers))

    def without(self, qualifiers: str) -> "Kind":
        if self.qualifiers.isdisjoint(qualifiers):
            return self
        return Kind(self.base, self.qualifiers.difference(qualifiers))

    def __contains__(self, qualifier: str) -> bool:
        return qualifier in self.qualifiers

    def __str__(self) -> str:
        return "_".join([self.base, *(q for q in _BITS if q in self.qualifiers)])


USER = Kind("USER")
WAVEFORM = Kind("WAVEFORM")
