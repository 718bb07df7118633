"""From a transcript's text to the pronunciations of each way to read it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.spellings import usual_spelling
from prosodytk.labelling.acoustic_model import GARBAGE
from prosodytk.text.letter_to_sound import (
    PHONES,
    guessed_lexicon,
    plain_letters,
    sounded_out,
    with_stress,
)
from prosodytk.text.lexicon import english_lexicon, without_stress
from prosodytk.text.normalise import Token
from prosodytk.text.reductions import reduced_forms
from prosodytk.text.written_forms import PlacedToken, WrittenForm, placed_tokens

Phones = tuple[str, ...]  # with stress digits
Lexicon = dict[str, list[Phones]]

_REPAIR = 3  # tokens after a fragment, among which the whole word may come
_CHUNK = re.compile(r"(?P<remark>\[[^][\n]{0,80}\]|<[^<>\n]{1,80}>|\{[^{}\n]{0,80}\})|[^\s\[<{]+")
# The Montreal Forced Aligner's dictionaries have these before the phones, on some lines only.
_PROBABILITY = re.compile(r"[0-9]+\.[0-9]+|1")
_VARIANT_NUMBER = re.compile(r"(?<=.)\([0-9]+\)$")


class PronouncedWord(NamedTuple):
    """`reduced` are further pronunciations, of quick speech. `form` is that of its token."""

    text: str
    pronunciations: list[Phones]
    reduced: Sequence[Phones] = ()
    form: WrittenForm | None = None
    speaker: str | None = None


PronouncedToken = list[list[PronouncedWord]]  # the ways to read one token, the likeliest first


def checked_lexicon(lexicon: Dictionary) -> Lexicon:
    """A user's English pronunciations, by their words' plain letters."""
    checked: Lexicon = {}
    problems = []
    for word, entries in lexicon.items():
        for entry in entries:
            phones = tuple(p for p in with_stress(entry.phones) if p not in ("sil", "sp"))
            if foreign := [p for p in phones if without_stress(p) not in [*PHONES, GARBAGE]]:
                problems.append(f'{entry.where or "the lexicon"}: {word} has "{foreign[0]}"')
            elif phones:
                checked.setdefault(plain_letters(_VARIANT_NUMBER.sub("", word)), []).append(phones)
    if problems:
        remedy = "Use CMUdict's phones, like: beyond b iy0 y aa1 n d. For others, give --aligner."
        raise InputError(problems, remedy)
    return checked


def foreign_lexicon(lexicon: Dictionary) -> Lexicon:
    """Pronunciations in any phones. A word is also found in lower case, unless that is another."""
    spelled: Lexicon = {}
    for word, entries in lexicon.items():
        own = spelled.setdefault(usual_spelling(_VARIANT_NUMBER.sub("", word)), [])
        ways = (tuple(dropwhile(_PROBABILITY.fullmatch, entry.phones)) for entry in entries)
        own += filter(None, ways)
    return {word.lower(): ways for word, ways in spelled.items()} | spelled


def _placed(token: PronouncedToken, form: WrittenForm, speaker: str | None) -> PronouncedToken:
    return [[word._replace(form=form, speaker=speaker) for word in words] for words in token]


@dataclass
class Pronouncer:
    """Reads the English text of one recording, and notes what it had to guess or pass over."""

    own: Lexicon = field(default_factory=dict)
    unknown: Lexicon = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def _pronounced(self, word: str) -> PronouncedWord:
        letters = plain_letters(word)
        known = self.own.get(letters) or self.unknown.get(word)
        if not known and (entries := english_lexicon([letters]).get(letters)):
            full = [entry.phones for entry in entries]
            return PronouncedWord(word, full, reduced_forms(letters, tuple(full)))
        if not known:
            guesses = [entry.phones for entry in guessed_lexicon([word]).get(word, [])]
            known = self.unknown[word] = guesses or [(GARBAGE,)]
        return PronouncedWord(word, known)

    def _readings(self, token: Token) -> PronouncedToken:
        spoken = [(token.written,)] if plain_letters(token.written) in self.own else token.readings
        if not spoken:
            self.remarks.append(token.written)
        return [list(map(self._pronounced, words)) for words in spoken if words]

    def _fragment(self, written: str, following: Sequence[PlacedToken]) -> PronouncedWord:
        """As its letters sound, or as the start of a word soon after it that begins with them."""
        letters, ways = plain_letters(written), list[Phones]()
        for word in (own.token.written for own in following if not own.is_fragment):
            if plain_letters(word).startswith(letters):
                for phones in self._pronounced(word).pronunciations:
                    ways += [phones[:count] for count in range(1, len(letters) + 2)]
        if re.search("[aeiouy]", letters):
            ways += [entry.phones for entry in english_lexicon([letters]).get(letters, [])]
        if re.fullmatch("[a-z]+", letters):
            ways.append(tuple(sounded_out(letters).split()))
        own = self.own.get(f"{letters}-") or [way for way in dict.fromkeys(ways) if way]
        return PronouncedWord(f"{written}-", own or [(GARBAGE,)])

    def _tokens(self, text: str) -> Iterator[tuple[PronouncedToken, WrittenForm]]:
        placed = placed_tokens(text)
        for at, (token, form, is_fragment) in enumerate(placed, 1):
            if is_fragment:
                yield [[self._fragment(token.written, placed[at : at + _REPAIR])]], form
            elif readings := self._readings(token):
                yield readings, form

    def of_text(
        self, text: str, offset: int = 0, speaker: str | None = None
    ) -> list[PronouncedToken]:
        """`offset` is where this text begins in the whole transcript's."""
        return [
            _placed(token, form._replace(offset=offset + form.offset), speaker)
            for token, form in self._tokens(text)
        ]

    def of_words(self, words: Iterable[str]) -> list[PronouncedToken]:
        """Words that are spoken as they stand, like a corpus folder's."""
        return [[[self._pronounced(word)]] for word in words]

    def of_label(
        self, label: str, offset: int = 0, speaker: str | None = None
    ) -> list[PronouncedToken]:
        """The text of one timed word, which is never nothing."""
        is_own = plain_letters(label) in self.own
        read = (not is_own and self.of_text(label)) or self.of_words([label])
        return [_placed(token, WrittenForm(label, offset), speaker) for token in read]


