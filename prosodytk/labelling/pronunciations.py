"""From a transcript's text to the pronunciations of each way to read it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.dictionary import Dictionary
from prosodytk.labelling.acoustic_model import GARBAGE
from prosodytk.text.letter_to_sound import PHONES, guessed_lexicon, plain_letters, with_stress
from prosodytk.text.lexicon import english_lexicon, without_stress
from prosodytk.text.normalise import Token, tokens

Phones = tuple[str, ...]  # with stress digits


class PronouncedWord(NamedTuple):
    text: str
    pronunciations: list[Phones]


PronouncedToken = list[list[PronouncedWord]]  # the ways to read one token, the likeliest first


def checked_lexicon(lexicon: Dictionary) -> dict[str, list[Phones]]:
    """A user's pronunciations, by their words' plain letters."""
    checked: dict[str, list[Phones]] = {}
    problems = []
    for word, entries in lexicon.items():
        for entry in entries:
            phones = tuple(p for p in with_stress(entry.phones) if p not in ("sil", "sp"))
            if foreign := [p for p in phones if without_stress(p) not in [*PHONES, GARBAGE]]:
                problems.append(f'{entry.where or "the lexicon"}: {word} has "{foreign[0]}"')
            elif phones:
                key = plain_letters(re.sub(r"(?<=.)\([0-9]+\)$", "", word))
                checked.setdefault(key, []).append(phones)
    if problems:
        raise InputError(problems, "Use CMUdict's phones, like: beyond b iy0 y aa1 n d")
    return checked


@dataclass
class Pronouncer:
    """Reads the text of one recording, and notes what it had to guess or pass over."""

    own: dict[str, list[Phones]] = field(default_factory=dict)
    unknown: dict[str, list[Phones]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def _pronounced(self, word: str) -> PronouncedWord:
        letters = plain_letters(word)
        known = self.own.get(letters) or self.unknown.get(word)
        if not known:
            known = [entry.phones for entry in english_lexicon([letters]).get(letters, [])]
        if not known:
            guesses = [entry.phones for entry in guessed_lexicon([word]).get(word, [])]
            known = self.unknown[word] = guesses or [(GARBAGE,)]
        return PronouncedWord(word, known)

    def _readings(self, token: Token) -> PronouncedToken:
        spoken = [(token.written,)] if plain_letters(token.written) in self.own else token.readings
        if not spoken:
            self.remarks.append(token.written)
        return [list(map(self._pronounced, words)) for words in spoken if words]

    def of_text(self, text: str) -> list[PronouncedToken]:
        return [readings for token in tokens(text) if (readings := self._readings(token))]

    def of_words(self, words: Iterable[str]) -> list[PronouncedToken]:
        """Words that are spoken as they stand, like a corpus folder's."""
        return [[[self._pronounced(word)]] for word in words]

    def of_label(self, label: str) -> list[PronouncedToken]:
        """The text of one timed word, which is never nothing."""
        is_own = plain_letters(label) in self.own
        return (not is_own and self.of_text(label)) or self.of_words([label])
