"""Utterances are named by their files' stems. Where two would share one, they are kept apart."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from prosodytk.errors import InputError

Value = TypeVar("Value")


def distinct_tails(paths: Sequence[str]) -> list[str]:
    """Each file's name, after as many of its folders as tell it from the other paths.

    `*/ann/01.lab` and `*/bo/01.lab` give `ann/01.lab` and `bo/01.lab`.
    """
    parts = {path: path.removeprefix("*/").split("/") for path in paths}
    tails = {path: own[-1] for path, own in parts.items()}
    for depth in range(2, max(map(len, parts.values()), default=0) + 1):
        uses = Counter(os.path.splitext(tail)[0] for tail in tails.values())
        if not (shared := [p for p, tail in tails.items() if uses[os.path.splitext(tail)[0]] > 1]):
            break
        tails |= {path: "/".join(parts[path][-depth:]).lstrip("/") for path in shared}
    return [tails[path] for path in paths]


def by_name(pairs: Iterable[tuple[str, Value]], remedy: str) -> dict[str, Value]:
    """As `dict`, but a name that comes twice is refused."""
    found: dict[str, Value] = {}
    repeated = {}
    for name, value in pairs:
        if name in found:
            repeated[name] = f'"{name}" comes twice'
        found[name] = value
    if repeated:
        raise InputError(repeated.values(), remedy)
    return found
