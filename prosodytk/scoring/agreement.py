"""How well one set of yes-or-no labels agrees with another."""

from collections import Counter
from collections.abc import Sequence


def label_measures(pairs: Sequence[tuple[bool, bool]]) -> dict[str, float]:
    """Of (found, true) labels: accuracy, false positives among the true noes, F1, and chance.

    Chance is the accuracy of always giving the commoner answer. All but F1 are in percent.
    """
    counts = Counter((bool(found), true) for found, true in pairs)
    hits, false_alarms = counts[True, True], counts[True, False]
    wrong = false_alarms + counts[False, True]
    return {
        "accuracy": 100 * (1 - wrong / len(pairs)),
        "false_positive_rate": 100 * false_alarms / max(false_alarms + counts[False, False], 1),
        "f1": 2 * hits / max(2 * hits + wrong, 1),
        "chance": 100 * max(Counter(bool(true) for _, true in pairs).values()) / len(pairs),
    }
