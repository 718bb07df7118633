"""One training pass, for every kind of HMM: on all cores, and summed in a fixed order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import in_order, made_ahead, or_its_error
from prosodytk.errors import InputError, UtteranceError
from prosodytk.hmm.accumulator import Accumulator, Speech
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.packed import AdaptedFrames, PackedModels
from prosodytk.hmm.state_paths import Rows, StatePath, state_path
from prosodytk.io.features import Frames
from prosodytk.io.state_labels import StateLabels
from prosodytk.io.strings import joined_names

Item = TypeVar("Item")
Fit = float | UtteranceError  # the log-likelihood per frame, or why there is none

_SEGMENTS_IN_A_CHUNK = 128


class TrainingExample(NamedTuple):
    """Frames under a sequence of models, or of states with their times.

    `targets`, if given, are summed in the frames' place.
    """

    names: Sequence[str] | StateLabels
    frames: Speech
    targets: Speech | None = None


class _Prepared(NamedTuple):
    hmms: Rows | StatePath
    frames: Speech
    targets: Speech | None
    length: int


def _path(
    packed: PackedModels, names: Sequence[str] | StateLabels, frames: int
) -> Rows | StatePath:
    if isinstance(names, StateLabels):
        return state_path(packed, names, frames)
    if not names:
        raise UtteranceError("its transcript is empty")
    return packed.names.find(joined_names(names))


def accumulate_pass(
    packed: PackedModels,
    items: Iterable[Item],
    load: Callable[[Item], TrainingExample],
    report: Callable[[Item, Fit], None],
    *,
    beam: Beam,
    chunk_size: int,
    jobs: int | None,
    classes: NDArray[np.int32] | None = None,
) -> Accumulator:
    """The items are loaded in the threads, and reported in their own order.

    The chunks do not depend on `jobs`, so neither does the order of any sum.
    """

    def prepared(item: Item) -> _Prepared:
        names, frames, targets = load(item)
        count = len(frames.frames if isinstance(frames, AdaptedFrames) else frames)
        return _Prepared(_path(packed, names, count), frames, targets, count)

    def added(accumulator: Accumulator, own: _Prepared) -> float:
        return accumulator.add_utterance(own.hmms, own.frames, beam, own.targets) / own.length

    def work(chunk: list[Item]) -> tuple[Accumulator, list[tuple[Item, Fit]]]:
        accumulator = Accumulator(packed, classes)
        fits = [
            own if isinstance(own, UtteranceError) else or_its_error(added, accumulator, own)
            for own in made_ahead(or_its_error(prepared, item) for item in chunk)
        ]
        return accumulator, list(zip(chunk, fits, strict=True))

    remaining = iter(items)
    chunks: Iterator[list[Item]] = iter(lambda: list(islice(remaining, chunk_size)), [])
    total = Accumulator(packed, classes)
    # A list has a length, for the progress bar.
    for accumulator, fits in in_order(
        work, list(chunks) if isinstance(items, Sequence) else chunks, jobs
    ):
        total.add(accumulator)
        for item, fit in fits:
            report(item, fit)
    return total


def accumulate_segments(
    packed: PackedModels, segments: Sequence[tuple[str, Frames]], jobs: int | None = None
) -> Accumulator:
    """A pass without pruning over (model name, frames) pairs, each of which must fit its model."""

    def report(segment: tuple[str, Frames], fit: Fit) -> None:
        if isinstance(fit, UtteranceError):
            raise InputError(f"model {segment[0]}: {fit}")

    return accumulate_pass(
        packed,
        segments,
        lambda segment: TrainingExample([segment[0]], segment[1]),
        report,
        beam=Beam(),
        chunk_size=_SEGMENTS_IN_A_CHUNK,
        jobs=jobs,
    )
