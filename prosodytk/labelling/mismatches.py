"""How sure each aligned word is, and where a transcript differs from the audio."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from prosodytk.io.textgrid import Interval
from prosodytk.labelling.features import FRAME_RATE
from prosodytk.search.tolerant import PartialAlignment
from prosodytk.search.utterance import Word

NOT_SAID, NOT_TRANSCRIBED, DOUBTFUL = "not said", "not transcribed", "doubtful"

_SLOPE = 0.3  # of the confidence's log odds, against evidence over the root of the frames
_MAX_DOUBTFUL = 1 / 3  # of the words; with more, every doubtful one is reported
_SHORTEST_UNTRANSCRIBED = 30  # frames


class Tolerance(NamedTuple):
    """What evidence means under one kind of model. It is in nats, against any speech."""

    even: float  # over the root of the frames, at which the confidence is 0.5
    damning: float  # over neighbouring doubtful words
    good_fit: float  # in a frame of the median word
    max_leniency: float

    def confidence(self, evidence: float, frames: int) -> float:
        score = _SLOPE * (evidence / math.sqrt(max(frames, 1)) - self.even)
        return round(0.5 + 0.5 * math.tanh(score / 2), 3)

    def leniency(self, words: Sequence[Word]) -> float:
        """A factor. In a voice or a room that the models fit only loosely, a poor fit says less."""
        timed = (word for word in words if word.end != word.start)
        fits = [(word.acoustic or 0) / ((word.end or 0) - (word.start or 0)) for word in timed]
        if not fits or (fit := float(np.median(fits)) / FRAME_RATE) <= 0:
            return 1.0
        return min(max(self.good_fit / fit, 1.0) ** 2, self.max_leniency)


OF_GAUSSIANS = Tolerance(even=-7, damning=-90, good_fit=1.0, max_leniency=2)
OF_NETWORK = Tolerance(even=-1, damning=-45, good_fit=2.3, max_leniency=4)


def misfits(words: Sequence[Word], damning: float) -> Iterator[Interval]:
    def fault(word: Word) -> str:
        if not word.phones:
            return NOT_SAID
        return DOUBTFUL if (word.confidence or 0) < 0.5 else ""

    doubtful = [word.acoustic or 0 for word in words if fault(word) == DOUBTFUL]
    is_poor = len(doubtful) > _MAX_DOUBTFUL * len(words) and sum(doubtful) < damning
    for kind, group in groupby(words, fault):
        run = list(group)
        evidence = sum(word.acoustic or 0 for word in run)
        if kind == NOT_SAID or (kind and (is_poor or evidence < damning)):
            text = " ".join(word.text for word in run)
            yield Interval(run[0].start or 0, run[-1].end or 0, f"{kind}: {text}")


def untranscribed(path: PartialAlignment, leniency: float) -> Iterator[Interval]:
    """Unknown speech with only pauses inside it is one stretch."""
    shortest = leniency * _SHORTEST_UNTRANSCRIBED
    marks = sorted([*path.unknown_speech, *((word.first, 0) for word in path.words)])
    for is_other, group in groupby(marks, lambda mark: mark[1] > 0):
        spans = list(group)
        if is_other and sum(end - first for first, end in spans) >= shortest:
            yield Interval(spans[0][0] / FRAME_RATE, spans[-1][1] / FRAME_RATE, NOT_TRANSCRIBED)
