"""Recognised transcripts against their references, under PResults's rules for what is equal."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.names import centre_phone
from prosodytk.io.files import stem
from prosodytk.io.label_levels import level_of
from prosodytk.io.labels import Label, Transcript
from prosodytk.io.tags import Tag, tag_name, untag_name
from prosodytk.scoring.prosody_errors import count_prosody_errors, yardsticks
from prosodytk.scoring.report import Sentence
from prosodytk.scoring.significance import MatchedPairs, compare_systems
from prosodytk.scoring.word_errors import HTK_COSTS, Costs, Errors

log = logging.getLogger(__name__)

Results = Iterable[tuple[Transcript, Transcript]]  # each with its reference first
_SIDES = ("references", "REFLEVEL"), ("results", "TESTLEVEL")


def renaming(equivalents: Sequence[Sequence[str]]) -> dict[str, str]:
    """What each label becomes under (new, old) pairs. As in HResults, the last applies first."""
    renamed: dict[str, str] = {}
    for new, old in equivalents:
        renamed[old] = renamed.get(new, new)
    return renamed


@dataclass(frozen=True, kw_only=True)
class Comparison:
    tagged: bool = False
    renamed: Mapping[str, str] = field(default_factory=dict)
    dropped: str = "???"  # a label renamed to this is not scored
    fold_case: bool = False
    strip_contexts: bool = False
    depth: int = 1  # the best of this many alternatives counts
    costs: Costs = HTK_COSTS
    levels: tuple[int, int] = (1, 1)  # of the reference and the result

    def _normalised(self, labels: list[Label], level: int) -> dict[str, list[str]]:
        """The words as they are compared, plain and with their tags."""
        forms: dict[str, list[str]] = {"plain": [], "tagged": []}
        for label in level_of(labels, level):
            word, tag = untag_name(label.name) if self.tagged else (label.name, Tag())
            word = centre_phone(word) if self.strip_contexts else word
            if (word := self.renamed.get(word, word)) != self.dropped:
                word = word.upper() if self.fold_case else word
                forms["plain"].append(word)
                forms["tagged"].append(tag_name(word, tag))
        return forms

    def score(self, pairs: Results) -> tuple[list[Sentence], dict[str, Errors], dict[str, float]]:
        """Each (reference, result) pair's alignment, the totals by measure, and for tags chance."""
        pairs = list(pairs)
        self._check_levels(pairs)
        sentences, tagged = self._aligned(pairs)
        if not self.tagged:
            return sentences, {"word": sum((own.errors for own in sentences), Errors())}, {}
        return sentences, count_prosody_errors(tagged, self.costs), yardsticks(tagged, self.costs)

    def _check_levels(self, pairs: Sequence[tuple[Transcript, Transcript]]) -> None:
        """As in HTK the lowest level is scored, which in an alignment holds phones."""
        for side, (what, variable) in enumerate(_SIDES):
            if self.levels[side] > 1 or any(x.above for p in pairs for x in p[1 - side].labels):
                continue
            theirs = {label.name for pair in pairs for label in pair[1 - side].labels}
            own = [label for pair in pairs for label in pair[side].labels]
            upper = sum(name in theirs for label in own for name, _ in label.above[:1])
            if upper > sum(label.name in theirs for label in own):
                log.warning(
                    "the lowest level of the %s is scored, but the level above it matches better. "
                    "To score words above phones, set %s = 1",
                    what,
                    variable,
                )

    def _aligned(self, pairs: Results) -> tuple[list[Sentence], list[tuple[list[str], list[str]]]]:
        sentences, tagged = [], []
        for reference, result in pairs:
            name, said = (
                result.name.removeprefix("*/"),
                self._normalised(reference.labels, self.levels[0]),
            )
            candidates = (
                self._normalised(labels, self.levels[1])
                for labels in (result.labels, *result.alternatives)[: self.depth]
            )
            sentence, heard = min(
                ((Sentence.of(name, said["plain"], c["plain"], self.costs), c) for c in candidates),
                key=lambda scored: scored[0].errors.errors,
            )
            sentences.append(sentence)
            tagged.append((said["tagged"], heard["tagged"]))
        return sentences, tagged

    def _by_utterance(self, results: Results) -> dict[tuple[str, str], Sentence]:
        """One reference can serve many results through a pattern, so the key has both."""
        pairs = list(results)
        keys = [(reference.where, stem(result.name)) for reference, result in pairs]
        return dict(zip(keys, self._aligned(pairs)[0], strict=True))

    def compare(self, first: Results, second: Results, count_missing: bool) -> MatchedPairs:
        """The matched-pairs test on words. What one system lacks is left out, or is all deleted."""
        systems = self._by_utterance(first), self._by_utterance(second)
        either, both = systems[0] | systems[1], systems[0].keys() & systems[1].keys()
        if not both:
            raise InputError("the two systems have no utterance in common", "Check --compare.")
        if not count_missing and (lone := [either[k].name for k in either if k not in both]):
            count = plural(len(lone), "utterance")
            log.warning("%s in only one system, not compared: %s", count, some(lone, 3))
        heard = [{key: s.hypothesis for key, s in system.items()} for system in systems]
        return compare_systems(
            (
                (sentence.reference, heard[0].get(key, ()), heard[1].get(key, ()))
                for key, sentence in either.items()
                if count_missing or key in both
            ),
            self.costs,
        )
