"""Each link's neighbours on the best path through it.

A word's prosody depends on the words around it, of which a link has many. Taking these keeps the
lattice's size.
"""

import math
from collections.abc import Sequence

from prosodytk.io.slf import Link


def _nearest(
    steps: Sequence[tuple[int, int]], margins: Sequence[float], is_wanted: Sequence[object]
) -> list[int]:
    best: dict[int, int] = {}
    for link in sorted(range(len(steps)), key=margins.__getitem__):
        if margins[link] < math.inf:
            best.setdefault(steps[link][1], link)

    def reaching(node: int) -> int:
        while (link := best.get(node, -1)) >= 0 and not is_wanted[link]:
            node = steps[link][0]
        return link

    return [reaching(start) for start, _ in steps]


def best_neighbours(
    links: Sequence[Link], margins: Sequence[float], is_wanted: Sequence[object]
) -> tuple[list[int], list[int]]:
    """For each link, the nearest wanted one before it, and that after it. -1 stands for none."""
    forwards, backwards = [link[:2] for link in links], [link[1::-1] for link in links]
    return _nearest(forwards, margins, is_wanted), _nearest(backwards, margins, is_wanted)
