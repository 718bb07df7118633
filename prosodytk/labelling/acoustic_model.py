"""The aligner's monophones as the arrays of a model file, and as an ordinary model set."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.hmm.garbage import with_garbage_model
from prosodytk.hmm.log_likelihoods import LogLikelihoods
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, ints, offsets
from prosodytk.io.features import Frames
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Hmm, Mixture, State
from prosodytk.labelling.acoustic_network import STATES, AcousticNetwork
from prosodytk.labelling.features import PERIOD, SIZE
from prosodytk.labelling.fillers import REACH, with_fillers
from prosodytk.text.lexicon import without_stress

SILENCE, GARBAGE = "sil", "spn"
_GAUSSIAN_WEIGHT = 0.25  # beside a network
_BLOCK = 2000  # frames that are scored at once
ARRAYS = ("means", "variances", "weights", "sizes", "transitions")


@dataclass(eq=False)
class AcousticModel:
    """A model of three states for each phone, with silence first.

    A network, if there is one, scores the states, and their Gaussians only add to that.
    Raises ValueError if the arrays do not fit each other.
    """

    phones: list[str]
    means: NDArray[np.float32]  # (Gaussians, SIZE), state by state
    variances: NDArray[np.float32]
    weights: NDArray[np.float32]  # (Gaussians,)
    sizes: NDArray[np.int32]  # (states,): the Gaussians in each
    transitions: NDArray[np.float32]  # (phones, 5, 5), as HTK has them
    network: AcousticNetwork | None = None
    silence, garbage = SILENCE, GARBAGE

    def __post_init__(self) -> None:
        count, phones = len(self.weights), len(self.phones)
        shapes = [(count, SIZE), (count, SIZE), (count,), (STATES * phones,), (phones, 5, 5)]
        if (
            self.phones[0] != SILENCE
            or [getattr(self, name).shape for name in ARRAYS] != shapes
            or self.sizes.dtype.kind != "i"
            or (self.sizes.min() < 1 or self.sizes.sum() != count)
            or not (self.variances > 0).all()
        ):
            raise ValueError

    def model_phones(self, phones: Sequence[str]) -> tuple[str, ...]:
        return tuple(map(without_stress, phones))

    @cached_property
    def packed(self) -> PackedModels:
        """The phones, and a garbage model for speech that the transcript lacks."""
        models = ModelSet(USER, [SIZE], where="the aligner's models")
        models.means, models.variances = list(self.means), list(self.variances)
        models.gaussians = [Gaussian(row, row) for row in range(len(self.weights))]
        for first, end in pairwise(offsets(self.sizes).tolist()):
            mixture = Mixture(list(range(first, end)), self.weights[first:end].tolist())
            models.add("s", State([models.add("p", mixture)]))
        for at, (name, matrix) in enumerate(zip(self.phones, self.transitions, strict=True)):
            hmm = Hmm(list(range(STATES * at, STATES * (at + 1))), models.add("t", matrix))
            models.macros["h", name], models.physical[name] = models.add("h", hmm), name
        return PackedModels(with_garbage_model(models, GARBAGE))

    def observed(self, frames: Frames, loud: NDArray[np.bool_]) -> Frames | LogLikelihoods:
        """What the search takes: with a network, the scores of the states."""
        if not self.network:
            return frames
        states = range(len(self.sizes))
        matrix = np.empty((len(frames), len(states) + 1), np.float16)  # an hour takes 87 MB
        for first in range(0, len(frames), _BLOCK):
            rows = np.arange(max(first - REACH, 0), min(first + _BLOCK + REACH, len(frames)))
            scores = self.network.scores(frames, rows)
            scores += _GAUSSIAN_WEIGHT * self.packed.score(frames[rows], states)
            matrix[first : first + _BLOCK] = with_fillers(scores, loud[rows])[first - rows[0] :][
                :_BLOCK
            ]
        return LogLikelihoods(matrix, PERIOD)

    @property
    def adapted(self) -> PackedModels:
        return self.packed

    @classmethod
    def of(cls, models: ModelSet) -> "AcousticModel":
        """From monophones of `aligner_features`, rounded as a model file holds them."""
        phones = [SILENCE, *sorted(models.physical.keys() - {SILENCE, "sp"})]
        try:
            hmms = [models.hmm(name) for name in phones]
            states = (models.states[state] for hmm in hmms for state in hmm.states)
            mixtures = [models.mixtures[state.mixtures[0]] for state in states]
            gaussians = [models.gaussians[g] for mixture in mixtures for g in mixture.gaussians]
            return cls(
                phones,
                np.array([models.means[g.mean] for g in gaussians], np.float16).astype("f4"),
                np.array([models.variances[g.variance] for g in gaussians], np.float16).astype(
                    "f4"
                ),
                np.concatenate([mixture.weights for mixture in mixtures], dtype=np.float32),
                ints(len(mixture.weights) for mixture in mixtures),
                np.array([models.transitions[hmm.transitions] for hmm in hmms], np.float32),
            )
        except (KeyError, ValueError):
            raise InputError(
                f"{models.where}: these models cannot be PLabel's aligner",
                f"Give monophones and {SILENCE}, with three states of {SIZE} diagonal variances.",
            ) from None
