"""The trained detector of Huang and colleagues (2010): support vector regression on word cues.

LIBSVM, through scikit-learn, only trains it. Predicting is one matrix product.
"""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import Voice
from prosodytk.io.bundle import Bundle, format_bundle, reading_bundle
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.prosody_table import Row
from prosodytk.prosody import cues
from prosodytk.prosody.cues import Contours, PhoneNorms, Table
from prosodytk.prosody.labeller import SCORES, Thresholds, best_threshold
from prosodytk.prosody.syllables import SILENCES
from prosodytk.prosody.views import require_same_words, without_silence
from prosodytk.prosody.word_syllables import add_syllables
from prosodytk.search.utterance import Utterance, Word

log = logging.getLogger(__name__)

Floats = NDArray[np.float32]

_VERSION = 1
_COST, _GAMMA, _EPSILON = 0.5, 0.25 / cues.CUES, 0.1
_MOST_WORDS = 20_000  # training time grows with the square of the words
_BLOCK = 64  # words at a time, so that their kernel values stay in the cache


@dataclass(frozen=True, eq=False)
class Detector:
    """Predicts P-scores and B-scores. Make one with `train_detector` or `read_detector`."""

    scores: list[str]  # p_score, b_score or both
    norms: PhoneNorms
    thresholds: Thresholds
    centre: Floats  # (cues,)
    scale: Floats  # (cues,): standardises, and holds the root of the kernel's gamma
    vectors: Floats  # (support vectors, cues), centred and scaled
    weights: Floats  # (support vectors, scores)
    biases: Floats  # (scores,)

    def predict(self, table: Table) -> Table:
        """From (words, cues) to (words, scores), clipped to 0..1."""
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

    def label(
        self,
        hypotheses: Iterable[Utterance],
        track: Features,
        voice: Voice | None = None,
        *,
        lexicon: Dictionary | None = None,
        silences: Collection[str] = SILENCES,
    ) -> list[Utterance]:
        """The spoken words of each alignment of one recording, with scores and labels.

        `track` comes from `track_pitch`; without a voice, its own is used. The lexicon, by default
        CMUdict, tells the stressed vowel where the phones have no digits. A word that hypotheses
        share, with the same times and neighbours, is scored once.
        """
        contours = Contours.of(track, voice)
        spoken = [without_silence(utterance, silences) for utterance in hypotheses]
        rows: dict[object, int] = {}
        distinct: list[Word] = []
        contexts = []
        for utterance in spoken:
            utterance.duration = utterance.duration or len(track.frames) * contours.step
            own = []
            for word in utterance.words:
                key = (word.text, word.start, *((phone.name, phone.end) for phone in word.phones))
                own.append(rows.setdefault(key, len(rows)))
                distinct += [word] * (len(rows) - len(distinct))
            contexts.append(cues.in_sequence(own))
        if not distinct:
            return spoken
        words = _measurable(Utterance(spoken[0].name, distinct), contours, lexicon, silences)
        unique, back = np.unique(np.vstack(contexts), axis=0, return_inverse=True)
        table = cues.cues_in_context(cues.own_cues(words, contours, self.norms), unique)
        values = iter(self.predict(table).round(3)[back.ravel()].tolist())
        for utterance in spoken:
            for word in utterance.words:  # they are copies, since they have phones
                for name, value in zip(self.scores, next(values), strict=True):
                    setattr(word, name, value)
            self.thresholds.mark(utterance.words)
        return spoken


def _measurable(
    utterance: Utterance, contours: Contours, lexicon: Dictionary | None, silences: Collection[str]
) -> list[Word]:
    spoken = without_silence(utterance, silences)
    if spoken.words:
        cues.require_phone_times(spoken, contours)
    return add_syllables(spoken, lexicon, silences).words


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
    table: Table, targets: Mapping[str, NDArray[np.float64]], norms: PhoneNorms
) -> Detector:
    from sklearn.svm import SVR  # type: ignore[import-untyped, unused-ignore]

    centre, deviation = table.mean(axis=0), table.std(axis=0)
    scale = np.sqrt(_GAMMA) / np.where(deviation > 1e-6, deviation, np.inf)
    points = (table - centre) * scale
    weights, biases = np.zeros((len(points), len(targets))), np.zeros(len(targets))
    for column, values in enumerate(targets.values()):
        known = np.flatnonzero(~np.isnan(values))
        if len(known) > _MOST_WORDS:
            log.info("training on %d of the %d words, evenly spread", _MOST_WORDS, len(known))
            known = known[np.linspace(0, len(known) - 1, _MOST_WORDS).astype(int)]
        fit = SVR(C=_COST, gamma=1.0, epsilon=_EPSILON).fit(points[known], values[known])
        weights[known[fit.support_], column], biases[column] = fit.dual_coef_[0], fit.intercept_[0]
    used = weights.any(axis=1)
    arrays = (a.astype(np.float32) for a in (centre, scale, points[used], weights[used], biases))
    return Detector(list(targets), norms, Thresholds(), *arrays)


