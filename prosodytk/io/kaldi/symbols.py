"""Symbol tables (words.txt, phones.txt), and the marks of a phone's place in its word."""

import re
from collections.abc import Mapping, Sequence

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import plain_fields

EPSILON = "<eps>"
_MARKED = re.compile(r"(.+)_([BEIS])", re.DOTALL)


def read_symbols(path: PathLike) -> dict[int, str]:
    """The names by their numbers."""
    symbols: dict[int, str] = {}
    problems = []
    for line_number, line in read_lines(path):
        parts = plain_fields(line)
        if len(parts) != 2 or not re.fullmatch("[0-9]{1,9}", parts[1]):
            problems.append(f'{path}:{line_number}: cannot read "{line[:60]}"')
        elif symbols.setdefault(int(parts[1]), parts[0]) != parts[0]:
            problems.append(f"{path}:{line_number}: the number {parts[1]} is used twice")
    if problems or not symbols:
        raise InputError(problems or f"{path}: no symbols", "Write a name and a number on a line.")
    return symbols


def format_symbols(symbols: Mapping[int, str]) -> str:
    return "".join(f"{symbols[number]} {number}\n" for number in sorted(symbols))


def split_position(phone: str) -> tuple[str, str]:
    """The plain phone, and B (begin), I (inside), E (end), S (single) or nothing."""
    match = _MARKED.fullmatch(phone)
    return (match[1], match[2]) if match else (phone, "")


def with_positions(phones: Sequence[str]) -> tuple[str, ...]:
    marks = "S" if len(phones) == 1 else "B" + "I" * (len(phones) - 2) + "E"
    return tuple(f"{phone}_{mark}" for phone, mark in zip(phones, marks, strict=False))


def has_positions(phones: Sequence[str]) -> bool:
    return {"B", "E"} <= {split_position(phone)[1] for phone in phones}
