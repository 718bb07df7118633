"""Text for language models: a sentence on each line, or an MLF."""

from collections.abc import Iterator
from itertools import chain

from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.labels import MLF_HEADER, parse_transcripts
from prosodytk.io.spellings import can_vary, note_spellings
from prosodytk.io.strings import plain_fields


def read_sentences(path: PathLike, keyed: bool = False) -> Iterator[list[str]]:
    """With `keyed`, a line's first field names the utterance and is dropped."""
    rest = read_lines(path)
    first = next(rest, None)
    lines = chain([first] if first else [], rest)
    if first and first[1].upper() == MLF_HEADER:
        return ([label.name for label in t.labels] for t in parse_transcripts(lines, path))
    return (_words(line, keyed, path) for _, line in lines)


def _words(line: str, keyed: bool, path: PathLike) -> list[str]:
    words = plain_fields(line)[keyed:]
    if can_vary(line):
        note_spellings(words, path)
    return words
