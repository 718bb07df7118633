"""Spanish spelling to syllables, stress and phones, by the rules of the orthography."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

from prosodytk.errors import InputError
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.spellings import usual_spelling
from prosodytk.text.function_words import FUNCTION_WORDS

ACCENTED = "áéíóú"
GLIDES = ("j", "w")

_PLAIN = str.maketrans(ACCENTED + "üy", "aeiouui")
_FOREIGN = str.maketrans("àèìòùâêîôûäëïöãõç\u2019", "áéíóúaeiouaeioaos'")
_OPEN = "aeo" + ACCENTED  # each needs a syllable of its own, as an accented i or u does
_UNIT = re.compile("ch|ll|rr|[qg]u(?=[eiéí])|.")  # the u of que and gui is silent
_CLUSTER = re.compile("[pbtdckgf]r|[pbckgf]l")
_SOUNDS = dict(c="k", qu="k", q="k", gu="g", j="x", x="k s", h="", v="b", ll="y", ñ="ny")  # noqa: C408
_NAMES = "be ce de efe ge hache jota ka ele eme ene eñe pe cu erre ese te uve doble-u equis zeta"
_LETTER_NAMES = dict(zip("bcdfghjklmnñpqrstvwxz", _NAMES.split(), strict=True))
_X_AS_J = re.compile("^(me|mé|te|oa)x(?=ic|iqu|as$|an[oa]|ac|aqu)")
# Adjectives, and subjunctives of verbs in -mentar, that only look like adverbs.
_NOT_ADVERB = re.compile(
    "(de|(in)?cle|vehe|(re|sobre|retro)?ali|argu|ator|au|ci|co|comple|condi|cumpli|decre|docu|"
    "experi|fer|fo|frag|funda|imple|incre|instru|jura|la|orna|parla|pavi|pig|regla|sedi|seg|"
    "suple)?mente"
)


def _is_vowel(unit: str) -> bool:
    return unit in "aeiouüY" + ACCENTED


def _units(word: str) -> list[str]:
    """Letters and digraphs. A y that is a vowel becomes Y."""
    return _UNIT.findall(re.sub("y(?![aeiouáéíóú])", "Y", word))


def _nuclei(units: list[str]) -> list[list[int]]:
    """The positions of each syllable's vowels: one, a diphthong or a triphthong."""
    groups: list[list[int]] = []
    for at, unit in enumerate(units):
        if not _is_vowel(unit):
            continue
        before = [units[k] for k in groups[-1]] if groups else []
        between = units[groups[-1][-1] + 1 : at] if groups else None
        # An i or u between two open vowels begins the second syllable, as in ca-ca-hue-te.
        leads = unit not in _OPEN and units[at + 1 : at + 2] in ([v] for v in "aeoáéó")
        if between in ([], ["h"]) and not leads and _joins(before, unit):
            groups[-1].append(at)
        else:
            groups.append([at])
    return groups


def _joins(before: list[str], vowel: str) -> bool:
    """Whether a vowel makes a diphthong with those before it. If not, there is a hiatus."""
    if before[-1].translate(_PLAIN) == vowel.lower().translate(_PLAIN):
        return False
    if vowel in _OPEN:
        return not any(other in _OPEN for other in before)
    return before[-1] not in "íú"


def _cut(word: str) -> list[list[str]]:
    units = _units(word)
    cuts = []
    for left, right in pairwise(_nuclei(units)):
        consonants = units[left[-1] + 1 : right[0]]
        onset = 2 if _CLUSTER.fullmatch("".join(consonants[-2:])) else min(len(consonants), 1)
        cuts.append(right[0] - onset)
    return [units[start:end] for start, end in pairwise([0, *cuts, len(units)])]


def _stressed(syllables: list[list[str]]) -> int:
    for at, units in enumerate(syllables):
        if any(unit in ACCENTED for unit in units):
            return at
    # The last but one after a vowel, or a vowel and n or s: ca-sas, but ro-bots and vi-rrey.
    word = "".join(unit for units in syllables for unit in units)
    return max(len(syllables) - 1 - bool(re.search("[aeiou][ns]?$|[^aeiou]Y$", word)), 0)


