"""PLabel's model file, with the aligner's phones and the labeller: formats/label-model.md."""

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.perceptron import layer_arrays, stored_layers
from prosodytk.io.bundle import Bundle, format_bundle, reading_bundle
from prosodytk.io.files import PathLike, read_bytes
from prosodytk.labelling.acoustic_model import ARRAYS, AcousticModel
from prosodytk.labelling.acoustic_network import INPUTS, AcousticNetwork, output_count
from prosodytk.prosody.detectors.network import COLUMNS, OUTPUTS, NetworkDetector, Networks
from prosodytk.prosody.detectors.support_vectors import SupportVectorDetector
from prosodytk.prosody.detectors.thresholds import Thresholds
from prosodytk.prosody.features.phones import checked_norms
from prosodytk.prosody.features.phrasing import PhrasingModel, input_count
from prosodytk.text.letter_to_sound import PHONES

PACKAGED = os.path.join(os.path.dirname(__file__), "english.model")
KIND, _VERSION = "label-model", 2
_REGRESSOR = ("centre", "scale", "vectors", "weights", "biases")
_PRIORS = "aligner.log_priors"
_HALVED = (
    *("aligner.means", "aligner.variances", "aligner.layer", "phrasing.layer"),
    *("networks.hidden", "regressor.vectors"),
)


class LabelModel(NamedTuple):
    aligner: AcousticModel
    detector: NetworkDetector


def format_model(model: LabelModel) -> bytes:
    aligner, detector = model.aligner, model.detector
    arrays = {"calibration": detector.calibration}
    for part, owner, names in (
        ("aligner", aligner, ARRAYS),
        ("networks", detector.networks, Networks._fields),
        ("regressor", detector.regressor, _REGRESSOR),
    ):
        arrays |= {f"{part}.{name}": getattr(owner, name) for name in names if owner}
    if aligner.network:
        arrays |= layer_arrays(aligner.network.layers, "aligner.")
        arrays[_PRIORS] = aligner.network.log_priors
    settings = {"phones": aligner.phones, "norms": detector.norms}
    if detector.phrasing:
        arrays |= layer_arrays(detector.phrasing.layers, "phrasing.")
        settings["words"] = detector.phrasing.words
    stored = {n: a.astype(np.float16) if n.startswith(_HALVED) else a for n, a in arrays.items()}
    return format_bundle(KIND, _VERSION, Bundle(settings, stored))


def _part(arrays: Mapping[str, NDArray[Any]], part: str, names: tuple[str, ...]) -> list[Any]:
    if not any(name.startswith(f"{part}.") for name in arrays):
        return []
    own = (arrays[f"{part}.{name}"] for name in names)
    return [array.astype(np.float32) if array.dtype.kind == "f" else array for array in own]


def read_model(path: PathLike) -> LabelModel:
    return parse_model(read_bytes(path), path)


def parse_model(data: bytes, path: PathLike) -> LabelModel:
    with reading_bundle(data, path, KIND, _VERSION, "Make one with egs/english.") as (
        settings,
        arrays,
    ):
        aligner = AcousticModel(list(settings["phones"]), *_part(arrays, "aligner", ARRAYS))
        if _PRIORS in arrays:
            outputs = output_count(aligner.phones)
            layers = stored_layers(arrays, INPUTS, outputs, "aligner.")
            aligner.network = AcousticNetwork(layers, arrays[_PRIORS].reshape(outputs))
        norms, scores = checked_norms(settings["norms"]), list(OUTPUTS[:2])
        weights = _part(arrays, "networks", Networks._fields)
        vectors = _part(arrays, "regressor", _REGRESSOR)
        detector = NetworkDetector(
            norms,
            Networks(*weights) if weights else None,
            SupportVectorDetector(scores, norms, Thresholds(), *vectors) if vectors else None,
            arrays["calibration"].reshape(2, 2),
        )
        if words := list(map(str, settings.get("words", ()))):
            layers = stored_layers(arrays, input_count(words), 2, "phrasing.")
            detector.phrasing = PhrasingModel(words, layers)
        if not (weights or vectors) or not set(aligner.phones) >= set(PHONES):
            raise ValueError
        detector.predict(np.zeros((2, len(COLUMNS)))).reshape(2, len(OUTPUTS))  # tries every shape
        return LabelModel(aligner, detector)


@lru_cache(maxsize=4)
def _cached(path: str, stamp: object) -> LabelModel:
    return read_model(path)


def load_model(path: PathLike | None = None) -> LabelModel:
    """The file is read again only if it has changed."""
    name = os.fspath(path or PACKAGED)
    status = os.stat(name) if os.path.isfile(name) else None
    return _cached(name, status and (status.st_ino, status.st_mtime_ns, status.st_size))
