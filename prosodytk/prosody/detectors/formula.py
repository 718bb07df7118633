"""Prominence and boundary scores from F0, energy and duration, by a fixed formula.

docs/detectors.md gives the formula, where its weights come from, and how well it agrees.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.prosody.detectors.interface import ProsodyDetector, logistic
from prosodytk.prosody.detectors.thresholds import SCORES, Thresholds
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.formula import formula_logits
from prosodytk.prosody.features.words import WordFeatures
from prosodytk.search.utterance import SILENCES, Utterance


@dataclass
class FormulaDetector(ProsodyDetector):
    thresholds: Thresholds = field(default_factory=Thresholds)
    scores = tuple(SCORES.values())
    needs_lexicon = False

    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        for utterance in spoken:
            # Rounded as prosody.tsv stores them, so that a threshold means the same on either side.
            scores = logistic(formula_logits(WordFeatures(utterance, contours))).round(3).tolist()
            for word, own in zip(utterance.words, scores, strict=True):
                word.p_score, word.b_score = own
            self.thresholds.mark(utterance.words)


def label_prosody(
    utterance: Utterance,
    track: Features,
    voice: SpeakerStats | None = None,
    *,
    thresholds: Thresholds | None = None,
    silences: Collection[str] = SILENCES,
) -> Utterance:
    """The spoken words of an aligned utterance, with automatic scores, accents and boundaries.

    `track` comes from `track_pitch`. Without a speaker's statistics, the track's own are used.
    """
    detector = FormulaDetector(thresholds or Thresholds())
    return detector.label([utterance], track, voice, silences=silences)[0]
