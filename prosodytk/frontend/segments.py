"""Cutting data by its labels, and joining the pieces with their labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.features import Features
from prosodytk.io.label_levels import level_of
from prosodytk.io.labels import Label, Transcript


class Selection(NamedTuple):
    """Labels `first` to `last`, counted from 1 or back from -1 among those with `name`, if given.

    Without `first`, the stretch between `times`, of which an end of 0 or less counts from the end.
    """

    first: int = 0
    last: int = 0
    name: str | None = None
    level: int = 1
    margin: float = 0
    times: tuple[float, float] = (0, 0)

    def span(self, transcript: Transcript, length: float) -> tuple[float, float]:
        if not self.first:
            return self.times[0], self.times[1] + (length if self.times[1] <= 0 else 0)
        labels = [x for x in level_of(transcript.labels, self.level) if self.name in (None, x.name)]
        if max(abs(self.first), abs(self.last)) > len(labels):
            named = f' named "{self.name}"' if self.name else ""
            raise InputError(f"{transcript.where}: only {len(labels)} labels{named}")
        first, last = (labels[k - (k > 0)] for k in (self.first, self.last or self.first))
        if first.start is None or last.end is None:
            raise InputError(f"{transcript.where}: the labels have no times")
        return max(first.start - self.margin, 0), last.end + self.margin


def join_segments(
    parts: Sequence[tuple[Features, Transcript]], selection: Selection
) -> tuple[Features, list[Label]]:
    """The chosen stretch of each part, and the labels wholly inside it, at their new times."""
    if len({(f.kind, int(f.period), f.frames.shape[1]) for f, _ in parts}) > 1:
        raise InputError(f"{parts[0][1].where}: the files to join differ in kind, rate or size")
    pieces, labels, offset = [], [], 0.0
    for features, transcript in parts:
        period = features.period
        start, end = selection.span(transcript, len(features.frames) * period)
        pieces.append(features.frames[int(start / period) : max(int(end / period), 0)])
        if not len(pieces[-1]):
            raise InputError(f"{transcript.where}: the chosen stretch holds no data")
        is_whole, shift = selection == Selection(), round(offset - start)
        for label in transcript.labels:
            if label.start is None or label.end is None:
                if is_whole:
                    labels.append(label)
            elif is_whole or start <= label.start <= label.end <= end:
                labels.append(label._replace(start=label.start + shift, end=label.end + shift))
        offset += len(pieces[-1]) * period
    return Features(np.concatenate(pieces), period, features.kind), labels
