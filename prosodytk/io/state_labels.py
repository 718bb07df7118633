"""Alignments down to the HMM states, in label files as PVite -f and HVite -f write them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.core._kernels import scan_labels
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.labels import Label, LabelFinder, Transcript, UnreadEntry
from prosodytk.io.patterns import regex
from prosodytk.io.strings import joined_names

_STATE = regex(r"(.+)\[([0-9]{1,5})\]")
_NUMBERED_STATE = regex(r"s([0-9]{1,5})")  # under -f with -m, where the model is a level above
_REMEDY = "Align with PVite -a -f, and keep the times."


class StateLabels(NamedTuple):
    """Stays in states, one after another. A state is named as in `k-ae+t[2]`."""

    states: bytes  # as `joined_names` gives them
    ends: NDArray[np.int64]  # in 100 ns units, from the first one's start


def model_and_state(name: str) -> tuple[str, int] | None:
    return (match[1], int(match[2])) if (match := _STATE.fullmatch(name)) else None


def named_states(transcript: Transcript) -> Iterator[Label]:
    """With their models in their names, and no level but the words above them."""
    model = ""
    for label in transcript.labels:
        if numbered := _NUMBERED_STATE.fullmatch(label.name):
            model = label.above[0][0] if label.above else model
            label = label._replace(name=f"{model}[{numbered[1]}]", above=label.above[1:])
        if not _STATE.fullmatch(label.name) or label.start is None or label.end is None:
            raise InputError(f'{transcript.where}: "{label.name}" is no state with times', _REMEDY)
        yield label


def has_states(transcript: Transcript) -> bool:
    first = transcript.labels[:1]
    return any(_STATE.fullmatch(x.name) or (x.name == "s2" and len(x.above) > 0) for x in first)


def without_states(transcript: Transcript) -> Transcript:
    """Models under words, as PVite -m writes. A model that follows itself begins at state 2."""
    labels: list[Label] = []
    for label in named_states(transcript):
        model, _, number = label.name.rpartition("[")
        if labels and labels[-1].name == model and number != "2]" and not label.above:
            labels[-1] = Label(model, labels[-1].start, label.end, None, labels[-1].above)
        else:
            labels.append(Label(model, label.start, label.end, None, label.above))
    return transcript._replace(labels=labels)


def _in_bulk(body: bytes) -> StateLabels | None:
    """An entry that is laid out as the tools write it, without an object for each line."""
    level = scan_labels(body)
    return StateLabels(*level) if level and len(level[1]) and level[0].endswith(b"]\0") else None


class StateLabelFinder:
    """Finds all the files' entries at once, and reads each when it is asked for."""

    def __init__(self, finder: LabelFinder, files: Sequence[PathLike]) -> None:
        self._finder, self._entries = finder, finder.locate_all(files)

    def read(self, position: int) -> StateLabels:
        entry = self._entries[position]
        if isinstance(entry, UnreadEntry) and (found := _in_bulk(entry.body)):
            return found
        transcript = self._finder.read(entry)
        labels = list(named_states(transcript))
        if [label.start for label in labels] != [0, *(label.end for label in labels)][:-1]:
            raise InputError(f"{transcript.where}: the states' times have a gap", _REMEDY)
        states = joined_names(label.name for label in labels)
        return StateLabels(states, np.array([x.end for x in labels], np.int64))
