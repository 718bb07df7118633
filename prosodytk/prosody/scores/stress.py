"""The stress penalties as scores: one for each of the paper's constants.

A path is divided by a constant once for each misfit, so its log probability falls by the constant's
log times a count. The counts are the scores, and a weight is that log times the language scale.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from prosodytk.errors import InputError
from prosodytk.io.structures import Structure
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.estimate import estimate_ngrams
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.stress.patterns import Patterns, require_patterns
from prosodytk.prosody.stress.penalty import StressGrammar, StressPenalties
from prosodytk.search.lattices import Lattice
from prosodytk.search.rescoring import LatticeScore, Weights

# What is added to each constant to make its divisor.
_OFFSETS = {"ke": 0, "ks": 1, "kn": 1, "kw": 1, "kt": 0}
_MAX_LOG_DIVISOR = 60


class StressScore(LatticeScore):
    """Minus the counts of words that misfit an accentual structure, on the whole lattice.

    Under the name `stress` it adds `stress_ke`, `stress_ks`, `stress_kw`, and with slips
    `stress_kt`; see `StressPenalties`. Given the n-gram `model`, it also adds `stress_kn`.
    `structures` are by the lattices' names.
    """

    def __init__(
        self,
        patterns: Patterns,
        structures: Mapping[str, Structure],
        model: LanguageModel | None = None,
        *,
        soft: bool = False,
        slips: int = 0,
    ) -> None:
        self._grammar, self._structures = StressGrammar(patterns), structures
        self._neutral = StressPenalties(soft=soft, slips=slips)
        self._constants = ["ke", "ks", "kw"]
        if model:
            self._constants.insert(2, "kn")
        if slips:
            self._constants.append("kt")
        # A unigram never backs off.
        self._model = model or LanguageModel(
            estimate_ngrams([sorted(patterns.keys() - MARKERS)], 1)
        )

    def names(self, name: str) -> list[str]:
        return [f"{name}_{constant}" for constant in self._constants]

    def added_to(self, lattice: Lattice, name: str) -> Lattice:
        if lattice.name not in self._structures:
            raise InputError(f"no structure for {lattice.name}", "Run PStress on the same data.")
        require_patterns(self._grammar.words, lattice.distinct_words(), lattice.name)
        grammar, structure, counters = self._grammar, self._structures[lattice.name], []
        for constant in self._constants:
            # A divisor of e costs 1 for each misfit.
            penalties = self._with_divisors({constant: math.e})
            counters.append(grammar.automaton(grammar.every_step(structure, penalties)))
        expanded, _, class_arcs = lattice.expansion(self._model.with_classes(counters[0]))
        counts = (counter.scores_of(class_arcs) for counter in counters)
        return expanded.with_arc_scores(dict(zip(self.names(name), counts, strict=True)))

    def _with_divisors(self, divisors: Mapping[str, float]) -> StressPenalties:
        constants = {name: divisor - _OFFSETS[name] for name, divisor in divisors.items()}
        return replace(self._neutral, **constants)  # type: ignore[arg-type]

    def weights(self, name: str, penalties: StressPenalties, lm_scale: float) -> dict[str, float]:
        """The weights that amount to these penalties under this language-model scale."""
        divisors = (getattr(penalties, own) + _OFFSETS[own] for own in self._constants)
        return {n: lm_scale * math.log(d) for n, d in zip(self.names(name), divisors, strict=True)}

    def penalties(self, name: str, weights: Weights, lm_scale: float) -> StressPenalties:
        """The penalties that these weights amount to, for the decoder."""
        logs = (min(weights[own] / lm_scale, _MAX_LOG_DIVISOR) for own in self.names(name))
        return self._with_divisors(dict(zip(self._constants, map(math.exp, logs), strict=True)))
