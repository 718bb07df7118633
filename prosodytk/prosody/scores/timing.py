"""The scores of durations and pauses. Neither needs the audio, or any prosodic label."""

from collections.abc import Collection, Sequence

import numpy as np

from prosodytk.prosody.timing.contexts import PAUSE_LIMITS
from prosodytk.prosody.timing.durations import DurationModel
from prosodytk.prosody.timing.pauses import NO_EVIDENCE, HiddenMarks, Table
from prosodytk.prosody.timing.words import from_lattice, pauses_after
from prosodytk.search.lattices import Lattice
from prosodytk.search.rescoring import LatticeScore, Recording
from prosodytk.search.utterance import SILENCES, Utterance


class CountsScore(LatticeScore):
    """The numbers of phones and of pauses: a control for what timing scores could gain by counting.

    Under the name `counts` it adds `counts_phones` and `counts_pauses`.
    """

    def __init__(self, silences: Collection[str] = SILENCES) -> None:
        self._silences = silences

    def names(self, name: str) -> list[str]:
        return [f"{name}_phones", f"{name}_pauses"]

    def added_to(self, lattice: Lattice, name: str) -> Lattice:
        links, words = from_lattice(lattice, self._silences)
        counts = [
            [len(w.phones) for w in words],
            [PAUSE_LIMITS[0] < w.pause < np.inf for w in words],
        ]
        return _with_scores(lattice, self.names(name), links, np.array(counts, float))


class DurationScore(LatticeScore):
    """How likely the phones' lengths are, on the whole lattice, whose links need their phones.

    Under the name `duration` it adds `duration_context`, the log ratio of the model to each phone's
    own histogram, and `duration_phone`, that histogram's log probability.
    """

    def __init__(self, model: DurationModel, silences: Collection[str] = SILENCES) -> None:
        self._model, self._silences = model, silences

    def names(self, name: str) -> list[str]:
        return [f"{name}_context", f"{name}_phone"]

    def added_to(self, lattice: Lattice, name: str) -> Lattice:
        links, words = from_lattice(lattice, self._silences)
        return _with_scores(lattice, self.names(name), links, self._model.scores(words))


def _with_scores(
    lattice: Lattice, names: Sequence[str], links: list[int], scores: np.ndarray
) -> Lattice:
    for name, own in zip(names, scores, strict=True):
        values = np.zeros(len(lattice.links) - 2)
        values[links] = own
        lattice = lattice.with_link_scores(name, values)
    return lattice


class PunctuationScore:
    """log P(words), summed over their punctuation, or with a table log P(pauses | words)."""

    def __init__(
        self, marks: HiddenMarks, table: Table | None = None, silences: Collection[str] = SILENCES
    ) -> None:
        self._marks, self._table, self._silences = marks, table, silences

    def __call__(self, paths: Sequence[Utterance], recording: Recording) -> list[float]:
        sentences = [pauses_after(path, self._silences) for path in paths]
        of_words = self._marks.log_probabilities(sentences, NO_EVIDENCE)
        if self._table is None:
            return of_words
        return list(np.subtract(self._marks.log_probabilities(sentences, self._table), of_words))
