"""Moving the edges of aligned phones to where the spectrum changes, to the millisecond.

A model's features span a tenth of a second, so its edges are a little early or late by habit.
Here the spectra on each side of an edge, in this very recording, say where one gives way.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.features import Frames
from prosodytk.labelling.features import FRAME_RATE
from prosodytk.search.tolerant import AlignedWord

Indices = NDArray[np.intp]

_REACH = 5  # frames by which an edge may move, though never past the middle of a phone
_ANCHOR = 3  # frames on each side that stand for the phone there
_SHARPNESS = 3.0  # nats for a frame that is just like one side
_LEAST_CONTRAST = 0.3  # in squared log amplitude; between like sounds an edge stays near the middle
_STOPS = frozenset(["p", "t", "k", "b", "d", "g"])


def _means(spectra: Frames, firsts: Indices, ends: Indices) -> Frames:
    """(edges, 1, channels), of at most _ANCHOR frames each."""
    rows = firsts[:, None] + np.arange(_ANCHOR)
    weights = (rows < ends[:, None])[:, :, None]
    own = spectra[np.minimum(rows, len(spectra) - 1)] * weights
    return np.asarray(own.sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True))


def _change_points(spectra: Frames, marks: Indices) -> NDArray[np.float64]:
    """The posterior mean of each mark but the first and last, in frames."""
    before, edges, after = marks[:-2], marks[1:-1], marks[2:]
    lowest = np.maximum((before + edges) // 2 + 1, edges - _REACH)
    highest = np.minimum((edges + after - 1) // 2, edges + _REACH)
    left = _means(spectra, np.maximum(lowest + 1 - _ANCHOR, before), np.minimum(lowest + 1, edges))
    right = _means(
        spectra, np.maximum(highest - 1, edges), np.minimum(highest - 1 + _ANCHOR, after)
    )
    places = lowest[:, None] + np.arange(2 * _REACH + 1)
    frames = spectra[np.minimum(places[:, :-1], len(spectra) - 1)]
    leftness = ((frames - right) ** 2 - (frames - left) ** 2).mean(axis=2)
    leftness /= ((left - right) ** 2).mean(axis=2) + _LEAST_CONTRAST
    scores = _SHARPNESS * np.cumsum(np.pad(leftness, ((0, 0), (1, 0))), axis=1)
    scores[places > highest[:, None]] = -np.inf
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray((odds * places).sum(axis=1) / odds.sum(axis=1))


def refined_times(spectra: Frames, words: Sequence[AlignedWord], frames: range) -> dict[int, float]:
    """New times in seconds, by their frames, for the edges that lie inside these frames.

    `spectra` are log filterbank outputs. A stop before a pause keeps its end, since its closure is
    as silent as the pause.
    """
    edges = [edge for word in words for edge in word.edges]
    marks = np.unique([frames.start, *edges, frames.stop])
    times = (_change_points(spectra, marks) / FRAME_RATE).round(3)
    starts = {word.first for word in words}
    kept = {w.end for w in words if w.end not in starts and w.word.phones[-1].name in _STOPS}
    pairs = zip(marks[1:-1].tolist(), times.tolist(), strict=True)
    return {edge: time for edge, time in pairs if edge not in kept}
