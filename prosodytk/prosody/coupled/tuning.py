"""Choosing the labeller's weights on held-out speech."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from prosodytk.errors import InputError, some
from prosodytk.prosody.coupled.labeller import (
    DEFAULT_WEIGHTS,
    CoupledLabeller,
    Speech,
    Weights,
    labelled_speech,
    variants_of,
)
from prosodytk.prosody.coupled.streams import syllables_of
from prosodytk.prosody.coupled.syntax import parts_of_speech
from prosodytk.prosody.coupled.units import UnitScorer
from prosodytk.prosody.coupled.variants import Scores

# The energy stream's weight is left alone: the acoustic scale does its work.
_RANGES = {
    "language": (0.01, 5),
    "acoustic": (0.01, 100),
    "accent": (-10, 10),
    "boundary": (-10, 10),
    "pitch": (0.001, 5),
    "duration": (0.001, 5),
}
_MOST_WORDS = 5000  # plenty for six weights
_PULL = 1.0  # towards the defaults, in nats for a unit step; it matters only to a tiny set


class _HeldOut:
    def __init__(self, labeller: CoupledLabeller, speech: Sequence[Speech]) -> None:
        self.utterances = [utterance for utterance, _, _ in speech]
        self.language = [labeller.syntax.scores(parts_of_speech(u)) for u in self.utterances]
        labels = [(w.accent, w.boundary) for u in self.utterances for w in u.words]
        self.truth = np.array(labels, np.float64)  # NaN where a label is not known
        frames = [own for item in speech for own in labeller.streams.frames(*item)]
        syllables = [own for u in self.utterances for own in syllables_of(u)]
        cuts = np.cumsum([len(syllables_of(u)) for u in self.utterances])[:-1]

        @lru_cache(maxsize=4)
        def acoustic(streams: tuple[float, ...]) -> list[Scores]:
            return np.split(UnitScorer(labeller.units, streams).scores(syllables, frames), cuts)

        self.acoustic = acoustic

    def tuned(self, system: str) -> Weights:
        from scipy.optimize import minimize

        start, graphs = DEFAULT_WEIGHTS[system], [variants_of(u, system) for u in self.utterances]
        unused = ["language"] * (not start.language)
        unused += ["acoustic", "pitch", "duration"] * (not start.acoustic)
        names = [name for name in _RANGES if name not in unused]
        origin = np.array([getattr(start, name) for name in names], np.float64)
        low, high = np.array([_RANGES[name] for name in names], np.float64).T

        def weights(steps: Scores) -> Weights:
            """A scale moves by factors, and a bias by sums."""
            values = np.where(low > 0, origin * np.exp(steps.clip(-20, 20)), origin + steps)
            return start._replace(**dict(zip(names, values.clip(low, high).tolist(), strict=True)))

        def loss(steps: Scores) -> float:
            own = weights(steps)
            sentences = zip(graphs, self.acoustic(own.streams), self.language, strict=True)
            found = np.concatenate(
                [g.probabilities(*own.applied(a, b))[0] for g, a, b in sentences]
            )
            surprise = -np.nansum(np.log(1 + 1e-9 - abs(found - self.truth)))
            return float(surprise + _PULL * steps @ steps) / len(found)

        # The step is wide because the acoustic scores have single precision.
        settings = {"eps": 1e-3, "ftol": 1e-4, "maxiter": 30}
        best = minimize(loss, np.zeros(len(names)), method="L-BFGS-B", options=settings)
        return Weights(*(round(value, 4) for value in weights(best.x)))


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
    held_out = _HeldOut(labeller, speech[:: max(words // _MOST_WORDS, 1)])
    return replace(labeller, weights=labeller.weights | {s: held_out.tuned(s) for s in systems})
