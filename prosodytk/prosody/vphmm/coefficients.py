"""The coefficient file, which goes with one MMF, and the way back to an ordinary model set."""

import hashlib
import math
from collections.abc import Iterable, Sequence

import numpy as np

from prosodytk.core._kernels import format_numbers
from prosodytk.errors import InputError
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.polynomials import Polynomials, Variable
from prosodytk.io.bundle import Bundle, format_bundle, reading_bundle
from prosodytk.io.files import PathLike, encode, read_bytes, write_file

SCORES = ("p_score", "b_score")
_VERSION = 1


def polynomials_of(models: ModelSet) -> Polynomials:
    if models.polynomials is None:
        raise InputError(f"{models.where}: not a VPHMM", "Load its coefficient file too.")
    return models.polynomials


def _means_and_fingerprint(models: ModelSet, names: Iterable[str]) -> tuple[list[int], str]:
    """Neither depends on the order of the model list, nor on whether the MMF is text or binary."""
    names = sorted(names)
    items = models.uses([("h", models.macros["h", name]) for name in names])
    means = [index for letter, index in items if letter == "u"]
    vectors = [models.means[index] for index in means]
    # A full covariance is left out, since its digits pass through an inversion.
    vectors += [models.variances[i] for c, i in items if c == "v" and models.variances[i].ndim == 1]
    vectors += [models.transitions[index] for letter, index in items if letter == "t"]
    for state in (models.states[index] for letter, index in items if letter == "s"):
        weights = (models.mixtures[mixture].weights for mixture in state.mixtures)
        vectors += [np.array(own, np.float32) for own in weights if len(own) > 1]
    digits = format_numbers(np.concatenate(vectors, axis=None, dtype=np.float32))
    return means, hashlib.sha256(encode("\n".join(names)) + digits).hexdigest()


def format_coefficients(models: ModelSet) -> bytes:
    polynomials = polynomials_of(models)
    means, fingerprint = _means_and_fingerprint(models, models.listed())
    varying = [position for position, mean in enumerate(means) if mean in polynomials.slopes]
    slopes = np.zeros((len(varying), len(polynomials.terms), max(models.stream_widths)), np.float32)
    for row, position in zip(slopes, varying, strict=True):
        own = polynomials.slopes[means[position]]
        row[:, : own.shape[1]] = own
    variables = [variable._asdict() for variable in polynomials.variables]
    settings = {"models": fingerprint, "order": polynomials.order, "variables": variables}
    arrays = {"means": np.array(varying, np.int32), "slopes": slopes}
    return format_bundle("vphmm", _VERSION, Bundle(settings, arrays))


def write_coefficients(path: PathLike, models: ModelSet) -> None:
    """Write the coefficient file of a VPHMM. It goes with the MMF that `write_models` writes."""
    write_file(path, format_coefficients(models))


def _variable(name: str, centre: float, spread: float) -> Variable:
    if name not in SCORES or not math.isfinite(centre) or not 0 < spread < math.inf:
        raise ValueError
    return Variable(name, centre, spread)


def read_coefficients(path: PathLike, models: ModelSet) -> None:
    """Make the models a VPHMM, in place. The file must have been written with their MMF."""
    with reading_bundle(
        read_bytes(path), path, "vphmm", _VERSION, "Make one with PERest --order."
    ) as bundle:
        names = [name for letter, name in models.macros if letter == "h"]
        means, fingerprint = _means_and_fingerprint(models, names)
        if bundle.settings["models"] != fingerprint:
            raise InputError(
                f"{path}: the coefficients belong to other models than {models.where}",
                "Give the MMF that PERest wrote together with this file.",
            )
        variables = tuple(_variable(**variable) for variable in bundle.settings["variables"])
        order, positions = bundle.settings["order"], bundle.arrays["means"].tolist()
        slopes = bundle.arrays["slopes"].astype(np.float32)
        terms = math.comb(order + len(variables), order) - 1
        shape = (len(positions), terms, max(models.stream_widths))
        if not variables or slopes.shape != shape or min(positions, default=0) < 0:
            raise ValueError
        models.polynomials = Polynomials(variables, order)
        for position, row in zip(positions, slopes, strict=True):
            mean = means[position]
            models.polynomials.slopes[mean] = row[:, : len(models.means[mean])]


def freeze_vphmm(models: ModelSet, scores: Sequence[float]) -> None:
    """Turn a VPHMM, in place, into the ordinary models that it is at one value of each score."""
    polynomials = polynomials_of(models)
    names = [variable.name for variable in polynomials.variables]
    if len(scores) != len(names) or not all(0 <= score <= 1 for score in scores):
        raise InputError(
            f"cannot freeze {models.where} at {', '.join(f'{score:g}' for score in scores)}",
            f"Give a number from 0 to 1 for {', then one for '.join(names)}.",
        )
    (terms,) = polynomials.evaluate([scores])
    for mean, slopes in polynomials.slopes.items():
        models.means[mean] = models.means[mean] + terms @ slopes
    models.polynomials = None
