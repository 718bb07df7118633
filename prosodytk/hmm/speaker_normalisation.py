"""Features with the same mean and variance for every speaker."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from prosodytk.batch import in_order
from prosodytk.errors import InputError
from prosodytk.frontend.loading import load_features, naming
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.flat_start import moments
from prosodytk.io.features import Features, read_features
from prosodytk.io.kinds import WAVEFORM

_MIN_VARIANCE = 1e-6


class SpeakerNormaliser:
    """Gives every value, differences too, mean 0 and variance 1, or those of the files `like`.

    The speaker's mean takes the place of the utterance's, where the target kind has _Z.
    """

    def __init__(
        self,
        files: Mapping[str, Sequence[str]],
        front_end: FrontEnd,
        like: Sequence[str] = (),
        jobs: int | None = None,
    ) -> None:
        """`files` are by speaker."""
        self._is_centred = "Z" in front_end.kind
        self._front_end = replace(front_end, targetkind=str(front_end.kind.without("Z")))
        self._target = moments(read_features(file).frames for file in like) if like else None
        self._moments = {}
        for speaker, own in files.items():
            with naming(f"speaker {speaker}"):
                loaded = in_order(self._load, own, jobs)
                self._moments[speaker] = moments((part.frames for part in loaded), _MIN_VARIANCE)
        self._kind = front_end.kind

    def _load(self, file: str) -> Features:
        features = load_features(file, self._front_end)
        if features.kind == WAVEFORM:
            raise InputError(f"{file}: audio cannot be normalised", "Give -C a TARGETKIND.")
        return features

    def normalised(self, file: str, speaker: str) -> Features:
        features, (own_mean, own_variance) = self._load(file), self._moments[speaker]
        mean, variance = self._target or (np.zeros_like(own_mean), np.ones_like(own_mean))
        if mean.shape != own_mean.shape:
            raise InputError(
                f"{file}: {len(own_mean)} values a frame, and {len(mean)} in the files to be like",
                "Make both with the same configuration.",
            )
        frames = (features.frames - own_mean) * np.sqrt(variance / own_variance) + mean
        kind = self._kind if self._is_centred else features.kind
        return Features(frames.astype(np.float32), features.period, kind)
