"""Kaldi's fMLLR: one affine transform of the features for each speaker."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import Tally
from prosodytk.errors import InputError
from prosodytk.frontend.kaldi.transforms import transform as transformed
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.adaptation.maximising import composed, feature_transform, gain, identity
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.embedded import Transcribed, accumulate
from prosodytk.hmm.feature_statistics import Array, Auxiliary
from prosodytk.hmm.names import is_silence
from prosodytk.hmm.packed import AdaptedFrames, PackedModels
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike

FULL, DIAGONAL, NONE = FORMS = "full", "diagonal", "none"
_MIN_DIAGONAL_FRAMES = 100


@dataclass(frozen=True, kw_only=True)
class FmllrOptions:
    """The defaults are those of Kaldi's training. Each pass starts from the last one's result."""

    silences: Collection[str] = ("sil", "sp")
    silence_weight: float = 0.0
    min_frames: float = 500.0
    passes: int = 1

    def __post_init__(self) -> None:
        if self.passes < 1 or not 0 <= self.silence_weight <= 1:
            raise InputError("fMLLR takes at least one pass, and a silence weight from 0 to 1")


class SpeakerTransform(NamedTuple):
    """`matrix` takes frames in the order of the streams. `gain` is in log-likelihood."""

    matrix: Array
    form: str  # the fullest that any stream got
    frames: float
    gain: float
    tally: Tally


def silent_states(packed: PackedModels, silences: Collection[str]) -> NDArray[np.bool_]:
    # Only a name that holds a silence's own needs to be taken apart.
    names = {name for s in silences for name in packed.models.physical if s.lower() in name.lower()}
    return packed.states_of(name for name in names if is_silence(name, silences))


class StreamClasses:
    """Each stream's speech and silence as classes of Gaussians, and their weighted statistics."""

    def __init__(self, packed: PackedModels, silences: Collection[str], weight: float) -> None:
        silent, streams = silent_states(packed, silences), packed.gaussian_stream
        is_speech = packed.gaussians_of(~silent)
        self.classes = np.where(is_speech, 2 * streams, 2 * streams + 1 if weight else -1)
        self.gaussian_weights = np.where(is_speech, 1.0, weight)
        self._widths, self._weight = packed.models.stream_widths, weight

    def auxiliaries(self, accumulator: Accumulator) -> list[Auxiliary]:
        assert accumulator.features
        weights = np.kron(np.eye(len(self._widths)), [1.0, self._weight])
        return list(map(accumulator.features.auxiliary, weights, self._widths))


def side_by_side(transforms: Sequence[Array]) -> Array:
    """The streams' transforms as one, which is block-diagonal."""
    whole, first = identity(sum(map(len, transforms))), 0
    for own in transforms:
        rows = slice(first, first := first + len(own))
        whole[rows, rows], whole[rows, -1] = own[:, :-1], own[:, -1]
    return whole


def _are_alike(first: PackedModels, second: PackedModels) -> bool:
    parts = ["mixture_offsets", "component_gaussian", "state_mixtures", "hmm_states"]
    parts += ["hmm_transitions", "transition_offsets"]
    return all(np.array_equal(getattr(first, own), getattr(second, own)) for own in parts)


class FmllrEstimator:
    """Threads may share one.

    `independent` are speaker-independent models, Kaldi's final.alimdl. They align the first pass,
    whose frames have no transform yet, provided that they have the same components.
    """

    def __init__(
        self,
        packed: PackedModels,
        options: FmllrOptions,
        beam: Beam,
        independent: PackedModels | None = None,
    ) -> None:
        packed.require_diagonal("fMLLR")
        self._first = independent if independent and _are_alike(independent, packed) else packed
        self._packed, self._options, self._beam = packed, options, beam
        self._streams = StreamClasses(packed, options.silences, options.silence_weight)

    def _of_stream(self, auxiliary: Auxiliary) -> tuple[Array, str]:
        """Too little speech for a full matrix gives a scale and an offset for each dimension."""
        width, least = len(auxiliary.linear), self._options.min_frames
        for form, blocks, needed in (
            (FULL, [width], least),
            (DIAGONAL, [1] * width, min(least, _MIN_DIAGONAL_FRAMES)),
        ):
            if (
                auxiliary.frames > needed
                and (found := feature_transform(auxiliary, blocks)) is not None
            ):
                return found, form
        return identity(width), NONE

    def estimate(
        self, utterances: Sequence[Transcribed], load: Callable[[PathLike], Frames]
    ) -> SpeakerTransform:
        """From one speaker's utterances."""
        matrix, total_gain = identity(sum(self._packed.models.stream_widths)), 0.0

        def load_transformed(file: PathLike) -> tuple[AdaptedFrames, Frames]:
            frames = transformed(load(file), matrix.astype(np.float32), "the transform")
            return AdaptedFrames(aligning, frames), frames

        for number in range(self._options.passes):
            aligning = self._packed if number else self._first
            accumulator, tally = accumulate(
                *(self._packed, utterances, None, self._beam, 1),
                load=load_transformed,
                classes=self._streams.classes,
            )
            auxiliaries = self._streams.auxiliaries(accumulator)
            transforms, forms = zip(*map(self._of_stream, auxiliaries), strict=True)
            total_gain += sum(map(gain, auxiliaries, transforms))
            matrix = composed(side_by_side(transforms), matrix)
        form = min(forms, key=FORMS.index)
        return SpeakerTransform(matrix, form, auxiliaries[0].frames, total_gain, tally)
