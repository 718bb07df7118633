"""One Baum-Welch pass, for every kind of HMM: on all cores, and summed in a fixed order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

from prosodytk.batch import in_order
from prosodytk.errors import InputError, UtteranceError
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.features import Frames

Item = TypeVar("Item")
Fit = float | UtteranceError  # the log-likelihood per frame, or why there is none

_SEGMENTS_IN_A_CHUNK = 128


class TrainingExample(NamedTuple):
    """Frames under a sequence of models. `targets`, if given, are summed in their place."""

    names: Sequence[str]
    frames: Frames
    targets: Frames | None = None


def accumulate_pass(
    packed: PackedModels,
    items: Iterable[Item],
    load: Callable[[Item], TrainingExample],
    report: Callable[[Item, Fit], None],
    *,
    beam: Beam,
    chunk_size: int,
    jobs: int | None,
) -> Accumulator:
    """The items are loaded in the threads, and reported in their own order.

    The chunks do not depend on `jobs`, so neither does the order of any sum.
    """

    def work(chunk: list[Item]) -> tuple[Accumulator, list[tuple[Item, Fit]]]:
        accumulator, fits = Accumulator(packed), list[tuple[Item, Fit]]()
        for item in chunk:
            names, frames, targets = load(item)
            try:
                if not names:
                    raise UtteranceError("its transcript is empty")
                hmms = [packed.by_name[name] for name in names]
                score = accumulator.add_utterance(hmms, frames, beam, targets)
                fits.append((item, score / len(frames)))
            except UtteranceError as error:
                fits.append((item, error))
        return accumulator, fits

    remaining = iter(items)
    chunks: Iterator[list[Item]] = iter(lambda: list(islice(remaining, chunk_size)), [])
    total = Accumulator(packed)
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
