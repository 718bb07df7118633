"""What a conversion loses, found by counting what went in and what can be read back."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from prosodytk.errors import InputError, some
from prosodytk.io.files import write_file
from prosodytk.search.utterance import Phone, Utterance, Word

Value = TypeVar("Value")
Unit = tuple[str, str]  # "words" or "phones", and the name of one

_DIGITS = 6  # that an MLF gives a score, which is also finer than any time matters
_PARTS = {
    "times": ("start", "end"),
    "scores": ("score",),
    "confidences": ("confidence",),
    "accents and boundaries": ("accent", "boundary"),
    "prosodic scores": ("p_score", "b_score", "accent_probability", "boundary_probability"),
    "parts of speech": ("pos",),
    "speakers": ("speaker",),
    "written forms": ("written", "offset"),
    "tones and break indices": ("accent_tone", "accent_time", "edge_tone", "break_index"),
    "acoustic measurements": ("f0_mean", "f0_min", "f0_max", "intensity", "duration"),
}


def read_back(content: str, name: str, read: Callable[[str], Value]) -> Value:
    """What a reader will find in the file `name`, before that is written."""
    with tempfile.TemporaryDirectory() as folder:
        write_file(path := os.path.join(folder, "output"), content)
        try:
            return read(path)
        except InputError as error:
            raise InputError(
                [f"it would be unreadable: {line.replace(path, name)}" for line in error.problems],
                "Mend the names, or choose another format.",
            ) from None


def listed(names: Iterable[str]) -> str:
    return some((f'"{name}"' for name in names), 20)


@dataclass
class Census:
    """Counts of words and phones, and of each value that they carry."""

    units: Counter[Unit] = field(default_factory=Counter)
    values: Counter[tuple[Unit, str, object]] = field(default_factory=Counter)

    def add(self, utterance: Utterance, phones_as_words: bool) -> None:
        """A file with one level does not say if that is words or phones."""
        is_flat = phones_as_words and not any(word.text for word in utterance.words)
        for word in utterance.words:
            if word.shown:
                self._add(("words", word.shown), word)
            for phone in word.phones:
                self._add(("words" if is_flat else "phones", phone.name), phone)

    def _add(self, unit: Unit, carrier: Word | Phone) -> None:
        self.units[unit] += 1
        for part, names in _PARTS.items():
            for name in names:
                if (value := getattr(carrier, name, None)) is not None:
                    value = round(value, _DIGITS) if isinstance(value, float) else value
                    self.values[unit, part, (name, value)] += 1

    def lost_in(self, after: "Census") -> list[str]:
        """A line for each kind of thing that `after` has less of."""
        missing, losses = self.units - after.units, []
        for kind in ("words", "phones"):
            if names := [name for own, name in missing if own == kind]:
                count = sum(missing[kind, name] for name in names)
                is_partial = any(own == kind for own, _ in after.units)
                losses.append(
                    f"{count} of the {kind}: {listed(names)}" if is_partial else f"the {kind}"
                )
        changed = {part for unit, part, _ in self.values - after.values if unit not in missing}
        kept = {part for _, part, _ in after.values}
        return losses + [
            f"some of the {part}, or their last digits" if part in kept else f"the {part}"
            for part in _PARTS
            if part in changed
        ]
