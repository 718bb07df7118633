"""ARPA back-off n-gram files."""

import logging
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from prosodytk.core._kernels import format_ngrams
from prosodytk.errors import InputError
from prosodytk.io.faults import raise_together
from prosodytk.io.files import PathLike, decode, encode, numbered_lines, read_text
from prosodytk.io.patterns import regex
from prosodytk.io.pieces import write_pieces
from prosodytk.io.strings import DECIMAL_COMMA, escape, plain_fields, unescape

log = logging.getLogger(__name__)

LOG10_ZERO = -99.0
_MAX_LOG_PROB, _MAX_BACKOFF = 1e-3, 1e4
_LOWEST_WRITTEN = -9999.0  # in place of the log of 0
_MAX_FAULTS = 1000
_PIECE = 1 << 16  # characters that are read at once
_MARK = regex(r"^[ \t]*\\.*\n?", re.MULTILINE)
_LINES_AT_ONCE = 1 << 16
_HTK_ESCAPE = regex(r"""\\(["'\\]|[0-3][0-7][0-7])""")


@dataclass
class NgramTable:
    """The n-grams of one order. Scores are base-10 logs; a missing back-off weight is 0."""

    words: NDArray[np.int32]  # (n-grams, order), as positions in the vocabulary
    log_probs: NDArray[np.float64]
    backoffs: NDArray[np.float64]


@dataclass
class Ngrams:
    """A back-off model. `tables[0]` lists the unigrams in the order of `vocabulary`."""

    vocabulary: list[str]
    tables: list[NgramTable]


class _Section:
    def __init__(self, order: int) -> None:
        self.order = order
        self.words, self.log_probs, self.backoffs = array("i"), array("d"), array("d")

    def add(self, line: str, index: dict[str, int], path: PathLike, line_number: int) -> None:
        parts = plain_fields(line)
        words = parts[1 : self.order + 1]
        try:
            if not 0 < len(parts) - self.order <= 2:
                raise ValueError
            log_prob = max(float(parts[0]), LOG10_ZERO)
            backoff = max(float(parts[-1]), LOG10_ZERO) if len(parts) > self.order + 1 else 0.0
            if not (log_prob <= _MAX_LOG_PROB and backoff < _MAX_BACKOFF):
                raise ValueError
        except ValueError:
            raise InputError(
                f'{path}:{line_number}: cannot read "{line[:60]}" as a {self.order}-gram',
                "Write numbers with a point, not a decimal comma."
                if DECIMAL_COMMA.fullmatch(parts[0])
                else "Write a log10 probability, the words, and optionally a back-off weight.",
            ) from None
        if self.order == 1 and index.setdefault(words[0], len(self.words)) != len(self.words):
            raise InputError(
                f'{path}:{line_number}: "{words[0]}" is listed twice', "Keep one line."
            )
        try:
            self.words.extend([index[word] for word in words])
        except KeyError as error:
            raise InputError(
                f'{path}:{line_number}: "{error.args[0]}" is not among the unigrams',
                "List every word under \\1-grams:.",
            ) from None
        self.log_probs.append(log_prob)
        self.backoffs.append(backoff)

    def add_usual(self, text: str, index: dict[str, int]) -> bool:
        """All at once, a column at a time, if every line is sound. Otherwise none is added."""
        text = text.strip("\n").replace("\t", " ")
        sizes = np.fromiter(map(str.count, text.split("\n"), repeat(" ")), np.intp) + 1
        if "  " in text or not (self.order < sizes.min() <= sizes.max() <= self.order + 2):
            return False
        parts = np.array(text.replace("\n", " ").split(" "), object)
        firsts, weighted = np.cumsum(sizes) - sizes, sizes > self.order + 1
        names = parts[(firsts[:, None] + np.arange(1, self.order + 1)).ravel()].tolist()
        backoffs = np.zeros(len(sizes))
        try:
            log_probs = np.maximum(parts[firsts].astype(float), LOG10_ZERO)
            backoffs[weighted] = parts[firsts[weighted] + self.order + 1].astype(float)
            words = array("i", map(index.__getitem__, names))
        except (ValueError, KeyError):
            return False
        if not (log_probs.max() <= _MAX_LOG_PROB and backoffs.max() < _MAX_BACKOFF):
            return False
        self.words += words
        self.log_probs.frombytes(log_probs.tobytes())
        self.backoffs.frombytes(np.maximum(backoffs, LOG10_ZERO).tobytes())
        return True

    def add_all(
        self, text: str, index: dict[str, int], path: PathLike, first: int
    ) -> Iterator[InputError]:
        """Gives the faults of the lines that could not be added."""
        if self.order == 1 or not self.add_usual(text, index):
            for number, line in numbered_lines(text, first):
                try:
                    self.add(line, index, path, number)
                except InputError as error:
                    yield error.with_traceback(None)

    def table(self) -> NgramTable:
        words = np.array(self.words, np.int32).reshape(-1, self.order)
        return NgramTable(words, np.array(self.log_probs), np.array(self.backoffs))