def _without_punctuation(text: str) -> str:
    return text.strip("".join(c for c in text if unicodedata.category(c).startswith("P")))


class LexiconPronouncer(Pronouncer):
    """For any language: spaces separate the words, and only the lexicon gives their sounds."""

    def _listed(self, word: str) -> list[Phones] | None:
        return self.own.get(usual := usual_spelling(word)) or self.own.get(usual.lower())

    def _pronounced(self, word: str) -> PronouncedWord:
        listed = self._listed(word) or self._listed(_without_punctuation(word))
        return PronouncedWord(word, listed or self.unknown.setdefault(word, [(GARBAGE,)]))

    def _words(self, chunk: str) -> list[str]:
        """A word that is not listed may be two that are, as in `l'eau` or `peut-être`."""
        for word in (chunk, chunk.strip('.,;:!?"'), bare := _without_punctuation(chunk)):
            if word and self._listed(word):
                return [word]
        for pattern in (r"[^-'\u2019]+['\u2019]?", r"['\u2019]?[^-'\u2019]+"):
            if all(map(self._listed, parts := re.findall(pattern, bare))):
                return parts
        return [bare]

    def _tokens(self, text: str) -> Iterator[tuple[PronouncedToken, WrittenForm]]:
        for chunk in _CHUNK.finditer(text):
            if chunk["remark"] and not self._listed(chunk[0]):
                self.remarks.append(chunk[0])
            elif words := self._words(chunk[0]):
                yield [list(map(self._pronounced, words))], WrittenForm(chunk[0], chunk.start())
