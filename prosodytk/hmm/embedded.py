"""Embedded Baum-Welch training: whole utterances under their phone transcripts."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from prosodytk.batch import Tally, in_order
from prosodytk.errors import UtteranceError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, load_observations
from prosodytk.hmm.update import Updates, update
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike

Transcribed = tuple[PathLike, Sequence[str]]  # a data file and its model names
Load = Callable[[PathLike], tuple[Frames, Frames | None]]  # the frames to align; any others to sum
_Outcome = tuple[str, float | UtteranceError]


def _require_models(models: ModelSet, utterances: Iterable[Transcribed]) -> None:
    unknown: dict[str, list[str]] = {}
    for file, names in utterances:
        for name in sorted(name for name in set(names) if name not in models.physical):
            unknown.setdefault(name, []).append(f"the transcript of {file}")
    models.require(unknown, "Add a model for it, or map it to another phone with PLEd.")


def accumulate(
    models: ModelSet,
    utterances: Iterable[Transcribed],
    front_end: FrontEnd | None,
    beam: Beam,
    jobs: int | None,
    on_done: Callable[[PathLike, float], None] = lambda file, score: None,
    load: Load | None = None,
) -> tuple[Accumulator, Tally]:
    """The statistics of one pass. `on_done` hears each file's log-likelihood per frame."""
    packed = PackedModels(models)
    load = load or (lambda file: (load_observations(models, file, front_end)[0], None))

    def work(chunk: list[Transcribed]) -> tuple[Accumulator, list[_Outcome]]:
        _require_models(models, chunk)
        accumulator, outcomes = Accumulator(packed), list[_Outcome]()
        for file, names in chunk:
            frames, targets = load(file)
            try:
                if not names:
                    raise UtteranceError("its transcript is empty")
                hmms = [packed.by_name[name] for name in names]
                score = accumulator.add_utterance(hmms, frames, beam, targets)
                outcomes.append((str(file), score / len(frames)))
            except UtteranceError as error:
                outcomes.append((str(file), error))
        return accumulator, outcomes

    # The chunks do not depend on `jobs`, so neither does the order of any sum.
    size, remaining = max(16, len(packed.gaussians) // 400), iter(utterances)
    chunks: Iterable[list[Transcribed]] = iter(lambda: list(islice(remaining, size)), [])
    if isinstance(utterances, Sequence):
        _require_models(models, utterances)
        chunks = list(chunks)
    total, tally = Accumulator(packed), Tally()
    for accumulator, outcomes in in_order(work, chunks, jobs):
        total.add(accumulator)
        for file, outcome in outcomes:
            if isinstance(outcome, UtteranceError):
                tally.skipped.append(f"{file}: {outcome}")
            else:
                tally.done += 1
                on_done(file, outcome)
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
) -> float:
    """One Baum-Welch pass over (data file, model names) pairs, changing the models in place.

    Returns the log-likelihood per frame under the models as they were.
    """
    accumulator, tally = accumulate(models, utterances, front_end, beam or Beam(), jobs)
    tally.report(most_skipped)
    update(accumulator, updates or Updates())
    return accumulator.log_likelihood_per_frame
