"""prosody.tsv: a header, then a row per word."""

import csv
import io
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

from prosodytk.errors import InputError, some
from prosodytk.io.faults import noting, raise_together
from prosodytk.io.files import PathLike, read_text, write_file
from prosodytk.io.spellings import note_spellings
from prosodytk.io.strings import loosely, number

log = logging.getLogger(__name__)

_KEYS = ("utt", "index", "word")
_FLAGS = {"0": False, "1": True, "false": False, "true": True, "no": False, "yes": True}
_TEXTS = ("pos", "speaker", "written", "accent_tone", "edge_tone", "break_index")
_MISSING = ("", "na", "n/a", "nan")
_MAX_LINES = 20  # of one row
# A spreadsheet takes such a cell for a formula, unless an apostrophe comes first. Text that has its
# own apostrophes there gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*[-+=@]")


class Row(NamedTuple):
    """A word and whichever columns the table has for it. Times are in seconds."""

    word: str
    accent: bool | None = None
    boundary: bool | None = None
    p_score: float | None = None
    b_score: float | None = None
    pos: str | None = None
    start: float | None = None
    end: float | None = None
    accent_probability: float | None = None
    boundary_probability: float | None = None
    confidence: float | None = None
    speaker: str | None = None
    written: str | None = None
    offset: int | None = None
    accent_tone: str | None = None
    accent_time: float | None = None
    edge_tone: str | None = None
    break_index: str | None = None
    f0_mean: float | None = None
    f0_min: float | None = None
    f0_max: float | None = None
    intensity: float | None = None
    duration: float | None = None


Records = list[tuple[int, dict[str, str]]]  # each line's number, and its cells by column


def read_records(path: PathLike, is_used: Callable[[str], object]) -> tuple[list[str], Records]:
    """The column names and the rows of any table with the columns utt, index and word.

    The header is the first line with those three; it also shows the delimiter.
    """
    lines = read_text(path).split("\n")
    for at, line in enumerate(lines[:20]):
        for delimiter in "\t,;":
            header = [
                re.sub(r"[\s-]+", "_", c.replace('"', "").strip().lower())
                for c in line.split(delimiter)
            ]
            if set(_KEYS) <= set(header):
                if unused := [c for c in header if c not in ("", *_KEYS) and not is_used(c)]:
                    names = ", ".join(unused)
                    log.warning("%s:%d: these columns are not used: %s", path, at + 1, names)
                return header, _read_below(lines, at + 1, header, delimiter, path)
    raise InputError(
        f"{path}:1: no header with the columns utt, index and word",
        "Begin the file with a line of column names, separated by tabs.",
    )


def _rows(
    lines: list[str], at: int, delimiter: str, word_column: int
) -> Iterator[tuple[int, str, list[str]]]:
    """A quoted cell, such as a note, may run over lines. A word's open quote is its own."""
    while at < len(lines):
        line, used, cells = lines[at], 1, lines[at].split(delimiter)
        if '"' in line:
            most = 1 if "".join(cells[word_column:][:1]).count('"') % 2 else _MAX_LINES
            below = (text + "\n" for text in lines[at : at + most])
            reader = csv.reader(below, delimiter=delimiter, strict=True, skipinitialspace=True)
            with suppress(csv.Error):
                cells, used = next(reader), reader.line_num
        yield at + 1, line, [_unguarded(cell.strip()) for cell in cells]
        at += used


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _read_below(
    lines: list[str], first: int, header: list[str], delimiter: str, path: PathLike
) -> Records:
    if repeated := [name for name in Row._fields + _KEYS if header.count(name) > 1]:
        raise InputError(f"{path}:{first}: two columns are called {repeated[0]}", "Rename one.")
    records, problems = [], []
    for line_number, line, cells in _rows(lines, first, delimiter, header.index("word")):
        if any(cells[len(header) :]):
            problems.append(
                f"{path}:{line_number}: {len(cells)} cells under {len(header)} column names"
            )
        elif any(cells) and line != lines[first - 1]:  # tables joined with cat repeat the header
            records.append((line_number, dict(zip_longest(header, cells, fillvalue=""))))
    if problems:
        raise InputError(
            problems, "Remove the extra cells, or put quotes round a cell that holds the separator."
        )
    return records


