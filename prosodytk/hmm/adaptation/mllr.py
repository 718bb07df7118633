"""HTK's transforms of a speaker: MLLR of the means and variances, and constrained MLLR."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import Tally
from prosodytk.errors import InputError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.adaptation.applying import AdaptedModels, adapt
from prosodytk.hmm.adaptation.base_classes import class_widths, gaussian_classes, global_classes
from prosodytk.hmm.adaptation.maximising import feature_transform, mean_transform
from prosodytk.hmm.adaptation.mllt import about_the_means
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.embedded import Transcribed, accumulate
from prosodytk.hmm.feature_statistics import Array, Auxiliary
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import AdaptedFrames, PackedModels, load_observations
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.transform_library import TransformLibrary
from prosodytk.io.mmf.transforms import (
    CMLLR,
    MLLRCOV,
    MLLRMEAN,
    MLLRVAR,
    BaseClasses,
    LinearTransform,
    RegressionTree,
    Transform,
    TransformSet,
)

ESTIMATED_KINDS = (MLLRMEAN, CMLLR, MLLRCOV)
_LEAST_SCALE = 1e-3  # of a variance, which a few equal frames would take to zero


@dataclass(frozen=True, kw_only=True)
class TransformOptions:
    """HTK's HADAPT variables, with their defaults. `blocks` serve the streams that they fill."""

    kind: str = MLLRMEAN  # TRANSKIND: MLLRMEAN, CMLLR or MLLRCOV
    bias: bool = True  # USEBIAS; MLLRCOV never has one
    variances: bool = False  # MLLRDIAGCOV
    blocks: tuple[int, ...] = ()  # BLOCKSIZE
    min_frames: float = 1000.0  # SPLITTHRESH
    iterations: int = 10  # MAXXFORMITER

    def __post_init__(self) -> None:
        if self.kind not in ESTIMATED_KINDS:
            remedy = f"Give one of {', '.join(ESTIMATED_KINDS)}."
            raise InputError(f"a speaker's transform cannot be of the kind {self.kind}", remedy)
        if self.variances and self.kind != MLLRMEAN:
            raise InputError(f"MLLRDIAGCOV goes with MLLRMEAN, and not with {self.kind}")


class TransformEstimate(NamedTuple):
    """The log-likelihood is that of all the frames, under the models that aligned them."""

    transform: Transform
    frames: float
    log_likelihood: float
    tally: Tally


