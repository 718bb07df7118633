"""Any kind of detector, from its file or folder."""

import os

from prosodytk.io.bundle import bundle_kind
from prosodytk.io.files import PathLike, read_bytes
from prosodytk.prosody.detectors.formula import FormulaDetector
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.detectors.support_vectors import parse_detector

PACKAGED_NAME = "english"


def load_detector(path: PathLike | None = None) -> ProsodyDetector:
    """A file of PProsody --train, a folder of PSyllable --train, or a model of PLabel's.

    `english` is PLabel's packaged model, unless there is a file of that name. None is the formula.
    """
    if path is None:
        return FormulaDetector()
    if os.path.isdir(path):
        from prosodytk.prosody.coupled.storage import read_coupled_labeller
        from prosodytk.prosody.detectors.coupled import CoupledDetector

        return CoupledDetector(read_coupled_labeller(path))
    from prosodytk.labelling.model import KIND, load_model, parse_model

    if path == PACKAGED_NAME and not os.path.exists(path):
        return load_model().detector
    data = read_bytes(path)
    return (
        parse_model(data, path).detector
        if bundle_kind(data) == KIND
        else parse_detector(data, path)
    )
