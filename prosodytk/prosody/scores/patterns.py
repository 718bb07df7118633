"""The pattern score: whether each word's syllables sound stressed as its pronunciation says."""

import math
from collections.abc import Collection, Sequence

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.neural_trees import StressTrees
from prosodytk.prosody.detectors.as_heard import covering_lexicon, with_plain_phones
from prosodytk.prosody.stress.ntn_estimator import estimate_stress_with_trees
from prosodytk.prosody.stress.patterns import language_of, patterned_words
from prosodytk.search.rescoring import Recording
from prosodytk.search.utterance import SILENCES, Utterance

_PRIOR_SHARE = 0.05  # of every posterior, so that no word is ruled out


class PatternScore:
    """A score for `LatticeRescorer`, which needs the recording's pitch track.

    It is the sum over the words of log P(pattern | sound) / P(pattern), each at its own times. Both
    are among words of as many syllables, and come from the neural trees. The lexicon, by default
    CMUdict, gives the stress of phones without digits.
    """

    def __init__(
        self,
        trees: StressTrees,
        lexicon: Dictionary | None = None,
        silences: Collection[str] = SILENCES,
    ) -> None:
        self._trees, self._lexicon, self._silences = trees, lexicon, silences
        self._language = language_of(lexicon) if lexicon else "en"
        self._priors: dict[str, float] = {}
        for forest in trees.forests.values():
            if forest.priors is None:
                raise InputError("the neural trees have no priors", "Run PStress train-ntn again.")
            self._priors.update(zip(forest.patterns, forest.priors.tolist(), strict=True))

    def _log_ratio(self, pattern: str, posteriors: dict[str, float]) -> float:
        if pattern not in self._priors:
            return 0.0
        ratio = posteriors.get(pattern, 0.0) / self._priors[pattern]
        return math.log(_PRIOR_SHARE + (1 - _PRIOR_SHARE) * ratio)

    def __call__(self, paths: Sequence[Utterance], recording: Recording) -> list[float]:
        if (track := recording.track) is None:
            raise InputError("the pattern score needs a pitch track", "Make one with track_pitch.")
        paths, voice = [*map(with_plain_phones, paths)], recording.voice or SpeakerStats.of([track])
        lexicon = covering_lexicon(paths, self._lexicon, self._silences)
        words = [patterned_words(path, lexicon, self._language, self._silences) for path in paths]
        structures = estimate_stress_with_trees(self._trees, ((own, track, voice) for own in words))
        return [
            sum(map(self._log_ratio, (word.pattern for word in own), structure))
            for own, structure in zip(words, structures, strict=True)
        ]
