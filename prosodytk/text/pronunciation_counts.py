"""Probabilities of pronunciations, and of a pause after each, from aligned speech.

The smoothing is that of Chen, Xu, Wu, Povey and Khudanpur (2015), less their term for the next
word, which a dictionary cannot hold.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from prosodytk.io.dictionary import Dictionary, Pronunciation

Phones = tuple[str, ...]
Spoken = tuple[str, Phones]  # a word, and the phones that it was said with

_PRIOR_USES = 2.0  # how many uses the share of pauses after any word counts for


class PronunciationCounts:
    """A word's entries that differ only in the silence at their end are one pronunciation.

    The first of the silences is a pause. The others, such as sp, can be skipped and are none.
    """

    def __init__(self, silences: Sequence[str]) -> None:
        self._silences = silences
        self.uses, self._pauses, self._chances = (Counter[Spoken]() for _ in range(3))

    def _split(self, phones: Sequence[str]) -> tuple[Phones, bool]:
        end = len(phones)
        while end and phones[end - 1] in self._silences:
            end -= 1
        return tuple(phones[:end]), self._silences[0] in phones[end:]

    def add(self, words: Iterable[tuple[str, Sequence[str]]]) -> None:
        """An utterance. Silence always follows its last word, so that says nothing of pauses."""
        split = [(word, *self._split(phones)) for word, phones in words]
        places = [at for at, (_, phones, _) in enumerate(split) if phones]
        for at, following in zip(places, [*places[1:], None], strict=False):
            self.uses[spoken := split[at][:2]] += 1
            if following is not None:
                self._chances[spoken] += 1
                self._pauses[spoken] += any(paused for _, _, paused in split[at:following])

    def unknown(self, dictionary: Dictionary) -> Collection[Spoken]:
        """What was said in a way that the dictionary does not have, though it has the word."""
        return [
            (word, phones)
            for word, phones in self.uses
            if word in dictionary
            and all(self._split(e.phones)[0] != phones for e in dictionary[word])
        ]

    @property
    def pause_share(self) -> float:
        return (self._pauses.total() + 1) / (self._chances.total() + 2)

    def weighted(self, dictionary: Dictionary) -> Dictionary:
        """A word's commonest pronunciation has 1, to share between a pause and none."""
        prior_pauses = _PRIOR_USES * self.pause_share

        def of_word(word: str, entries: list[Pronunciation]) -> list[Pronunciation]:
            forms = [self._split(entry.phones) for entry in entries]
            most, weighted = max(self.uses[word, phones] for phones, _ in forms), []
            for entry, (phones, paused) in zip(entries, forms, strict=True):
                probability = (self.uses[word, phones] + 1) / (most + 1)
                if (phones, not paused) in forms:
                    pauses = self._pauses[word, phones] + prior_pauses
                    pauses /= self._chances[word, phones] + _PRIOR_USES
                    probability *= pauses if paused else 1 - pauses
                weighted.append(replace(entry, probability=probability))
            return weighted

        return {word: of_word(word, entries) for word, entries in dictionary.items()}
