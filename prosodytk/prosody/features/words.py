"""The prosodic features of words. docs/prosodic-features.md describes each column."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from prosodytk.io.spellings import usual_spelling
from prosodytk.prosody.features.contours import Contours, Indices, Matrix, summarise
from prosodytk.prosody.features.phones import PhoneMeasures, PhoneNorms
from prosodytk.prosody.features.phrasing import PhrasingModel
from prosodytk.prosody.features.scales import BANDS, peaks_and_dips
from prosodytk.prosody.features.table import Column, FeatureTable, measures
from prosodytk.prosody.tags.syllables import accent_bearer
from prosodytk.search.utterance import Utterance, Word
from prosodytk.text.function_words import FUNCTION_WORDS

_LONGEST_WORD, _SHORTEST_PAUSE, _LONGEST_RUN = 1.5, 0.1, 8.0  # seconds
_STATISTICS = ("mean", "min", "max")
VOWEL_MEASURES = (
    *("duration", "energy", "pitch_mean"),
    *("local_pitch_mean", "local_pitch_min", "local_pitch_max", "energy_max"),
)
EDGE_MEASURES = ("pitch", "pitch_change", "energy", "voicing", "jitter")


def _summaries(*signals: str) -> list[str]:
    return [f"{signal}_{statistic}" for signal in signals for statistic in _STATISTICS]


def _vowel_positions(word: Word) -> tuple[int, int]:
    """Among the word's phones: that of its stressed vowel, and that of its last."""
    positions, before = {}, 0
    for syllable in word.syllables:
        positions[id(syllable)] = before + syllable.nucleus
        before += len(syllable.phones)
    return positions[id(accent_bearer(word.syllables))], positions[id(word.syllables[-1])]


