"""The aligner's phone models as plain arrays, which load in a moment."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.io.features import Frames
from prosodytk.prosody.labelling.hearing import SIZE

if TYPE_CHECKING:
    from prosodytk.hmm.modelset import ModelSet

SILENCE, ANY_SPEECH = "sil", "spn"
STATES = 3
ARRAYS = ("means", "variances", "weights", "sizes", "transitions")
_ANY_SPEECH_STAYS = 0.7
_HANDICAP = 0.5  # nats a frame, in a search: in noise the right words fit no better than it does


def _ints(values: Sequence[int] | NDArray[Any]) -> NDArray[np.int32]:
    return np.asarray(values, np.int32)


@dataclass(eq=False)
class Sounds:
    """A model of three states for each phone, with silence first.

    One more model, ANY_SPEECH, has every Gaussian of the others in one state. It stands for speech
    that the transcript lacks, and it is what a word must beat to be believed.
    """

    phones: list[str]
    means: NDArray[np.float32]  # (Gaussians, SIZE), state by state
    variances: NDArray[np.float32]
    weights: NDArray[np.float32]  # (Gaussians,)
    sizes: NDArray[np.int32]  # (states,): the Gaussians in each
    transitions: NDArray[np.float32]  # (phones, 5, 5), as HTK has them
    kernel: core.Models = field(init=False)
    numbers: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        """Raises ValueError if the arrays do not fit each other."""
        count, states = len(self.weights), len(self.sizes)
        if self.phones[0] != SILENCE or states != STATES * len(self.phones):
            raise ValueError
        self.numbers = {name: at for at, name in enumerate([*self.phones, ANY_SPEECH])}
        stay = _ANY_SPEECH_STAYS
        chain = np.diag([0, stay, stay, stay, 0]) + np.diag([1, 1 - stay, 1 - stay, 1 - stay], 1)
        self.kernel = self._kernel(
            np.append(self.sizes, count),
            np.append(self.weights, self.weights / states * np.exp(-_HANDICAP)),
            [*range(states), *[states] * STATES],
            np.concatenate([self.transitions, chain[None]]),
        )
        quiet = int(self.sizes[:STATES].sum())
        self._background = self._kernel(
            [count, quiet],
            np.append(self.weights / states, self.weights[:quiet] / STATES),
            [0, 1, 1],
            chain[None],
        )

    def _kernel(
        self,
        sizes: Sequence[int] | NDArray[Any],
        weights: NDArray[Any],
        hmm_states: Sequence[int],
        transitions: NDArray[Any],
    ) -> core.Models:
        count, hmms = len(self.weights), len(transitions)
        return core.Models(
            stream_widths=_ints([SIZE]),
            means=self.means,
            variances=self.variances,
            gaussian_stream=np.zeros(count, np.int32),
            mixture_offsets=_ints(np.append(0, np.cumsum(sizes))),
            component_gaussian=_ints(np.arange(len(weights)) % count),
            component_weight=weights.astype(np.float32),
            state_mixtures=_ints(range(len(sizes))),
            state_weights=np.ones((len(sizes), 1), np.float32),
            transition_sizes=_ints([STATES + 2] * hmms),
            transitions=transitions.astype(np.float32).ravel(),
            hmm_offsets=_ints(range(0, STATES * hmms + 1, STATES)),
            hmm_states=_ints(hmm_states),
            hmm_transitions=_ints(range(hmms)),
        )

    def background(self, frames: Frames) -> NDArray[np.float32]:
        """(frames, 2): the log-likelihoods of any speech, and of silence."""
        scores = np.empty((len(frames), 2), np.float32)
        self._background.score(frames, scores)
        return scores

    @classmethod
    def of(cls, models: "ModelSet") -> "Sounds":
        """From monophones of `hear`'s features, rounded as a model file holds them."""
        from prosodytk.hmm.packed import PackedModels

        packed, listed = PackedModels(models), models.listed()
        phones = [SILENCE, *sorted(listed.keys() - {SILENCE, "sp"})]
        hmms = [models.hmms[listed[name]] for name in phones]
        pool = [models.states[state].mixtures[0] for hmm in hmms for state in hmm.states]
        spans = list(pairwise(packed.mixture_offsets))
        rows = packed.component_gaussian[
            np.concatenate([np.arange(*spans[packed.mixtures[index]]) for index in pool])
        ]
        weights = [models.mixtures[index].weights for index in pool]
        return cls(
            phones,
            packed.means[rows].astype(np.float16).astype(np.float32),
            packed.variances[rows].astype(np.float16).astype(np.float32),
            np.concatenate(weights, dtype=np.float32),
            _ints(list(map(len, weights))),
            np.array([models.transitions[hmm.transitions] for hmm in hmms], np.float32),
        )