def train_detector(
    recordings: Iterable[tuple[Utterance, Features, Voice | None]],
    table: Mapping[str, Sequence[Row]],
    *,
    lexicon: Dictionary | None = None,
    silences: Collection[str] = SILENCES,
) -> Detector:
    """Learn a table's scores from alignments with phones, their pitch tracks and their voices.

    Utterances that the table lacks are passed over. The thresholds best reproduce its labels.
    """
    measured, rows = [], list[Row]()
    for utterance, track, voice in recordings:
        if table.get(utterance.name):
            contours = Contours.of(track, voice)
            words = _measurable(utterance, contours, lexicon, silences)
            require_same_words(table[utterance.name], words, utterance.name)
            measured.append((words, contours))
            rows += table[utterance.name]
    targets, norms = _targets(rows), cues.phone_norms(measured) if rows else {}
    values = np.vstack([cues.word_cues(words, contours, norms) for words, contours in measured])
    detector = fit_detector(values, targets, norms)
    predicted, chosen = dict(zip(targets, detector.predict(values).T.round(3), strict=True)), {}
    for label, score in SCORES.items():
        if known := [at for at, row in enumerate(rows) if getattr(row, label) is not None]:
            truth = [getattr(rows[at], label) for at in known]
            chosen[label] = best_threshold(predicted[score][known].tolist(), truth)
    return replace(detector, thresholds=Thresholds(**chosen))


def squared_correlations(
    utterances: Iterable[Utterance], table: Mapping[str, Sequence[Row]]
) -> dict[str, float]:
    """The paper's measure, as prominence_r2 and boundary_r2, where both sides have the score."""
    pairs: list[tuple[Word, Row]] = []
    for utterance in (u for u in utterances if u.name in table):
        require_same_words(table[utterance.name], utterance.words, utterance.name)
        pairs += zip(utterance.words, table[utterance.name], strict=True)
    measures = {}
    for measure, score in (("prominence_r2", "p_score"), ("boundary_r2", "b_score")):
        values = np.array([[getattr(side, score) for side in pair] for pair in pairs], np.float64)
        known = values[~np.isnan(values).any(axis=-1)]
        if len(pairs) and len(known):
            varied = np.ptp(known, axis=0).all()
            measures[measure] = float(np.corrcoef(known.T).flat[1] ** 2) if varied else 0.0
    return measures


_ARRAYS = ("centre", "scale", "vectors", "weights", "biases")


def format_detector(detector: Detector) -> bytes:
    thresholds = asdict(detector.thresholds)
    settings = {"scores": detector.scores, "thresholds": thresholds, "phones": detector.norms}
    arrays = {name: getattr(detector, name) for name in _ARRAYS}
    return format_bundle("detector", _VERSION, Bundle(settings, arrays))


def write_detector(path: PathLike, detector: Detector) -> None:
    """Write a detector file."""
    write_file(path, format_detector(detector))


def read_detector(path: PathLike) -> Detector:
    """Read a detector file, such as PProsody --train writes."""
    with reading_bundle(path, "detector", _VERSION, "Make one with PProsody --train.") as bundle:
        settings, arrays = bundle.settings, [bundle.arrays[n].astype(np.float32) for n in _ARRAYS]
        scores, size, count = list(settings["scores"]), cues.CUES, len(arrays[2])
        shapes = [(size,), (size,), (count, size), (count, len(scores)), (len(scores),)]
        if [array.shape for array in arrays] != shapes or not set(scores) <= {*SCORES.values()}:
            raise ValueError
        thresholds = Thresholds(*(float(settings["thresholds"][label]) for label in SCORES))
        return Detector(scores, cues.checked_norms(settings["phones"]), thresholds, *arrays)
