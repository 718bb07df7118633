"""The paper's eight syllable units: their shapes, their training and their scores."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError, some
from prosodytk.hmm.accumulator import chain_graph
from prosodytk.hmm.baum_welch import accumulate_segments
from prosodytk.hmm.flat_start import flat_start
from prosodytk.hmm.mixtures import split_mixtures
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.hmm.update import Updates, update
from prosodytk.io.coupled import CoupledHmm, CoupledSet
from prosodytk.io.features import Frames
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Mixture
from prosodytk.prosody.coupled.product import coupled_models, product_models, restricted_to_tuples
from prosodytk.prosody.coupled.streams import STREAM_WIDTHS
from prosodytk.prosody.coupled.syntax import category
from prosodytk.search.utterance import Syllable

log = logging.getLogger(__name__)

CATEGORIES = ("u", "s", "ub", "sb")  # in the order of `category`
UNITS = tuple(f"{category}_{size}" for size in ("short", "long") for category in CATEGORIES)
COUPLINGS = ("coupled", "free", "synchronous")

Example = tuple[str, Frames]  # a unit's name and a syllable's frames

_STAY = 0.6
_NO_PATH = -1e4  # per frame, in a unit that cannot take that many frames
_PRIOR_COUNT = 0.1  # for each transition, so that a rare unit still fits syllables of any length
_VARIANCE_FLOOR = 0.1  # of the data's variance: high, since most pauses are exactly 0


@dataclass(frozen=True, kw_only=True)
class UnitDesign:
    """The states and mixture sizes of the energy, pitch and duration chains, and their training.

    `coupling` is coupled (transitions stay a product of the chains'), free (the product HMM's are
    re-estimated as they are) or synchronous (the chains move in step). `passes` of Baum-Welch
    follow the flat start and each growth of the mixtures.
    """

    short_states: Sequence[int] = (3, 2, 1)
    long_states: Sequence[int] = (5, 2, 1)
    mixtures: Sequence[int] = (4, 4, 5)
    coupling: str = "coupled"
    most_drift: int | None = None
    passes: int = 4

    def __post_init__(self) -> None:
        if self.coupling not in COUPLINGS:
            raise InputError(f'"{self.coupling}" is not one of {", ".join(COUPLINGS)}')
        for sizes in (self.short_states, self.long_states, self.mixtures):
            if len(sizes) != len(STREAM_WIDTHS) or min(sizes) < 1 or math.prod(sizes) > 2000:
                raise InputError(
                    f"cannot use the sizes {','.join(map(str, sizes))}",
                    "Give three small numbers, for energy, pitch and duration, such as 3,2,1.",
                )


def _first_unit(syllable: Syllable) -> int:
    return len(CATEGORIES) if len(syllable.phones) > 2 else 0


def unit_of(syllable: Syllable) -> str:
    return UNITS[_first_unit(syllable) + category(syllable)]


def stretched(frames: Frames, fewest: int) -> Frames:
    """Frames repeated evenly, where there are too few to pass through a model."""
    return frames if len(frames) >= fewest else frames[np.arange(fewest) * len(frames) // fewest]


def _left_to_right(models: CoupledSet, sizes: Sequence[int]) -> CoupledHmm:
    """Each chain stays or moves on by one. The model leaves when all are in their last state."""

    def mixture(width: int) -> int:
        mean, variance = np.zeros(width, np.float32), np.ones(width, np.float32)
        gaussian = models.add("m", Gaussian(models.add("u", mean), models.add("v", variance)))
        return models.add("p", Mixture([gaussian], [1.0]))

    widths = models.stream_widths
    tuples, steps = np.array(list(product(*map(range, sizes)))), []
    for size, states in zip(sizes, tuples.T, strict=True):
        own = _STAY * np.eye(size) + (1 - _STAY) * np.eye(size, k=1)
        own[-1, -1] = 1
        steps.append(np.vstack([np.eye(size)[0], own[states]]))
    chains = [[mixture(w) for _ in range(n)] for n, w in zip(sizes, widths, strict=True)]
    return CoupledHmm(chains, tuples, steps, (1 - _STAY) * np.eye(len(tuples))[-1])


def _in_step(model: CoupledHmm) -> CoupledHmm:
    """Only one row of tuples: a plain left-to-right HMM over the same densities."""
    sizes = model.tuples.max(axis=0) + 1
    centres = model.tuples[:, [sizes.argmax()]] + 0.5
    return restricted_to_tuples(model, (model.tuples == centres * sizes // sizes.max()).all(axis=1))


def prototypes(design: UnitDesign, widths: Sequence[int] = STREAM_WIDTHS) -> ModelSet:
    """The product models of the UNITS, with one standard Gaussian in each chain's state."""
    models = CoupledSet(kind=USER, stream_widths=list(widths), where="the syllable units")
    for name in UNITS:
        sizes = design.short_states if name.endswith("short") else design.long_states
        model = _left_to_right(models, sizes)
        models.define(name, _in_step(model) if design.coupling == "synchronous" else model)
    return product_models(models, design.most_drift)


