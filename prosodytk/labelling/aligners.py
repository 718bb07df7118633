"""What PLabel asks of an aligner's models, and those of another language or another toolkit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import UtteranceError
from prosodytk.frontend.kaldi.cepstra import kaldi_features
from prosodytk.frontend.kaldi.pipeline import Origin, Pipeline
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.garbage import with_garbage_model
from prosodytk.hmm.log_likelihoods import LogLikelihoods
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, observations
from prosodytk.io.audio import Audio
from prosodytk.io.features import Frames
from prosodytk.io.kaldi.symbols import with_positions
from prosodytk.labelling.acoustic_model import GARBAGE
from prosodytk.labelling.acoustic_network import AcousticNetwork
from prosodytk.labelling.features import RATE, AlignerFeatures, aligner_features, loud_frames
from prosodytk.labelling.pronunciations import Lexicon

_OWN_GARBAGE = "<any>"  # a name that no phone has


class AlignerModels(Protocol):
    """`adapted` are the models of a second pass, for frames under fMLLR. They may be `packed`."""

    @property
    def packed(self) -> PackedModels: ...
    @property
    def adapted(self) -> PackedModels: ...
    @property
    def silence(self) -> str: ...
    @property
    def garbage(self) -> str: ...
    @property
    def network(self) -> AcousticNetwork | None: ...
    def model_phones(self, phones: Sequence[str]) -> tuple[str, ...]: ...
    def observed(self, frames: Frames, loud: NDArray[np.bool_]) -> Frames | LogLikelihoods: ...


@dataclass(eq=False)
class ForeignAligner:
    """Models with a lexicon of their own, from `read_aligner`.

    Without a Kaldi `front_end` they take PLabel's own features. `speaker_adaptive` are models that
    were trained with fMLLR, for which `models` align a first pass.
    """

    models: ModelSet
    lexicon: Lexicon
    silence: str
    front_end: FrontEnd | None = None
    has_positions: bool = False
    speaker_adaptive: ModelSet | None = None
    garbage, network = _OWN_GARBAGE, None

    @cached_property
    def packed(self) -> PackedModels:
        return PackedModels(with_garbage_model(self.models, self.garbage))

    @cached_property
    def adapted(self) -> PackedModels:
        final = self.speaker_adaptive
        return PackedModels(with_garbage_model(final, self.garbage)) if final else self.packed

    @property
    def rate(self) -> int:
        return round(self.front_end.kaldi_options.sample_frequency) if self.front_end else RATE

    def model_phones(self, phones: Sequence[str]) -> tuple[str, ...]:
        if tuple(phones) == (GARBAGE,):
            return (self.garbage,)
        return with_positions(phones) if self.has_positions else tuple(phones)

    def observed(self, frames: Frames, loud: NDArray[np.bool_]) -> Frames:
        return frames

    def features(self, audio: Audio, at_own_rate: Audio) -> AlignerFeatures:
        """`audio` is at PLabel's rate. Frames keep Kaldi's times, and the last is repeated."""
        if not (front_end := self.front_end):
            return aligner_features(audio)
        loud, options = loud_frames(audio), front_end.kaldi_options
        if at_own_rate.duration < 2 * options.frame_length / 1000:
            raise UtteranceError("the audio is too short", "Check the file.")
        static = kaldi_features(at_own_rate, front_end.kaldifeatures, options)
        frames = observations(self.models, Pipeline.of(front_end).apply(static, Origin()))
        # At 22,050 Hz a frame is not quite 10 ms, which would add up over a long recording.
        rows = np.rint(np.arange(len(loud)) * 1e5 / options.period).astype(np.intp)
        return AlignerFeatures(frames[np.minimum(rows, len(frames) - 1)], loud)
