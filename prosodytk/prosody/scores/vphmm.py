"""The acoustic score of a second pass: each phone scored again, under its word's prosody."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError, UtteranceError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.dictionary import Dictionary
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.scores.phone_models import PhoneModels
from prosodytk.search.rescoring import Recording
from prosodytk.search.utterance import SILENCES, Phone, Utterance, Word, without_silence


class Rescored(NamedTuple):
    """A hypothesis before and after the second pass. `rank` is its place before, from 0."""

    rank: int
    before: Utterance
    after: Utterance


class AcousticScore:
    """Scores hypotheses again with a VPHMM, or with ordinary models. Threads may share one.

    Phones keep their times. As a score for `LatticeRescorer`, it is `weight` times the difference
    between the two passes, and needs the recording's features. A phone without a score of its own,
    as in Kaldi's lattices, is compared with these models at average prosody instead. Without a
    detector, words must bring their own P-scores and B-scores.
    """

    def __init__(
        self,
        models: ModelSet,
        detector: ProsodyDetector | None = None,
        *,
        weight: float = 1.0,
        lexicon: Dictionary | None = None,
        silences: Collection[str] = SILENCES,
        front_end: FrontEnd | None = None,
        stream_weights: Sequence[float] | None = None,
    ) -> None:
        self.silences, self._weight, self._lexicon = silences, weight, lexicon
        self._models = models
        self._phones = PhoneModels(models, silences, front_end, stream_weights)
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

    def check(self, words: Iterable[Word], name: str, scored: bool = True) -> None:
        # The words need timed phones, each with a model, and if `scored` with a score.
        self._phones.check(words, name, scored)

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

    def _phone_changes(
        self, words: Sequence[tuple[Word, Word]], recording: Recording, name: str
    ) -> list[list[float]]:
        """Each word comes with one that holds its prosodic scores.

        A phone that words share, with the same times and prosodic scores, is scored once.
        """
        frames = self._phones.observations(recording, name)
        values = [
            tuple(c if (own := getattr(w, v)) is None else own for v, c, _ in self._variables)
            for _, w in words
        ]
        polynomials = self._models.polynomials
        terms = polynomials.evaluate(values) if polynomials and self._variables else None
        known: dict[object, float] = {}

        def score(phone: Phone, word: int | None) -> float:
            """Under the prosody of this word, or without one at the average."""
            word = None if phone.name in self.silences else word
            key = phone.name, frames.span(phone), () if word is None else values[word]
            if key not in known:
                own = frames.of(phone)
                if word is not None and terms is not None:
                    own = np.concatenate([own, terms[word : word + 1].repeat(len(own), 0)], axis=1)
                known[key] = self._phones.log_likelihood(phone.name, own)
            return known[key]

        def change(phone: Phone, word: int) -> float:
            new = score(phone, word)
            if phone.score is None:  # another recogniser's phone, which may be too short for these
                return new - score(phone, None) if new > -math.inf else 0.0
            if new == -math.inf:
                length = len(frames.of(phone))
                raise UtteranceError(f"model {phone.name} cannot take {length} frames")
            return new - phone.score

        return [
            [self._weight * change(phone, at) for phone in word.phones]
            for at, (word, _) in enumerate(words)
        ]

    def rescore_words(
        self, words: Sequence[tuple[Word, Word]], recording: Recording, name: str
    ) -> list[Word]:
        # Each word comes with one that holds its prosodic scores.
        rescored, all_changes = [], self._phone_changes(words, recording, name)
        for (word, source), changes in zip(words, all_changes, strict=True):
            phones = [
                Phone(p.name, p.start, p.end, (p.score or 0) + change)
                for p, change in zip(word.phones, changes, strict=True)
            ]
            total = (word.score or 0) + sum(changes)
            acoustic = None if word.acoustic is None else word.acoustic + sum(changes)
            rescored.append(replace(word, score=total, acoustic=acoustic, phones=phones))
            rescored[-1].p_score, rescored[-1].b_score = source.p_score, source.b_score
        return rescored

    def _with_prosody(
        self, hypotheses: Sequence[Utterance], recording: Recording
    ) -> list[tuple[Word, Word]]:
        """Every word in turn, with one that holds its prosodic scores."""
        words = []
        for hypothesis, spoken in zip(hypotheses, self.predict(hypotheses, recording), strict=True):
            by_start = {word.phones[0].start: word for word in spoken if word.phones}
            for word in hypothesis.words:
                starts = (p.start for p in word.phones if p.name not in self.silences)
                words.append((word, by_start.get(next(starts, None), word)))
        return words

    def __call__(self, paths: Sequence[Utterance], recording: Recording) -> list[float]:
        name = paths[0].name if paths else ""
        paths = list(map(self._phones.with_model_names, paths))
        self.check((word for path in paths for word in path.words), name, scored=False)
        try:
            changes = iter(
                self._phone_changes(self._with_prosody(paths, recording), recording, name)
            )
        except UtteranceError as error:
            raise UtteranceError(f"{name}: {error}", "Give models like the first pass's.") from None
        return [sum(sum(next(changes)) for _ in path.words) for path in paths]

    def rescore(self, hypotheses: Sequence[Utterance], recording: Recording) -> list[Rescored]:
        """One recording's hypotheses with their words' new scores, ranked with this score alone.

        Raises UtteranceError if a phone's frames do not fit its model.
        """
        name = hypotheses[0].name if hypotheses else ""
        self.check((word for hypothesis in hypotheses for word in hypothesis.words), name)
        words = iter(self.rescore_words(self._with_prosody(hypotheses, recording), recording, name))
        before = list(map(_summed, hypotheses))
        after = [_summed(replace(own, words=[next(words) for _ in own.words])) for own in before]
        rescored = map(Rescored, range(len(before)), before, after)
        return sorted(rescored, key=lambda each: -(each.after.score or 0))


def _summed(utterance: Utterance) -> Utterance:
    return replace(utterance, score=sum(word.score or 0 for word in utterance.words))