def min_frames(packed: PackedModels) -> dict[str, int]:
    return {name: chain_graph(packed, [at]).min_frames for name, at in packed.by_name.items()}


def _pass(models: ModelSet, examples: Sequence[Example], jobs: int | None) -> float:
    packed = PackedModels(models)
    fewest = min_frames(packed)
    segments = [(name, stretched(frames, fewest[name])) for name, frames in examples]
    total = accumulate_segments(packed, segments, jobs)
    possible = np.concatenate([models.transitions[at] > 0 for at in packed.transitions], axis=None)
    total.transition_counts += _PRIOR_COUNT * possible
    update(total, Updates(weight_floor=2, fewest_examples=0))
    return total.log_likelihood_per_frame


def train_units(
    examples: Sequence[Example],
    design: UnitDesign,
    jobs: int | None = None,
    widths: Sequence[int] = STREAM_WIDTHS,
) -> ModelSet:
    """Flat-start and re-estimate the UNITS, doubling their mixtures until they are full."""
    if unseen := sorted(set(UNITS) - {name for name, _ in examples}):
        log.warning("no syllable trains %s, which keep their flat start", some(unseen))
    models = prototypes(design, widths)
    every_frame = np.concatenate([frames for _, frames in examples])
    flat_start(models, [every_frame], floor_scale=_VARIANCE_FLOOR, least_variance=1e-4)
    for stage in range((max(design.mixtures) - 1).bit_length() + 1):
        sizes = {
            mixture: min(2**stage, size)
            for state in models.states_in_use()
            for mixture, size in zip(state.mixtures, design.mixtures, strict=True)
        }
        split_mixtures(models, sizes)
        for _ in range(design.passes):
            score = _pass(models, examples, jobs)
            if design.coupling == "coupled":
                models = product_models(coupled_models(models))
        log.debug("stage %d: log-likelihood %.4f per frame", stage, score)
    return models


class UnitScorer:
    """Scores syllables against the units of their length. Threads may share one."""

    def __init__(self, models: ModelSet, stream_weights: Sequence[float] | None = None) -> None:
        self._packed = PackedModels(models, stream_weights)
        self._graphs = [chain_graph(self._packed, [self._packed.by_name[name]]) for name in UNITS]

    def scores(
        self, syllables: Sequence[Syllable], frames: Sequence[Frames]
    ) -> NDArray[np.float64]:
        """(syllables, CATEGORIES): the best path's log-likelihood per frame."""
        decoders = [core.Decoder(graph, None) for graph in self._graphs]
        fewest = [graph.min_frames for graph in self._graphs]
        scores = np.empty((len(syllables), len(CATEGORIES)))
        for row, syllable, own in zip(scores, syllables, frames, strict=True):
            units = slice(_first_unit(syllable), _first_unit(syllable) + len(CATEGORIES))
            own = stretched(own, max(fewest[units]))
            scorer = self._packed.scorer(own)
            row[:] = [
                decoder.decode(scorer, math.inf, math.inf, 0, False).score / len(own)
                for decoder in decoders[units]
            ]
        return np.maximum(scores, _NO_PATH)
