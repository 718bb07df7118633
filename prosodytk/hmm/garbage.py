"""A garbage model, made from a model set's own Gaussians, which stands for any speech."""

import math
from collections import Counter
from copy import copy

import numpy as np

from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.mmf.pools import Hmm, Mixture, State

# In noise the right words fit no better than the garbage model, so it loses this many nats a frame.
GARBAGE_HANDICAP = 0.5
_SELF_LOOP = 0.7


def with_garbage_model(models: ModelSet, name: str) -> ModelSet:
    """A copy with one more model, whose three tied states are a mixture of all the other states.

    It shares the parameters of `models`, and is for searching only.
    """
    extended = copy(models)
    for field, value in vars(models).items():
        if isinstance(value, list | dict):
            setattr(extended, field, value.copy())
    used = dict.fromkeys(s for hmm in models.listed().values() for s in models.hmms[hmm].states)
    states, mixtures = [models.states[index] for index in used], []
    for stream in range(len(models.stream_widths)):
        scale = math.exp(-GARBAGE_HANDICAP if stream == 0 else 0) / len(states)
        weights: dict[int, float] = {}
        for index, uses in Counter(state.mixtures[stream] for state in states).items():
            mixture = models.mixtures[index]
            for gaussian, weight in zip(mixture.gaussians, mixture.weights, strict=True):
                weights[gaussian] = weights.get(gaussian, 0) + scale * uses * weight
        mixtures.append(extended.add("p", Mixture(list(weights), list(weights.values()))))
    state = extended.add("s", State(mixtures, states[0].stream_weights))
    stay, leave = [_SELF_LOOP] * 3, [1 - _SELF_LOOP] * 3
    matrix = (np.diag([0, *stay, 0]) + np.diag([1, *leave], 1)).astype(np.float32)
    extended.macros["h", name] = extended.add("h", Hmm([state] * 3, extended.add("t", matrix)))
    extended.physical[name] = name
    return extended
