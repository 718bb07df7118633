"""Embedded training: whole utterances under their phone transcripts, or their alignments."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from prosodytk.batch import Tally
from prosodytk.errors import UtteranceError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.accumulator import Accumulator, Speech
from prosodytk.hmm.baum_welch import Fit, TrainingExample, accumulate_pass
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, load_observations
from prosodytk.hmm.update import Updates, update
from prosodytk.io.files import PathLike
from prosodytk.io.state_labels import StateLabels

# A data file with its model names, or with what reads its fixed alignment.
Transcribed = tuple[PathLike, Sequence[str] | Callable[[], StateLabels]]
Load = Callable[[PathLike], tuple[Speech, Speech | None]]  # the frames to align; any others to sum


def _require_models(models: ModelSet, utterances: Iterable[Transcribed]) -> None:
    named = [(file, names) for file, names in utterances if not callable(names)]
    absent = set(chain.from_iterable(names for _, names in named)).difference(models.physical)
    unknown: dict[str, list[str]] = {}
    for file, names in named if absent else ():
        for name in sorted(absent.intersection(names)):
            unknown.setdefault(name, []).append(f"the transcript of {file}")
    models.require(unknown, "Add a model for it, or map it to another phone with PLEd.")


def accumulate(
    packed: PackedModels,
    utterances: Iterable[Transcribed],
    front_end: FrontEnd | None,
    beam: Beam,
    jobs: int | None,
    on_done: Callable[[PathLike, float], None] = lambda file, score: None,
    load: Load | None = None,
    classes: NDArray[np.int32] | None = None,
) -> tuple[Accumulator, Tally]:
    """The statistics of one pass. `on_done` hears each file's log-likelihood per frame."""
    models, tally = packed.models, Tally()
    load = load or (lambda file: (load_observations(models, file, front_end)[0], None))
    is_listed = isinstance(utterances, Sequence)
    if is_listed:
        _require_models(models, utterances)

    def example(utterance: Transcribed) -> TrainingExample:
        if not is_listed:
            _require_models(models, [utterance])
        file, names = utterance
        return TrainingExample(names() if callable(names) else names, *load(file))

    def report(utterance: Transcribed, fit: Fit) -> None:
        if isinstance(fit, UtteranceError):
            tally.skipped.append(f"{utterance[0]}: {fit}")
        else:
            tally.done += 1
            on_done(str(utterance[0]), fit)

    size = max(32, len(packed.gaussians) // 400)  # so that adding the chunks costs little
    total = accumulate_pass(
        packed, utterances, example, report, beam=beam, chunk_size=size, jobs=jobs, classes=classes
    )
    return total, tally


def reestimate(
    models: ModelSet,
    utterances: Sequence[Transcribed],
    *,
    front_end: FrontEnd | None = None,
    beam: Beam | None = None,
    updates: Updates | None = None,
    most_skipped: float = 0.5,
    jobs: int | None = None,
    prior_frames: float = 0.0,
) -> float:
    """One Baum-Welch pass over (data file, model names) pairs, changing the models in place.

    With `prior_frames` it is MAP adaptation, by default of the means alone.
    Returns the log-likelihood per frame under the models as they were.
    """
    accumulator, tally = accumulate(
        PackedModels(models), utterances, front_end, beam or Beam(), jobs
    )
    tally.report(most_skipped)
    usual = Updates(parameters="m", fewest_examples=0) if prior_frames else Updates()
    update(accumulator, updates or usual, prior_frames=prior_frames)
    return accumulator.log_likelihood_per_frame
