"""The allophones' score: a second acoustic pass, summed over the words' hidden tags."""

import math
from collections.abc import Collection, Sequence
from functools import cache
from itertools import product

import numpy as np

from prosodytk.errors import InputError, UtteranceError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import is_silence
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.tags import Tag
from prosodytk.prosody.lm.tag_model import TagModel
from prosodytk.prosody.scores.phone_models import PhoneModels
from prosodytk.prosody.scores.tags import sum_over_tags
from prosodytk.prosody.tags.allophones import tagged_models
from prosodytk.prosody.tags.schemes import Scheme
from prosodytk.search.lattices import Values
from prosodytk.search.rescoring import Recording
from prosodytk.search.utterance import SILENCES, Phone, Utterance, Word


class AllophoneScore:
    """A score for `LatticeRescorer`, from prosodic allophones. It needs the recording's features.

    With s the `tag_scale`, it is s log of the sum over tags of P(tags | words) p(X | tags)^(1 / s),
    less the first pass's acoustic score. Phones keep their times, and the tag model gives the
    scheme. An allophone without a model is scored by its plain phone. Threads may share one.
    """

    def __init__(
        self,
        models: ModelSet,
        tag_model: TagModel,
        *,
        tag_scale: float = 16.0,
        consonants: str = "all",
        lexicon: Dictionary | None = None,
        silences: Collection[str] = SILENCES,
        front_end: FrontEnd | None = None,
        stream_weights: Sequence[float] | None = None,
    ) -> None:
        if any(tag.initial for tag in tag_model.tags):
            raise InputError(
                f"the allophones' score does not take the scheme {tag_model.scheme.tags}",
                "Use the scheme four or accent.",
            )
        if not tag_scale > 0:
            raise InputError(f"tag_scale cannot be {tag_scale:g}", "Give more than 0.")
        self._tag_model, self._scale, self._silences = tag_model, tag_scale, silences
        self._phones = PhoneModels(models, silences, front_end, stream_weights)
        self._scheme, self._lexicon = Scheme(tag_model.scheme.tags, consonants), lexicon
        self._shape = 2, 1 + any(tag.final for tag in tag_model.tags)
        labels = product(*map(range, self._shape))
        self._tags = [Tag(final=bool(final), accent=bool(accent)) for accent, final in labels]

    def _is_spoken(self, word: Word) -> bool:
        return bool(word.shown) and not all(is_silence(p.name, self._silences) for p in word.phones)

    def __call__(self, paths: Sequence[Utterance], recording: Recording) -> list[float]:
        name = paths[0].name if paths else ""
        paths = list(map(self._phones.with_model_names, paths))
        self._phones.check((word for path in paths for word in path.words), name, scored=False)
        frames = self._phones.observations(recording, name)

        @cache
        def of_phone(model: str, start: float | None, end: float | None) -> float:
            return self._phones.log_likelihood(model, frames.of(Phone(model, start, end)))

        def change(phone: Phone, allophone: str) -> float:
            times = phone.start, phone.end
            new = of_phone(allophone if allophone in self._phones else phone.name, *times)
            if phone.score is None:  # another recogniser's phone, which may be too short for these
                return new - of_phone(phone.name, *times) if new > -math.inf else 0.0
            if new == -math.inf:
                raise UtteranceError(
                    f"{name}: model {allophone} cannot take {len(frames.of(phone))} frames",
                    "Give models like the first pass's.",
                )
            return new - phone.score

        known: dict[object, Values] = {}

        def changes(word: Word) -> Values:
            """For each tag."""
            key = word.text, word.start, *((p.name, p.end, p.score) for p in word.phones)
            if key not in known:
                settings = self._scheme, self._lexicon, self._silences
                forms = (tagged_models(word, tag, *settings) for tag in self._tags)
                known[key] = np.array([sum(map(change, word.phones, own)) for own in forms], float)
            return known[key]

        def total(path: Utterance) -> float:
            spoken, of_silences = [], 0.0
            for word in path.words:
                if self._is_spoken(word):
                    spoken.append(word)
                else:
                    of_silences += changes(word)[0]
            table = np.reshape([changes(word) for word in spoken], (-1, len(self._tags)))
            best = table.max(axis=1, keepdims=True)
            evidence = np.exp((table - best) / self._scale).reshape(-1, *self._shape)
            steps = self._tag_model.steps([word.text for word in spoken])
            return float(of_silences + best.sum() + self._scale * sum_over_tags(steps, evidence)[0])

        return list(map(total, paths))
