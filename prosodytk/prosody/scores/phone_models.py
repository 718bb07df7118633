"""A second pass's acoustic models, which score each phone again within its own times."""

import math
import threading
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.frontend.loading import naming
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.accumulator import chain_graph
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import in_context
from prosodytk.hmm.packed import PackedModels, observations
from prosodytk.io.features import TICKS_PER_SECOND, Frames
from prosodytk.search.rescoring import Recording
from prosodytk.search.utterance import Phone, Utterance, Word


class Observations:
    """One recording's frames, as the models take them."""

    def __init__(self, frames: Frames, step: float, name: str) -> None:
        self._frames, self._step, self._name = frames, step, name

    def span(self, phone: Phone) -> tuple[int, int]:
        return round((phone.start or 0) / self._step), round((phone.end or 0) / self._step)

    def of(self, phone: Phone) -> Frames:
        first, end = self.span(phone)
        if end > len(self._frames):
            raise InputError(
                f"{self._name}: a phone ends at {phone.end:g} s, after the data",
                "Give the data files of the first pass.",
            )
        return self._frames[first:end]


class PhoneModels:
    """Threads may share one."""

    def __init__(
        self,
        models: ModelSet,
        silences: Collection[str],
        front_end: FrontEnd | None,
        stream_weights: Sequence[float] | None,
    ) -> None:
        self._models, self._silences, self._front_end = models, silences, front_end
        self._packed = PackedModels(models, stream_weights)
        self._per_thread = threading.local()
        # PVite, like HVite, writes physical names.
        self._rows = {name: self._packed.hmms[i] for name, i in models.listed().items()}
        self._rows |= self._packed.by_name
        self._hmms = [models.hmms[index] for index in self._packed.hmms]

    def __contains__(self, name: str) -> bool:
        return name in self._rows

    def check(self, words: Iterable[Word], name: str, scored: bool = True) -> None:
        """The words need timed phones, each with a model, and if `scored` with a score."""
        phones: list[Phone] = []
        for word in words:
            if not word.phones and word.start != word.end:
                raise InputError(f"{name}: {word.text} has no phones", "Recognise with PVite -m.")
            phones += word.phones
        if any(p.start is None or p.end is None or (scored and p.score is None) for p in phones):
            raise InputError(
                f"{name}: the phones lack times or scores", "Recognise with PVite -m, and no -o."
            )
        unknown = {phone.name: [name] for phone in phones if phone.name not in self._rows}
        self._models.require(unknown, "Give the model list of the first pass.")

    def observations(self, recording: Recording, name: str) -> Observations:
        if (features := recording.features) is None:
            raise InputError(
                f"{name}: the second pass needs features", "Add them to the Recording."
            )
        with naming(name):
            frames = observations(self._models, features, self._front_end)
        return Observations(frames, features.period / TICKS_PER_SECOND, name)

    def log_likelihood(self, phone: str, frames: Frames) -> float:
        """Of the best path through one model, which may be a skip."""
        hmm = self._rows[phone]
        if not len(frames):
            skip = self._models.transitions[self._hmms[hmm].transitions][0, -1]
            return math.log(skip) if skip else -math.inf
        decoders = vars(self._per_thread).setdefault("decoders", {})
        if hmm not in decoders:
            decoders[hmm] = core.Decoder(chain_graph(self._packed, [hmm]), None)
        scorer = self._packed.scorer(frames)
        path: core.Outcome = decoders[hmm].decode(scorer, math.inf, math.inf, 0, False)
        return path.score if path.complete else -math.inf

    def with_model_names(self, path: Utterance) -> Utterance:
        """Kaldi's lattices name only the phones, and leave out the silences between words."""
        phones = [phone for word in path.words for phone in word.phones]
        if any(phone.score is not None for phone in phones):
            return path
        silence = min((name for name in self._silences if name in self._rows), default="")
        ends = {phone.end: phone.name for phone in phones} | {0.0: ""}
        starts = {phone.start: phone.name for phone in phones} | {path.duration: ""}

        def named(phone: Phone) -> Phone:
            left, right = ends.get(phone.start, silence), starts.get(phone.end, silence)
            name = in_context(left, phone.name, right)
            return replace(phone, name=name) if name in self._rows else phone

        return replace(path, words=[replace(w, phones=[*map(named, w.phones)]) for w in path.words])
