"""The tag score: how well the tags that some words call for fit the prosody that is heard.

For words W, the score is the log of the sum over tags T of P(T | W) p(X | T) / p(X). A tag model
gives the first factor. The second comes from a detector, at the words' own times.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.prosody.detectors.as_heard import AsHeard
from prosodytk.prosody.detectors.formula import FormulaDetector
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.lm.tag_model import TagModel
from prosodytk.search.lattices import Lattice, Values
from prosodytk.search.rescoring import LatticeRescorer, Recording
from prosodytk.search.utterance import SILENCES, Utterance, Word

_ACCENTS, _BOUNDARIES = 0.5, 0.2  # their shares of the words of read speech


class RerankWeights(NamedTuple):
    """Of the graph's score, of each word and of the prosody. The acoustic score has 1."""

    lm_scale: float = 10.0
    word_penalty: float = 0.0
    prosody_scale: float = 10.0


class Candidate(NamedTuple):
    """A path's spoken words with their labels, and its tag score."""

    utterance: Utterance
    prosody: float


def _ratios(probabilities: Values, share: float, labels: int) -> Values:
    """p(X | label) / p(X), (words, labels). Without a probability or a choice of label it is 1."""
    if labels == 1:
        return np.ones((len(probabilities), 1))
    known = np.nan_to_num(probabilities, nan=share)
    return np.column_stack([(1 - known) / (1 - share), known / share])


def sum_over_tags(steps: Values, evidence: Values) -> tuple[float, list[Values]]:
    """The log of the sum over tags of P(tags | words) times each word's evidence for its tag.

    `steps` is from `TagModel.steps`, and `evidence` is (words, accents, boundaries). With the sum
    come the forward algorithm's probabilities, before the first word and after each.
    """
    accents, boundaries = evidence.shape[1:]
    *of_words, of_end = _with_evidence(steps, evidence)
    forward, score = [np.eye(accents * boundaries)[boundaries - 1]], 0.0
    for step in of_words:
        total = (following := forward[-1] @ step).sum()
        score += math.log(total)
        forward.append(following / total)
    return score + math.log(forward[-1] @ of_end[:, 0]), forward


def _with_evidence(steps: Values, evidence: Values) -> Values:
    """(words + 1, tags, next tags)."""
    steps = np.exp(steps)
    steps[:-1] *= evidence[:, None, None]
    return steps.reshape(len(steps), math.prod(evidence.shape[1:]), -1)


def fit_of_prosody(words: Sequence[Word], model: TagModel, detector: ProsodyDetector) -> float:
    """The tag score. The words get the labels that are likeliest over all."""
    steps = model.steps([word.text for word in words])
    accents, boundaries = steps.shape[1:3]
    of_accent, of_boundary = detector.probabilities(words).T
    heard = (
        _ratios(of_accent, _ACCENTS, accents)[:, :, None]
        * _ratios(of_boundary, _BOUNDARIES, boundaries)[:, None]
    )
    (score, forward), steps = sum_over_tags(steps, heard), _with_evidence(steps, heard)
    backward = steps[-1, :, 0]
    for at in reversed(range(len(words))):
        both = (forward[at + 1] * backward).reshape(accents, boundaries)
        both /= both.sum()
        if accents == 2:
            words[at].accent_probability = float(both[1].sum())
            words[at].accent = bool(both[1].sum() > 0.5)
        if boundaries == 2:
            words[at].boundary_probability = float(both[:, 1].sum())
            words[at].boundary = bool(both[:, 1].sum() > 0.5)
        backward = steps[at] @ backward
        backward /= backward.sum()
    return score


@dataclass(frozen=True, kw_only=True)
class TagScore:
    """A score for `LatticeRescorer`, which needs the recording's pitch track.

    Without a detector, PProsody's formula scores the words. Without a tag model they are only
    labelled, and the score is 0. The lexicon tells a detector the stressed vowels.
    """

    tag_model: TagModel | None = None
    detector: ProsodyDetector | None = None
    lexicon: Dictionary | None = None
    silences: Collection[str] = SILENCES

    def __call__(self, paths: Sequence[Utterance], recording: Recording) -> list[float]:
        if recording.track is None:
            raise InputError("the tag score needs a pitch track", "Make one with track_pitch.")
        return [own.prosody for own in self.candidates(paths, recording.track, recording.voice)]

    def candidates(
        self, paths: Iterable[Utterance], track: Features, voice: SpeakerStats | None = None
    ) -> list[Candidate]:
        """Timed hypotheses of one recording, in the same order, with labels and tag scores."""
        detector, model = AsHeard(self.detector or FormulaDetector()), self.tag_model
        labelled = detector.label(paths, track, voice, lexicon=self.lexicon, silences=self.silences)
        return [
            Candidate(u, fit_of_prosody(u.words, model, detector) if model else 0) for u in labelled
        ]

    def rerank(
        self,
        lattice: Lattice,
        track: Features,
        voice: SpeakerStats | None = None,
        weights: RerankWeights = RerankWeights(),  # noqa: B008
        count: int = 50,
    ) -> list[Candidate]:
        """The lattice's `count` best sentences, ranked with this score alone, and labelled."""
        lattice = lattice.weighted(lm_scale=weights.lm_scale, word_penalty=weights.word_penalty)
        rescorer, recording = LatticeRescorer({"tags": self}), Recording(None, track, voice)
        paths = rescorer.rescore(lattice, recording, {"tags": weights.prosody_scale}, count)
        return self.candidates([path.utterance for path in paths], track, voice)
