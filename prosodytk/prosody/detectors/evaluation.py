"""Automatic labels against a reference table: choosing thresholds, and measuring agreement."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.prosody_table import Row
from prosodytk.prosody.detectors.thresholds import SCORES, Thresholds, best_threshold
from prosodytk.prosody.views import require_same_words
from prosodytk.scoring.agreement import label_measures
from prosodytk.search.utterance import Utterance, Word

Table = Mapping[str, Sequence[Row]]


def _labelled(utterances: Iterable[Utterance], table: Table) -> dict[str, list[tuple[Word, bool]]]:
    """For each label that the table has, the words that it covers with their true values."""
    pairs: dict[str, list[tuple[Word, bool]]] = {}
    for utterance in (u for u in utterances if u.name in table):
        require_same_words(table[utterance.name], utterance.words, utterance.name)
        for word, row in zip(utterance.words, table[utterance.name], strict=True):
            for label in (label for label in SCORES if getattr(row, label) is not None):
                pairs.setdefault(label, []).append((word, getattr(row, label)))
    if not pairs:
        raise InputError(
            "no accent or boundary for any of these utterances",
            "Its utt column must hold the files' names, without folder and extension.",
        )
    return pairs


def calibrate(utterances: Iterable[Utterance], table: Table, start: Thresholds) -> Thresholds:
    """The thresholds that best reproduce the table. A label that it lacks keeps its threshold."""
    chosen = {}
    for label, pairs in _labelled(utterances, table).items():
        scores = [getattr(word, SCORES[label]) for word, _ in pairs]
        if None in scores:
            raise InputError(f"the detector gives no {SCORES[label]} to put a threshold on")
        chosen[label] = best_threshold(scores, [true for _, true in pairs])
    return replace(start, **chosen)


def agreement(utterances: Iterable[Utterance], table: Table) -> dict[str, float]:
    """Accuracy in percent, F1 and the accuracy of chance, for each label that the table has."""
    measures: dict[str, float] = {}
    for label, pairs in _labelled(utterances, table).items():
        own = label_measures([(getattr(word, label), true) for word, true in pairs])
        measures |= {f"{label}_{name}": own[name] for name in ("accuracy", "f1", "chance")}
    return measures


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