def _pieces(text: str, start: int) -> Iterator[tuple[int, str]]:
    """Runs of lines with their first numbers. A line that begins with a backslash is alone."""
    number = text.count("\n", 0, start) + 1
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        if mark := _MARK.match(text, start):
            end = mark.end()
        elif text.find("\\", start, end) >= 0 and (mark := _MARK.search(text, start, end)):
            end = mark.start()
        yield number, text[start:end]
        number, start = number + text.count("\n", start, end), end


def _promises(text: str, path: PathLike, first: int) -> Iterator[tuple[int, int]]:
    for number, line in numbered_lines(text, first):
        count = re.fullmatch(r"ngram\s+(\d{1,3})\s*=\s*(\d{1,18})", line, re.IGNORECASE)
        if not count:
            raise _unexpected(f"{path}:{number}", line, 1)
        yield int(count[1]), int(count[2])


def _unexpected(where: str, line: str, order: int) -> InputError:
    remedy = f"The next section is \\{order}-grams: or \\end\\."
    return InputError(f'{where}: unexpected "{line[:60]}"', remedy)


def read_arpa(path: PathLike) -> Ngrams:
    """Read an ARPA file, as any of the usual toolkits writes it."""
    text = read_text(path, "HLANGMOD")
    if not (data := re.search(r"(?im)^[ \t]*\\data\\[ \t]*$", text)):
        raise InputError(
            f"{path}: no \\data\\ line, so this is not an ARPA file",
            "Make one with PLM, or with PLStats -b FILE -o.",
        )
    promised: dict[int, int] = {}
    sections: list[_Section] = []
    index: dict[str, int] = {}
    faults: list[InputError] = []
    for number, piece in _pieces(text, data.end()):
        mark = piece.strip(" \t\n\x1a") if _MARK.match(piece) else ""
        if not mark and sections:
            faults += sections[-1].add_all(piece, index, path, number)
            if len(faults) >= _MAX_FAULTS:
                break
        elif not mark:
            promised.update(_promises(piece, path, number))
        elif mark.lower() == "\\end\\" or (faults and len(sections) == 1):
            break  # every use of a bad unigram would be reported too
        elif mark.lower() == f"\\{len(sections) + 1}-grams:":
            sections.append(_Section(len(sections) + 1))
        else:
            raise _unexpected(f"{path}:{number}", mark, len(sections) + 1)
    else:
        faults = [InputError(f"{path}: the file ends before \\end\\", "It is cut: make it again.")]
    raise_together(faults)
    del text, data
    if not index:
        raise InputError(f"{path}: the model has no unigrams", "Make it again.")
    found = {section.order: len(section.log_probs) for section in sections}
    for order, count_promised in promised.items():
        if (there := found.get(order, 0)) != count_promised:
            problem = f"the header promises {count_promised} {order}-grams, but there are {there}"
            if count_promised > 2 * there + 100:  # more than an edit by hand explains
                raise InputError(f"{path}: {problem}", "Make it again, or correct the header.")
            log.warning("%s: %s", path, problem)
    tables = [section.table() for section in sections]
    if tables[-1].backoffs.any():
        log.warning("%s: back-off weights on the highest order are ignored", path)
        tables[-1].backoffs[:] = 0
    return Ngrams([unescape(w) if _HTK_ESCAPE.search(w) else w for w in index], tables)


def _decimals(table: NgramTable) -> int:
    """Six, or as many as it takes to keep the numbers of another toolkit's file."""
    # The first values settle it for a model that was estimated here.
    parts = (table.log_probs[:100], table.log_probs, table.backoffs)
    exact = (n for n in range(6, 13) if all((part.round(n) == part).all() for part in parts))
    return next(exact, 6)


def _arpa_pieces(model: Ngrams, for_htk: bool) -> Iterator[bytes]:
    """HTK wants a leading quote escaped, which no other reader of the format undoes."""
    names = [
        encode(escape(w) if for_htk or " " in w or "\t" in w or _HTK_ESCAPE.search(w) else w)
        for w in model.vocabulary
    ]
    spelling = b"".join(names), np.cumsum([0, *map(len, names)], dtype=np.int32)
    digits = 4 if for_htk else max(map(_decimals, model.tables))
    yield b"\\data\\\n"
    yield from (b"ngram %d=%d\n" % (n, len(t.words)) for n, t in enumerate(model.tables, 1))
    for order, table in enumerate(model.tables, 1):
        yield b"\n\\%d-grams:\n" % order
        for first in range(0, len(table.words), _LINES_AT_ONCE):
            words, log_probs, backoffs = (
                column[first : first + _LINES_AT_ONCE] for column in vars(table).values()
            )
            scores = np.maximum(log_probs, _LOWEST_WRITTEN), np.maximum(backoffs, _LOWEST_WRITTEN)
            yield format_ngrams(words, *scores, *spelling, digits)
    yield b"\n\\end\\\n"


def format_arpa(model: Ngrams, for_htk: bool = False) -> str:
    return decode(b"".join(_arpa_pieces(model, for_htk)))


def write_arpa(path: PathLike, model: Ngrams) -> None:
    """Write an ARPA file."""
    write_pieces(path, _arpa_pieces(model, for_htk=False))
