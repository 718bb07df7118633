"""Choosing the labeller's weights on held-out speech."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from prosodytk.errors import InputError, some
from prosodytk.prosody.coupled.labeller import (
    DEFAULT_WEIGHTS,
    CoupledLabeller,
    LabellerWeights,
    Speech,
    default_weights,
    labelled_speech,
    variants_of,
)
from prosodytk.prosody.coupled.syntax import parts_of_speech
from prosodytk.prosody.coupled.units import UnitScorer
from prosodytk.prosody.coupled.variants import Scores
from prosodytk.prosody.features.syllables import syllables_of
from prosodytk.search.optimiser import FreeWeight, minimise

# The energy stream's weight is left alone: the acoustic scale does its work.
# A scale moves by factors, and a bias by steps of 1.
_RANGES: dict[str, tuple[float, float, float | None]] = {
    "language": (0.01, 5, None),
    "acoustic": (0.01, 100, None),
    "accent": (-10, 10, 1),
    "boundary": (-10, 10, 1),
    "pitch": (0.001, 5, None),
    "duration": (0.001, 5, None),
    "prominence": (0.001, 5, None),
}
_MAX_WORDS = 5000  # plenty for seven weights
_PULL = 1.0  # towards the defaults, in nats for a unit step; it matters only to a tiny set


class _HeldOut:
    def __init__(self, labeller: CoupledLabeller, speech: Sequence[Speech]) -> None:
        self.utterances = [utterance for utterance, _, _ in speech]
        self.language = [labeller.syntax.scores(parts_of_speech(u)) for u in self.utterances]
        self.prominence = [labeller.streams.prominence(*item) for item in speech]
        self.starts = default_weights(labeller.streams)
        labels = [(w.accent, w.boundary) for u in self.utterances for w in u.words]
        self.truth = np.array(labels, np.float64)  # NaN where a label is not known
        frames = [own for item in speech for own in labeller.streams.frames(*item)]
        syllables = [own for u in self.utterances for own in syllables_of(u)]
        cuts = np.cumsum([len(syllables_of(u)) for u in self.utterances])[:-1]

        @lru_cache(maxsize=4)
        def acoustic(streams: tuple[float, ...]) -> list[Scores]:
            return np.split(UnitScorer(labeller.units, streams).scores(syllables, frames), cuts)

        self.acoustic = acoustic

    def tuned(self, system: str) -> LabellerWeights:
        start, graphs = self.starts[system], [variants_of(u, system) for u in self.utterances]
        names = ["accent", "boundary"]
        if start.language:
            names.append("language")
        if start.acoustic:
            names += ["acoustic", "pitch", "duration"]
        if start.prominence:
            names.append("prominence")

        def log_loss(chosen: dict[str, float]) -> float:
            weights = start._replace(**chosen)
            scores = map(
                weights.applied, self.acoustic(weights.streams), self.language, self.prominence
            )
            found = [g.probabilities(*own)[0] for g, own in zip(graphs, scores, strict=True)]
            right = 1 - abs(np.concatenate(found) - self.truth)
            return float(-np.nansum(np.log(right + 1e-9))) / len(right)

        free = {name: FreeWeight(getattr(start, name), *_RANGES[name]) for name in names}
        best = minimise(log_loss, free, _PULL / len(self.truth))
        return start._replace(**{name: round(value, 4) for name, value in best.items()})


def tune_coupled_labeller(
    labeller: CoupledLabeller,
    speech: Sequence[Speech],
    systems: Sequence[str] = tuple(DEFAULT_WEIGHTS),
) -> CoupledLabeller:
    """The labeller with the weights that give held-out words' labels the highest probability.

    That is steadier than their accuracy, and it calibrates the probabilities.
    """
    if unknown := [system for system in systems if system not in DEFAULT_WEIGHTS]:
        raise InputError(f"{some(unknown)} has no weights", f"Use {', '.join(DEFAULT_WEIGHTS)}.")
    speech = labelled_speech(speech)
    words = sum(len(utterance.words) for utterance, _, _ in speech)
    held_out = _HeldOut(labeller, speech[:: max(words // _MAX_WORDS, 1)])
    return replace(labeller, weights=labeller.weights | {s: held_out.tuned(s) for s in systems})
