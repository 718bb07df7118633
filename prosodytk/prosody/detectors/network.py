"""PLabel's detector: small neural networks, alone or averaged with support vectors."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prosodytk.io.dictionary import Dictionary
from prosodytk.prosody.detectors import support_vectors
from prosodytk.prosody.detectors.interface import ProsodyDetector, logistic
from prosodytk.prosody.detectors.support_vectors import Floats, SupportVectorDetector
from prosodytk.prosody.features.contours import Contours, Matrix
from prosodytk.prosody.features.phones import PhoneNorms
from prosodytk.prosody.features.phrasing import PhrasingModel
from prosodytk.prosody.features.scales import BANDS
from prosodytk.prosody.features.words import EDGE_MEASURES, WordFeatures
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.search.utterance import Utterance, Word

OUTPUTS = ("p_score", "b_score", "accent", "boundary")

_STANDARDISED = ("log_duration", "pitch_max", "energy_max", "phone_duration_mean", "pitch_mean")
_NEAR = (*(f"{band}_{end}" for end in ("peak", "dip") for band in BANDS[:4]), "is_function_word")
_FAR = ("duration", "band2_peak", "band3_peak")

_OF_ENDS = ("last_phone_duration", "rime_duration", *(f"offset_{name}" for name in EDGE_MEASURES))
_OF_STARTS = ("first_phone_duration", *(f"onset_{name}" for name in EDGE_MEASURES))

# In the order in which a model file takes them. Version 1 has the first 127.
COLUMNS = (
    *support_vectors.COLUMNS,
    *(f"{band}_{end}" for end in ("peak", "dip") for band in BANDS),
    *("is_function_word", "log_phones"),
    *(f"{name}:standardised" for name in _STANDARDISED),
    *(f"{name}:{side}" for side in ("previous", "next") for name in _NEAR),
    *(f"{name}:second_{side}" for side in ("previous", "next") for name in _FAR),
    *("punctuation_odds", "punctuation_odds:previous", "punctuation_odds:next"),
    *(*_OF_ENDS, *(f"{name}:next" for name in _OF_STARTS), "rime_duration:next"),
    *("since_pause", "until_pause"),
)

_MAX_Z_SCORE = 5.0
_MEMBERS, _UNITS, _EPOCHS, _DECAY, _BATCH = 8, 64, 30, 0.3, 128
_MIN_STEPS = 2000
# Read speech pauses at most of its boundaries. Speech that runs on needs more benefit of the doubt.
_BOUNDARY_ODDS = 1.3


class Networks(NamedTuple):
    """Perceptrons with one hidden layer, side by side as one wide one."""

    centre: Floats  # (columns,)
    scale: Floats
    hidden: Floats  # (columns + 1, units): the last row is the bias
    output: Floats  # (units + 1, OUTPUTS)

    def predict(self, table: Matrix) -> Matrix:
        points = (table[:, : len(self.centre)] - self.centre) * self.scale
        points = np.clip(points, -_MAX_Z_SCORE, _MAX_Z_SCORE)
        units = np.maximum(points.astype(np.float32) @ self.hidden[:-1] + self.hidden[-1], 0)
        return np.asarray(units @ self.output[:-1] + self.output[-1], np.float64)


@dataclass(eq=False)
class NetworkDetector(ProsodyDetector):
    """The mean of the networks and the regressor, or the one that it has."""

    norms: PhoneNorms
    networks: Networks | None
    regressor: SupportVectorDetector | None
    calibration: Floats  # (2, 2): the slopes, then the offsets, of the labels' log odds
    phrasing: PhrasingModel | None = None
    scores = OUTPUTS[:2]
    thresholds = None

    def estimates(self, table: Matrix) -> Matrix:
        """(words, COLUMNS) to (words, OUTPUTS). The regressor's scores also stand for labels."""
        estimates = [self.networks.predict(table)] if self.networks else []
        if self.regressor:
            scores = self.regressor.predict(table[:, : len(support_vectors.COLUMNS)])
            estimates.append(np.hstack([scores, scores]))
        return np.asarray(np.mean(estimates, axis=0))

    def predict(self, table: Matrix) -> Matrix:
        """The two scores, and the two probabilities."""
        scores, labels = np.hsplit(self.estimates(table), 2)
        log_odds = labels * self.calibration[0] + self.calibration[1]
        return np.hstack([np.clip(scores, 0, 1), logistic(log_odds)])

    def mark_from_features(self, words: Sequence[Word], table: Matrix) -> None:
        for word, values in zip(words, self.predict(table).round(3).tolist(), strict=True):
            word.p_score, word.b_score, word.accent_probability, word.boundary_probability = values
            word.accent, word.boundary = values[2] >= 0.5, values[3] >= 0.5

    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        for utterance in spoken:
            own = add_syllables(utterance, lexicon, silences)
            table = WordFeatures(own, contours, self.norms, phrasing=self.phrasing)
            self.mark_from_features(utterance.words, table.columns(COLUMNS))


def fit_networks(table: Matrix, values: Matrix) -> Networks:
    from sklearn.neural_network import MLPRegressor

    centre, deviation = table.mean(axis=0), table.std(axis=0)
    scale = 1 / np.where(deviation > 1e-6, deviation, np.inf)
    points = np.clip((table - centre) * scale, -_MAX_Z_SCORE, _MAX_Z_SCORE).astype(np.float32)
    epochs = max(_EPOCHS, _MIN_STEPS // -(-len(points) // _BATCH))
    settings = {"alpha": _DECAY, "max_iter": epochs, "n_iter_no_change": epochs}
    with warnings.catch_warnings(action="ignore"):  # it is stopped before it converges
        members = [
            MLPRegressor(hidden_layer_sizes=[_UNITS], batch_size=_BATCH, random_state=n, **settings)
            for n in range(_MEMBERS)
        ]
        fits = [member.fit(points, values.astype(np.float32)) for member in members]
    hidden = np.hstack([np.vstack([fit.coefs_[0], fit.intercepts_[0]]) for fit in fits])
    output = np.vstack([*(fit.coefs_[1] for fit in fits), sum(fit.intercepts_[1] for fit in fits)])
    return Networks(*(a.astype(np.float32) for a in (centre, scale, hidden, output / _MEMBERS)))


def fit_calibration(estimates: Matrix, labels: Matrix) -> Floats:
    """Platt's logistic curves, from two columns of estimates to the labels' probabilities."""
    from sklearn.linear_model import LogisticRegression

    curves = []
    for column, truth in zip(estimates.T, labels.T, strict=True):
        # One word of each kind is added, since a small dev part may have only one kind.
        fit = LogisticRegression(C=100).fit(np.r_[column, 0, 1][:, None], np.r_[truth, 0, 1])
        curves.append((fit.coef_[0, 0], fit.intercept_[0]))
    calibration = np.array(curves, np.float32).T
    calibration[1, 1] += np.log(_BOUNDARY_ODDS)
    return calibration
