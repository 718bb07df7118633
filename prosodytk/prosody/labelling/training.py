"""Training the labeller, and choosing on dev among its kinds."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prosodytk.io.prosody_table import Row
from prosodytk.prosody import cues
from prosodytk.prosody.cues import Contours, PhoneNorms, Table
from prosodytk.prosody.detector import Floats, fit_detector
from prosodytk.prosody.labeller import label_prosody
from prosodytk.prosody.labelling.judge import FARTHEST, OUTPUTS, Judge, Networks
from prosodytk.prosody.labelling.measures import Stretch, word_measures

_MEMBERS, _UNITS, _EPOCHS, _DECAY, _BATCH = 8, 64, 30, 0.3, 128
_FEWEST_STEPS = 2000


class Example(NamedTuple):
    """A stretch, and a row for each of its words, whose labels may be unknown."""

    stretch: Stretch
    rows: Sequence[Row]


def targets(examples: Sequence[Example]) -> Table:
    """(words, OUTPUTS). A score and its label stand in for each other, and the formula for both."""
    given = np.array([[getattr(r, n) for n in OUTPUTS] for e in examples for r in e.rows], float)
    words = [word for example in examples for word in label_prosody(*example.stretch).words]
    formula = np.array([[getattr(word, name) for name in OUTPUTS] for word in words], float)
    scores, labels = np.hsplit(given, 2)
    other = np.hstack([labels, np.where(np.isnan(scores), np.nan, scores >= 0.5)])
    return np.where(np.isnan(given), np.where(np.isnan(other), formula, other), given)


def measures(examples: Sequence[Example], norms: PhoneNorms) -> Table:
    return np.vstack([word_measures(example.stretch, norms) for example in examples])


def fit_networks(table: Table, values: Table) -> Networks:
    from sklearn.neural_network import MLPRegressor

    centre, deviation = table.mean(axis=0), table.std(axis=0)
    scale = 1 / np.where(deviation > 1e-6, deviation, np.inf)
    points = np.clip((table - centre) * scale, -FARTHEST, FARTHEST).astype(np.float32)
    epochs = max(_EPOCHS, _FEWEST_STEPS // -(-len(points) // _BATCH))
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


def calibration(estimates: Table, labels: Table) -> Floats:
    """Platt's logistic curves, from two columns of estimates to the labels' probabilities."""
    from sklearn.linear_model import LogisticRegression

    curves = []
    for column, truth in zip(estimates.T, labels.T, strict=True):
        # One word of each kind is added, since a small dev part may have only one kind.
        fit = LogisticRegression(C=100).fit(np.r_[column, 0, 1][:, None], np.r_[truth, 0, 1])
        curves.append((fit.coef_[0, 0], fit.intercept_[0]))
    return np.array(curves, np.float32).T


def label_merits(probabilities: Table, labels: Table) -> dict[str, float]:
    """The choice goes by `log_loss`, the sum for both labels in nats a word."""
    right = np.clip(np.where(labels, probabilities, 1 - probabilities), 1e-4, 1)
    accent, boundary = 100 * (right > 0.5).mean(axis=0)
    loss = float(-np.log(right).mean(axis=0).sum())
    return {"log_loss": loss, "accent_accuracy": accent, "boundary_accuracy": boundary}


def candidates(train: Sequence[Example], dev: Sequence[Example]) -> dict[str, Judge]:
    """Each kind of labeller, trained on train and calibrated on dev."""
    norms = cues.phone_norms((u.words, Contours.of(t, voice)) for (u, t, voice), _ in train)
    table, values = measures(train, norms), targets(train)
    networks = fit_networks(table, values)
    scores = dict(zip(OUTPUTS[:2], values.T, strict=False))
    regressor = fit_detector(table[:, : cues.CUES], scores, norms)
    plain = Judge(norms, networks, regressor, np.zeros((2, 2), np.float32))
    kinds = {
        "regressor": replace(plain, networks=None),
        "networks": replace(plain, regressor=None),
        "both": plain,
    }
    table, labels = measures(dev, norms), targets(dev)[:, 2:]
    return {
        name: replace(judge, calibration=calibration(judge.estimates(table)[:, 2:], labels))
        for name, judge in kinds.items()
    }
