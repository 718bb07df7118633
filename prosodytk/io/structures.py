"""Accentual structures: a line for each utterance, with the stress pattern of each word."""

import re
from collections.abc import Mapping

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines, write_file
from prosodytk.io.strings import escape, fields, number

Structure = list[dict[str, float]]
"""For each word, the probability of each stress pattern that it may have, such as "LHL"."""

PATTERN = re.compile("[HL]+")
_MAGIC, _VERSION = "#!STRESS", "1"


def likeliest(position: Mapping[str, float]) -> str:
    """The first of the most probable patterns."""
    return max(position, key=position.__getitem__)


def _position(field: str) -> dict[str, float] | None:
    position: dict[str, float] = {}
    for choice in field.split(","):
        pattern, equals, text = choice.partition("=")
        value = number(text) if equals else 1.0
        if not PATTERN.fullmatch(pattern) or pattern in position or value is None:
            return None
        position[pattern] = value
    return position if min(position.values()) >= 0 and 0 < max(position.values()) <= 1 else None


def read_structures(path: PathLike) -> dict[str, Structure]:
    """Each utterance's accentual structure, by its name: {pattern: probability} for each word."""
    lines = read_lines(path)
    header = fields(next(lines, (0, ""))[1])
    if header[:1] != [_MAGIC]:
        raise InputError(
            f'{path}: the first line is not "{_MAGIC} {_VERSION}"',
            "PStress hmm, ntn and reference write accentual structures.",
        )
    if header[1:] != [_VERSION]:
        raise InputError(f"{path}: not version {_VERSION} of the format", "Upgrade prosodytk.")
    structures: dict[str, Structure] = {}
    problems = []
    for line_number, line in lines:
        name, *words = fields(line)
        if [name, *words] == header:  # files joined with cat
            continue
        if name in structures:
            problems.append(f"{path}:{line_number}: {name} is listed twice")
        structures[name] = []
        for word in words:
            if position := _position(word):
                structures[name].append(position)
            else:
                problems.append(f'{path}:{line_number}: cannot read "{word}"')
    if problems:
        raise InputError(problems, "Write each utterance once, like: name L HL LH=0.7,HL=0.3")
    return structures


def format_structures(structures: Mapping[str, Structure]) -> str:
    def field(position: Mapping[str, float]) -> str:
        if list(position.values()) == [1]:
            return likeliest(position)
        ranked = sorted(position, key=position.__getitem__, reverse=True)
        return ",".join(f"{pattern}={position[pattern]:.4g}" for pattern in ranked)

    lines = (" ".join([escape(name), *map(field, words)]) for name, words in structures.items())
    return "\n".join([f"{_MAGIC} {_VERSION}", *lines, ""])


def write_structures(path: PathLike, structures: Mapping[str, Structure]) -> None:
    """Write accentual structures, given by utterance name."""
    write_file(path, format_structures(structures))
