"""The syntactic-prosodic n-gram: its words are parts of speech with a prosodic tag, as NNB4!."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, some
from prosodytk.io.arpa import Ngrams
from prosodytk.io.tags import Tag, tag_name, untag_name
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.estimate import estimate_ngrams
from prosodytk.lm.markers import MARKERS
from prosodytk.search.utterance import Syllable, Utterance, Word
from prosodytk.text.parts_of_speech import english_parts_of_speech

OTHER = "<other>"  # any part of speech that training did not see
HIGHEST_ORDER = 5  # the search keeps 4^(order - 1) histories

_TAGS = [Tag(accent=accent, final=final) for final in (False, True) for accent in (False, True)]


def category(labelled: Word | Syllable) -> int:
    """accent + 2 * boundary. A label that is not known counts as false."""
    return bool(labelled.accent) + 2 * bool(labelled.boundary)


def parts_of_speech(utterance: Utterance) -> list[str]:
    """The words' own, or if none has any, the English tagger's."""
    if any(word.pos for word in utterance.words):
        return [
            word.pos if word.pos and word.pos not in MARKERS else OTHER for word in utterance.words
        ]
    return english_parts_of_speech([word.text for word in utterance.words])


def estimate_syntax(utterances: Iterable[Utterance], order: int = 3) -> Ngrams:
    sentences, seen = [], {OTHER}
    for utterance in utterances:
        parts = parts_of_speech(utterance)
        seen.update(parts)
        pairs = zip(parts, utterance.words, strict=True)
        sentences.append([tag_name(part, _TAGS[category(word)]) for part, word in pairs])
    vocabulary = [tag_name(part, tag) for part in sorted(seen) for tag in _TAGS]
    return estimate_ngrams(sentences, order, vocabulary=vocabulary)


class SyntaxModel:
    """Scores the prosodic variants of a known sequence of parts of speech."""

    def __init__(self, ngrams: Ngrams) -> None:
        if len(ngrams.tables) > HIGHEST_ORDER:
            raise InputError(f"the order is above {HIGHEST_ORDER}", "Estimate a shorter n-gram.")
        self.ngrams, self._model = ngrams, LanguageModel(ngrams)
        index = self._model.index
        parts = {untag_name(word)[0] for word in index if word not in MARKERS} | {OTHER}
        names = {part: [tag_name(part, tag) for tag in _TAGS] for part in sorted(parts)}
        if missing := [name for own in names.values() for name in own if name not in index]:
            raise InputError(f"the n-gram lacks {some(missing)}", "List every part with every tag.")
        self.variants = {part: [index[name] for name in own] for part, own in names.items()}

    def scores(self, parts: Iterable[str]) -> NDArray[np.float64]:
        """(words, histories, categories) natural logs. The last word's include the sentence end.

        A history is the latest categories as the digits of a number in base 4.
        """
        step, histories = self._model.kernel.step, 4 ** max(len(self.ngrams.tables) - 1, 1)
        states, table = [self._model.start_state] * histories, []
        for part in parts:
            words = self.variants.get(part, self.variants[OTHER])
            scores, following = zip(*(step(s, word) for s in states for word in words), strict=True)
            table.append(scores)
            states = list(following[:histories])  # the oldest category no longer matters
        result = np.array(table).reshape(-1, histories, 4)
        end = self._model.index[self._model.markers[1]]
        result[-1:] += np.tile([step(state, end)[0] for state in states], 4).reshape(histories, 4)
        return result
