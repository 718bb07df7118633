"""How often labels occur and how long they last, as text."""

from collections import Counter
from collections.abc import Iterable, Mapping

from prosodytk.io.labels import Label


def rare_labels(labels: Iterable[Label], counted_as: Mapping[str, str], most: int) -> list[str]:
    """A line for each name that is seen `most` times or fewer, the rarest first."""
    counts = Counter(counted_as[label.name] for label in labels)
    ranked = sorted({(counts[name], name) for name in counted_as.values()})
    return [f"{name:>12} {count:7}" for count, name in ranked if count <= most]


def label_durations(labels: Iterable[Label]) -> list[str]:
    """A header, then each timed label's count and durations in milliseconds."""
    spans: dict[str, list[float]] = {}
    for label in labels:
        if label.start is not None and label.end is not None:
            spans.setdefault(label.name, []).append((label.end - label.start) / 1e4)
    return ["       Label   Count  AveDur  MinDur  MaxDur"] + [
        f"{name:>12} {len(ms):7} {sum(ms) / len(ms):7.1f} {min(ms):7.1f} {max(ms):7.1f}"
        for name, ms in sorted(spans.items())
    ]
