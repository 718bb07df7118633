"""Edit scripts for PHEd, PLEd and PDMan: two-letter commands with arguments."""

import re
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import after_fields, fields, number


class Command(NamedTuple):
    name: str
    arguments: tuple[str, ...] = ()
    items: str = ""  # an item list, without its braces
    where: str = ""

    def error(self, problem: str, remedy: str = "") -> InputError:
        return InputError(f"{self.where}: {self.name}: {problem}", remedy)

    def real(self, position: int) -> float:
        value = number(self.arguments[position])
        if value is None:
            raise self.error(f'"{self.arguments[position]}" is not a number')
        return value

    def integer(self, position: int, low: int, high: int) -> int:
        value = self.real(position)
        if value != int(value) or not low <= value <= high:
            raise self.error(
                f"{self.arguments[position]} is not a whole number from {low} to {high}"
            )
        return int(value)


def read_edit_script(
    path: PathLike, usage: Mapping[str, str], aliases: Mapping[str, str] | None = None
) -> list[Command]:
    """Read a script, checking each command against its usage, like `X [Y] A...` or `n {items}`."""
    commands = []
    problems = []
    lines = deque(entry for entry in read_lines(path) if not entry[1].startswith("#"))
    following = re.compile(rf"\s*(?:$|#|({'|'.join(usage)})(?!\S))", re.IGNORECASE)
    while lines:
        line_number, line = lines.popleft()
        name, where, items = fields(line)[0].upper(), f"{path}:{line_number}", ""
        name = (aliases or {}).get(name, name)
        if name not in usage:
            problems.append(f"{where}: the command {name[:20]} is not supported")
            while "{" in line and "}" not in line and lines:
                line += lines.popleft()[1]
            continue
        wanted = usage[name].split()
        if "{items}" in wanted:
            wanted.remove("{items}")
            while "}" not in line and lines:
                line += " " + lines.popleft()[1]
            line, _, rest = line.partition("{")
            ends = (following.match(rest, brace.end()) for brace in re.finditer("}", rest))
            if not (after := next(filter(None, ends), None)):
                problems.append(f"{where}: write it as {name} {usage[name]}")
                continue
            items = rest[: after.start() - 1]
            if after[1]:  # as in HTK, a line may hold several commands
                lines.appendleft((line_number, rest[after.start(1) :]))
        arguments = tuple(map(str, fields(line)[1:]))
        fewest = sum(not argument.startswith("[") for argument in wanted)
        most = len(arguments) if "..." in usage[name] else len(wanted)
        if arguments[most:] and arguments[most].startswith("#"):  # elsewhere, # may be a label
            arguments = arguments[:most]
        elif arguments[most:] and arguments[most].upper() in usage and not items:
            lines.appendleft((line_number, after_fields(line, 1 + most)))
            arguments = arguments[:most]
        if not fewest <= len(arguments) <= most:
            problems.append(f"{where}: write it as {name} {usage[name]}".rstrip())
        commands.append(Command(name, arguments, items, where))
    if problems:
        raise InputError(
            problems, "The commands are " + " ".join(sorted(usage)) + "; -Q shows each."
        )
    return commands
