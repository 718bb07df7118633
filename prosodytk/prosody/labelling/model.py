"""PLabel's model file, with the aligner's phones and the labeller: formats/label-model.md."""

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.corpus.letter_to_sound import PHONES
from prosodytk.io.bundle import Bundle, format_bundle, reading_bundle
from prosodytk.io.files import PathLike
from prosodytk.prosody.cues import checked_norms
from prosodytk.prosody.detector import Detector
from prosodytk.prosody.labeller import Thresholds
from prosodytk.prosody.labelling.judge import OUTPUTS, Judge, Networks
from prosodytk.prosody.labelling.measures import MEASURES
from prosodytk.prosody.labelling.sounds import ARRAYS, Sounds

PACKAGED = os.path.join(os.path.dirname(__file__), "english.model")
_KIND, _VERSION = "label-model", 1
_REGRESSOR = ("centre", "scale", "vectors", "weights", "biases")
_HALVED = ("aligner.means", "aligner.variances", "networks.hidden", "regressor.vectors")


class Model(NamedTuple):
    sounds: Sounds
    judge: Judge


def format_model(model: Model) -> bytes:
    sounds, judge = model.sounds, model.judge
    arrays = {"calibration": judge.calibration}
    for part, owner, names in (
        ("aligner", sounds, ARRAYS),
        ("networks", judge.networks, Networks._fields),
        ("regressor", judge.regressor, _REGRESSOR),
    ):
        arrays |= {f"{part}.{name}": getattr(owner, name) for name in names if owner}
    stored = {n: a.astype(np.float16) if n in _HALVED else a for n, a in arrays.items()}
    settings = {"phones": sounds.phones, "norms": judge.norms}
    return format_bundle(_KIND, _VERSION, Bundle(settings, stored))


def _part(arrays: Mapping[str, NDArray[Any]], part: str, names: tuple[str, ...]) -> list[Any]:
    if not any(name.startswith(f"{part}.") for name in arrays):
        return []
    own = (arrays[f"{part}.{name}"] for name in names)
    return [array.astype(np.float32) if array.dtype.kind == "f" else array for array in own]


def read_model(path: PathLike) -> Model:
    with reading_bundle(path, _KIND, _VERSION, "Make one with egs/english.") as (settings, arrays):
        sounds = Sounds(list(settings["phones"]), *_part(arrays, "aligner", ARRAYS))
        norms, scores = checked_norms(settings["norms"]), list(OUTPUTS[:2])
        weights = _part(arrays, "networks", Networks._fields)
        vectors = _part(arrays, "regressor", _REGRESSOR)
        judge = Judge(
            norms,
            Networks(*weights) if weights else None,
            Detector(scores, norms, Thresholds(), *vectors) if vectors else None,
            arrays["calibration"].reshape(2, 2),
        )
        if not (weights or vectors) or not sounds.numbers.keys() >= set(PHONES):
            raise ValueError
        judge.predict(np.zeros((2, MEASURES))).reshape(2, len(OUTPUTS))  # tries every shape
        return Model(sounds, judge)


@lru_cache(maxsize=4)
def _cached(path: str, stamp: object) -> Model:
    return read_model(path)


def load_model(path: PathLike | None = None) -> Model:
    """The file is read again only if it has changed."""
    name = os.fspath(path or PACKAGED)
    status = os.stat(name) if os.path.isfile(name) else None
    return _cached(name, status and (status.st_ino, status.st_mtime_ns, status.st_size))
