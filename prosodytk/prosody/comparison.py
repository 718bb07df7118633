"""Recognised transcripts against their references, under PResults's rules for what is equal."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from prosodytk.hmm.names import centre_phone
from prosodytk.io.labels import Label, Transcript
from prosodytk.io.tags import Tag, tag_name, untag_name
from prosodytk.prosody.scoring import count_prosody_errors
from prosodytk.search.report import Sentence
from prosodytk.search.scoring import HTK_COSTS, Costs, Errors


@dataclass(frozen=True, kw_only=True)
class Comparison:
    tagged: bool = False
    renamed: Mapping[str, str] = field(default_factory=dict)
    dropped: str = "???"  # a label renamed to this is not scored
    fold_case: bool = False
    strip_contexts: bool = False
    depth: int = 1  # the best of this many alternatives counts
    costs: Costs = HTK_COSTS

    def _normalised(self, labels: list[Label]) -> dict[str, list[str]]:
        """The words as they are compared, plain and with their tags."""
        forms: dict[str, list[str]] = {"plain": [], "tagged": []}
        for label in labels:
            word, tag = untag_name(label.name) if self.tagged else (label.name, Tag())
            word = centre_phone(word) if self.strip_contexts else word
            if (word := self.renamed.get(word, word)) != self.dropped:
                word = word.upper() if self.fold_case else word
                forms["plain"].append(word)
                forms["tagged"].append(tag_name(word, tag))
        return forms

    def score(
        self, pairs: Iterable[tuple[Transcript, Transcript]]
    ) -> tuple[list[Sentence], dict[str, Errors]]:
        """Each (reference, result) pair's alignment, and the totals by measure."""
        sentences, tagged = [], []
        for reference, result in pairs:
            name, said = os.path.basename(result.name), self._normalised(reference.labels)
            candidates = map(self._normalised, (result.labels, *result.alternatives)[: self.depth])
            sentence, heard = min(
                ((Sentence.of(name, said["plain"], c["plain"], self.costs), c) for c in candidates),
                key=lambda scored: scored[0].errors.errors,
            )
            sentences.append(sentence)
            tagged.append((said["tagged"], heard["tagged"]))
        if self.tagged:
            return sentences, count_prosody_errors(tagged, self.costs)
        return sentences, {"word": sum((sentence.errors for sentence in sentences), Errors())}
