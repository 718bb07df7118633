"""The second pass: each hypothesis's phones, scored again under the scores of their words."""

import math
import threading
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prosodytk import core
from prosodytk.errors import InputError, UtteranceError
from prosodytk.frontend.loading import naming
from prosodytk.frontend.pitch import Voice
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.accumulator import chain_graph
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, observations
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.prosody.detector import Detector
from prosodytk.prosody.syllables import SILENCES
from prosodytk.prosody.views import without_silence
from prosodytk.search.utterance import Phone, Utterance, Word


class Recording(NamedTuple):
    """The features that the models take, with the pitch track and voice that a detector takes."""

    features: Features
    track: Features | None = None
    voice: Voice | None = None


class Rescored(NamedTuple):
    """A hypothesis before and after the second pass. `rank` is its place before, from 0."""

    rank: int
    before: Utterance
    after: Utterance


class Rescorer:
    """Scores hypotheses again with a VPHMM, or with ordinary models. Threads may share one.

    Phones keep their times. Each one's score moves by `weight` times the difference between the
    two passes. Without a detector, words must bring their own scores.
    """

    def __init__(
        self,
        models: ModelSet,
        detector: Detector | None = None,
        *,
        weight: float = 1.0,
        lexicon: Dictionary | None = None,
        silences: Collection[str] = SILENCES,
        front_end: FrontEnd | None = None,
    ) -> None:
        self.silences, self._weight, self._lexicon = silences, weight, lexicon
        self._models, self._packed, self._front_end = models, PackedModels(models), front_end
        self._per_thread = threading.local()
        # PVite, like HVite, writes physical names.
        self._rows = {name: self._packed.hmms[i] for name, i in models.listed().items()}
        self._rows |= self._packed.by_name
        self._hmms = [models.hmms[index] for index in self._packed.hmms]
        polynomials = models.polynomials
        self._variables = polynomials.variables if polynomials and polynomials.order else ()
        self._detector = detector if self._variables else None
        if detector and (
            lacking := [v.name for v in self._variables if v.name not in detector.scores]
        ):
            raise InputError(
                f"the detector does not predict the {lacking[0]} that {models.where} needs",
                "Train it on a table with that column.",
            )

    def check(self, words: Iterable[Word], name: str) -> None:
        # The words need timed and scored phones, each with a model.
        phones: list[Phone] = []
        for word in words:
            if not word.phones and word.start != word.end:
                raise InputError(f"{name}: {word.text} has no phones", "Recognise with PVite -m.")
            phones += word.phones
        if any(p.start is None or p.end is None or p.score is None for p in phones):
            raise InputError(
                f"{name}: the phones lack times or scores", "Recognise with PVite -m, and no -o."
            )
        unknown = {phone.name: [name] for phone in phones if phone.name not in self._rows}
        self._models.require(unknown, "Give the model list of the first pass.")

    def predict(self, hypotheses: Sequence[Utterance], recording: Recording) -> list[list[Word]]:
        # Each hypothesis's spoken words, with their scores.
        if not self._detector:
            return [without_silence(hypothesis, self.silences).words for hypothesis in hypotheses]
        if recording.track is None:
            raise InputError("the detector needs a pitch track", "Make one with track_pitch.")
        scored = self._detector.label(
            hypotheses,
            recording.track,
            recording.voice,
            lexicon=self._lexicon,
            silences=self.silences,
        )
        return [utterance.words for utterance in scored]

    def _log_likelihood(self, phone: str, frames: Frames) -> float:
        """Of the best path through one model, which may be a skip."""
        hmm = self._rows[phone]
        if not len(frames):
            skip = self._models.transitions[self._hmms[hmm].transitions][0, -1]
            return math.log(skip) if skip else -math.inf
        decoders = vars(self._per_thread).setdefault("decoders", {})
        if hmm not in decoders:
            decoders[hmm] = core.Decoder(chain_graph(self._packed, [hmm]), None)
        path: core.Outcome = decoders[hmm].decode(frames, math.inf, math.inf, 0, False)
        return path.score if path.complete else -math.inf

    def rescore_words(
        self, words: Sequence[tuple[Word, Word]], features: Features, name: str
    ) -> list[Word]:
        # Each word comes with one that holds its prosodic scores. A phone that words share, with
        # the same times and prosodic scores, is scored once.
        with naming(name):
            frames = observations(self._models, features, self._front_end)
        step = features.period / TICKS_PER_SECOND
        values = [
            tuple(c if (own := getattr(w, v)) is None else own for v, c, _ in self._variables)
            for _, w in words
        ]
        polynomials = self._models.polynomials
        terms = polynomials.evaluate(values) if polynomials and self._variables else None
        known: dict[object, float] = {}

        def score(phone: Phone, at: int) -> float:
            first, end = round((phone.start or 0) / step), round((phone.end or 0) / step)
            varies = terms is not None and phone.name not in self.silences
            key = phone.name, first, end, varies and values[at]
            if key not in known:
                own = frames[first:end]
                if end > len(frames):
                    raise InputError(
                        f"{name}: a phone ends at {phone.end:g} s, after the data",
                        "Give the data files of the first pass.",
                    )
                if varies and terms is not None:
                    own = np.concatenate([own, terms[at : at + 1].repeat(len(own), 0)], axis=1)
                known[key] = self._log_likelihood(phone.name, own)
                if known[key] == -math.inf:
                    raise UtteranceError(f"model {phone.name} cannot take {len(own)} frames")
            return known[key]

        rescored = []
        for at, (word, source) in enumerate(words):
            changes = [self._weight * (score(p, at) - (p.score or 0)) for p in word.phones]
            phones = [
                Phone(p.name, p.start, p.end, (p.score or 0) + change)
                for p, change in zip(word.phones, changes, strict=True)
            ]
            total = (word.score or 0) + sum(changes)
            acoustic = None if word.acoustic is None else word.acoustic + sum(changes)
            rescored.append(replace(word, score=total, acoustic=acoustic, phones=phones))
            rescored[-1].p_score, rescored[-1].b_score = source.p_score, source.b_score
        return rescored

    def rescore(self, hypotheses: Sequence[Utterance], recording: Recording) -> list[Rescored]:
        """One recording's hypotheses, best first by the sums of their words' new scores.

        Raises UtteranceError if a phone's frames do not fit its model.
        """
        name = hypotheses[0].name if hypotheses else ""
        words = [word for hypothesis in hypotheses for word in hypothesis.words]
        self.check(words, name)
        scored = []
        for hypothesis, spoken in zip(hypotheses, self.predict(hypotheses, recording), strict=True):
            by_start = {word.phones[0].start: word for word in spoken if word.phones}
            for word in hypothesis.words:
                starts = (p.start for p in word.phones if p.name not in self.silences)
                scored.append((word, by_start.get(next(starts, None), word)))
        rescored, ranked = iter(self.rescore_words(scored, recording.features, name)), []
        for rank, hypothesis in enumerate(hypotheses):
            after = replace(hypothesis, words=[next(rescored) for _ in hypothesis.words])
            ranked.append(Rescored(rank, _summed(hypothesis), _summed(after)))
        return sorted(ranked, key=lambda each: -(each.after.score or 0))


def _summed(utterance: Utterance) -> Utterance:
    return replace(utterance, score=sum(word.score or 0 for word in utterance.words))
