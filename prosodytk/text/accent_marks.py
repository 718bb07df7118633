"""Putting back the accents and tildes that Spanish typed in ASCII lacks."""

import os
from collections.abc import Callable, Iterator

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.text.spanish import ACCENTED, spanish_syllables

_MARKED = dict(zip("aeiou", ACCENTED, strict=True))


def hunspell_words(dic: PathLike) -> Callable[[str], bool]:
    """Whether a word, in lower case, is among the inflected forms of a Hunspell dictionary."""
    from spylls.hunspell import Dictionary  # type: ignore[import-untyped]

    base = os.fspath(dic).removesuffix(".dic")
    if not os.path.isfile(base + ".aff"):
        raise InputError(f"{base}.aff: no such file", "A Hunspell dictionary has two files.")
    words = Dictionary.from_files(base)
    return lambda word: bool(words.lookup(word) or words.lookup(word.title()))


def _spellings(word: str) -> Iterator[str]:
    """The word with at most one tilde and one accent, the fewest marks first."""
    tildes = [f"{word[:at]}ñ{word[at + 1 :]}" for at, letter in enumerate(word) if letter == "n"]
    for base in (word, *tildes):
        yield base
        for at, letter in enumerate(base):
            if letter in _MARKED:
                yield base[:at] + _MARKED[letter] + base[at + 1 :]


def restore_marks(word: str, is_word: Callable[[str], bool]) -> str | None:
    """The spelling that the word list has, or None.

    Where it has several, a stress before the last two syllables wins: número and último are far
    commoner than the verbs numero and ultimo. Otherwise the fewest marks do.
    """
    known = list(filter(is_word, _spellings(word)))
    early = (w for w in known if any(stressed for _, stressed in spanish_syllables(w)[:-2]))
    return next(early, known[0] if known else None)
