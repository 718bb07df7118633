"""Two old forms of a bigram: HLStats's matrix, and the Resource Management word-pair grammar."""

import re
from itertools import groupby
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_text
from prosodytk.io.strings import escape, fields, number

SENTENCE_END = "SENTENCE-END"


class WordPairs(NamedTuple):
    """The probability of each word's followers. The first word starts and the last one ends."""

    words: list[str]
    rows: list[dict[int, float]]  # by position in `words`; those left out are 0


def _run(field: str) -> tuple[float, int] | None:
    """`0.25*4` is four times 0.25."""
    text, star, count = field.partition("*")
    value = number(text)
    if value is None or not 0 <= value <= 1 or (star and not re.fullmatch("[0-9]{1,9}", count)):
        return None
    return value, int(count or 1)


def read_matrix_bigram(path: PathLike) -> WordPairs:
    """A line that is indented, and holds only probabilities, goes on with the row above."""
    rows: list[tuple[str, str, list[tuple[float, int]]]] = []
    for line_number, line in enumerate(read_text(path, "HLANGMOD").split("\n"), 1):
        where, parts = f"{path}:{line_number}", fields(line)
        if parts and not (rows and line[0] in " \t" and _run(parts[0])):
            rows.append((where, str(parts.pop(0)), []))
        for part in parts:
            if (run := _run(part)) is None:
                raise InputError(
                    f'{where}: "{part[:40]}" is not a probability',
                    "A matrix bigram has a row for each word. For an ARPA file, use -n.",
                )
            rows[-1][2].append(run)
    if len(rows) < 3:
        raise InputError(f"{path}: a matrix bigram needs a start, a word and an end")
    if ragged := [(w, n) for w, _, runs in rows if (n := sum(c for _, c in runs)) != len(rows)]:
        raise InputError(f"{where}: {n} numbers, for {len(rows)} words" for where, n in ragged)
    values = ((value for value, count in runs for _ in range(count)) for _, _, runs in rows)
    return WordPairs(
        [row[1] for row in rows], [{k: p for k, p in enumerate(v) if p} for v in values]
    )


def format_matrix_bigram(pairs: WordPairs) -> str:
    lines = []
    for word, row in zip(*pairs, strict=True):
        values = (row.get(column, 0.0) for column in range(len(pairs.words)))
        runs = ((value, len(list(run))) for value, run in groupby(values))
        cells = [f"{p:{'g' if p in (0, 1) else 'e'}}" + (f"*{n}" if n > 1 else "") for p, n in runs]
        lines.append(f"{escape(word):9} {' '.join(cells)}\n")
    return "".join(lines)


def read_word_pairs(path: PathLike) -> WordPairs:
    """`>WORD`, then the words that may follow, all equally likely. SENTENCE-END starts and ends."""
    followers: dict[str, list[str]] = {}
    listed: list[str] | None = None
    for name in re.findall(r"[^ \t\n]+", re.sub(r"/\*.*?\*/", " ", read_text(path), flags=re.S)):
        if name.startswith(">"):
            listed = followers.setdefault(name[1:], [])
        elif listed is None:
            raise InputError(f'{path}: found "{name[:40]}" where >WORD is expected')
        else:
            listed.append(name)
    if SENTENCE_END not in followers:
        raise InputError(f"{path}: no first words", f"List them after >{SENTENCE_END}.")
    named = {word for words in followers.values() for word in words} | followers.keys()
    words = [SENTENCE_END, *sorted(named - {SENTENCE_END}), SENTENCE_END]
    index = {word: position for position, word in enumerate(words)}
    rows = [dict.fromkeys(followers.get(word, ())) for word in words[:-1]]
    return WordPairs(words, [{index[word]: 1 / len(row) for word in row} for row in [*rows, {}]])
