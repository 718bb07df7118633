"""Growing mixtures by splitting their heaviest components."""

from collections.abc import Mapping

import numpy as np

from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.update import LEAST_WEIGHT
from prosodytk.io.mmf.pools import Gaussian, Mixture, gconst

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
        splits = [1000 * (gconsts[gaussian] < too_narrow - 1e-6) for gaussian in gaussians]
        while len(gaussians) < size:
            k = int(np.argmax(np.subtract(weights, splits)))
            parent = models.gaussians[gaussians[k]]
            step = np.sqrt(models.variances[parent.variance]) * np.float32(_NUDGE)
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
