"""The scores of durations and pauses. Neither needs the audio, or any prosodic label."""

from collections.abc import Collection, Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.lm.automaton import LanguageModel
from prosodytk.prosody.timing.contexts import PAUSE_LIMITS
from prosodytk.prosody.timing.model import TimingModel
from prosodytk.prosody.timing.pauses import NO_EVIDENCE, HiddenMarks
from prosodytk.prosody.timing.words import END, from_lattice, pauses_after
from prosodytk.search.lattices import Lattice
from prosodytk.search.rescoring import LatticeScore, Recording
from prosodytk.search.utterance import SILENCES, Utterance

COUNTS = ("phones", "pauses")


class DurationScore(LatticeScore):
    """How likely the phones' lengths are, on the whole lattice, whose links need their phones.

    Under the name `duration` it adds `duration_context`, the log ratio of the model to each phone's
    own histogram, and `duration_histogram`, that histogram's log probability. It also adds the
    numbers of phones and pauses, `duration_phones` and `duration_pauses`, for a fair control.
    """

    def __init__(self, model: TimingModel, silences: Collection[str] = SILENCES) -> None:
        self._model, self._silences = model.durations, silences

    def names(self, name: str) -> list[str]:
        return [f"{name}_{part}" for part in ("context", "histogram", *COUNTS)]

    def signed(self, name: str) -> list[str]:
        return [f"{name}_{part}" for part in COUNTS]

    def added_to(self, lattice: Lattice, name: str) -> Lattice:
        links, words = from_lattice(lattice, self._silences)
        counts = [len(w.phones) for w in words], [PAUSE_LIMITS[0] < w.pause < END for w in words]
        for own, scores in zip(
            self.names(name), (*self._model.scores(words), *counts), strict=True
        ):
            values = np.zeros(len(lattice.links) - 2)
            values[links] = scores
            lattice = lattice.with_link_scores(own, values)
        return lattice


class PunctuationScore:
    """A score for `LatticeRescorer`, from a language model with <comma> and <stop>.

    Alone it is log P(words), summed over every way to punctuate them. With a timing model it is
    log P(pauses | words) instead, where each pause depends on the hidden mark before it.
    """

    def __init__(
        self,
        punctuated: LanguageModel,
        timing: TimingModel | None = None,
        silences: Collection[str] = SILENCES,
    ) -> None:
        if timing and timing.pauses is None:
            raise InputError("the timing model has no pauses", "Train it with --punctuated.")
        self._marks, self._silences = HiddenMarks(punctuated), silences
        self._table = timing.pauses if timing else None
        self.is_language_model = timing is None  # see LatticeRescorer.list_weights

    def __call__(self, paths: Sequence[Utterance], recording: Recording) -> list[float]:
        sentences = [pauses_after(path, self._silences) for path in paths]
        of_words = self._marks.log_probabilities(sentences, NO_EVIDENCE)
        if self._table is None:
            return of_words
        return list(np.subtract(self._marks.log_probabilities(sentences, self._table), of_words))
