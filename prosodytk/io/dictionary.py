"""Pronunciation dictionaries: `WORD [output] probability phones...`, in any order."""

import gc
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from prosodytk.errors import InputError, some
from prosodytk.io.faults import raise_together
from prosodytk.io.files import PathLike, decode, numbered_lines, read_utf8, write_file
from prosodytk.io.patterns import regex
from prosodytk.io.spellings import note_spellings
from prosodytk.io.strings import (
    DECIMAL_COMMA,
    Quoted,
    escape,
    fields,
    is_legacy,
    joined_names,
    loosely,
    number,
    plain_fields,
    quote,
)

# A word, perhaps an output symbol and a probability, and phones.
_USUAL_LINE = regex(
    r"""([^ \t"'\\#][^ \t\\]*)[ \t]+(?:\[([A-Za-z0-9'!_]*)\] +)?(?:(1\.0+|0\.[0-9]+) +)?"""
    r"""([A-Za-z][A-Za-z0-9_! ]*)"""
)
_COMMENT = regex(r"^#+(?!\S)|(?<=[ \t])#+(?=[ \t]|[A-Za-z]{2})")  # #1 is a disambiguation symbol


@dataclass(frozen=True, slots=True)
class Pronunciation:
    """`output` is printed in place of the word: None for the word itself, "" for nothing."""

    phones: tuple[str, ...]
    output: str | None = None
    probability: float = 1.0
    where: str = field(default="", compare=False)


Dictionary = dict[str, list[Pronunciation]]


class Comments:
    """Finds where `# ...` begins a comment in a line of a dictionary or a lexicon.

    In some, # is a word or a phone. It is, where most of what follows are the file's phones.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data

    @cached_property
    def _phones(self) -> set[str]:
        spellings = re.findall(r"(?m)^[ \t]*[^#\s]\S*+([^#\n]*)", decode(self._data))
        return {"#", *" ".join(spellings).split()}

    def cut(self, line: str) -> str:
        for mark in _COMMENT.finditer(line) if "#" in line else ():
            before = plain_fields(line[: mark.start()])
            if before and None not in map(number, before[1:]) and len(before) < 3:  # a first phone
                continue
            rest = [field for field in plain_fields(line[mark.end() :]) if number(field) is None]
            if not mark.start() and not rest:
                return ""
            others = [field for field in rest if field not in self._phones]
            is_prose = mark.start() or any(re.search(r"[^\W\d_]{3}", field) for field in others)
            if others and is_prose and 2 * len(others) >= len(rest):
                return line[: mark.start()].rstrip(" \t")
        return line


def _parse_entry(parts: list[str], where: str) -> Pronunciation:
    output, probability = None, 1.0
    if parts and parts[0].startswith("[") and not isinstance(parts[0], Quoted):
        closing = next((at for at, part in enumerate(parts, 1) if part.endswith("]")), 0)
        if not closing:
            raise InputError(
                f"{where}: the output symbol {parts[0]} is not closed",
                "Write it as [SYMBOL].",
            )
        output, parts = " ".join(parts[:closing])[1:-1], parts[closing:]  # Julius allows spaces
    if parts and DECIMAL_COMMA.fullmatch(parts[0]) and not isinstance(parts[0], Quoted):
        raise InputError(f"{where}: {parts[0]} has a decimal comma", "Write numbers with a point.")
    # Any other number is a phone, as 9 is in SAMPA.
    if parts and (value := number(parts[0])) is not None and (0 < value <= 1 or "." in parts[0]):
        if not 0 <= value <= 1:
            raise InputError(f"{where}: {value} is not a probability", "Give one from 0 to 1.")
        probability = value
        del parts[0]
        if len(parts) > 3 and "." in parts[0] and None not in map(number, parts[:3]):
            del parts[:3]  # the Montreal Forced Aligner's silence statistics
    return Pronunciation(tuple(map(str, parts)), output, probability, where)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Python would search the growing dictionary for cycles again and again, and it has none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _lines_for(data: bytes, words: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines that may be for these words, or for the near misses that a message would name."""
    from prosodytk.core._kernels import scan_dictionary

    wanted = set(map(loosely, words))
    for at, start, end in scan_dictionary(data, joined_names(wanted)).tolist():
        line = decode(data[start:end]).strip(" \t\x1a")
        head = "" if line.isascii() else plain_fields(line)[0]
        if line and (not head or loosely(head) in wanted or "\\" in head or head[0] in "\"'"):
            yield at, line


