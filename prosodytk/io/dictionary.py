"""Pronunciation dictionaries: `WORD [output] probability phones...`, in any order."""

import gc
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from prosodytk.errors import InputError, some
from prosodytk.io.faults import raise_together
from prosodytk.io.files import PathLike, read_lines, write_file
from prosodytk.io.strings import Quoted, escape, fields, number, plain_fields, quote

# An aligner reads a hundred thousand such lines for each recording.
_USUAL_LINE = re.compile(r"""([^ \t"'\\][^ \t\\]*)[ \t]+([A-Za-z][A-Za-z0-9 ]*)""")


@dataclass(frozen=True, slots=True)
class Pronunciation:
    """`output` is printed in place of the word: None for the word itself, "" for nothing."""

    phones: tuple[str, ...]
    output: str | None = None
    probability: float = 1.0
    where: str = field(default="", compare=False)


Dictionary = dict[str, list[Pronunciation]]


def _parse_entry(parts: list[str], where: str) -> Pronunciation:
    output, probability = None, 1.0
    if parts and parts[0].startswith("[") and not isinstance(parts[0], Quoted):
        if not parts[0].endswith("]"):
            raise InputError(
                f"{where}: the output symbol {parts[0]} is not closed",
                "Write it as [SYMBOL], with no spaces.",
            )
        output = parts.pop(0)[1:-1]
    # Any other number is a phone, as 9 is in SAMPA.
    if parts and (value := number(parts[0])) is not None and (0 < value <= 1 or "." in parts[0]):
        if not 0 <= value <= 1:
            raise InputError(f"{where}: {value} is not a probability", "Give one from 0 to 1.")
        probability = value
        del parts[0]
        if len(parts) > 3 and all(re.fullmatch(r"\d+\.\d+", part) for part in parts[:3]):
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


def read_dictionary(
    path: PathLike, *, comments: str = "", raw: bool = False, skip: int = 0
) -> Dictionary:
    """Read a dictionary.

    Lines that begin with a character of `comments` and the first `skip` lines are passed over.
    With `raw`, quotes and backslashes are ordinary characters.
    """
    dictionary: Dictionary = {}
    faults = []
    with _no_collection():
        for line_number, line in read_lines(path, "HDICT"):
            if line_number <= skip or line[0] in comments or line.startswith(";;;"):
                continue
            if usual := _USUAL_LINE.fullmatch(line):
                word = usual[1]
                entry = Pronunciation(tuple(usual[2].split()), None, 1.0, f"{path}:{line_number}")
            else:
                name, *parts = plain_fields(line) if raw else fields(line)
                try:
                    word, entry = str(name), _parse_entry(parts, f"{path}:{line_number}")
                except InputError as error:
                    faults.append(error)
                    continue
            if word not in dictionary:
                dictionary[word] = [entry]
            elif entry not in dictionary[word]:
                dictionary[word].append(entry)
    raise_together(faults)
    return dictionary


def require_entries(dictionary: Dictionary, places: Mapping[str, Sequence[str]]) -> None:
    """Fail for every word that the dictionary lacks. `places` tells where each word was found."""
    if unknown := [word for word in places if word not in dictionary]:
        folded = {word.casefold(): word for word in dictionary}
        raise InputError(
            [
                f'{some(places[word], 3)}: "{word}" is not in the dictionary'
                + (f' (it has "{folded[word.casefold()]}")' if word.casefold() in folded else "")
                for word in unknown
            ],
            "Add a pronunciation for each, or correct the spelling.",
        )


def format_dictionary(dictionary: Mapping[str, Sequence[Pronunciation]]) -> str:
    lines = []
    for word in sorted(dictionary):
        for entry in dictionary[word]:
            parts = [escape(word)]
            if entry.output is not None:
                parts.append(escape(f"[{entry.output}]"))
            if entry.probability != 1:
                parts.append(f"{entry.probability:#.6g}")
            phones = [escape(phone) for phone in entry.phones]
            if phones and (number(phones[0]) is not None or phones[0].startswith("[")):
                phones[0] = quote(entry.phones[0])
            lines.append(" ".join(parts + phones) + "\n")
    return "".join(lines)


def write_dictionary(path: PathLike, dictionary: Dictionary) -> None:
    """Write a dictionary, sorted by word."""
    write_file(path, format_dictionary(dictionary))
