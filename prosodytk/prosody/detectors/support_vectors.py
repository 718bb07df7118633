"""The trained detector of Huang and colleagues (2010): support vector regression on word features.

LIBSVM, through scikit-learn, only trains it. Predicting is one matrix product.
"""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.bundle import Bundle, format_bundle, reading_bundle
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.io.files import PathLike, read_bytes, write_file
from prosodytk.io.prosody_table import Row
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.detectors.thresholds import SCORES, Thresholds, best_threshold
from prosodytk.prosody.features.contours import Contours, Matrix
from prosodytk.prosody.features.phones import PhoneNorms, checked_norms, phone_norms
from prosodytk.prosody.features.words import VOWEL_MEASURES, SharedWords, WordFeatures
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.prosody.views import require_same_words
from prosodytk.search.utterance import SILENCES, Utterance, without_silence

log = logging.getLogger(__name__)

Floats = NDArray[np.float32]

_OF_NEIGHBOURS = (
    *("log_duration", "local_pitch_mean", "pitch_min", "energy_min", "pitch_max", "energy_max"),
    *("phone_duration_mean", "stressed_vowel_duration"),
)
_COMPARED = (
    *("log_duration", "pitch_mean", "energy_mean", "pitch_max", "energy_max"),
    "phone_duration_mean",
)


def _beside(side: str, pause: str) -> list[str]:
    views = [f"{name}:{side}" for name in _OF_NEIGHBOURS]
    return [pause, f"root_{pause}", *views, *(f"{name}:less_{side}" for name in _COMPARED)]


# After section 4.2 of the paper, in the order in which a detector file takes them.
COLUMNS = (
    *("log_duration", "duration"),
    *(f"{c}_{s}" for s in ("mean", "min", "max") for c in ("pitch", "local_pitch", "energy")),
    *(f"phone_{c}_{s}" for s in ("mean", "min", "max") for c in ("duration", "energy")),
    *(f"{vowel}_vowel_{name}" for vowel in ("stressed", "last") for name in VOWEL_MEASURES),
    "log_syllables",
    *_beside("previous", "pause_before"),
    *_beside("next", "pause_after"),
)

_VERSION = 1
_COST, _GAMMA, _EPSILON = 0.5, 0.25 / len(COLUMNS), 0.1
_MAX_WORDS = 20_000  # training time grows with the square of the words
_BLOCK = 64  # words at a time, so that their kernel values stay in the cache


@dataclass(eq=False)
class SupportVectorDetector(ProsodyDetector):
    """Predicts P-scores and B-scores. Make one with `train_detector` or `read_detector`."""

    scores: list[str]  # p_score, b_score or both
    norms: PhoneNorms
    thresholds: Thresholds
    centre: Floats  # (columns,)
    scale: Floats  # (columns,): standardises, and holds the root of the kernel's gamma
    vectors: Floats  # (support vectors, columns), centred and scaled
    weights: Floats  # (support vectors, scores)
    biases: Floats  # (scores,)

    def predict(self, table: Matrix) -> Matrix:
        """From (words, columns) to (words, scores), clipped to 0..1."""
        points = ((table - self.centre) * self.scale).astype(np.float32)
        doubled, lengths = 2 * self.vectors.T, (self.vectors**2).sum(axis=1)
        sums = np.empty((len(points), len(self.scores)))
        for first in range(0, len(points), _BLOCK):
            block = points[first : first + _BLOCK]
            kernel = block @ doubled
            kernel -= lengths
            kernel -= (block**2).sum(axis=1, keepdims=True)
            sums[first : first + _BLOCK] = np.exp(kernel, out=kernel) @ self.weights
        return np.clip(sums + self.biases, 0, 1)

    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        """A word that hypotheses share, with the same times and neighbours, is scored once."""
        shared, name = SharedWords(spoken), spoken[0].name
        distinct = _measurable(Utterance(name, shared.words), contours, lexicon, silences).words
        rows = Utterance(name, [distinct[at] for at in shared.word_of])
        table = WordFeatures(rows, contours, self.norms, shared.neighbours)
        predicted = self.predict(table.columns(COLUMNS)).round(3)[shared.row_of].tolist()
        words = [word for utterance in spoken for word in utterance.words]
        for word, values in zip(words, predicted, strict=True):
            for score, value in zip(self.scores, values, strict=True):
                setattr(word, score, value)
        self.thresholds.mark(words)


def _measurable(
    utterance: Utterance, contours: Contours, lexicon: Dictionary | None, silences: Collection[str]
) -> Utterance:
    """With syllables. Missing times are reported before words that the lexicon lacks."""
    spoken = without_silence(utterance, silences)
    contours.times(spoken.words, "words", spoken.name)
    return add_syllables(spoken, lexicon, silences)


