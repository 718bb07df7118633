"""From a fixed alignment's labels to the rows of a model set's states and transitions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, UtteranceError
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.state_labels import StateLabels, model_and_state
from prosodytk.io.strings import split_names

Rows = NDArray[np.int32]


class StatePath(NamedTuple):
    """See core/state_path.h."""

    states: Rows
    hmms: Rows
    transitions: Rows


def _unknown_state(models: ModelSet, name: str) -> InputError:
    if not (parts := model_and_state(name)):
        return InputError(f'"{name}" is not the name of a state', "Align with PVite -a -f.")
    models.require({parts[0]: ["the alignment"]}, "Add it with PHEd's AU or CL.")
    return InputError(f"{models.where}: {parts[0]} has no emitting state {parts[1]}")


def state_path(packed: PackedModels, labels: StateLabels, frames: int) -> StatePath:
    if not labels.states or labels.ends[-1] <= 0:
        raise UtteranceError("its alignment is empty")
    states, hmms, transitions, unknown = packed.names.state_path(*labels, frames)
    if unknown >= 0:
        raise _unknown_state(packed.models, split_names(labels.states)[unknown])
    if not len(states):
        raise UtteranceError(f"its alignment is not one of its {frames} frames")
    return StatePath(states, hmms, transitions)