def _parts(word: str) -> list[str]:
    """The stretches that have a stress each: those of a compound, an adverb or an abbreviation."""
    spelled = usual_spelling(word).lower().translate(_FOREIGN).replace("'", "")
    spelled = "".join(c for c in spelled if unicodedata.category(c) != "Lm")
    if not re.fullmatch("[a-zñüáéíóú]+(-[a-zñüáéíóú]+)*", spelled):
        raise InputError(f'"{word}" is not spelled in Spanish letters', "Write it as it is said.")
    parts = []
    for part in spelled.split("-"):
        if not any(map(_is_vowel, _units(part))):
            parts += "-".join(_LETTER_NAMES[letter] for letter in part).split("-")
        elif re.search("[aeiouáéíóú].*mente$", part) and not _NOT_ADVERB.fullmatch(part):
            parts += [part.removesuffix("mente"), "mente"]
        else:
            parts.append(part)
    return parts


def spanish_syllables(word: str) -> list[tuple[str, bool]]:
    """A word's written syllables, each with whether it is stressed in running speech.

    A function word has no stress, and an adverb in -mente has two.
    """
    return [
        ("".join(units).lower(), at == stress)
        for syllables, stress in _analysed(word)
        for at, units in enumerate(syllables)
    ]


def _analysed(word: str) -> list[tuple[list[list[str]], int | None]]:
    """For each part of the word, its syllables and the stressed one's position."""
    weak = usual_spelling(word).lower() in FUNCTION_WORDS["es"]
    return [(cut, None if weak else _stressed(cut)) for cut in map(_cut, _parts(word))]


def _consonant(unit: str, before: str, after: str, soft: str) -> str:
    front = after in ("e", "i", "é", "í", "Y")
    if unit == "z" or (unit == "c" and front):
        return soft
    if unit == "g" and front:
        return "x"
    if unit == "r" and before in ("", "l", "n", "s"):
        return "rr"
    if unit == "x" and not before:
        return "s"
    return _SOUNDS.get(unit, unit)


def _phones(syllables: list[list[str]], stress: int | None, soft: str) -> list[str]:
    around = ["", *(unit for units in syllables for unit in units), ""]
    phones: list[str] = []
    at = 0
    for number, units in enumerate(syllables):
        vowels = [k for k, unit in enumerate(units) if _is_vowel(unit)]
        # Of two close vowels the second is the peak (ciu-dad, cui-da), unless it is y (muy).
        peak = max(vowels, key=lambda k: (units[k] in _OPEN, units[k] != "Y", k))
        for k, unit in enumerate(units):
            at += 1
            vowel = unit.lower().translate(_PLAIN)
            if k == peak:
                phones.append(f"{vowel}{number == stress:d}")
            elif k in vowels:
                starts = k < peak and units[:k] in ([], ["h"]) and phones[-1:] in ([], ["n"])
                phones.append("w" if vowel == "u" else "y" if starts else "j")
            else:
                sounds = _consonant(unit, around[at - 1], around[at + 1], soft).split()
                phones += [sound for sound in sounds if [sound] != phones[-1:] or sound == "n"]
    return phones


def spanish_lexicon(words: Iterable[str], seseo: bool | None = None) -> Dictionary:
    """Pronunciations, with a stress digit on each vowel, of the words in Spanish letters.

    The z, and c before e or i, is s with `seseo` and th without. By default a word has both.
    """
    lexicon: Dictionary = {}
    for word in words:
        try:
            parts = _analysed(_X_AS_J.sub(r"\1j", word.lower()))
        except InputError:
            continue
        said = (
            tuple(phone for part in parts for phone in _phones(*part, soft))
            for soft in {None: ("th", "s"), False: ("th",), True: ("s",)}[seseo]
        )
        lexicon[word] = list(map(Pronunciation, dict.fromkeys(said)))
    return lexicon
