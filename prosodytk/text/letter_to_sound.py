"""Pronunciations for the English words that CMUdict lacks.

The letter-to-sound model is the CRF in gruut-lang-en, which gives each letter its phones.
"""

import base64
import re
import threading
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.spellings import usual_spelling
from prosodytk.text.gruut import english_crf
from prosodytk.text.lexicon import cmudict_phones, with_s, without_stress


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split(":") for pair in text.split())


# fmt: off
_VOWELS = _pairs("aɪ:ay aʊ:aw eɪ:ey i:iy oʊ:ow u:uw æ:ae ɑ:aa ɔ:ao ɔɪ:oy ə:ah ɚ:er ɛ:eh ɪ:ih ʊ:uh ʌ:ah")  # noqa: E501, RUF001
_CONSONANTS = _pairs("d͡ʒ:jh h:hh j:y t͡ʃ:ch ð:dh ŋ:ng ɡ:g ɹ:r ʃ:sh ʒ:zh θ:th")  # noqa: RUF001
# fmt: on
_STRESS = {"\u02c8": "1", "\u02cc": "2"}
_LETTERS = str.maketrans(_pairs("æ:ae œ:oe ø:o ł:l ð:th þ:th đ:d \u0131:i"))
_SUFFIXES = {"ing": "ih0 ng", "er": "er0", "est": "ah0 s t", "eth": "ah0 th", "ly": "l iy0"}
_SUFFIXES |= {"ness": "n ah0 s", "less": "l ah0 s", "ful": "f ah0 l", "ment": "m ah0 n t"}
_PREFIXES = {"un": "ah0 n", "re": "r iy0", "non": "n aa2 n", "dis": "d ih0 s", "pre": "p r iy0"}
_LONGEST_INITIALISM, _SHORTEST_PART = 5, 4  # letters
_MODEL_IN_USE = threading.Lock()  # it keeps the word between calls

PHONES = sorted({*_VOWELS.values(), *_CONSONANTS.values(), *"bdfklmnpstvwz"})


