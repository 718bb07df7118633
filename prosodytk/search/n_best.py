"""The best paths of a lattice that print differently, by A* with exact remaining scores."""

import heapq
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray


def best_link_paths(
    starts: NDArray[np.int32],
    ends: NDArray[np.int32],
    scores: NDArray[np.float64],
    remaining: NDArray[np.float64],
    shown: Callable[[int], str],
) -> Iterator[list[int]]:
    """Each path's links, best first. Of partial paths that print alike, only the best goes on.

    The links are sorted by their start. `remaining` is the best score from each node to the last,
    and `shown` gives what a link prints.
    """
    with np.errstate(invalid="ignore"):
        losses = remaining[starts] - (scores + remaining[ends])
    # Each node's links, best first, so that a step adds only one successor and one sibling.
    order = np.lexsort((np.nan_to_num(losses, nan=math.inf), starts))
    firsts = np.searchsorted(starts, np.arange(len(remaining) + 1))
    sentences: dict[tuple[int, str], int] = {}
    seen: set[tuple[int, int]] = set()
    steps: list[tuple[int, int]] = []  # (link, the step before)
    waiting = [(0.0, 1, 0, 0.0, 0)]  # loss, -step before, place in order, loss before, sentence
    while waiting:
        loss, before, place, base, sentence = heapq.heappop(waiting)
        link = int(order[place])
        if place + 1 < firsts[starts[link] + 1] and losses[order[place + 1]] < math.inf:
            sibling = base + losses[order[place + 1]]
            heapq.heappush(waiting, (sibling, before, place + 1, base, sentence))
        node = int(ends[link])
        if word := shown(link):
            sentence = sentences.setdefault((sentence, word), len(sentences) + 1)
        if (node, sentence) in seen:
            continue
        seen.add((node, sentence))
        steps.append((link, -before))
        if node < len(remaining) - 1:
            heapq.heappush(waiting, (loss, 1 - len(steps), int(firsts[node]), loss, sentence))
            continue
        path, at = [], len(steps) - 1
        while at >= 0:
            link, at = steps[at]
            path.append(link)
        yield path[::-1]