def _parse_cell(column: str, text: str, where: str) -> bool | float | str | None:
    if column in _TEXTS:
        return text or None
    if text.lower() in _MISSING:
        return None
    value = number(text.replace(",", "."))
    if column not in ("accent", "boundary"):
        if value is None:
            raise InputError(f'{where}: {column} is "{text}"', "Give a number, or leave it empty.")
        return int(value) if column == "offset" and value.is_integer() else value
    flag = _FLAGS.get(text.lower() if value is None else f"{value:g}")
    if flag is None:
        raise InputError(f'{where}: {column} is "{text}"', "Use 1 for yes and 0 for no.")
    return flag


def _add_row(utterances: dict[str, dict[float, Row]], record: dict[str, str], where: str) -> None:
    name, word = record["utt"], record["word"]
    index = number(record["index"].replace(",", "."))
    if not name or index is None or not word:
        raise InputError(f"{where}: the row lacks its utt, index or word", "Fill in all three.")
    rows = utterances.setdefault(name, {})
    if index in rows:
        raise InputError(f"{where}: word {index:g} of {name} is listed twice", "Keep one row.")
    cells = [_parse_cell(column, record.get(column, ""), where) for column in Row._fields[1:]]
    rows[index] = Row._make([word, *cells])


def _require_one_spelling(utterances: dict[str, dict[float, Row]], path: PathLike) -> None:
    """A spreadsheet may correct a name in one row, which would cut its utterance in two."""
    first: dict[str, str] = {}
    if problems := [
        f"{path}: {name!a} goes on with the rows of {other!a}"
        for name, rows in utterances.items()
        if (other := first.setdefault(loosely(name).rstrip("."), name)) != name
        and rows.keys().isdisjoint(utterances[other])
    ]:
        raise InputError(problems, "Spell an utterance's name alike in all its rows.")


def read_prosody_table(path: PathLike) -> dict[str, list[Row]]:
    """Each utterance's rows, in the order of their indices."""
    return read_table_and_unused(path)[0]


def read_table_and_unused(path: PathLike) -> tuple[dict[str, list[Row]], list[str]]:
    """With the names of the columns that are not used."""
    header, records = read_records(path, Row._fields.__contains__)
    utterances: dict[str, dict[float, Row]] = {}
    faults: list[InputError] = []
    for line_number, record in records:
        with noting(faults):
            _add_row(utterances, record, f"{path}:{line_number}")
    raise_together(faults)
    _require_one_spelling(utterances, path)
    if gaps := [name for name, rows in utterances.items() if max(rows) - min(rows) >= len(rows)]:
        raise InputError(f"{path}: rows are missing from {some(gaps)}", "Give every word a row.")
    note_spellings((row.word for rows in utterances.values() for row in rows.values()), path)
    table = {name: [rows[index] for index in sorted(rows)] for name, rows in utterances.items()}
    return table, [column for column in header if column not in ("", *_KEYS, *Row._fields)]


def format_prosody_table(utterances: Mapping[str, Sequence[Row]]) -> str:
    """Only the columns that hold something."""
    every_row = [row for rows in utterances.values() for row in rows]
    columns = [c for c in Row._fields[1:] if any(getattr(row, c) is not None for row in every_row)]
    out = io.StringIO()
    writer = csv.writer(out, delimiter="\t", lineterminator="\n")
    writer.writerow([*_KEYS, *columns])
    for name, rows in utterances.items():
        for index, row in enumerate(rows):
            writer.writerow(
                [_cell(name), index, *(_cell(getattr(row, c)) for c in ("word", *columns))]
            )
    return out.getvalue()


def write_prosody_table(path: PathLike, utterances: Mapping[str, Sequence[Row]]) -> None:
    """Write each utterance's rows, with the columns that hold something."""
    write_file(path, format_prosody_table(utterances))


def _cell(value: bool | float | str | None) -> str:
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if value is None else f"{value:.3f}"
