"""Label files of xwaves: a header that ends with `#`, then lines of `seconds colour label`."""

import re

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import number
from prosodytk.io.textgrid import Interval

_LINE = re.compile(r"(\S+)(?:\s+-?[0-9]+(?:\s+(.*))?)?")


def read_xwaves(path: PathLike) -> list[Interval]:
    """A time is the end of its label, which starts at the time before. A label may be empty."""
    lines, marks, problems = read_lines(path), [Interval(0, 0, "")], []
    if not any(line == "#" for _, line in lines):
        raise InputError(f"{path}: not an xwaves label file", "Its header must end with a lone #.")
    for line_number, line in lines:
        match = _LINE.fullmatch(line)
        if match and (time := number(match[1])) is not None and time >= 0:
            marks.append(Interval(min(marks[-1].end, time), time, match[2] or ""))
        else:
            problems.append(f'{path}:{line_number}: cannot read "{line[:60]}"')
    if problems:
        raise InputError(problems, "Write: seconds colour label.")
    return marks[1:]