class WordFeatures(FeatureTable):
    """A row for each word of an utterance without silences.

    The columns of phones need `norms` and timed phones, and those of vowels also syllables.
    """

    def __init__(
        self,
        spoken: Utterance,
        contours: Contours,
        norms: PhoneNorms | None = None,
        neighbours: Indices | None = None,
        phrasing: PhrasingModel | None = None,
    ) -> None:
        super().__init__(contours, contours.times(spoken.words, "words", spoken.name), neighbours)
        self._spoken, self._words, self._norms = spoken, spoken.words, norms or {}
        self._phrasing = phrasing

    @measures("duration", "log_duration", "log_duration_per_phone", "log_phones")
    def _durations(self) -> list[Column]:
        seconds = np.maximum(self.times[:, 1] - self.times[:, 0], self.contours.step)
        sizes = [len(word.phones) or len(word.text) for word in self._words]  # or else letters
        logs = [np.log(values) for values in (seconds, seconds / sizes, sizes)]
        return [np.minimum(seconds, _LONGEST_WORD), *logs]

    @measures("log_syllables")
    def _syllable_count(self) -> list[Column]:
        return [np.log([len(word.syllables) for word in self._words])]

    @measures("is_function_word")
    def _function_words(self) -> list[list[bool]]:
        return [[usual_spelling(word.text).lower() in FUNCTION_WORDS["en"] for word in self._words]]

    @measures("since_pause", "until_pause")
    def _distances_to_pauses(self) -> list[Column]:
        """From the word's end, past any pause there. A long run of speech calls for a boundary."""
        starts, ends = self.times.T
        is_first = np.append(True, starts[1:] - ends[:-1] > _SHORTEST_PAUSE)
        runs = np.cumsum(is_first) - 1
        since = ends - starts[is_first][runs]
        until = ends[np.roll(is_first, -1)][np.append(runs[1:], runs[-1])] - ends
        return [np.log1p(np.clip(own, 0, _LONGEST_RUN)) for own in (since, until)]

    @measures("punctuation_odds")
    def _syntax(self) -> list[Column]:
        words = [word.text for word in self._words]
        return [self._phrasing.log_odds(words) if self._phrasing else np.zeros(len(words))]

    @measures(*_summaries("pitch"))
    def _pitch(self) -> Sequence[Column]:
        return summarise(self.contours.pitch, self.spans)

    @measures(*_summaries("local_pitch"))
    def _local_pitch(self) -> Sequence[Column]:
        return summarise(self.contours.local_pitch, self.spans)

    @measures(*_summaries("energy"))
    def _energy(self) -> Sequence[Column]:
        return summarise(self.contours.energy, self.spans)

    @measures(*_summaries("smooth_energy"))
    def _smooth_energy(self) -> Sequence[Column]:
        return summarise(self.contours.smooth_energy, self.spans)

    @measures(*(f"{band}_{extreme}" for extreme in ("peak", "dip") for band in BANDS))
    def _scales(self) -> list[Column]:
        return peaks_and_dips(self.contours, self.spans)

    @cached_property
    def _phones(self) -> PhoneMeasures:
        return PhoneMeasures(self._spoken, self.contours)

    @cached_property
    def _z_scores(self) -> Matrix:
        return self._phones.z_scores(self._norms)

    @cached_property
    def _phone_rows(self) -> tuple[Indices, Indices]:
        """Each word's first phone, and the end of its phones."""
        counts = np.array([len(word.phones) for word in self._words])
        return np.cumsum(counts) - counts, np.cumsum(counts)

    @measures(*_summaries("phone_duration", "phone_energy"))
    def _phone_z_scores(self) -> Iterator[Column]:
        for values in self._z_scores.T:
            yield from summarise(values, self._phone_rows)

    @measures(*(f"{v}_vowel_{name}" for v in ("stressed", "last") for name in VOWEL_MEASURES))
    def _vowels(self) -> Iterator[Column]:
        contours, (firsts, ends) = self.contours, self._phones.spans
        positions = np.array([_vowel_positions(word) for word in self._words])
        for rows in self._phone_rows[0] + positions.T:
            spans = firsts[rows], ends[rows]
            yield from self._z_scores[rows].T
            yield summarise(contours.pitch, spans)[0]
            yield from summarise(contours.local_pitch, spans)
            yield summarise(contours.energy, spans)[2]

    @measures("first_phone_duration", "last_phone_duration", "rime_duration")
    def _edge_lengths(self) -> list[Column]:
        (firsts, ends), lengths = self._phone_rows, self._z_scores[:, 0]
        last_vowels = firsts + np.array([_vowel_positions(word)[1] for word in self._words])
        return [lengths[firsts], lengths[ends - 1], summarise(lengths, (last_vowels, ends))[0]]

    @measures(*(f"{edge}_{name}" for edge in ("onset", "offset") for name in EDGE_MEASURES))
    def _edges(self) -> Iterator[Column]:
        """From the word's start to its first vowel's end, and from its last vowel on."""
        contours = self.contours
        onsets = [(word.start, word.syllables[0].vowel.end) for word in self._words]
        offsets = [(word.syllables[-1].vowel.start, word.end) for word in self._words]
        for spans in map(contours.spans, np.array([onsets, offsets], np.float64)):
            yield summarise(contours.raw_pitch, spans)[0]
            yield contours.pitch[spans[1] - 1] - contours.pitch[spans[0]]
            yield summarise(contours.energy, spans)[0]
            yield summarise(contours.voicing, spans)[0]
            yield summarise(contours.jitter, spans)[0]


class SharedWords:
    """The words of several hypotheses of one recording, without repeats.

    There is a row for each word with its own times and its two neighbours. `words` are the distinct
    words, and `word_of` gives each row's among them. `row_of` gives the row of every word of the
    hypotheses in turn.
    """

    def __init__(self, hypotheses: Sequence[Utterance]) -> None:
        self.words: list[Word] = []
        numbers: dict[object, int] = {}
        contexts: list[tuple[int, int, int]] = []
        for hypothesis in hypotheses:
            sequence = [-1]
            for word in hypothesis.words:
                key = (word.text, word.start, *((phone.name, phone.end) for phone in word.phones))
                if key not in numbers:
                    numbers[key] = len(self.words)
                    self.words.append(word)
                sequence.append(numbers[key])
            contexts += zip(sequence, sequence[1:], [*sequence[2:], -1], strict=False)
        distinct, rows = np.unique(np.array(contexts, np.intp), axis=0, return_inverse=True)
        self.word_of: list[int] = distinct[:, 1].tolist()
        self.row_of: Indices = rows.ravel()
        a_row_of_word = np.full(len(self.words) + 1, -1)  # the last stands for no word
        a_row_of_word[self.word_of] = np.arange(len(distinct))
        self.neighbours: Indices = a_row_of_word[distinct[:, [0, 2]]]
