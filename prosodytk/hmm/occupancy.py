"""How many training frames each state and mixture has, and the edits that go by that."""

import numpy as np

from prosodytk.errors import InputError
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.moments import frame_moments, mean_and_variance
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.pools import Vector
from prosodytk.io.occupancy import read_occupancy

Occupancy = dict[int, float]  # frames, by index in a pool


def load_occupancy(models: ModelSet, path: PathLike) -> Occupancy:
    """By state. The file repeats a tied state's whole count for each model that has it."""
    occupancy: Occupancy = {}
    problems = []
    for name, frames in read_occupancy(path).items():
        index = (
            models.hmm_index(name) if name in models.physical else models.macros.get(("h", name))
        )
        if index is None:
            problems.append(f'{path}: "{name}" has no model in {models.where}')
        elif len(states := models.hmms[index].states) != len(frames):
            problems.append(f'{path}: "{name}" has {len(states)} states, not {len(frames)}')
        else:
            occupancy.update(zip(states, frames, strict=True))
    if problems:
        raise InputError(problems, "Use the statistics that PERest -s wrote with these models.")
    return occupancy


def mixture_occupancy(models: ModelSet, by_state: Occupancy, stream: int) -> Occupancy:
    """By mixture, for the stream's mixtures that are in use."""
    occupancy: Occupancy = {}
    for state in dict.fromkeys(s for h in models.listed().values() for s in models.hmms[h].states):
        mixture = models.states[state].mixtures[stream]
        occupancy[mixture] = occupancy.get(mixture, 0) + by_state.get(state, 0)
    return occupancy


def average_variance(models: ModelSet, by_state: Occupancy, stream: int) -> Vector:
    """The variance of a frame about its state's mean."""
    occupancy = mixture_occupancy(models, by_state, stream)
    variances = mean_and_variance(frame_moments(models, [[m] for m in occupancy]))[1]
    return np.asarray(np.average(variances, axis=0, weights=list(occupancy.values())), np.float32)