def plain_letters(word: str) -> str:
    """Lower case without diacritics, as the lexicon spells: `Café` is `cafe`."""
    letters = unicodedata.normalize("NFKD", usual_spelling(word)).casefold().translate(_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _arpabet(symbol: str) -> str:
    stress, sound = _STRESS.get(symbol[0], "0"), symbol.lstrip("".join(_STRESS))
    return _VOWELS[sound] + stress if sound in _VOWELS else _CONSONANTS.get(sound, sound)


def _one_primary(phones: str) -> str:
    """The model marks each vowel alone, so a word can get no primary stress, or several."""
    if "1" not in phones:
        return phones.replace("2" if "2" in phones else "0", "1", 1)
    before, _, after = phones.rpartition("1")
    return before.replace("1", "2") + "1" + after


def with_stress(phones: Sequence[str]) -> tuple[str, ...]:
    """In lower case. If no vowel has a digit, the first gets the stress."""
    lower = [phone.lower() for phone in phones]
    marked = " ".join(phone + ("0" if phone in _VOWELS.values() else "") for phone in lower)
    return tuple((marked if re.search("[012]", "".join(lower)) else _one_primary(marked)).split())


def sounded_out(letters: str) -> str:
    """The model's phones for lower-case letters, with spaces between them."""
    codes = [base64.b64encode(letter.encode()).decode() for letter in letters]
    rows = [["bias", f"grapheme:{code}"] for code in codes]
    for at, row in enumerate(rows):
        near = (k for k in (-3, -2, -1, 1, 2, 3) if 0 <= at + k < len(codes))
        row += [f"grapheme{k:+}:{codes[at + k]}" for k in near]
    rows[0].append("begin")
    rows[-1].append("end")
    with _MODEL_IN_USE:
        labels = english_crf("g2p", "letter-to-sound model").tag(rows)
    symbols = [s for label in labels for s in base64.b64decode(label).decode().split("|")]
    return _one_primary(" ".join(_arpabet(symbol) for symbol in symbols if symbol != "_"))


def spelled_out(letters: str) -> str:
    """The letters' names, stressed on the last."""
    names = (cmudict_phones(f"{letter}.")[0] for letter in letters if letter != "'")
    return _one_primary(" ".join(names))


def _with_ed(stem: str) -> str:
    if re.search(r"\b[td]$", stem):
        return stem + " ih0 d"
    return stem + (" t" if re.search(r"\b(p|k|f|th|s|sh|ch)$", stem) else " d")


def _stems(word: str, suffix: str) -> list[str]:
    """The phones of a known word that the suffix may have been added to: tape, tap, tidy."""
    stem = word.removesuffix(suffix)
    if stem == word or len(stem) < _SHORTEST_PART:
        return []
    spellings = [stem + ("e" if suffix[0] in "ei" else ""), stem, re.sub(r"(.)\1$", r"\1", stem)]
    return next(filter(None, map(cmudict_phones, [*spellings, re.sub("i$", "y", stem)])), [])


def _from_parts(word: str) -> Iterator[str]:
    """As a known word with an affix, or as two known words."""
    yield from map(with_s, _stems(word, "s") or _stems(word, "es"))
    yield from map(_with_ed, _stems(word, "ed") or _stems(word, "'d"))
    for suffix, phones in _SUFFIXES.items():
        yield from (f"{stem} {phones}".replace(" l l ", " l ") for stem in _stems(word, suffix))
    if word.endswith("in'"):
        yield from (stem.removesuffix("ng") + "n" for stem in cmudict_phones(word[:-1] + "g"))
    for prefix, phones in _PREFIXES.items():
        if word.startswith(prefix) and len(word) >= len(prefix) + _SHORTEST_PART:
            yield from (f"{phones} {stem}" for stem in cmudict_phones(word[len(prefix) :]))
    for cut in range(_SHORTEST_PART, min(len(word) - _SHORTEST_PART + 1, 20)):
        for first in cmudict_phones(word[:cut])[:1]:
            yield from (f"{first} {s.replace('1', '2')}" for s in cmudict_phones(word[cut:])[:1])


def _guesses(word: str) -> list[str]:
    letters = plain_letters(word)
    if known := cmudict_phones(letters) or cmudict_phones(letters.strip("'")):
        return known
    if len(letters) > 2 and letters.endswith("'s"):
        return [with_s(stem) for stem in _guesses(word[:-2].rstrip("'"))]
    if not re.fullmatch(r"[a-z'.-]+", letters) or not re.search("[a-z]", letters):
        return []
    if len(parts := re.split(r"[.-]+", letters)) > 1:
        return [" ".join(guess for part in parts for guess in _guesses(part)[:1])]
    guesses = [*list(_from_parts(letters))[:2], sounded_out(letters)]
    guesses = [phones for phones in guesses if "1" in phones]
    if not guesses or not re.search("[aeiouy]", letters):
        return [spelled_out(letters), *guesses]
    if word.isupper() and len(word) <= _LONGEST_INITIALISM:
        return [*guesses, spelled_out(letters)]
    return guesses


def guessed_lexicon(words: Iterable[str]) -> Dictionary:
    """Likely pronunciations, the likeliest first, for an aligner to choose among.

    Words with digits, symbols or letters of other alphabets are left out.
    """
    guesses = {word: dict.fromkeys(_guesses(word)) for word in words}
    return {
        word: [Pronunciation(tuple(phones.split())) for phones in found]
        for word, found in guesses.items()
        if found
    }


def guess_missing(lexicon: Dictionary, words: Iterable[str]) -> Dictionary:
    """The likeliest pronunciation of each word that a lexicon lacks, in the case of its phones.

    A lexicon with phones that are not CMUdict's gets no guesses.
    """
    phones = {phone for entries in lexicon.values() for entry in entries for phone in entry.phones}
    if not {without_stress(phone).lower() for phone in phones} <= {*PHONES, "sil", "sp"}:
        return {}
    cased = str.upper if phones and all(map(str.isupper, phones)) else str.lower
    guesses = guessed_lexicon(sorted(set(words) - lexicon.keys()))
    return {w: [Pronunciation(tuple(map(cased, e[0].phones)))] for w, e in guesses.items()}
