"""Scores as text, laid out like HResults's so that scripts can pick out the same fields."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk import __version__
from prosodytk.errors import some
from prosodytk.io.files import sibling
from prosodytk.io.strings import masked
from prosodytk.scoring.significance import MatchedPairs
from prosodytk.scoring.word_errors import Costs, Errors, Pair, align_words, tally_pairs

log = logging.getLogger(__name__)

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

    def side_by_side(self, reference_extension: str) -> str:
        said, heard = " LAB:", " REC:"
        for i, j in self.pairs:
            a, b = "" if i is None else self.reference[i], "" if j is None else self.hypothesis[j]
            said, heard = f"{said} {a.ljust(len(b))}", f"{heard} {b.ljust(len(a))}"
        reference = sibling(self.name, extension=reference_extension)
        return f"Aligned transcription: {reference} vs {self.name}\n{said} \n{heard} "


def table_rows(
    system: str,
    measures: Mapping[str, Errors],
    yardsticks: Mapping[str, float],
    test: MatchedPairs | None,
) -> str:
    names = {name: name if name.endswith(_ON_CORRECT) else f"{name}_accuracy" for name in measures}
    rows = [f"{system}\t{names[name]}\t{e.accuracy:.2f}" for name, e in measures.items()]
    rows += [f"{system}\t{name}\t{value:.2f}" for name, value in yardsticks.items()]
    return "\n".join(rows + ([f"{system}\tp_value\t{test.p_value:.3g}"] if test else []))


def by_speaker(sentences: Sequence[Sentence], mask: str) -> dict[str, list[Sentence]]:
    """A speaker's name is what the mask's % characters match in the file's name."""
    groups: dict[str, list[Sentence]] = {}
    for sentence in sentences:
        name = sentence.name
        groups.setdefault(masked(mask, name) or masked(mask, "*/" + name) or "", []).append(
            sentence
        )
    if lost := [sentence.name for sentence in groups.pop("", [])]:
        log.warning('"%s" finds no speaker in %s', mask, some(lost, 3))
    return groups


def _total(sentences: Sequence[Sentence]) -> tuple[Errors, float]:
    """The errors, and the percentage of sentences with none."""
    right = sum(not sentence.errors.errors for sentence in sentences)
    return sum((s.errors for s in sentences), Errors()), 100 * right / max(len(sentences), 1)


def _counts(e: Errors, width: int) -> str:
    return (
        f"{e.correct:6.2f}({e.accuracy:6.2f})  [H={e.hits:4}, D={e.deletions:3}, "
        f"S={e.substitutions:3}, I={e.insertions:3}, N={e.words:{width}}]"
    )


def _shares(e: Errors) -> str:
    counts = e.hits, e.substitutions, e.deletions, e.insertions, e.errors
    return " ".join(f"{100 * count / max(e.words, 1):6.2f}" for count in counts)


