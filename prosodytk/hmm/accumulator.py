"""Sufficient statistics that add: for threads, shards, fixed alignments and transforms."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError, some
from prosodytk.hmm.beams import Beam, require_frames
from prosodytk.hmm.feature_statistics import FeatureStatistics
from prosodytk.hmm.packed import AdaptedFrames, PackedModels, ints
from prosodytk.hmm.state_paths import Rows, StatePath
from prosodytk.io.accumulators import Shard, StoredSums, read_sums, write_sums
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike

Speech = Frames | AdaptedFrames

_FEATURE_SUMS = ("quadratic", "linear", "class_frames")


def chain_graph(packed: PackedModels, hmms: Sequence[int]) -> core.Graph:
    """The models one after another, for the decoder."""
    count = len(hmms)
    sources = np.arange(count - 1, dtype=np.int32)
    marks, weights = np.zeros(count, np.int32), np.zeros(count - 1, np.float32)
    return core.Graph(packed.kernel, ints(hmms), marks, sources, sources + 1, weights)


def _forward_backward(
    hmms: Rows,
    aligned: AdaptedFrames,
    beam: Beam,
    statistics: core.Statistics,
    targets: Frames,
) -> float:
    packed, frames = aligned
    chain = core.Chain(packed.kernel, hmms)
    require_frames(chain, len(frames))
    for width in beam.widths():
        log_likelihood = chain.forward_backward(packed.kernel, frames, width, statistics, targets)
        if log_likelihood > -math.inf:
            return log_likelihood
    raise beam.failure(len(frames))


class Accumulator:
    """Statistics in the rows of a PackedModels. core/statistics.h gives their shapes.

    With `classes`, a class for each Gaussian, it also has `features`, for transforms of them.
    """

    def __init__(self, packed: PackedModels, classes: NDArray[np.int32] | None = None) -> None:
        self.packed = packed
        self.state_occupancy = np.zeros(len(packed.states))
        self.component_occupancy = np.zeros(len(packed.component_gaussian))
        self.sums = np.zeros(packed.means.shape)
        self.squares = np.zeros(
            (packed.means if packed.covariances is None else packed.covariances).shape
        )
        self.transition_counts = np.zeros(packed.transition_offsets[-1])
        self.examples = np.zeros(len(packed.hmms))
        self.totals = np.zeros(3)  # log-likelihood, frames, utterances
        gaussians, terms, _ = packed.slopes.shape
        self.term_sums = np.zeros(packed.slopes.shape)
        self.term_products = np.zeros((gaussians, terms, 1 + terms))
        self._arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray) and v.size}
        self.features = None if classes is None else FeatureStatistics(packed, classes)
        if self.features:
            self._arrays |= {name: vars(self.features)[name] for name in _FEATURE_SUMS}

    @property
    def log_likelihood_per_frame(self) -> float:
        return float(self.totals[0] / max(self.totals[1], 1))

    @property
    def log_likelihood_per_utterance(self) -> float:
        return float(self.totals[0] / max(self.totals[2], 1))

    @property
    def gaussian_occupancy(self) -> NDArray[np.float64]:
        packed = self.packed
        counts = np.bincount(packed.component_gaussian, self.component_occupancy, len(packed.means))
        return np.asarray(counts, np.float64)

    def statistics(self, summed: PackedModels | None = None) -> core.Statistics:
        """What the kernels add to."""
        return core.Statistics(
            (summed or self.packed).kernel,
            *(self.state_occupancy, self.component_occupancy, self.sums, self.squares),
            *(self.transition_counts, self.term_sums, self.term_products),
        )

    @cached_property
    def _plain_statistics(self) -> core.Statistics:
        return self.statistics()

    def _with_models(self, speech: Speech) -> AdaptedFrames:
        return speech if isinstance(speech, AdaptedFrames) else AdaptedFrames(self.packed, speech)

    def add_utterance(
        self,
        hmms: Sequence[int] | Rows | StatePath,
        frames: Speech,
        beam: Beam,
        targets: Speech | None = None,
    ) -> float:
        """Forward-backward through the models in turn, or a fixed path. Returns the log-likelihood.

        `targets` are summed in place of the frames, under the frames' alignment.
        """
        aligned = self._with_models(frames)
        summed = aligned if targets is None else self._with_models(targets)
        is_plain, count = summed.models is self.packed and not self.features, len(aligned.frames)
        statistics = self._plain_statistics if is_plain else self.statistics(summed.models)
        if self.features:
            weights = self.features.new_weights(count)
            statistics.weigh_frames(self.features.gaussian_group, weights)
        if isinstance(hmms, StatePath):
            rows, kernel = hmms.hmms, aligned.models.kernel
            log_likelihood = statistics.add_alignment(
                kernel, aligned.frames, hmms.states, hmms.transitions, summed.frames
            )
        else:
            rows = np.asarray(hmms, np.int32)
            log_likelihood = _forward_backward(rows, aligned, beam, statistics, summed.frames)
        if self.features:
            self.features.add_frames(summed.frames, weights)
        self.examples += np.bincount(rows, minlength=len(self.examples))
        self.totals += (log_likelihood, count, 1)
        return log_likelihood

    def add(self, other: "Accumulator") -> None:
        for name, array in self._arrays.items():
            array += other._arrays[name]

    def write(self, path: PathLike, shard: Shard | None = None) -> None:
        write_sums(path, StoredSums(self.packed.fingerprint(), self._arrays, shard))

    def add_files(self, paths: Sequence[PathLike], expected: int | None = None) -> None:
        """Fail unless they are `expected` different shards, or else are numbered with no gap."""
        shards: list[tuple[PathLike, Shard | None]] = []
        fingerprint = self.packed.fingerprint()
        sizes = {name: array.size for name, array in self._arrays.items()}
        for path in paths:
            stored = read_sums(path)
            if (stored.models, {k: v.size for k, v in stored.arrays.items()}) != (
                fingerprint,
                sizes,
            ):
                raise InputError(
                    f"{path}: gathered with other models than {self.packed.models.where}",
                    "Give every shard and the final -p 0 the same -H files and model list.",
                )
            for name, array in self._arrays.items():
                array += stored.arrays[name].reshape(array.shape)
            shards.append((path, stored.shard))
        _require_each_once(shards, expected)


def _require_each_once(shards: list[tuple[PathLike, Shard | None]], expected: int | None) -> None:
    first: dict[str, int] = {}
    repeats = [
        f"{path}: gathered from the same data files as {shards[earlier][0]}"
        for at, (path, shard) in enumerate(shards)
        if shard and (earlier := first.setdefault(shard.data, at)) != at
    ]
    if repeats:
        raise InputError(repeats, "Name each shard once, and give each its own part of the data.")
    numbers = {shard.number for _, shard in shards if shard}
    last = expected or max(numbers, default=0)
    missing = list(islice((str(n) for n in range(1, last + 1) if n not in numbers), 10**5))
    if expected and len(shards) > expected:
        raise InputError(
            f"{len(shards)} accumulator files for {expected} shards", "Remove those of other runs."
        )
    if len(shards) < expected if expected else missing:
        raise InputError(
            f"no accumulator file of shard {some(missing)}",
            "Run what is missing. If the numbering has gaps, give the count with --shards.",
        )
