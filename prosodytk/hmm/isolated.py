"""Training one model on its own examples: by Viterbi alignment, or by Baum-Welch."""

import logging
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError, plural
from prosodytk.hmm.accumulator import Accumulator, chain_graph
from prosodytk.hmm.baum_welch import accumulate_segments
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.hmm.update import Updates, update
from prosodytk.io.features import Frames

log = logging.getLogger(__name__)

Assign = Callable[[Frames, slice], NDArray[np.intp]]  # frames and components to a choice for each


def _one_model(models: ModelSet) -> PackedModels:
    if len(models.listed()) != 1:
        raise InputError(f"{models.where}: {len(models.listed())} models, where one is trained")
    return PackedModels(models)


def _usable(
    models: ModelSet, examples: Sequence[Frames], shortest: int, fewest: int
) -> list[Frames]:
    usable = [frames for frames in examples if len(frames) >= shortest]
    if short := len(examples) - len(usable):
        log.warning("skipped %s of fewer than %d frames", plural(short, "example"), shortest)
    if len(usable) < max(fewest, 1):
        raise InputError(
            f"model {models.names[0]} has {plural(len(usable), 'example')} of {fewest or 1} needed",
            "Check the label given with -l, add data, or lower -m.",
        )
    return usable


def _add_hard(
    accumulator: Accumulator, frames: Frames, states: NDArray[np.signedinteger], assign: Assign
) -> None:
    """Count each frame wholly in one state, and in one component of each of its mixtures."""
    packed = accumulator.packed
    hmm = packed.models.hmms[next(iter(packed.hmms))]
    for position, state in enumerate(hmm.states):
        if not (states == position).any():
            continue
        streams = packed.models.by_stream(frames[states == position])
        for data, mixture in zip(streams, packed.models.states[state].mixtures, strict=True):
            first, last = packed.mixture_offsets[packed.mixtures[mixture] :][:2]
            components = first + assign(data, slice(first, last))
            rows, width = packed.component_gaussian[components], data.shape[1]
            residuals = data.astype(np.float64) - packed.means[rows, :width]
            np.add.at(accumulator.component_occupancy, components, 1)
            np.add.at(accumulator.sums[:, :width], rows, residuals)
            if packed.covariances is None:
                np.add.at(accumulator.squares[:, :width], rows, residuals**2)
                continue
            for row in np.unique(rows):
                own = residuals[rows == row]
                accumulator.squares[row, :width, :width] += np.tril(own.T @ own)


def _cluster(data: Frames, components: slice) -> NDArray[np.intp]:
    """K-means, grown by splitting the most scattered cluster so that no seed is needed."""
    count = components.stop - components.start
    points = (data - data.mean(axis=0)) / np.maximum(data.std(axis=0), 1e-6)
    choice = np.zeros(len(data), np.intp)
    for new in range(1, count):
        members = [points[choice == k] for k in range(new)]
        widest = int(np.argmax([len(m) * m.var(axis=0).sum() if len(m) else 0 for m in members]))
        centred = points - members[widest].mean(axis=0)
        axis = np.linalg.svd(centred[choice == widest], full_matrices=False)[2][0]
        choice[(choice == widest) & (centred @ axis > 0)] = new
        for _ in range(10):
            if len(np.unique(choice)) <= new:
                raise InputError(
                    f"a state has {len(data)} frames, too few or too alike for {count} components",
                    "Start with fewer components, and add more with PHEd's MU.",
                )
            centres = np.stack([points[choice == k].mean(axis=0) for k in range(new + 1)])
            choice = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
    return choice


def _viterbi_pass(models: ModelSet, examples: Sequence[Frames]) -> Accumulator:
    packed = _one_model(models)
    accumulator, decoder = Accumulator(packed), core.Decoder(chain_graph(packed, [0]), None)
    weights = [w for mixture in packed.mixtures for w in models.mixtures[mixture].weights]
    size = math.isqrt(len(accumulator.transition_counts))

    def likeliest(data: Frames, components: slice) -> NDArray[np.intp]:
        rows, width = packed.component_gaussian[components], data.shape[1]
        residuals = data[:, None] - packed.means[rows, :width]
        if packed.covariances is None:
            variances = packed.variances[rows, :width]
            costs = (residuals**2 / variances + np.log(variances)).sum(axis=2)
        else:
            covariances = packed.covariances[rows, :width, :width]
            columns = residuals.transpose(1, 2, 0)
            costs = (columns * np.linalg.solve(covariances, columns)).sum(axis=1).T
            costs += np.linalg.slogdet(covariances)[1]
        return np.asarray((costs - 2 * np.log(np.maximum(weights[components], 1e-30))).argmin(1))

    paths = []
    for frames in examples:
        path = decoder.decode(packed.scorer(frames), math.inf, math.inf, 0, True)
        if not path.complete:
            raise InputError(f"model {models.names[0]}: {Beam().failure(len(frames))}")
        paths.append(decoder.state_path())
        visited = np.concatenate([[0], paths[-1], [size - 1]])
        np.add.at(accumulator.transition_counts, visited[:-1] * size + visited[1:], 1)
        accumulator.totals += (path.score, len(frames), 1)
    _add_hard(accumulator, np.concatenate(examples), np.concatenate(paths) - 1, likeliest)
    accumulator.examples += len(examples)
    return accumulator


def _iterate(
    one_pass: Callable[[], Accumulator], updates: Updates, iterations: int, tolerance: float
) -> list[float]:
    history: list[float] = []
    for _ in range(iterations):
        accumulator = one_pass()
        update(accumulator, updates)
        history.append(accumulator.log_likelihood_per_utterance)
        if len(history) > 1 and abs(history[-1] - history[-2]) < tolerance:
            break
    return history


def initialise_model(
    models: ModelSet,
    examples: Sequence[Frames],
    *,
    updates: Updates | None = None,
    iterations: int = 20,
    tolerance: float = 1e-4,
    segment_evenly: bool = True,
) -> list[float]:
    """Viterbi training of a set of one model, in place, from an even split of each example.

    Returns the mean log-likelihood of an example at each iteration.
    """
    updates, states = updates or Updates(), len(models.hmm(models.names[0]).states)
    examples = _usable(models, examples, states, updates.fewest_examples)
    if segment_evenly:
        accumulator = Accumulator(_one_model(models))
        even = [np.arange(len(frames)) * states // len(frames) for frames in examples]
        _add_hard(accumulator, np.concatenate(examples), np.concatenate(even), _cluster)
        accumulator.examples += len(examples)
        update(accumulator, updates)
    return _iterate(lambda: _viterbi_pass(models, examples), updates, iterations, tolerance)


def reestimate_model(
    models: ModelSet,
    examples: Sequence[Frames],
    *,
    updates: Updates | None = None,
    iterations: int = 20,
    tolerance: float = 1e-4,
    keep_short: bool = False,
    jobs: int | None = None,
) -> list[float]:
    """Baum-Welch training of a set of one model, in place.

    Examples with fewer frames than the model has states are skipped, unless `keep_short`.
    Returns the mean log-likelihood of an example at each iteration.
    """
    updates, shortest = updates or Updates(), len(models.hmm(models.names[0]).states)
    if keep_short:
        shortest = max(chain_graph(_one_model(models), [0]).min_frames, 1)
    examples = _usable(models, examples, shortest, updates.fewest_examples)
    segments = [(models.names[0], frames) for frames in examples]
    return _iterate(
        lambda: accumulate_segments(_one_model(models), segments, jobs),
        updates,
        iterations,
        tolerance,
    )
