"""What every detector of accents and boundaries offers."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.prosody.detectors.thresholds import Thresholds
from prosodytk.prosody.features.contours import Contours, Matrix
from prosodytk.search.utterance import SILENCES, Utterance, Word, without_silence

_SHARPNESS = 8  # log odds for each unit by which a score exceeds its threshold


class ProsodyDetector(ABC):
    """The formula, support vectors, PLabel's networks or coupled HMMs: see `load_detector`."""

    scores: Sequence[str]  # which of p_score and b_score it gives
    thresholds: Thresholds | None  # None if its labels come from probabilities
    needs_lexicon = True

    def label(
        self,
        hypotheses: Iterable[Utterance],
        track: Features,
        voice: SpeakerStats | None = None,
        *,
        lexicon: Dictionary | None = None,
        silences: Collection[str] = SILENCES,
    ) -> list[Utterance]:
        """The spoken words of each alignment of one recording, with scores and labels.

        `track` comes from `track_pitch`; without a speaker's statistics, its own are used. The
        lexicon, by default CMUdict, tells the stressed vowel where the phones have no digits.
        """
        contours = Contours(track, voice)
        spoken = [self.spoken_words(utterance, silences) for utterance in hypotheses]
        for utterance in spoken:
            utterance.duration = utterance.duration or contours.duration
        if with_words := [utterance for utterance in spoken if utterance.words]:
            self.mark(with_words, contours, lexicon, silences)
        return spoken

    def spoken_words(self, utterance: Utterance, silences: Collection[str]) -> Utterance:
        """Copies of the words, for `mark` to label."""
        spoken = without_silence(utterance, silences)  # which copies those that have phones
        spoken.words = [word if word.phones else replace(word) for word in spoken.words]
        return spoken

    @abstractmethod
    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        """Give the words of these utterances, none of them empty, their scores and labels."""

    def probabilities(self, words: Sequence[Word]) -> Matrix:
        """(words, 2), of an accent and a boundary on words that it labelled; NaN if unknown."""
        if self.thresholds is None:
            given = [(word.accent_probability, word.boundary_probability) for word in words]
            return np.array(given, np.float64).reshape(-1, 2)
        scores = np.array([(w.p_score, w.b_score) for w in words], np.float64).reshape(-1, 2)
        margins = scores - (self.thresholds.accent, self.thresholds.boundary)
        return logistic(_SHARPNESS * margins)


def logistic(log_odds: Matrix) -> Matrix:
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))
