"""The size of a model set, for comparing systems fairly."""

import numpy as np

from prosodytk.hmm.modelset import ModelSet


def count_parameters(models: ModelSet) -> int:
    """The free means, variances, mixture weights and transitions. What is tied counts once."""
    count = 0
    for letter, index in models.in_use():
        item = models.pool(letter)[index]
        if letter in "uv":
            count += len(item) if item.ndim == 1 else len(item) * (len(item) + 1) // 2
        elif letter == "p":
            count += len(item.weights) - 1
        elif letter == "t":
            count += int(np.count_nonzero(item) - np.count_nonzero(item.any(axis=1)))
    return count
