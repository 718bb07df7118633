"""Which labels are taken for which, as a matrix in HResults's layout."""

from collections import Counter
from collections.abc import Iterable, Sequence

from prosodytk.scoring.report import Sentence

_HEADING_LINES = 5


def confusion_matrix(sentences: Iterable[Sentence], order: Sequence[str]) -> list[str]:
    """A row for each label said and a column for each heard, those in `order` first."""
    counts = Counter(
        (None if i is None else s.reference[i], None if j is None else s.hypothesis[j])
        for s in sentences
        for i, j in s.pairs
    )
    said, heard = ({pair[side] for pair in counts} for side in (0, 1))
    labels = dict.fromkeys([*order, *sorted(filter(None, said | heard))])
    columns = [label for label in labels if label in heard]
    total = sum(count for (label, _), count in counts.items() if label is not None)
    lines = [
        "    " + "".join(f"{label[k : k + 1]:>4}" for label in columns) + " "
        for k in range(_HEADING_LINES)
    ]
    lines[-1] += " Del [ %c / %e]"
    for label in filter(said.__contains__, labels):
        row = [counts[label, column] for column in columns]
        line = f"{label[:4]:>4}" + "".join(f" {n:3}" for n in row) + f" {counts[label, None]:4}"
        if wrong := sum(row) - counts[label, label]:
            line += f" [{100 - 100 * wrong / sum(row):4.1f}/{100 * wrong / total:3.1f}]"
        lines.append(line)
    return [*lines, "Ins " + "".join(f" {counts[None, column]:3}" for column in columns)]