def stream_blocks(blocks: Sequence[int], widths: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """The blocks of a transform of each size."""
    if blocks and (sum(blocks) not in widths or min(blocks) < 1):
        raise InputError(
            f"blocks of {' + '.join(map(str, blocks))} values fill no stream",
            f"Make BLOCKSIZE add up to {' or '.join(map(str, dict.fromkeys(widths)))}.",
        )
    return {width: tuple(blocks) if sum(blocks) == width else (width,) for width in widths}


def _mean_transforms(
    accumulator: Accumulator, rows: NDArray[np.intp], blocks: Sequence[int], bias: bool
) -> tuple[Array, Array]:
    """The transform of these Gaussians' means, and then the scale of each variance."""
    packed, width = accumulator.packed, sum(blocks)
    frames, means = accumulator.gaussian_occupancy[rows, None], packed.means[rows, :width]
    extended = np.column_stack([means, np.ones(len(rows))])
    sums, precisions = accumulator.sums[rows, :width], 1 / packed.variances[rows, :width]
    quadratic = np.array([(extended.T * own) @ extended for own in (frames * precisions).T])
    linear = ((sums + frames * means) * precisions).T @ extended
    matrix = mean_transform(Auxiliary(quadratic, linear, frames.sum()), blocks, bias)
    shifts = extended @ matrix.T - means
    squares = accumulator.squares[rows, :width] - 2 * shifts * sums + frames * shifts**2
    return matrix, np.maximum((squares * precisions).sum(axis=0) / frames.sum(), _LEAST_SCALE)


class TransformEstimator:
    """For one model set and its classes. Threads may share one."""

    def __init__(
        self,
        packed: PackedModels,
        classes: BaseClasses | RegressionTree,
        options: TransformOptions,
        beam: Beam,
    ) -> None:
        packed.require_diagonal("adaptation")
        base = classes if isinstance(classes, BaseClasses) else classes.base
        assert isinstance(base, BaseClasses)
        self._base, self._tree = base, classes if isinstance(classes, RegressionTree) else None
        self._classes, self._widths = gaussian_classes(packed, base), class_widths(packed, base)
        self._blocks = stream_blocks(options.blocks, packed.models.stream_widths)
        self._options, self._beam = options, beam

    def _solve(self, accumulator: Accumulator, classes: list[int]) -> list[LinearTransform]:
        """The transform, and then any of the variances. Empty if the classes' data is too thin."""
        options, occupancy = self._options, accumulator.gaussian_occupancy
        is_member, widths = np.isin(self._classes, classes), {self._widths[c] for c in classes}
        if len(widths - {0}) != 1 or occupancy[is_member].sum() <= max(options.min_frames, 0):
            return []
        blocks, bias = self._blocks[max(widths)], options.bias and options.kind != MLLRCOV
        matrix: Array | None
        if accumulator.features:
            weights = np.isin(np.arange(len(self._widths)), classes).astype(np.float64)
            auxiliary = accumulator.features.auxiliary(weights, sum(blocks))
            if options.kind == MLLRCOV:
                auxiliary = about_the_means(accumulator, auxiliary, is_member.astype(np.float64))
            start = feature_transform(auxiliary, [1] * sum(blocks), bias, 1)
            matrix = feature_transform(auxiliary, blocks, bias, options.iterations, start)
        else:
            rows = np.flatnonzero(is_member & (occupancy > 0))
            matrix, scales = _mean_transforms(accumulator, rows, blocks, bias)
        if matrix is None:
            return []
        single = matrix.astype(np.float32)
        found = [LinearTransform(single[:, :-1], blocks, single[:, -1] if bias else None)]
        if options.variances:
            found.append(LinearTransform(np.diag(scales).astype(np.float32), (1,) * len(scales)))
        return found

    def _groups(self) -> list[list[int]]:
        """The classes that may share a transform: those below each node, children first."""
        if not (tree := self._tree):
            return [[number] for number in range(len(self._widths))]
        nodes, waiting = [], [1]
        while waiting:
            nodes.append(node := waiting.pop())
            waiting += tree.children.get(node, [])
        below = {node: [number - 1 for number in own] for node, own in tree.leaves.items()}
        for node in reversed(nodes):
            if node in tree.children:
                below[node] = [number for child in tree.children[node] for number in below[child]]
        return [below[node] for node in reversed(nodes)]

    def _transform(self, name: str, sums: Accumulator, parent: Transform | None) -> Transform:
        """Each class takes the transform of the smallest group that has enough data."""
        assignment, solved = [0] * len(self._widths), list[list[LinearTransform]]()
        for group in self._groups():
            waiting = [number for number in group if not assignment[number]]
            if waiting and (found := self._solve(sums, group)):
                solved.append(found)
                for number in waiting:
                    assignment[number] = len(solved)
        linear = TransformSet(self._options.kind, [own[0] for own in solved])
        made = Transform(
            name, self._base, linear, tuple(assignment), parent, bool(self._tree), name
        )
        if not self._options.variances:
            return made
        of_variances = TransformSet(MLLRVAR, [own[1] for own in solved])
        return replace(made, linear=of_variances, parent=replace(made, name=""))

    def estimate(
        self,
        name: str,
        utterances: Sequence[Transcribed],
        load: Callable[[PathLike], tuple[AdaptedFrames, Frames]],
        parent: AdaptedModels,
        jobs: int | None = 1,
    ) -> TransformEstimate:
        """`load` gives an utterance as it is to be aligned, and its frames with no transform."""

        def both(file: PathLike) -> tuple[AdaptedFrames, AdaptedFrames]:
            aligned, frames = load(file)
            return aligned, parent.observe(frames)

        classes = None if self._options.kind == MLLRMEAN else self._classes
        accumulator, tally = accumulate(
            parent.models, utterances, None, self._beam, jobs, load=both, classes=classes
        )
        log_likelihood, frames, _ = accumulator.totals.tolist()
        transform = self._transform(name, accumulator, parent.transform)
        return TransformEstimate(transform, frames, log_likelihood, tally)


def estimate_transform(
    models: ModelSet,
    utterances: Sequence[Transcribed],
    name: str,
    options: TransformOptions | None = None,
    *,
    tree: PathLike | None = None,
    parent: Transform | None = None,
    front_end: FrontEnd | None = None,
    beam: Beam | None = None,
) -> Transform:
    """One speaker's transform, from (data file, model names) pairs, as PERest -u a makes it.

    `tree` is a file from PHEd's RC; without it each stream has one class. The utterances are
    aligned under `parent`, and the result builds on it.
    """
    packed, plain = PackedModels(models), replace(models, parent_transform="")
    if models.parent_transform and not parent:
        raise InputError(f'{models.where}: give "{models.parent_transform}" as the parent')
    classes = TransformLibrary.beside(tree).tree(str(tree)) if tree else global_classes(models)
    estimator = TransformEstimator(packed, classes, options or TransformOptions(), beam or Beam())
    adapted = adapt(packed, parent)

    def load(file: PathLike) -> tuple[AdaptedFrames, Frames]:
        frames = load_observations(plain, file, front_end)[0]
        return adapted.observe(frames), frames

    found = estimator.estimate(name, utterances, load, adapted, None)
    found.tally.report(0.5)
    return found.transform
