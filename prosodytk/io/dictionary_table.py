"""A large dictionary as columns, from which a word's entries are made only when it is looked up."""

import re
from collections import defaultdict
from collections.abc import Iterator, KeysView, Mapping, Sequence
from itertools import chain, count, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.dictionary import Pronunciation, read_dictionary
from prosodytk.io.files import PathLike, read_text
from prosodytk.io.patterns import regex
from prosodytk.io.spellings import note_spellings
from prosodytk.io.strings import unescape

Entries = Mapping[str, list[Pronunciation]]  # a dictionary that is only read
Indices = NDArray[np.intp]

# A word, an empty output symbol, a probability and phones, as the tools write them.
_USUAL_LINE = regex(
    r"""^((?:[A-Za-z<!]|\\')[!$-\[\]-~]*+)( \[\])?"""
    r"""(?: (0\.[0-9]++|1\.0++|[1-9](?:\.[0-9]++)?e-0[1-9]))?"""
    r"""((?: [A-Za-z][A-Za-z0-9_!]*+)++)$""",
    re.MULTILINE,
)
_MIN_LINES = 2000  # of a file that is worth reading this way


class EntryColumns(NamedTuple):
    """Some words' entries, one after another."""

    sizes: Indices  # how many each word has
    probabilities: NDArray[np.float64]
    lengths: Indices  # how many phones each entry has
    spelled: Indices  # those phones, end to end, as positions in `phones`
    phones: list[str]


def _numbered(names: Sequence[str]) -> tuple[dict[str, int], Indices]:
    numbers = defaultdict[str, int](count().__next__)
    found = np.fromiter(map(numbers.__getitem__, names), np.intp, len(names))
    return dict(numbers), found


def _runs(firsts: Indices, sizes: Indices) -> Indices:
    """So many positions from each first."""
    return np.asarray(np.arange(sizes.sum()) + np.repeat(firsts - np.cumsum(sizes) + sizes, sizes))


class DictionaryTable(Entries):
    """`rows` are the groups of `_USUAL_LINE`, for every line of the file."""

    def __init__(self, rows: list[tuple[str, str, str, str]], path: PathLike) -> None:
        self._rows, self._path, self._made = rows, path, dict[str, list[Pronunciation]]()
        written, owners = _numbered([row[0] for row in rows])
        self._words = dict(zip(map(unescape, written), count()))
        note_spellings(self._words, path)
        self._lines = np.argsort(owners, kind="stable")
        self._firsts = np.append(0, np.cumsum(np.bincount(owners)))

    def __len__(self) -> int:
        return len(self._words)

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    def __contains__(self, word: object) -> bool:
        return word in self._words

    def keys(self) -> KeysView[str]:
        return self._words.keys()

    def __getitem__(self, word: str) -> list[Pronunciation]:
        if word not in self._made:
            number, entries = self._words[word], []
            for line in self._lines[self._firsts[number] : self._firsts[number + 1]].tolist():
                _, silent, probability, phones = self._rows[line]
                output, where = "" if silent else None, f"{self._path}:{line + 1}"
                entries.append(
                    Pronunciation(tuple(phones.split()), output, float(probability or 1), where)
                )
            self._made.setdefault(word, entries)
        return self._made[word]

    def columns(self, words: Sequence[str]) -> EntryColumns:
        numbers = np.fromiter(map(self._words.__getitem__, words), np.intp, len(words))
        sizes = np.diff(self._firsts)[numbers]
        rows = list(
            map(self._rows.__getitem__, self._lines[_runs(self._firsts[numbers], sizes)].tolist())
        )
        spellings = [row[3] for row in rows]
        lengths = np.fromiter(map(str.count, spellings, repeat(" ")), np.intp, len(rows))
        phones, spelled = _numbered("".join(spellings).split())
        probabilities = np.array([float(row[2] or 1) for row in rows])
        return EntryColumns(sizes, probabilities, lengths, spelled, list(phones))


def entry_columns(dictionary: Entries, words: Sequence[str]) -> EntryColumns:
    if isinstance(dictionary, DictionaryTable):
        return dictionary.columns(words)
    listed = list(map(dictionary.__getitem__, words))
    entries = list(chain.from_iterable(listed))
    phones, spelled = _numbered([phone for entry in entries for phone in entry.phones])
    sizes, lengths = (
        np.array(own, np.intp) for own in ([*map(len, listed)], [len(e.phones) for e in entries])
    )
    return EntryColumns(
        sizes, np.array([e.probability for e in entries]), lengths, spelled, list(phones)
    )


def read_entries(path: PathLike) -> Entries:
    """As `read_dictionary`, but several times quicker for a large file that the tools wrote."""
    text = read_text(path, "HDICT")
    if (lines := text.count("\n")) >= _MIN_LINES and text.endswith("\n"):
        rows = _USUAL_LINE.findall(text)
        if len(rows) == lines == len(set(rows)):
            return DictionaryTable(rows, path)
    return read_dictionary(path)
