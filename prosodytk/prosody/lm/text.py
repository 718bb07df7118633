"""Labelled text: sentences whose words each have an accent and a boundary."""

import re
from collections.abc import Collection, Container, Iterable, Sequence
from itertools import islice
from pathlib import Path

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.helsinki import SENTENCE_MARK, read_helsinki
from prosodytk.io.prosody_table import Row, read_prosody_table
from prosodytk.io.rereading import is_pipe, keeping_pipes
from prosodytk.io.sentences import read_sentences
from prosodytk.io.strings import loosely
from prosodytk.io.tags import Tag, tag_name, untag_name
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.tags.schemes import SCHEMES, Scheme

Sentence = Sequence[Row]

_LABEL_FILES = ("prosody.tsv", "*.tsv*", "*.txt*")  # the first that a folder has


def holds_labels(path: PathLike) -> bool:
    """Whether it is a table, a Helsinki file or a folder."""
    if not (Path(path).is_file() or is_pipe(path)):
        return Path(path).is_dir()
    head = [line for _, line in islice(read_lines(path), 20)]
    return any(line.startswith(SENTENCE_MARK) or _is_header(line) for line in head)


def _is_header(line: str) -> bool:
    return {"utt", "index", "word"} <= {c.strip('" ') for c in re.split("[\t,;]", line.lower())}


@keeping_pipes()
def read_labelled_text(
    path: PathLike, *, keyed: bool = False, plain: Container[str] = ()
) -> list[list[Row]]:
    """The sentences of a prosody table, a Helsinki Prosody Corpus file, or a folder of either.

    Any other file is an MLF or text of tagged words. With `keyed`, each of its lines begins with a
    name. The words in `plain` are taken as they are, however tagged they look.
    """
    if Path(path).is_dir():
        for pattern in _LABEL_FILES:
            if files := list(filter(holds_labels, sorted(Path(path).glob(pattern)))):
                return [rows for file in files for rows in read_labelled_text(file)]
        raise InputError(
            f"{path}: the folder has no labelled text",
            "It needs prosody.tsv, or files of the Helsinki Prosody Corpus.",
        )
    if not holds_labels(path):
        return [_from_tagged(names, plain) for names in read_sentences(path, keyed)]
    helsinki = next(read_lines(path))[1].startswith(SENTENCE_MARK)
    return list((read_helsinki if helsinki else read_prosody_table)(path).values())


def _from_tagged(names: Iterable[str], plain: Container[str]) -> list[Row]:
    words = ((n, Tag()) if n in plain else untag_name(n) for n in names if n not in MARKERS)
    return [Row(word, tag.accent, tag.final) for word, tag in words]


def is_labelled(sentences: Iterable[Sentence]) -> bool:
    return any(row.accent or row.boundary for rows in sentences for row in rows)


def require_labels(sentences: Iterable[Sentence], what: str) -> None:
    if not is_labelled(sentences):
        raise InputError(
            f"no word of {what} has an accent or a boundary",
            "Give tagged words, or a prosody table. PProsody makes one from speech.",
        )


def words_of(sentence: Sentence) -> list[str]:
    return [row.word for row in sentence]


def tags_of(sentence: Sentence, scheme: Scheme) -> list[Tag]:
    accents, boundaries = [bool(r.accent) for r in sentence], [bool(r.boundary) for r in sentence]
    return scheme.sentence_tags(accents, boundaries)


def to_tagged(sentence: Sentence, scheme: Scheme) -> list[str]:
    return list(map(tag_name, words_of(sentence), tags_of(sentence, scheme)))


def scheme_of(names: Iterable[str]) -> Scheme | None:
    """The smallest scheme that has the tags of these words, or None if they are plain.

    A plain vocabulary may have a few words that only look tagged, such as `yahoo!`.
    """
    tags = [untag_name(name)[1] for name in set(names) - MARKERS]
    if 10 * sum(map(any, tags)) <= len(tags):
        return None
    fitting = (s for s in map(Scheme, SCHEMES) if set(tags) <= set(s.all_tags()))
    return min(fitting, key=lambda scheme: len(scheme.all_tags()))


def require_plain(vocabulary: Iterable[str]) -> None:
    if scheme_of(vocabulary):
        raise InputError("the word model has tags already", "Give a model of plain words.")


def respelled(sentences: Iterable[Sentence], vocabulary: Collection[str]) -> list[list[Row]]:
    """A word that the vocabulary has only in another case or typography takes that spelling."""
    known, folded = set(vocabulary), {loosely(word): word for word in sorted(vocabulary)}
    return [
        [r if r.word in known else r._replace(word=folded.get(loosely(r.word), r.word)) for r in s]
        for s in sentences
    ]