def _targets(rows: Sequence[Row]) -> dict[str, NDArray[np.float64]]:
    """NaN where unknown. A table without a score has its label as a score of 0 or 1."""
    targets = {}
    for label, score in SCORES.items():
        for column in (score, label):
            values = np.array([getattr(row, column) for row in rows], np.float64)
            if not np.isnan(values).all():
                if np.nanmin(values) < 0 or np.nanmax(values) > 1:
                    raise InputError(f"{column} is not always from 0 to 1", "Rescale the column.")
                targets[score] = values
                break
    if not targets:
        raise InputError(
            "no score or label for any of these utterances",
            "The table's utt column must hold the files' names, without folder and extension.",
        )
    return targets


def fit_detector(
    table: Matrix, targets: Mapping[str, NDArray[np.float64]], norms: PhoneNorms
) -> SupportVectorDetector:
    from sklearn.svm import SVR  # type: ignore[import-untyped, unused-ignore]

    centre, deviation = table.mean(axis=0), table.std(axis=0)
    scale = np.sqrt(_GAMMA) / np.where(deviation > 1e-6, deviation, np.inf)
    points = (table - centre) * scale
    weights, biases = np.zeros((len(points), len(targets))), np.zeros(len(targets))
    for column, values in enumerate(targets.values()):
        known = np.flatnonzero(~np.isnan(values))
        if len(known) > _MAX_WORDS:
            log.info("training on %d of the %d words, evenly spread", _MAX_WORDS, len(known))
            known = known[np.linspace(0, len(known) - 1, _MAX_WORDS).astype(int)]
        fit = SVR(C=_COST, gamma=1.0, epsilon=_EPSILON).fit(points[known], values[known])
        weights[known[fit.support_], column], biases[column] = fit.dual_coef_[0], fit.intercept_[0]
    used = weights.any(axis=1)
    arrays = (a.astype(np.float32) for a in (centre, scale, points[used], weights[used], biases))
    return SupportVectorDetector(list(targets), norms, Thresholds(), *arrays)


def train_detector(
    recordings: Iterable[tuple[Utterance, Features, SpeakerStats | None]],
    table: Mapping[str, Sequence[Row]],
    *,
    lexicon: Dictionary | None = None,
    silences: Collection[str] = SILENCES,
) -> SupportVectorDetector:
    """Learn a table's scores from alignments with phones, their pitch tracks and speakers.

    Utterances that the table lacks are passed over. The thresholds best reproduce its labels.
    """
    measured, rows = [], list[Row]()
    for utterance, track, voice in recordings:
        if table.get(utterance.name):
            contours = Contours(track, voice)
            spoken = _measurable(utterance, contours, lexicon, silences)
            require_same_words(table[utterance.name], spoken.words, utterance.name)
            measured.append((spoken, contours))
            rows += table[utterance.name]
    targets, norms = _targets(rows), phone_norms(measured) if rows else {}
    values = np.vstack([WordFeatures(*own, norms).columns(COLUMNS) for own in measured])
    detector = fit_detector(values, targets, norms)
    predicted, chosen = dict(zip(targets, detector.predict(values).T.round(3), strict=True)), {}
    for label, score in SCORES.items():
        if known := [at for at, row in enumerate(rows) if getattr(row, label) is not None]:
            truth = [getattr(rows[at], label) for at in known]
            chosen[label] = best_threshold(predicted[score][known].tolist(), truth)
    return replace(detector, thresholds=Thresholds(**chosen))


_ARRAYS = ("centre", "scale", "vectors", "weights", "biases")


def format_detector(detector: SupportVectorDetector) -> bytes:
    thresholds = asdict(detector.thresholds)
    settings = {"scores": detector.scores, "thresholds": thresholds, "phones": detector.norms}
    arrays = {name: getattr(detector, name) for name in _ARRAYS}
    return format_bundle("detector", _VERSION, Bundle(settings, arrays))


def write_detector(path: PathLike, detector: SupportVectorDetector) -> None:
    """Write a detector file."""
    write_file(path, format_detector(detector))


def read_detector(path: PathLike) -> SupportVectorDetector:
    """Read a detector file, such as PProsody --train writes."""
    return parse_detector(read_bytes(path), path)


def parse_detector(data: bytes, path: PathLike) -> SupportVectorDetector:
    with reading_bundle(
        data, path, "detector", _VERSION, "Make one with PProsody --train."
    ) as bundle:
        settings, arrays = bundle.settings, [bundle.arrays[n].astype(np.float32) for n in _ARRAYS]
        scores, size, count = list(settings["scores"]), len(COLUMNS), len(arrays[2])
        shapes = [(size,), (size,), (count, size), (count, len(scores)), (len(scores),)]
        if [array.shape for array in arrays] != shapes or not set(scores) <= {*SCORES.values()}:
            raise ValueError
        thresholds = Thresholds(*(float(settings["thresholds"][label]) for label in SCORES))
        return SupportVectorDetector(scores, checked_norms(settings["phones"]), thresholds, *arrays)
