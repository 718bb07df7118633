"""Raw, punctuated English prose as the lines of spoken words that a language model counts.

A large text has few distinct strings between its spaces, so each is read once, out of context.
"""

import re
from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, encode, read_text
from prosodytk.lm.markers import PUNCTUATION
from prosodytk.lm.texts import END_TOKEN, START_TOKEN, Text, Tokens
from prosodytk.text.letter_to_sound import plain_letters
from prosodytk.text.normalise import tokens

# What may follow a word. Where several do, the highest counts.
NOTHING, PHRASE_END, SENTENCE_END, PARAGRAPH_END = range(4)
# An utterance often holds more than one short sentence, so a line does too.
MIN_LINE_WORDS = 10

_PARAGRAPH = "\0"
_LEGACY = re.compile("[\udc80-\udcff]+")  # bytes that are not UTF-8
_BLANK_LINE = re.compile(r"\n[ \t]*\n")
_LICENCE = re.compile(r"\n\*\*\* ?(START|END) OF TH(?:IS|E) PROJECT GUTENBERG[^\n]*")
# Setting marks apart from the words leaves far fewer distinct strings.
_SPACINGS = [
    *((mark, " ; ") for mark in ("--", "\u2014", ", ", ",\n", ',"', ";", "(", ")")),
    *((mark, " ") for mark in '-"_[]\u201c\u201d'),
    *((mark, f" {mark}") for mark in "!?"),
    ("\u2019", "'"),
]
_MARKS = re.compile(r"([.!?]+)(?='*$)|[,:](?![0-9])|[;!?]")
_PLAIN = re.compile(r"['\u2018]*([A-Za-z]+(?:'[A-Za-z]+)*)?'*")
_NOT_AN_END = re.compile(
    r"\W*(?:Mrs?|Messrs|Mme|Mlle|Dr|St|Prof|Rev|Capt|Col|Gen|Lieut|Hon|viz|vol|pp?|[A-HJ-Z])\."
)
_SPOKEN = re.compile(r"[a-z]+(?:'[a-z]+)*")
_LONGEST = 60  # characters: anything longer is a rule, an address or a table


@lru_cache(maxsize=1 << 18)
def _words(written: str) -> tuple[str, ...]:
    """In lower case, without accents. Numerals and abbreviations get their likeliest reading."""
    if plain := _PLAIN.fullmatch(written.rstrip(".") if len(written) > 7 else written):
        if not (word := plain[1]):
            return ()
        # Only short words can be abbreviations, and only capitals Roman numerals.
        if len(word) > (7 if word.isupper() else 6):
            return (word.lower(),)
    spoken = (word for token in tokens(written) for words in token.readings[:1] for word in words)
    return tuple(_SPOKEN.findall(plain_letters(" ".join(spoken))))


def _symbols(written: str) -> Iterator[str | int]:
    """The words and the marks in a string without spaces."""
    if written == _PARAGRAPH or len(written) > _LONGEST:
        yield PARAGRAPH_END
        return
    if written.isascii() and written.isalpha():
        yield from _words(written)
        return
    position = 0
    for mark in _MARKS.finditer(written):
        yield from _words(written[position : mark.end() if mark[0] == "." else mark.start()])
        position = mark.end()
        if not (mark[0] == "." and _NOT_AN_END.fullmatch(written)):
            yield SENTENCE_END if mark[1] else PHRASE_END
    yield from _words(written[position:])


def _without_licence(content: str) -> str:
    """Project Gutenberg's files have it before and after the book."""
    marks = {match[1]: match for match in _LICENCE.finditer(content)}
    first = marks["START"].end() if "START" in marks else 0
    return content[first : marks["END"].start() if "END" in marks else None]


def _line_ends(marks: NDArray[np.int32]) -> NDArray[np.bool_]:
    ends, last = np.zeros(len(marks), bool), -1
    for at in np.flatnonzero(marks >= SENTENCE_END).tolist():
        if at - last >= MIN_LINE_WORDS:
            ends[at], last = True, at
    ends[-1:] = True
    return ends


def book_files(names: Iterable[PathLike]) -> list[Path]:
    """These files, and all those inside these folders."""
    files = []
    for path in map(Path, names):
        inside = (file for file in path.rglob("*") if file.is_file() and file.name[0] != ".")
        if not (own := sorted(inside) if path.is_dir() else [path]):
            raise InputError(f"{path}: the folder has no files", "Give a folder of books.")
        files += own
    return files


class BookReader(dict[str, int]):
    """Adds books to a text. As a mapping, it numbers the strings that it has read.

    With `punctuation`, the marks between the words become <comma> and <stop>.
    """

    def __init__(self, text: Text, upper_case: bool = False, punctuation: bool = False) -> None:
        self._text, self._cased = text, str.upper if upper_case else str.lower
        self._mark_tokens = np.full(PARAGRAPH_END + 1, -1, np.int32)
        if punctuation:
            comma, stop = map(text.token, PUNCTUATION)
            self._mark_tokens[PHRASE_END:] = comma, stop, stop
        # Each string's symbols. A mark is negative. A word is twice its token, plus 1 if it was
        # written with a small first letter.
        self._symbols, self._offsets = array("i"), array("i", [0])

    def __missing__(self, written: str) -> int:
        is_small = written.lstrip("'\u2018")[:1].islower()
        self._symbols.extend(
            -own if isinstance(own, int) else 2 * self._text.token(self._cased(own)) + is_small
            for own in _symbols(written)
        )
        self._offsets.append(len(self._symbols))
        return self.setdefault(written, len(self))

    def words_and_marks(self, path: PathLike) -> tuple[Tokens, NDArray[np.int32]]:
        """Each word of a book, and what follows it."""
        content = _without_licence(read_text(path))
        if not content.isascii():
            content = _LEGACY.sub(lambda own: encode(own[0]).decode("cp1252", "replace"), content)
        content = _BLANK_LINE.sub(f" {_PARAGRAPH} ", content)
        for written, spaced in _SPACINGS:
            content = content.replace(written, spaced)
        strings = content.split()
        numbers = np.fromiter(map(self.__getitem__, strings), np.intp, len(strings))
        offsets = np.frombuffer(self._offsets, np.int32)
        firsts, sizes = offsets[numbers], offsets[numbers + 1] - offsets[numbers]
        places = np.arange(sizes.sum()) + np.repeat(firsts - np.cumsum(sizes) + sizes, sizes)
        symbols = np.frombuffer(self._symbols, np.int32)[places]
        at_words = np.flatnonzero(symbols >= 0)
        words, is_small = np.divmod(symbols[at_words], 2)
        marks = (
            np.maximum.reduceat(np.maximum(-symbols, NOTHING), at_words) if len(words) else words
        )
        # As in: "What!" he said.
        marks[:-1][(marks[:-1] == SENTENCE_END) & (is_small[1:] == 1)] = PHRASE_END
        return words, marks

    def add(self, path: PathLike) -> None:
        words, marks = self.words_and_marks(path)
        ends = _line_ends(marks)
        # A line's last mark is its end.
        after = np.where(ends, END_TOKEN, self._mark_tokens[marks])
        rows = np.column_stack([np.where(np.roll(ends, 1), START_TOKEN, -1), words, after]).ravel()
        self._text.add_lines(rows[rows >= 0].astype(np.int32))