def read_dictionary(
    path: PathLike,
    *,
    comments: str = "",
    raw: bool = False,
    skip: int = 0,
    needed: Iterable[str] | None = None,
) -> Dictionary:
    """Read a dictionary.

    Comments, lines that begin with a character of `comments` and the first `skip` lines are
    passed over. With `raw`, quotes and backslashes are ordinary characters. Words other than the
    `needed` ones may be left out, which is several times quicker.
    """
    dictionary: Dictionary = {}
    data, file, faults = read_utf8(path, "HDICT"), f"{path}:", []
    lines = numbered_lines(decode(data)) if needed is None else _lines_for(data, needed)
    remarks = Comments(data)
    with _no_collection():
        for at, line in lines:
            if at <= skip or line[0] in comments or line[:3] == ";;;":
                continue
            if usual := _USUAL_LINE.fullmatch(line):
                word, output, chance, phones = usual.groups()
                entry = Pronunciation(
                    tuple(phones.split()), output, float(chance or 1), f"{file}{at}"
                )
            elif not (line := remarks.cut(line)):
                continue
            else:
                name, *parts = plain_fields(line) if raw else fields(line)
                try:
                    word, entry = str(name), _parse_entry(parts, f"{file}{at}")
                except InputError as error:
                    faults.append(error)
                    continue
            if word not in dictionary:
                dictionary[word] = [entry]
            elif entry not in dictionary[word]:
                dictionary[word].append(entry)
    raise_together(faults)
    note_spellings(dictionary, path)
    return dictionary


def _hint(word: str, near: str | None) -> str:
    if near is None:
        return ""
    if is_legacy(word) != is_legacy(near):
        return " (it has the word in another encoding: save both files as UTF-8)"
    if near.casefold() == word.casefold():
        return f' (it has "{near}")'
    return f" (it has {near!a}, which only looks like {word!a})"


def require_entries(dictionary: Mapping[str, object], places: Mapping[str, Sequence[str]]) -> None:
    """Fail for every word that the dictionary lacks. `places` tells where each word was found."""
    if unknown := [word for word in places if word not in dictionary]:
        folded = {loosely(word): word for word in dictionary}
        raise InputError(
            [
                f'{some(places[word], 3)}: "{word}" is not in the dictionary'
                + _hint(word, folded.get(loosely(word)))
                for word in unknown
            ],
            "Add a pronunciation for each, or correct the spelling.",
        )


def format_dictionary(
    dictionary: Mapping[str, Sequence[Pronunciation]], *, every_probability: bool = False
) -> str:
    lines = []
    for word in sorted(dictionary):
        for entry in dictionary[word]:
            parts = [quote(word) if re.match(";;;|#+$", word) else escape(word)]
            if entry.output is not None:
                parts.append(escape(f"[{entry.output}]"))
            if entry.probability != 1 or every_probability:
                fixed = f"{entry.probability:.6f}"
                parts.append(
                    fixed if float(fixed) == entry.probability else f"{entry.probability:#.6g}"
                )
            phones = [quote(p) if _COMMENT.match(f" {p} ", 1) else escape(p) for p in entry.phones]
            if phones and re.fullmatch(r"\[.*|[-+.0-9][-+.,0-9eE]*", phones[0]):
                phones[0] = quote(entry.phones[0])
            lines.append(" ".join(parts + phones) + "\n")
    return "".join(lines)


def write_dictionary(path: PathLike, dictionary: Dictionary) -> None:
    """Write a dictionary, sorted by word."""
    write_file(path, format_dictionary(dictionary))
