"""From a fixed alignment's labels to the rows of a model set's states and transitions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, UtteranceError
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.state_labels import StateLabels, model_and_state

Rows = NDArray[np.int32]


class StatePath(NamedTuple):
    states: Rows  # of each frame
    hmms: Rows  # each model that is passed through
    transitions: NDArray[np.int64]  # each that is taken, as a position in `transition_values`


class StateIndex(dict[str, int]):
    """The position in `hmm_states` of each state that a label names."""

    def __init__(self, packed: PackedModels) -> None:
        self._packed = packed
        self._sizes = np.diff(packed.hmm_offsets)
        self._owners = np.arange(len(self._sizes), dtype=np.int32).repeat(self._sizes)

    def __missing__(self, name: str) -> int:
        packed = self._packed
        if not (parts := model_and_state(name)):
            raise InputError(f'"{name}" is not the name of a state', "Align with PVite -a -f.")
        if parts[0] not in packed.by_name:
            packed.models.require({parts[0]: ["the alignment"]}, "Add it with PHEd's AU or CL.")
        hmm = packed.by_name[parts[0]]
        if not 2 <= parts[1] < self._sizes[hmm] + 2:
            raise InputError(f"{packed.models.where}: {parts[0]} has no emitting state {parts[1]}")
        return self.setdefault(name, int(packed.hmm_offsets[hmm]) + parts[1] - 2)

    def path(self, labels: StateLabels, frames: int) -> StatePath:
        """A skipped tee model leaves no label, so entering one is not counted either."""
        if not labels.states or labels.ends[-1] <= 0:
            raise UtteranceError("its alignment is empty")
        ends = labels.ends * (frames / labels.ends[-1])
        stays = np.diff(np.rint(ends).astype(np.int64), prepend=0)
        if abs(ends - np.rint(ends)).max() > 0.01 or stays.min() < 1:
            raise UtteranceError(f"its alignment is not one of its {frames} frames")
        packed = self._packed
        places = np.fromiter(map(self.__getitem__, labels.states), np.intp, len(stays))
        hmms = self._owners[places]
        size, state = self._sizes[hmms] + 2, places - packed.hmm_offsets[hmms] + 1
        matrix = packed.transition_offsets[packed.hmm_transitions[hmms]]
        row, allowed = matrix + state * size, packed.transition_values > 0
        goes_on = hmms[1:] == hmms[:-1]
        goes_on &= (state[1:] != state[:-1]) & allowed.take(row[:-1] + state[1:], mode="clip")
        is_first = np.append(True, ~goes_on)
        leaving = row + np.where(np.append(goes_on, False), np.roll(state, -1), size - 1)
        entering = (matrix + state)[is_first & ~allowed[matrix + size - 1]]
        taken = np.concatenate([entering, (row + state).repeat(stays - 1), leaving])
        states = packed.hmm_states[places].repeat(stays)
        return StatePath(states, hmms[is_first], taken[allowed[taken]])