def _rule(title: str, width: int, mark: str = "-") -> str:
    return (mark * ((width - len(title) - 3) // 2) + f" {title} ").ljust(width, mark)


def _tail(text: str, width: int) -> str:
    return text if len(text) <= width else ">" + text[1 - width :]


@dataclass(kw_only=True)
class Report:
    """`measures` has the totals; any but `word` are prosodic."""

    sentences: Sequence[Sentence]
    measures: Mapping[str, Errors]
    references: Sequence[str]
    results: Sequence[str]
    titles: tuple[str, str] = ("SENT", "WORD")
    per_file: bool = False
    alignments: str | None = None  # the references' extension, if alignments are wanted
    speakers: Mapping[str, Sequence[Sentence]] | None = None
    confusions: Sequence[str] = ()
    test: MatchedPairs | None = None
    yardsticks: Mapping[str, float] = field(default_factory=dict)

    def _aligned(self, sentence: Sentence) -> list[str]:
        if self.alignments is None or not sentence.errors.errors:
            return []
        return [sentence.side_by_side(self.alignments)]

    def _measure_lines(self) -> Iterator[str]:
        for name, e in self.measures.items():
            title = self.titles[1] if name == "word" else name.upper().replace("_", " ")
            if name.endswith(_ON_CORRECT):
                counts = f"H={e.hits}, S={e.substitutions}, N={e.words}"
                yield f"{title}: %Corr={e.correct:.2f} [{counts}]"
            else:
                yield (
                    f"{title}: %Corr={e.correct:.2f}, Acc={e.accuracy:.2f} [H={e.hits}, "
                    f"D={e.deletions}, S={e.substitutions}, I={e.insertions}, N={e.words}]"
                )
        for name, value in self.yardsticks.items():
            yield f"{name.upper().replace('_', ' ')}: {value:.2f}"
        if test := self.test:
            yield (
                f"MATCHED PAIRS: p={test.p_value:.3g} [Z={test.z:.3f}, segments={test.segments}, "
                f"mean={test.mean:.3f}, sd={test.deviation:.3f}]"
            )

    def _confusion_lines(self, width: int) -> list[str]:
        return [_rule("Confusion Matrix", width), *self.confusions] if self.confusions else []

    def plain(self) -> Iterator[str]:
        """The line that has the date in HResults has the version, so that a report repeats."""
        width = 67 if self.speakers is None else 78
        heading = [
            _rule("Results Analysis", width, "="),
            f"  By  : prosodytk {__version__}",
            f"  Ref : {some(self.references, 3)}",
            *(f"  {'   ' if k else 'Rec'} : {name}" for k, name in enumerate(self.results[:5])),
        ]
        if self.per_file:
            yield _rule("Sentence Scores", 67)
            yield from [*heading, _rule("File Results", width)]
        for sentence in self.sentences:
            if self.per_file:
                yield f"{os.path.basename(sentence.name)}:  {_counts(sentence.errors, 3)}"
            yield from self._aligned(sentence)
        if not self.per_file:
            yield from heading
        if self.speakers is not None:
            yield _rule("Speaker Results", width)
            yield "spkr: %Corr( %Acc )  [ Hits, Dels, Subs, Ins, #Words] %S.Corr [ #Sent ]"
            yield "-" * width
            for speaker, sentences in sorted(self.speakers.items()):
                errors, right = _total(sentences)
                yield f"{speaker}: {_counts(errors, 4)} {right:6.2f} [N={len(sentences):3}]"
        count, share = len(self.sentences), _total(self.sentences)[1]
        wrong = sum(sentence.errors.errors > 0 for sentence in self.sentences)
        yield _rule("Overall Results", width)
        yield f"{self.titles[0]}: %Correct={share:.2f} [H={count - wrong}, S={wrong}, N={count}]"
        yield from [*self._measure_lines(), *self._confusion_lines(width), "=" * width]

    def boxed(self) -> Iterator[str]:
        """NIST's layout, which has percentages in place of counts."""

        def row(text: str) -> str:
            return f"    | {text:59} |"

        def summed(name: str, sentences: Sequence[Sentence]) -> str:
            errors, right = _total(sentences)
            return row(f"{name:>7} | {len(sentences):4}  | {_shares(errors)} {100 - right:6.2f}")

        thin, thick = (f"    |{mark * 61}|" for mark in "-=")
        columns = " Corr    Sub    Del    Ins    Err"
        if not self.per_file:
            yield from (line for sentence in self.sentences for line in self._aligned(sentence))
        yield f"    ,{'-' * 61}."
        yield row(f"Results Analysis by prosodytk {__version__}")
        yield row(f"Ref: {_tail(some(self.references, 3), 54)}")
        for k, name in enumerate(self.results[:5]):
            yield row(f"{'   ' if k else 'Rec'}: {_tail(name, 54)}")
        if self.per_file:
            yield from (thin, row(f"     FILE       | {columns}"))
            for sentence in self.sentences:
                name = _tail(os.path.basename(sentence.name), 15)
                yield from (thin, row(f"{name:>15} | {_shares(sentence.errors)}"))
                yield from self._aligned(sentence)
        if self.speakers is None:
            yield from (thick, row(f"          # Snt | {columns}  S. Err"), thin)
        else:
            yield from (thin, row(f"   SPKR | # Snt | {columns}  S. Err"))
            for speaker, sentences in sorted(self.speakers.items()):
                yield from (thin, summed(speaker, sentences))
            yield thick
        yield from (summed("Sum/Avg", self.sentences), f"    `{'-' * 61}'")
        yield from [*self._measure_lines()][1:] + self._confusion_lines(67)
