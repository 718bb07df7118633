"""Training a VPHMM: ordinary embedded Baum-Welch, on frames that carry their word's scores."""

from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.loading import naming
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.embedded import Load, accumulate
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import centre_phone
from prosodytk.hmm.packed import PackedModels, load_observations
from prosodytk.hmm.polynomials import Polynomials, Variable
from prosodytk.hmm.update import Updates, update
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike
from prosodytk.prosody.vphmm.coefficients import SCORES, polynomials_of
from prosodytk.prosody.vphmm.variables import Scored, require_scores, with_scores
from prosodytk.search.utterance import SILENCES


def _variable(name: str, words: Sequence[Scored]) -> Variable:
    values = np.array([value for word in words if (value := getattr(word, name)) is not None])
    spread = round(float(values.std()), 4)
    return Variable(name, round(float(values.mean()), 4), spread if spread >= 0.001 else 1.0)


def start_vphmm(
    models: ModelSet,
    order: int,
    words: Iterable[Scored],
    *,
    scores: Sequence[str] = SCORES[:1],
    silences: Collection[str] = SILENCES,
) -> None:
    """Make the models a VPHMM of this order, in place, with means that do not vary yet.

    The training words give each score's centre. The means of silence models never vary.
    """
    if order < 0 or not scores or len({*scores} & {*SCORES}) != len(scores):
        raise InputError(
            f"cannot make means of order {order} in {','.join(scores)}",
            f"Give an order of 0 or more, and one or both of {' and '.join(SCORES)}.",
        )
    words = list(words)
    require_scores({"a word": words}, [], scores)
    polynomials = Polynomials(tuple(_variable(name, words) for name in scores), order)
    spoken = [i for name, i in models.listed().items() if centre_phone(name) not in silences]
    terms = len(polynomials.terms)
    for letter, index in models.uses([("h", index) for index in spoken]):
        if letter == "u":
            polynomials.slopes[index] = np.zeros((terms, len(models.means[index])), np.float32)
    models.polynomials = polynomials


def raise_order(models: ModelSet, order: int) -> None:
    """Add the terms up to this order, with coefficients of zero."""
    polynomials = polynomials_of(models)
    if order < polynomials.order:
        raise InputError(
            f"the coefficients are of order {polynomials.order}, which cannot fall to {order}",
            "Start again from the ordinary models.",
        )
    polynomials.order = order
    terms = len(polynomials.terms)
    for mean, slopes in polynomials.slopes.items():
        polynomials.slopes[mean] = np.pad(slopes, ((0, terms - len(slopes)), (0, 0)))


def scored_loader(
    models: ModelSet, front_end: FrontEnd | None, words_of: Callable[[PathLike], Sequence[Scored]]
) -> Load:
    def load(file: PathLike) -> tuple[Frames, None]:
        frames, period = load_observations(models, file, front_end)
        with naming(file):
            return with_scores(models, frames, period, words_of(file)), None

    return load


def reestimate_vphmm(
    models: ModelSet,
    utterances: Sequence[tuple[PathLike, Sequence[str], Sequence[Scored]]],
    *,
    ridge: float = 0.0,
    front_end: FrontEnd | None = None,
    beam: Beam | None = None,
    updates: Updates | None = None,
    most_skipped: float = 0.5,
    jobs: int | None = None,
) -> float:
    """One EM pass over (data file, model names, timed words with scores), as `reestimate` makes.

    `ridge`, in frames, draws each Gaussian's coefficients towards those of its whole mixture.
    Returns the log-likelihood per frame under the models as they were.
    """
    words = {file: scored for file, _, scored in utterances}
    load, transcribed = (
        scored_loader(models, front_end, words.__getitem__),
        [u[:2] for u in utterances],
    )
    accumulator, tally = accumulate(
        PackedModels(models), transcribed, front_end, beam or Beam(), jobs, load=load
    )
    tally.report(most_skipped)
    update(accumulator, updates or Updates(), ridge)
    return accumulator.log_likelihood_per_frame
