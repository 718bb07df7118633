"""A recording's own music and noise, as further components of the silence model."""

import math
from collections.abc import Iterable
from copy import copy

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.baum_welch import accumulate_segments
from prosodytk.hmm.flat_start import flat_start
from prosodytk.hmm.mixtures import split_mixtures
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.hmm.update import Updates, update
from prosodytk.io.features import Frames
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Hmm, Mixture, State

# It is scored on the frames that it was fitted to. Without this loss, in nats a frame, it would
# also take over any speech among them from the garbage model.
_HANDICAP = 2.0
_FRAMES_A_COMPONENT, _MOST_COMPONENTS, _PASSES = 50, 256, 2
_MARGIN, _REACH = 2.0, 50  # nats a frame, and frames on each side
_PIECE = 1500  # frames that are judged together
_LEAST_VARIANCE = 1e-3


def flat_models(names: Iterable[str], states: int, examples: list[Frames]) -> ModelSet:
    """Left-to-right models of one Gaussian a state, with the examples' mean and variance."""
    size = examples[0].shape[1]
    models = ModelSet(USER, [size], where="the new models")
    chain = np.diag([0, *[0.6] * states, 0]) + np.diag([1, *[0.4] * states], 1)

    def state() -> int:
        mean, variance = np.zeros(size, np.float32), np.ones(size, np.float32)
        gaussian = models.add("m", Gaussian(models.add("u", mean), models.add("v", variance)))
        return models.add("s", State([models.add("p", Mixture([gaussian], [1.0]))]))

    for name in names:
        hmm = Hmm([state() for _ in range(states)], models.add("t", chain.astype(np.float32)))
        models.macros["h", name], models.physical[name] = models.add("h", hmm), name
    flat_start(models, examples, floor_scale=0.05, least_variance=_LEAST_VARIANCE)
    return models


def _fitted(frames: Frames, each: int = _FRAMES_A_COMPONENT) -> ModelSet:
    """One model of one state, whose components are doubled while they have `each` frames."""
    frames = np.ascontiguousarray(frames[:: 1 + len(frames) // (2 * each * _MOST_COMPONENTS)])
    models, size = flat_models(["background"], 1, [frames]), 1
    while (size := 2 * size) <= min(len(frames) // each, _MOST_COMPONENTS):
        split_mixtures(models, {0: size})
        for _ in range(_PASSES):
            accumulator = accumulate_segments(PackedModels(models), [("background", frames)], 1)
            update(accumulator, Updates(parameters="mvw", fewest_examples=0, weight_floor=2))
    return models


def unlike_speech(
    frames: Frames, unexplained: NDArray[np.bool_], loud: NDArray[np.bool_], as_speech: Frames
) -> NDArray[np.bool_]:
    """Those unexplained frames round which a small mixture of their own beats any speech by far.

    `as_speech` is each frame's log-likelihood under a garbage model. Only loud frames are compared.
    """
    own, weights = frames[unexplained], loud[unexplained]
    pieces = np.array_split(own, 1 + len(own) // _PIECE)
    scores = [PackedModels(_fitted(x, 2 * _FRAMES_A_COMPONENT)).score(x)[:, 0] for x in pieces]
    excess = np.concatenate(scores) - as_speech[unexplained] - _MARGIN
    near = np.convolve(np.pad(excess * weights, _REACH), np.ones(2 * _REACH + 1), "valid")
    found = unexplained.copy()
    found[unexplained] = near >= 0
    return found


def with_background(models: ModelSet, silence: str, frames: Frames) -> ModelSet:
    """A copy, for searching only, in which silence also fits these frames. It has one stream."""
    extended, fitted = copy(models), _fitted(frames)
    for pool in ("means", "variances", "gaussians", "mixtures"):
        setattr(extended, pool, getattr(models, pool).copy())
    background, added = fitted.mixtures[0], []
    for gaussian in map(fitted.gaussians.__getitem__, background.gaussians):
        mean = extended.add("u", fitted.means[gaussian.mean])
        variance = extended.add("v", fitted.variances[gaussian.variance])
        added.append(extended.add("m", Gaussian(mean, variance)))
    weights = [weight * math.exp(-_HANDICAP) for weight in background.weights]
    for index in {models.states[state].mixtures[0] for state in models.hmm(silence).states}:
        own = models.mixtures[index]
        extended.mixtures[index] = Mixture([*own.gaussians, *added], [*own.weights, *weights])
    return extended
