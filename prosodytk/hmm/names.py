"""Context-dependent model names: left-centre+right."""

import re
from collections.abc import Sequence

from prosodytk.io.strings import wildcard


def centre_phone(name: str) -> str:
    core = name.partition("-")[2] or name
    return core.rpartition("+")[0] or core


def around_centre(name: str) -> tuple[str, str]:
    """What stands before the centre phone and after it: `a-` and `+c` of `a-b+c`."""
    left, dash, rest = name.partition("-")
    before = left + dash if rest else ""
    return before, name[len(before) + len(centre_phone(name)) :]


def in_context(left: str | None, centre: str, right: str | None) -> str:
    return (f"{left}-" if left else "") + centre + (f"+{right}" if right else "")


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that fit a pattern with * and ?."""
    # Looking for a piece of the pattern is many times quicker than matching it.
    piece, fits = max(re.split(r"[*?]", pattern), key=len), wildcard(pattern).fullmatch
    return [k for k, name in enumerate(names) if piece in name and fits(name)]
