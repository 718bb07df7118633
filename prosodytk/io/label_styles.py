"""What -G and the configuration ask to have done to labels as they are read."""

import re
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.config import Config
from prosodytk.io.label_levels import count_levels, level_of
from prosodytk.io.labels import Label, Transcript

_TIMIT_PERIOD = 625


def _centre(name: str) -> str:
    name = name.partition("-")[2] or name
    return name.rpartition("+")[0] or name


def without_contexts(label: Label) -> Label:
    """On every level, as HVite's -o X. A state keeps its number, as in aa[2]."""
    name = re.sub(r"\[\d+\]$", "", label.name)
    above = tuple((_centre(own), score) for own, score in label.above)
    return label._replace(name=_centre(name) + label.name[len(name) :], above=above)


class LabelStyle(NamedTuple):
    """A level or alternative of 0 keeps them all. ESPS files are recognised without being named."""

    format: str = "HTK"
    level: int = 0
    alternative: int = 0
    strip_contexts: bool = False

    @classmethod
    def of(cls, config: Config, format: str | None = None) -> "LabelStyle":
        format = format or config.text("SOURCELABEL", "HTK").upper()
        if format not in ("HTK", "TIMIT", "ESPS"):
            raise config.error("SOURCELABEL", "The label formats are HTK, TIMIT and ESPS.")
        level, alternative = (max(config.integer(name, 0), 0) for name in ("TRANSLEV", "TRANSALT"))
        return cls(format, level, alternative, config.flag("STRIPTRIPHONES"))

    def __bool__(self) -> bool:
        """Whether it changes anything."""
        return self != LabelStyle()

    def __call__(self, transcript: Transcript) -> Transcript:
        if not self:
            return transcript
        parts = [transcript.labels, *transcript.alternatives]
        if self.alternative > len(parts):
            raise InputError(f"{transcript.where}: no alternative {self.alternative} for TRANSALT")
        if transcript.labels and self.level > count_levels(transcript.labels):
            raise InputError(f"{transcript.where}: no level {self.level} for TRANSLEV")
        parts = parts[self.alternative - 1 : self.alternative] if self.alternative else parts
        first, *others = (level_of(part, self.level or 1) for part in parts)
        return transcript._replace(labels=first, alternatives=tuple(others)).mapped(self._label)

    def _label(self, label: Label) -> Label:
        name, start, end, score, above = label
        if self.strip_contexts:
            name = _centre(name)
        if self.format == "TIMIT":
            start, end = (None if time is None else time * _TIMIT_PERIOD for time in (start, end))
        return Label(name, start, end, score, () if self.level else above)
