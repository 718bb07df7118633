"""A final.mdl of diagonal Gaussian mixtures."""

from typing import NamedTuple

import numpy as np

from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.tokens import TokenReader, TokenWriter
from prosodytk.io.kaldi.transitions import (
    TransitionModel,
    parse_transition_model,
    write_transition_model,
)
from prosodytk.io.streams import open_input

_NEURAL_MODELS = ("<Nnet>", "<Nnet3>")


class Gmm(NamedTuple):
    weights: Array  # (components,)
    means: Array  # (components, values)
    variances: Array


def _read_gmm(reader: TokenReader, size: int) -> Gmm:
    reader.expect("<DiagGMM>")
    if reader.expect("<GCONSTS>", "<WEIGHTS>") == "<GCONSTS>":
        reader.array()  # Kaldi too computes them afresh
        reader.expect("<WEIGHTS>")
    weights = reader.array()
    reader.expect("<MEANS_INVVARS>")
    scaled = reader.array().astype(np.float64)
    reader.expect("<INV_VARS>")
    precisions = reader.array().astype(np.float64)
    reader.expect("</DiagGMM>")
    if not (
        scaled.shape == precisions.shape == (*weights.shape, size)
        and all(np.isfinite(values).all() for values in (weights, scaled, precisions))
        and (precisions > 1e-30).all()
        and (weights >= 0).all()
        and weights.any()
    ):
        raise reader.source.error("a mixture has impossible sizes or values", "Copy it again.")
    return Gmm(weights, scaled / precisions, 1 / precisions)


def read_gmm_model(path: str, any_kind: bool = False) -> tuple[TransitionModel, list[Gmm]]:
    """The transitions, and the mixture of each pdf. With `any_kind`, a neural model has none."""
    with open_input(path) as source:
        reader = TokenReader(source)
        transitions = parse_transition_model(reader)
        if (found := reader.token()) != "<DIMENSION>":
            if any_kind and found in _NEURAL_MODELS:
                return transitions, []
            raise source.error(
                f"{found[:30] or 'nothing'!a} follows the transitions, so this is no GMM model",
                "GMMs and nnet models can be imported. The lattices of any model can be converted.",
            )
        size = reader.integer()
        reader.expect("<NUMPDFS>")
        gmms = [_read_gmm(reader, size) for _ in range(reader.integer())]
        if not gmms or not all(0 <= tied.pdf < len(gmms) for tied in transitions.tied_states):
            raise source.error("the transitions name a pdf that is absent", "Copy it again.")
        return transitions, gmms


def format_gmm_model(transitions: TransitionModel, gmms: list[Gmm], binary: bool) -> bytes:
    writer = TokenWriter(binary)
    write_transition_model(writer, transitions)
    writer.add("<DIMENSION>", gmms[0].means.shape[1], "<NUMPDFS>", len(gmms))
    for weights, means, variances in gmms:
        spread = np.log(2 * np.pi * variances) + means**2 / variances
        writer.add("<DiagGMM>", "<GCONSTS>", np.log(weights) - spread.sum(axis=1) / 2)
        writer.add("<WEIGHTS>", weights, "<MEANS_INVVARS>", means / variances)
        writer.add("<INV_VARS>", 1 / variances, "</DiagGMM>")
    return writer.content()
