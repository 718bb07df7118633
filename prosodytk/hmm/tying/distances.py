"""Clustering states from the bottom up, by the distance between their furthest members."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.moments import component_moments, mean_and_variance

Distances = NDArray[np.float64]  # (states, states)


def state_distances(models: ModelSet, states: Sequence[int]) -> Distances:
    """The mean over the streams of the HTK Book's distances."""
    streams = [
        [component_moments(models, models.states[state].mixtures[stream]) for state in states]
        for stream in range(len(models.stream_widths))
    ]
    streams = [[mixture[mixture[:, 0] > 0] for mixture in stream] for stream in streams]
    is_single = all(len(mixture) == 1 for stream in streams for mixture in stream)
    measure = _between_gaussians if is_single else _between_mixtures
    return np.asarray(np.mean([measure(stream) for stream in streams], axis=0))


def _between_gaussians(mixtures: list[NDArray[np.float64]]) -> Distances:
    """The root mean square of the difference of the means, in standard deviations."""
    means, variances = mean_and_variance(np.concatenate(mixtures))
    rows = (
        ((means - mean) ** 2 / np.sqrt(variances * variance)).mean(axis=1)
        for mean, variance in zip(means, variances, strict=True)
    )
    return np.asarray(np.sqrt(list(rows)))


def _between_mixtures(mixtures: list[NDArray[np.float64]]) -> Distances:
    """How unlikely each mixture finds the other's means."""
    points = mean_and_variance(np.concatenate(mixtures))[0]
    sizes = np.array(list(map(len, mixtures)))
    owners, rows = np.repeat(np.arange(len(sizes)), sizes), []
    for mixture in mixtures:
        means, variances = mean_and_variance(mixture)
        terms = (points[:, None] - means) ** 2 / variances + np.log(2 * np.pi * variances)
        scores = np.logaddexp.reduce(np.log(mixture[:, 0]) - 0.5 * terms.sum(axis=2), axis=1)
        rows.append(-np.bincount(owners, scores) / sizes)
    return np.asarray(np.add(rows, np.transpose(rows)))


def furthest_neighbour(distances: Distances, fewest: int, widest: float) -> list[list[int]]:
    """Merge the nearest clusters until `fewest` remain or one would be `widest` across."""
    apart = distances + np.diag(np.full(len(distances), np.inf))
    clusters, nearest = {k: [k] for k in range(len(apart))}, apart.argmin(axis=1)
    while len(clusters) > fewest:
        gaps = apart[np.arange(len(apart)), nearest]
        if gaps.min() >= widest:
            break
        kept, gone = sorted((int(gaps.argmin()), int(nearest[gaps.argmin()])))
        clusters[kept] = sorted(clusters[kept] + clusters.pop(gone))
        apart[kept] = apart[:, kept] = np.maximum(apart[kept], apart[gone])
        apart[gone] = apart[:, gone] = np.inf
        # Distances only grow, so no other cluster's nearest one changes.
        stale = [k for k in clusters if nearest[k] in (kept, gone)]
        nearest[stale] = apart[stale].argmin(axis=1)
    return list(clusters.values())


def absorb_outliers(
    clusters: list[list[int]], distances: Distances, occupancy: NDArray[np.float64], fewest: float
) -> list[list[int]]:
    """Merge the smallest cluster with its nearest until each has `fewest` frames."""
    clusters = list(clusters)
    while len(clusters) > 1:
        smallest = min(clusters, key=lambda cluster: float(occupancy[cluster].sum()))
        if occupancy[smallest].sum() >= fewest:
            break
        clusters.remove(smallest)
        reach = distances[smallest].max(axis=0)
        nearest = int(np.argmin([reach[cluster].max() for cluster in clusters]))
        clusters[nearest] = sorted(clusters[nearest] + smallest)
    return sorted(clusters)
