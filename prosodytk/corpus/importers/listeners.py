"""Listeners' marks on words, pooled into P-scores and B-scores (Huang and colleagues, 2010)."""

import re
from collections.abc import Iterable, Sequence

from prosodytk.corpus.importers.items import Item, safe_name, spoken_rows
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.prosody_table import Row, read_records
from prosodytk.io.strings import loosely, number

_COLUMN = re.compile(r"(?:(p|prominence|prominent)|b|boundary)(?:[0-9]+|[_.].+)?")
_MARKS = {"1": 1, "x": 1, "true": 1, "yes": 1, "0": 0, "": 0, "false": 0, "no": 0, "na": None}

Votes = dict[tuple[bool, str, str], int]  # by whether it is prominence, the column and the listener


def _read_votes(files: Iterable[PathLike]) -> dict[str, dict[float, tuple[str, Votes]]]:
    utterances: dict[str, dict[float, tuple[str, Votes]]] = {}
    problems = []
    for file in files:
        header, records = read_records(file, lambda c: c == "listener" or _COLUMN.fullmatch(c))
        columns = {name: bool(match[1]) for name in header if (match := _COLUMN.fullmatch(name))}
        if not columns or len(set(header) - {""}) < len(header) - header.count(""):
            raise InputError(
                f"{file}: the columns of marks are missing, or two have the same name",
                "Call them prominence and boundary, or p1, b1, p2 and so on for each listener.",
            )
        for line_number, record in records:
            where, index, word = f"{file}:{line_number}", number(record["index"]), record["word"]
            if index is None or not word or not record["utt"]:
                problems.append(f"{where}: the row lacks its utt, index or word")
                continue
            words = utterances.setdefault(safe_name(record["utt"]), {})
            known, votes = words.setdefault(index, (word, {}))
            if loosely(known) != loosely(word):
                problems.append(f'{where}: word {index:g} is "{word}" here and "{known}" elsewhere')
            for column, is_prominence in columns.items():
                key = (is_prominence, column, record.get("listener") or str(file))
                if (cell := record[column].lower()) not in _MARKS:
                    problems.append(f'{where}: {column} is "{record[column]}", not 1 or 0')
                elif key in votes:
                    problems.append(f"{where}: a second {column} mark by the same listener")
                elif (mark := _MARKS[cell]) is not None:
                    votes[key] = mark
    if problems:
        raise InputError(problems, "Correct the table of marks.")
    return utterances


def _pooled(word: str, votes: Votes) -> list[Row]:
    """Where a written word is several spoken ones, the marks go to the last."""
    marks = [[v for key, v in votes.items() if key[0] == kind] for kind in (True, False)]
    p_score, b_score = (sum(own) / len(own) if own else None for own in marks)
    rows = [
        Row(row.word, None, None, p_score and 0.0, b_score and 0.0) for row in spoken_rows(word)
    ]
    return [*rows[:-1], *(r._replace(p_score=p_score, b_score=b_score) for r in rows[-1:])]


def _marked(row: Row, pooled: Row) -> Row:
    """Where there is no ToBI label, it is what at least half of the listeners heard."""
    if pooled.p_score is not None:
        accent = pooled.p_score >= 0.5 if row.accent is None else row.accent
        row = row._replace(p_score=pooled.p_score, accent=accent)
    if pooled.b_score is not None:
        boundary = pooled.b_score >= 0.5 if row.boundary is None else row.boundary
        row = row._replace(b_score=pooled.b_score, boundary=boundary)
    return row


def add_listeners_marks(found: Sequence[Item], files: Iterable[PathLike]) -> None:
    """`utt` names an utterance or a recording. The words are all of it, or one unique passage."""
    places: dict[str, list[tuple[Item, int]]] = {}
    for item in found:
        for name in {item.name, safe_name(item.audio.stem)}:
            places.setdefault(name, []).extend((item, at) for at in range(len(item.rows)))
    problems = []
    for name, words in _read_votes(files).items():
        pooled = [row for index in sorted(words) for row in _pooled(*words[index])]
        own, wanted = places.get(name, []), [row.word for row in pooled]
        said = [item.rows[at].word.lower() for item, at in own]
        starts = [k for k in range(len(said)) if said[k : k + len(wanted)] == wanted]
        if len(starts) != 1:
            fault = "more than once" if starts else "nowhere"
            reason = f"its marked words come {fault} in its transcript" if own else "no recording"
            problems.append(f"{name}: {reason}")
            continue
        for (item, at), row in zip(own[starts[0] :], pooled, strict=False):
            item.rows[at] = _marked(item.rows[at], row)
    if problems:
        raise InputError(problems, "Give each row its recording's name, and the words as spoken.")
