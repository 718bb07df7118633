"""A detector for another recogniser's hypotheses, with their own phones and pronunciations."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

from prosodytk.hmm.names import centre_phone
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.kaldi.symbols import split_position
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.features.contours import Contours
from prosodytk.search.utterance import Phone, Utterance, changed_word, without_silence
from prosodytk.text.lexicon import english_lexicon


def covering_lexicon(
    utterances: Iterable[Utterance], known: Dictionary | None, silences: Collection[str]
) -> Dictionary:
    """Each word's entries in `known` or CMUdict, and after them its phones as they were heard.

    Another recogniser has its own pronunciations. The detector takes those without their stress.
    """
    spoken = (without_silence(utterance, silences).words for utterance in utterances)
    heard = {(w.text, tuple(p.name for p in w.phones)) for words in spoken for w in words}
    words = {text for text, _ in heard}
    known = english_lexicon(words) if known is None else known
    lexicon = {word: list(known.get(word, [])) for word in words}
    for text, phones in sorted(heard):
        lexicon[text].append(Pronunciation(phones))
    return lexicon


@lru_cache(maxsize=1 << 16)
def _plain_name(model: str) -> str:
    return split_position(centre_phone(model))[0]


def with_plain_phones(utterance: Utterance) -> Utterance:
    """A copy, without the phones' contexts and marks of position."""

    def plain(phone: Phone) -> Phone:
        return Phone(_plain_name(phone.name), phone.start, phone.end, phone.score, phone.states)

    words = [changed_word(word, phones=[*map(plain, word.phones)]) for word in utterance.words]
    return replace(utterance, words=words)


class AsHeard(ProsodyDetector):
    """Takes contexts and marks of position off the phones, and accepts any pronunciation."""

    def __init__(self, detector: ProsodyDetector) -> None:
        self._detector, self.scores, self.thresholds = (
            detector,
            detector.scores,
            detector.thresholds,
        )

    def mark(
        self,
        spoken: Sequence[Utterance],
        contours: Contours,
        lexicon: Dictionary | None,
        silences: Collection[str],
    ) -> None:
        if self._detector.needs_lexicon:
            lexicon = covering_lexicon(spoken, lexicon, silences)
        self._detector.mark(spoken, contours, lexicon, silences)

    def spoken_words(self, utterance: Utterance, silences: Collection[str]) -> Utterance:
        return super().spoken_words(with_plain_phones(utterance), silences)
