"""Growing mixtures by splitting their components, and shrinking them by merging."""

from collections.abc import Mapping

import numpy as np

from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.moments import add_gaussian, component_moments, log_likelihood, mean_and_variance
from prosodytk.hmm.update import LEAST_WEIGHT
from prosodytk.io.mmf.pools import Gaussian, Mixture, diagonal, gconst

_NUDGE = 0.2  # standard deviations


def live_components(mixture: Mixture) -> int:
    return sum(weight > LEAST_WEIGHT for weight in mixture.weights)


def split_mixtures(models: ModelSet, sizes: Mapping[int, int]) -> None:
    """Grow each mixture to its size. Components of no weight are dropped first."""
    gconsts = {
        gaussian: gconst(models.variances[models.gaussians[gaussian].variance])
        for index in sizes
        for gaussian in models.mixtures[index].gaussians
    }
    values = np.array(list(gconsts.values()))
    too_narrow = values.mean() - 4 * values.std() if len(values) else 0
    shared = models.named()
    for index, size in sizes.items():
        old = models.mixtures[index]
        live = [k for k, weight in enumerate(old.weights) if weight > LEAST_WEIGHT]
        gaussians, weights = [old.gaussians[k] for k in live], [old.weights[k] for k in live]
        # Each split counts against a component, so that splits spread evenly.
        splits = [1000 if gconsts[gaussian] < too_narrow - 1e-6 else 0 for gaussian in gaussians]
        while len(gaussians) < size:
            k = int(np.argmax(np.subtract(weights, splits)))
            parent = models.gaussians[gaussians[k]]
            step = np.sqrt(diagonal(models.variances[parent.variance])) * np.float32(_NUDGE)
            halves = []
            for mean in (models.means[parent.mean] + step, models.means[parent.mean] - step):
                variance = parent.variance
                if ("v", variance) not in shared:
                    variance = models.clone("v", variance)
                halves.append(models.add("m", Gaussian(models.add("u", mean), variance)))
            gaussians[k], weights[k], splits[k] = halves[0], weights[k] / 2, splits[k] + 1
            gaussians.append(halves[1])
            weights.append(weights[k])
            splits.append(splits[k])
        old.gaussians, old.weights = gaussians, weights


def merge_components(models: ModelSet, index: int, size: int) -> None:
    """Shrink a mixture by merging the pairs that lose the least likelihood."""
    mixture = models.mixtures[index]
    live = [k for k, weight in enumerate(mixture.weights) if weight > LEAST_WEIGHT]
    gaussians, moments = (
        [mixture.gaussians[k] for k in live],
        component_moments(models, index)[live],
    )
    while len(gaussians) > size:
        first, second = np.triu_indices(len(gaussians), 1)
        scores = log_likelihood(moments)
        costs = scores[first] + scores[second] - log_likelihood(moments[first] + moments[second])
        kept, gone = first[np.argmin(costs)], second[np.argmin(costs)]
        moments[kept] += moments[gone]
        gaussians[kept] = add_gaussian(models, *mean_and_variance(moments[kept]))
        gaussians[gone], moments[gone] = gaussians[-1], moments[-1]
        gaussians, moments = gaussians[:-1], moments[:-1]
    mixture.gaussians, mixture.weights = gaussians, moments[:, 0].tolist()


def share_components(
    models: ModelSet, occupancy: Mapping[int, float], average: float, power: float, steps: int
) -> None:
    """Size each mixture by a power of its frames. Growth goes one of `steps` equal ratios."""
    shares = np.array(list(occupancy.values())) ** power
    sizes = {}
    for index, target in zip(occupancy, average * shares / shares.mean(), strict=True):
        now = live_components(models.mixtures[index])
        sizes[index] = max(round(min(target, now * (target / now) ** (1 / steps))), 1)
        merge_components(models, index, sizes[index])
    split_mixtures(models, sizes)
