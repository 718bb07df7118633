"""The order of the states in a lattice."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from prosodytk.errors import InputError


def _reached(first: int, pairs: Iterable[tuple[int, int]]) -> set[int]:
    following: dict[int, list[int]] = {}
    for source, target in pairs:
        following.setdefault(source, []).append(target)
    found, waiting = {first}, [first]
    while waiting:
        new = set(following.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def numbered_in_order(first: int, last: int, pairs: list[tuple[int, int]]) -> dict[int, int]:
    """New numbers for the states on a path from first to last, so that every arc leads upwards."""
    useful = _reached(first, pairs) & _reached(last, ((b, a) for a, b in pairs))
    sorter = TopologicalSorter[int](dict.fromkeys(sorted(useful), ()))
    for source, target in pairs:
        if source in useful and target in useful:
            sorter.add(target, source)
    try:
        return {state: number for number, state in enumerate(sorter.static_order())}
    except CycleError:
        raise InputError("there is a loop, so this is a grammar and not a lattice") from None
