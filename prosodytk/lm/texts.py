"""A text of any length as numbers, which wait in a temporary file once they are many."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import NDArray

from prosodytk.lm.markers import END, MARKERS, PUNCTUATION, START

Tokens = NDArray[np.int32]

START_TOKEN, END_TOKEN = 0, 1
MIN_EXCLUDED_WORDS = 8  # shorter sentences are found in any large text by chance
_BLOCK_TOKENS, _BYTES_IN_MEMORY = 1 << 20, 1 << 26
_HASH_BITS = 22


class _Exclusion:
    """Finds sentences in the running words of a text, whatever their case and the line breaks."""

    def __init__(self, sentences: Iterable[Sequence[str]]) -> None:
        self._numbers: dict[str, int] = {}
        self._by_opening: dict[bytes, list[Tokens]] = {}
        self._hashes = np.zeros(1 << _HASH_BITS, bool)
        self._folded = array("i")  # for each word of the text: its number here, 0, or -1 for a mark
        for sentence in sentences:
            if len(words := [w for w in sentence if w not in MARKERS]) >= MIN_EXCLUDED_WORDS:
                own = [
                    self._numbers.setdefault(w.casefold(), len(self._numbers) + 1) for w in words
                ]
                opening = np.array(own[:MIN_EXCLUDED_WORDS], np.int32)
                self._by_opening.setdefault(opening.tobytes(), []).append(np.array(own, np.int32))
                self._hashes[self._hashed(opening)] = True

    @staticmethod
    def _hashed(words: Tokens) -> NDArray[np.uint32]:
        """Of the opening that would begin at each word."""
        count = max(len(words) - MIN_EXCLUDED_WORDS + 1, 0)
        hashes = np.zeros(count, np.uint32)
        for offset in range(MIN_EXCLUDED_WORDS):
            hashes += words[offset : offset + count].view(np.uint32)
            hashes *= np.uint32(0x9E3779B1)
        return hashes >> np.uint32(32 - _HASH_BITS)

    def lines(self, tokens: Tokens, words: Sequence[str]) -> NDArray[np.intp]:
        """The lines, counting from 0, that hold a sentence or any part of one that runs on."""
        for number in range(len(self._folded), len(words)):
            is_mark = number in (START_TOKEN, END_TOKEN) or words[number] in PUNCTUATION
            self._folded.append(-1 if is_mark else self._numbers.get(words[number].casefold(), 0))
        folded = np.frombuffer(self._folded, np.int32)[tokens]
        places = np.flatnonzero(folded >= 0)
        running, found = folded[places], [np.zeros(0, np.intp)]
        for at in np.flatnonzero(self._hashes[self._hashed(running)]).tolist():
            for own in self._by_opening.get(running[at : at + MIN_EXCLUDED_WORDS].tobytes(), ()):
                if np.array_equal(running[at : at + len(own)], own):
                    found.append(places[at : at + len(own)])
        ends = np.flatnonzero(tokens == END_TOKEN)
        return np.unique(np.searchsorted(ends, np.concatenate(found)))


class Text:
    """Lines of tokens, each between START_TOKEN and END_TOKEN. `words` spells the tokens.

    A line that holds one of the `excluded` sentences is dropped, and counted in `dropped_lines`.
    """

    def __init__(
        self, markers: tuple[str, str] = (START, END), excluded: Iterable[Sequence[str]] = ()
    ) -> None:
        self.words = list(markers)
        self.dropped_lines = 0
        self._numbers = {markers[0]: START_TOKEN, markers[1]: END_TOKEN}
        self._exclusion = _Exclusion(excluded) if excluded else None
        self._store = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._sizes: list[int] = []

    def __del__(self) -> None:
        if hasattr(self, "_store"):
            self._store.close()

    def __len__(self) -> int:
        return sum(self._sizes)

    def token(self, word: str) -> int:
        if (number := self._numbers.setdefault(word, len(self.words))) == len(self.words):
            self.words.append(word)
        return number

    def add_lines(self, tokens: Tokens) -> None:
        if self._exclusion and len(dropped := self._exclusion.lines(tokens, self.words)):
            tokens = tokens[~np.isin(np.cumsum(tokens == START_TOKEN) - 1, dropped)]
            self.dropped_lines += len(dropped)
        if not len(tokens):
            return
        self._store.seek(0, 2)
        self._store.write(tokens.tobytes())
        if self._sizes and self._sizes[-1] < _BLOCK_TOKENS:
            self._sizes[-1] += len(tokens)
        else:
            self._sizes.append(len(tokens))

    def add_sentences(self, sentences: Iterable[Sequence[str]]) -> None:
        """Markers among the words are passed over."""
        ignored, known, tokens = MARKERS | set(self.words[:2]), self._numbers.get, array("i")
        for sentence in sentences:
            tokens.append(START_TOKEN)
            tokens.extend([known(w) or self.token(w) for w in sentence if w not in ignored])
            tokens.append(END_TOKEN)
            if len(tokens) >= _BLOCK_TOKENS:
                self.add_lines(np.array(tokens, np.int32))
                del tokens[:]
        self.add_lines(np.array(tokens, np.int32))

    def blocks(self) -> Iterator[Tokens]:
        """Each has whole lines."""
        offset = 0
        for size in self._sizes:
            self._store.seek(offset)
            yield np.frombuffer(self._store.read(4 * size), np.int32)
            offset += 4 * size

    def frequencies(self) -> NDArray[np.int64]:
        """Of each of `words`."""
        total = np.zeros(len(self.words), np.int64)
        for block in self.blocks():
            total += np.bincount(block, minlength=len(total))
        return total
