"""The answers that model names give to questions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.names import matching
from prosodytk.io.trees import Branch, Forest, Tree

Mask = NDArray[np.bool_]


class Answers:
    """Questions share most of their patterns, so each pattern is matched once."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._matches: dict[str, list[int]] = {}
        self._answers: dict[tuple[str, ...], Mask] = {}

    def to(self, patterns: tuple[str, ...]) -> Mask:
        """Which of the names say yes."""
        if patterns not in self._answers:
            yes = self._answers[patterns] = np.zeros(len(self.names), bool)
            for pattern in patterns:
                if pattern not in self._matches:
                    self._matches[pattern] = matching(pattern, self.names)
                yes[self._matches[pattern]] = True
        return self._answers[patterns]

    def leaves(self, tree: Tree, forest: Forest) -> list[str]:
        """The leaf at which each name arrives."""
        found = np.empty(len(self.names), object)
        waiting: list[tuple[Branch, Mask]] = [(tree.root, np.ones(len(self.names), bool))]
        for branch, arrived in waiting:
            if isinstance(branch, str):
                found[arrived] = branch
            elif arrived.any():
                node = tree.nodes[branch]
                yes = self.to(forest.questions[node.question])
                waiting += [(node.no, arrived & ~yes), (node.yes, arrived & yes)]
        return list(found)
