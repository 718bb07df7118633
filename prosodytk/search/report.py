"""Scores as text, laid out like HResults's so that scripts can pick out the same fields."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from prosodytk.errors import some
from prosodytk.io.files import sibling
from prosodytk.search.scoring import Costs, Errors, Pair, align_words, tally_pairs
from prosodytk.search.significance import MatchedPairs

_ON_CORRECT = "_on_correct_words"


class Sentence(NamedTuple):
    name: str
    reference: Sequence[str]
    hypothesis: Sequence[str]
    pairs: list[Pair]
    errors: Errors

    @classmethod
    def of(
        cls, name: str, reference: Sequence[str], hypothesis: Sequence[str], costs: Costs
    ) -> "Sentence":
        pairs = align_words(reference, hypothesis, costs)
        return cls(name, reference, hypothesis, pairs, tally_pairs(reference, hypothesis, pairs))

    def counts(self) -> str:
        e = self.errors
        return (
            f"{self.name}:  {e.correct:6.2f}({e.accuracy:6.2f})  [H={e.hits:4}, D={e.deletions:3}, "
            f"S={e.substitutions:3}, I={e.insertions:3}, N={e.words:3}]"
        )

    def side_by_side(self, reference_extension: str) -> str:
        said, heard = " LAB:", " REC:"
        for i, j in self.pairs:
            a, b = "" if i is None else self.reference[i], "" if j is None else self.hypothesis[j]
            said, heard = f"{said} {a.ljust(len(b))}", f"{heard} {b.ljust(len(a))}"
        reference = sibling(self.name, extension=reference_extension)
        return f"Aligned transcription: {reference} vs {self.name}\n{said}\n{heard}"


def table_rows(system: str, measures: Mapping[str, Errors], test: MatchedPairs | None) -> str:
    names = {name: name if name.endswith(_ON_CORRECT) else f"{name}_accuracy" for name in measures}
    rows = [f"{system}\t{names[name]}\t{e.accuracy:.2f}" for name, e in measures.items()]
    return "\n".join(rows + ([f"{system}\tp_value\t{test.p_value:.3g}"] if test else []))


def summary(
    sentences: Sequence[Sentence],
    measures: Mapping[str, Errors],
    references: Sequence[str],
    results: Sequence[str],
    titles: tuple[str, str],
    test: MatchedPairs | None,
) -> str:
    right, count = sum(not sentence.errors.errors for sentence in sentences), len(sentences)
    lines = [
        " Results Analysis ".center(67, "="),
        f"  Ref : {some(references, 3)}",
        f"  Rec : {some(results, 3)}",
        " Overall Results ".center(67, "-"),
        f"{titles[0]}: %Correct={100 * right / max(count, 1):.2f} "
        f"[H={right}, S={count - right}, N={count}]",
    ]
    for name, e in measures.items():
        title = titles[1] if name == "word" else name.upper().replace("_", " ")
        if name.endswith(_ON_CORRECT):
            lines.append(
                f"{title}: %Corr={e.correct:.2f} [H={e.hits}, S={e.substitutions}, N={e.words}]"
            )
        else:
            lines.append(
                f"{title}: %Corr={e.correct:.2f}, Acc={e.accuracy:.2f} [H={e.hits}, "
                f"D={e.deletions}, S={e.substitutions}, I={e.insertions}, N={e.words}]"
            )
    if test:
        lines.append(
            f"MATCHED PAIRS: p={test.p_value:.3g} [Z={test.z:.3f}, segments={test.segments}, "
            f"mean={test.mean:.3f}, sd={test.deviation:.3f}]"
        )
    return "\n".join([*lines, "=" * 67])
