"""The best paths of a lattice that print differently, by A* with exact remaining scores."""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Arcs = tuple[int, ...]


def best_link_paths(
    starts: NDArray[np.int32],
    ends: NDArray[np.int32],
    scores: NDArray[np.float64],
    remaining: NDArray[np.float64],
    shown: Sequence[str],
) -> Iterator[Arcs]:
    """Each path's links, best first. Of partial paths that print alike, only the best goes on.

    The links are sorted by their start. `remaining` is the best score from each node to the last,
    and `shown` is what each link prints.
    """
    with np.errstate(invalid="ignore"):
        by_link = np.nan_to_num(
            remaining[starts] - (scores + remaining[ends]), nan=math.inf, posinf=math.inf
        )
    # Each node's links, best first, so that a step adds only one successor and one sibling.
    order = np.lexsort((by_link, starts))
    links, targets, last = order.tolist(), ends[order].tolist(), len(remaining) - 1
    sibling_losses = np.where(
        np.diff(starts, append=-1) == 0, np.roll(by_link[order], -1), math.inf
    ).tolist()
    firsts = np.searchsorted(starts, np.arange(last)).tolist()
    sentences: dict[tuple[int, str], int] = {}
    seen: set[tuple[int, int]] = set()
    steps: list[tuple[int, int]] = []  # (link, the step before)
    waiting = [(0.0, 1, 0, 0.0, 0)]  # loss, -step before, place in order, loss before, sentence
    while waiting:
        loss, before, place, base, sentence = heapq.heappop(waiting)
        if sibling_losses[place] < math.inf:
            heapq.heappush(
                waiting, (base + sibling_losses[place], before, place + 1, base, sentence)
            )
        link, node = links[place], targets[place]
        if word := shown[link]:
            sentence = sentences.setdefault((sentence, word), len(sentences) + 1)
        if (node, sentence) in seen:
            continue
        seen.add((node, sentence))
        steps.append((link, -before))
        if node < last:
            heapq.heappush(waiting, (loss, 1 - len(steps), firsts[node], loss, sentence))
            continue
        path, at = [], len(steps) - 1
        while at >= 0:
            link, at = steps[at]
            path.append(link)
        yield tuple(reversed(path))
