"""The Helsinki Prosody Corpus: a `<file>` line, then a line for each word of that sentence."""

import re

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.prosody_table import Row
from prosodytk.io.strings import number, plain_fields

SENTENCE_MARK = "<file>"
_WORD = re.compile(r"\w(.*\w)?")  # less the quotes round it


def _row(word: str, values: list[float | None]) -> Row:
    prominence, boundary, p_score, b_score = [*values, None, None][:4]
    return Row(
        word,
        None if prominence is None else prominence >= 1,
        None if boundary is None else boundary >= 2,
        None if p_score is None else min(p_score / 3, 1.0),
        None if b_score is None else min(b_score / 2, 1.0),
    )


def read_helsinki(path: PathLike) -> dict[str, list[Row]]:
    """Each sentence's words, without punctuation.

    Prominence 1 or 2 is an accent, and boundary 2 a boundary. The scores are the real-valued
    prominence over 3 and boundary over 2, capped at 1.
    """
    sentences: dict[str, list[Row]] = {}
    rows, problems = None, []
    for line_number, line in read_lines(path):
        first, *cells = plain_fields(line)
        if first == SENTENCE_MARK and len(cells) == 1:
            name = cells[0].removesuffix(".txt")
            if name in sentences:
                problems.append(f"{path}:{line_number}: {name} is listed twice")
            rows = sentences[name] = []
        elif (
            rows is None
            or len(cells) not in (2, 4)
            or any(cell != "NA" and number(cell) is None for cell in cells)
        ):
            problems.append(f'{path}:{line_number}: cannot read "{line[:60]}"')
        elif word := _WORD.search(first):
            rows.append(_row(word[0], [number(cell) for cell in cells]))
    if problems:
        raise InputError(
            problems,
            f"After {SENTENCE_MARK} and a new name, give each word with its prominence and its "
            "boundary, as numbers or NA.",
        )
    return sentences
