"""Embedded Baum-Welch training: whole utterances under their phone transcripts."""

from collections.abc import Callable, Sequence

from prosodytk.batch import Tally, in_order
from prosodytk.errors import UtteranceError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels, load_observations
from prosodytk.hmm.update import Updates, update
from prosodytk.io.files import PathLike

Transcribed = tuple[PathLike, Sequence[str]]  # a data file and its model names


def accumulate(
    models: ModelSet,
    utterances: Sequence[Transcribed],
    front_end: FrontEnd | None,
    beam: Beam,
    jobs: int | None,
    on_done: Callable[[PathLike, float], None] = lambda file, score: None,
) -> tuple[Accumulator, Tally]:
    """The statistics of one pass. `on_done` hears each file's log-likelihood per frame."""
    packed = PackedModels(models)
    unknown: dict[str, list[str]] = {}
    for file, names in utterances:
        for name in sorted(set(names) - packed.by_name.keys()):
            unknown.setdefault(name, []).append(f"the transcript of {file}")
    models.require(unknown, "Add a model for it, or map it to another phone with PLEd.")

    def work(chunk: Sequence[Transcribed]) -> tuple[Accumulator, list[float | UtteranceError]]:
        accumulator = Accumulator(packed)
        outcomes: list[float | UtteranceError] = []
        for file, names in chunk:
            frames, _ = load_observations(models, file, front_end)
            try:
                if not names:
                    raise UtteranceError("its transcript is empty")
                hmms = [packed.by_name[name] for name in names]
                outcomes.append(accumulator.add_utterance(hmms, frames, beam) / len(frames))
            except UtteranceError as error:
                outcomes.append(error)
        return accumulator, outcomes

    # The chunks do not depend on `jobs`, so neither does the order of any sum.
    size = max(16, len(packed.gaussians) // 400)
    chunks = [utterances[start : start + size] for start in range(0, len(utterances), size)]
    total, tally = Accumulator(packed), Tally()
    for chunk, (accumulator, outcomes) in zip(chunks, in_order(work, chunks, jobs), strict=True):
        total.add(accumulator)
        for (file, _), outcome in zip(chunk, outcomes, strict=True):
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
