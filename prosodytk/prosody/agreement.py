"""Automatic labels against a reference table: choosing thresholds, and measuring agreement."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from prosodytk.errors import InputError
from prosodytk.io.prosody_table import Row
from prosodytk.prosody.labeller import Thresholds, best_threshold
from prosodytk.prosody.views import require_same_words
from prosodytk.search.utterance import Utterance, Word

Table = Mapping[str, Sequence[Row]]
_SCORES = {"accent": "p_score", "boundary": "b_score"}


def _labelled(utterances: Iterable[Utterance], table: Table) -> dict[str, list[tuple[Word, bool]]]:
    """For each label that the table has, the words that it covers with their true values."""
    pairs: dict[str, list[tuple[Word, bool]]] = {}
    for utterance in (u for u in utterances if u.name in table):
        require_same_words(table[utterance.name], utterance.words, utterance.name)
        for word, row in zip(utterance.words, table[utterance.name], strict=True):
            for label in (label for label in _SCORES if getattr(row, label) is not None):
                pairs.setdefault(label, []).append((word, getattr(row, label)))
    if not pairs:
        raise InputError(
            "no accent or boundary for any of these utterances",
            "Its utt column must hold the files' names, without folder and extension.",
        )
    return pairs


def calibrate(utterances: Iterable[Utterance], table: Table, start: Thresholds) -> Thresholds:
    """The thresholds that best reproduce the table. A label that it lacks keeps its threshold."""
    chosen = {
        label: best_threshold([getattr(w, _SCORES[label]) for w, _ in pairs], [t for _, t in pairs])
        for label, pairs in _labelled(utterances, table).items()
    }
    return replace(start, **chosen)


def label_measures(pairs: Sequence[tuple[bool, bool]]) -> dict[str, float]:
    """Of (found, true) labels: accuracy and false positives among the true noes, in percent; F1."""
    counts = Counter((bool(found), true) for found, true in pairs)
    hits, false_alarms = counts[True, True], counts[True, False]
    wrong = false_alarms + counts[False, True]
    return {
        "accuracy": 100 * (1 - wrong / len(pairs)),
        "false_positive_rate": 100 * false_alarms / max(false_alarms + counts[False, False], 1),
        "f1": 2 * hits / max(2 * hits + wrong, 1),
    }


def agreement(utterances: Iterable[Utterance], table: Table) -> dict[str, float]:
    """Accuracy in percent, and F1, for each label that the table has."""
    measures: dict[str, float] = {}
    for label, pairs in _labelled(utterances, table).items():
        own = label_measures([(getattr(word, label), true) for word, true in pairs])
        measures |= {f"{label}_{name}": own[name] for name in ("accuracy", "f1")}
    return measures
