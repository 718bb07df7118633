"""The prosodic features of syllables. docs/prosodic-features.md describes each column."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from prosodytk.prosody.features.contours import Contours, Matrix, summarise
from prosodytk.prosody.features.table import Column, FeatureTable, measures
from prosodytk.prosody.tags.word_syllables import plain_phone
from prosodytk.search.utterance import Phone, Syllable, Utterance
from prosodytk.text.spanish import GLIDES

_SHORTEST_VOWEL = 0.01  # seconds


def syllables_of(utterance: Utterance) -> list[Syllable]:
    return [syllable for word in utterance.words for syllable in word.syllables]


def vowel_log_durations(syllables: Sequence[Syllable]) -> Column:
    seconds = [(syllable.vowel.end or 0) - (syllable.vowel.start or 0) for syllable in syllables]
    return np.asarray(np.log(np.maximum(seconds, _SHORTEST_VOWEL)))


def _nucleus(syllable: Syllable) -> Phone:
    """A Spanish diphthong counts whole, as an English one does by being one phone."""
    spanish = len(plain_phone(syllable.vowel.name)) == 1
    phones = [
        phone
        for at, phone in enumerate(syllable.phones)
        if at == syllable.nucleus or (spanish and plain_phone(phone.name) in GLIDES)
    ]
    return Phone("", phones[0].start, phones[-1].end)


class SyllableFeatures(FeatureTable):
    """A row for each syllable of an utterance's words."""

    def __init__(self, utterance: Utterance, contours: Contours) -> None:
        self._name, self._syllables = utterance.name, syllables_of(utterance)
        super().__init__(contours, contours.times(self._syllables, "phones", self._name))

    @cached_property
    def _vowel_times(self) -> Matrix:
        return self.contours.times([s.vowel for s in self._syllables], "phones", self._name)

    @measures("vowel_log_duration", "vowel_log_frames")
    def _durations(self) -> list[Column]:
        firsts, ends = np.rint(self._vowel_times / self.contours.step).T
        return [vowel_log_durations(self._syllables), np.log(np.maximum(ends - firsts, 1))]

    @measures("vowel_pitch", "pitch_change", "vowel_energy", "energy_change")
    def _levels(self) -> Iterator[Column]:
        vowels, (firsts, ends) = self.contours.spans(self._vowel_times), self.spans
        for contour in (self.contours.raw_pitch, self.contours.raw_energy):
            yield summarise(contour, vowels)[0]
            yield contour[ends - 1] - contour[firsts]

    @measures(
        "nucleus_duration",
        "nucleus_f0_min",
        "nucleus_f0_max",
        "nucleus_energy_min",
        "nucleus_energy_max",
    )
    def _extremes(self) -> Iterator[Column]:
        """In the track's own units. F0 is NaN where no frame is voiced."""
        times = self.contours.times(list(map(_nucleus, self._syllables)), "phones", self._name)
        spans, (f0, energy) = self.contours.spans(times), self.contours.track.frames.T.astype(float)
        yield (times[:, 1] - times[:, 0]).round(4)
        lowest = summarise(np.where(f0 > 0, f0, np.inf), spans)[1]
        for extreme in (lowest, summarise(f0, spans)[2]):
            yield np.where(lowest < np.inf, extreme, np.nan)
        yield from summarise(energy, spans)[1:]
