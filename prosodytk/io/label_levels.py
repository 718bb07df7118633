"""The levels of a transcript, such as states, phones and words. Level 1 is the finest."""

from collections.abc import Sequence

from prosodytk.io.labels import Label


def count_levels(labels: Sequence[Label]) -> int:
    return 1 + max((len(label.above) for label in labels), default=0)


def level_of(labels: Sequence[Label], level: int) -> list[Label]:
    """One level as labels of its own, each lasting to the next and keeping the levels above it."""
    if level == 1:
        return list(labels)
    starts = [k for k, label in enumerate(labels) if len(label.above) >= level - 1]
    found = []
    for first, following in zip(starts, [*starts[1:], len(labels)], strict=False):
        (name, score), *above = labels[first].above[level - 2 :]
        found.append(Label(name, labels[first].start, labels[following - 1].end, score, (*above,)))
    return found


def without_level(labels: Sequence[Label], level: int) -> list[Label]:
    if level == 1:
        return level_of(labels, 2)
    return [x._replace(above=x.above[: level - 2] + x.above[level - 1 :]) for x in labels]


def with_level(labels: Sequence[Label], level: int, new: Sequence[Label]) -> list[Label]:
    """Replace a level above the first, and those over it. A new label's `start` is a position."""
    tops = {label.start: ((label.name, label.score), *label.above) for label in new}
    return [x._replace(above=x.above[: level - 2] + tops.get(k, ())) for k, x in enumerate(labels)]
