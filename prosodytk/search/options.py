"""The weights and pruning of a search."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from prosodytk.aliases import renamed_field
from prosodytk.errors import InputError
from prosodytk.hmm.beams import Beam
from prosodytk.io.dictionary import Pronunciation

_CHOICES = {
    "contexts": ("auto", "none", "internal", "cross-word"),
    "context_sides": ("both", "left", "right"),
}
_LEAST_PROBABILITY = 1e-30
_NOT_NEGATIVE = "lm_scale pronunciation_scale word_beam max_active lattice_beam predecessors"


def log_probability(entry: Pronunciation) -> float:
    return math.log(max(entry.probability, _LEAST_PROBABILITY))


@renamed_field(released="most_models", current="max_active")
@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """PVite's options, with its defaults. 0 turns a limit off.

    `contexts` is how phones become triphones: none, internal, cross-word, or auto for the simplest
    of those that the model list allows. `context_sides` is both, left or right.
    `most_models` is another name for `max_active`.
    """

    lm_scale: float = 1.0  # -s
    word_penalty: float = 0.0  # -p: a log probability added for each word
    pronunciation_scale: float = 1.0  # -r
    beam: Beam = field(default_factory=Beam)  # -t
    word_beam: float = 0.0  # -v
    max_active: int = 0  # -u
    stream_weights: tuple[float, ...] | None = None  # in place of the models' own
    phones: bool = False  # -m and -f: keep phone and state times
    force_output: bool = False  # FORCEOUT: give the best unfinished path if none finishes
    contexts: str = "auto"
    context_sides: str = "both"  # FORCELEFTBI and FORCERIGHTBI
    pause_ends_context: bool = True  # CFWORDBOUNDARY
    lattice_beam: float = 0.0  # how far below the best a lattice's paths may be; 0 for the beam
    predecessors: int = 0  # -n: the most words that a lattice keeps before each word

    def __post_init__(self) -> None:
        for name in _NOT_NEGATIVE.split():
            if not 0 <= getattr(self, name) < 1e9:
                raise InputError(f"{name} cannot be {getattr(self, name)}", "Give 0 or more.")
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                remedy = f"Give one of {', '.join(choices)}."
                raise InputError(f"{name} cannot be {getattr(self, name)}", remedy)

    def word_score(self, entry: Pronunciation) -> float:
        """What a word adds to a path besides its acoustic and language scores."""
        return self.word_penalty + self.pronunciation_scale * log_probability(entry)

    def word_scores(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        logs = np.log(np.maximum(probabilities, _LEAST_PROBABILITY))
        return np.asarray(self.word_penalty + self.pronunciation_scale * logs)
