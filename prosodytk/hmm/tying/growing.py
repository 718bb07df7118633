"""Growing one decision tree by likelihood (Young, Odell and Woodland's state tying)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.moments import Moments, log_likelihood
from prosodytk.hmm.tying.answers import Mask
from prosodytk.io.trees import Branch, Tree, TreeNode

Members = NDArray[np.intp]


class Limits(NamedTuple):
    gain: float  # of log-likelihood, that a split must bring
    occupancy: float = 0  # that each side of a split must keep
    merge_leaves: bool = True


@dataclass(eq=False)
class _Cluster:
    members: Members
    question: int = -1  # the best one
    gain: float = -np.inf
    sides: tuple["_Cluster", ...] = ()  # no and yes, once it is split


def _score(moments: Moments) -> NDArray[np.float64]:
    return np.asarray(log_likelihood(moments).sum(axis=-1))


def _cluster(members: Members, moments: Moments, answers: Mask, fewest: float) -> _Cluster:
    own, says_yes = moments[members], answers[:, members]
    total, yes = own.sum(axis=0), np.tensordot(says_yes.astype(float), own, 1)
    no = np.tensordot((~says_yes).astype(float), own, 1)
    smaller = np.minimum(yes[..., 0].sum(axis=-1), no[..., 0].sum(axis=-1))
    allowed = np.flatnonzero((smaller >= fewest) & (smaller > 0))
    if not len(allowed):
        return _Cluster(members)
    gains = _score(yes[allowed]) + _score(no[allowed]) - _score(total)
    # Questions that split the members alike differ only in rounding. The first of them wins.
    best = int(np.argmax(gains >= gains.max() - 1e-6))
    return _Cluster(members, int(allowed[best]), float(gains[best]))


def _merged(leaves: list[_Cluster], moments: Moments, threshold: float) -> list[list[_Cluster]]:
    """As in HTK, each leaf from the last pairs with the earlier one that costs least, if cheap."""
    sums = np.array([moments[leaf.members].sum(axis=0) for leaf in leaves])
    waiting, groups = list(range(len(leaves))), []
    while waiting:
        group = [waiting.pop()]
        own, others = sums[group[0]], sums[waiting]
        costs = _score(own) + _score(others) - _score(own + others)
        if costs.min(initial=np.inf) < threshold:
            group.append(waiting.pop(int(np.argmin(costs))))
        groups.append([leaves[k] for k in group])
    return groups[::-1]


def grow_tree(
    moments: Moments, answers: Mapping[str, Mask], limits: Limits, prefix: str
) -> tuple[Tree, dict[str, Members]]:
    """The tree, and the items of its leaves, which are named `prefix` and a number.

    `moments` is (items, parts, moments): a whole model has a part for each state.
    """
    questions = list(answers)
    table = np.array(list(answers.values()), bool).reshape(len(questions), len(moments))
    root = _cluster(np.arange(len(moments)), moments, table, limits.occupancy)
    leaves, nodes = [root], dict[_Cluster, int]()
    while (best := max(reversed(leaves), key=lambda leaf: leaf.gain)).gain > limits.gain:
        yes = table[best.question, best.members]
        halves = best.members[~yes], best.members[yes]
        best.sides = tuple(_cluster(half, moments, table, limits.occupancy) for half in halves)
        at = leaves.index(best)
        leaves[at : at + 1], nodes[best] = best.sides, len(nodes)
    groups = _merged(leaves, moments, limits.gain if limits.merge_leaves else -np.inf)
    named = {f"{prefix}{number}": group for number, group in enumerate(groups, 1)}
    branches: dict[_Cluster, Branch] = {leaf: n for n, group in named.items() for leaf in group}
    branches |= nodes
    splits = (TreeNode(questions[n.question], *(branches[side] for side in n.sides)) for n in nodes)
    members = {name: np.concatenate([leaf.members for leaf in g]) for name, g in named.items()}
    return Tree(branches[root], tuple(splits)), members
