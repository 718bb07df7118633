"""The coupled-HMM labeller as a detector."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from prosodytk.io.dictionary import Dictionary
from prosodytk.prosody.coupled.labeller import CoupledLabeller
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.search.utterance import Utterance


@dataclass(eq=False)
class CoupledDetector(ProsodyDetector):
    """It gives words and syllables labels with probabilities, and no scores."""

    labeller: CoupledLabeller
    scores = ()
    thresholds = None

    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        for utterance in spoken:
            divided = add_syllables(utterance, lexicon, silences)
            utterance.words = self.labeller.label(divided, contours.track, contours.voice).words
