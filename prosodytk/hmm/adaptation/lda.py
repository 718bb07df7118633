"""Linear discriminant analysis, with the tied states of an alignment as its classes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.hmm.feature_statistics import Array
from prosodytk.io.features import Frames


def estimate_lda(
    examples: Iterable[tuple[Frames, NDArray[np.int32]]], state_weights: Array, dimensions: int
) -> Array:
    """(dimensions, values), from frames with their states. As in Kaldi, the result has no offset.

    Within the classes, the new dimensions are uncorrelated and have a variance of 1.
    """
    counts, sums, scatter = np.zeros(len(state_weights)), np.zeros((0, 0)), np.zeros((0, 0))
    for frames, states in examples:
        if not sums.size:
            sums = np.zeros((len(counts), frames.shape[1]))
            scatter = np.zeros((frames.shape[1],) * 2)
        if frames.shape[1] != len(scatter):
            raise InputError("the features differ in size", "Make them with one configuration.")
        weighted = frames * state_weights[states, None]
        firsts = np.flatnonzero(np.diff(states, prepend=-1))
        np.add.at(sums, states[firsts], np.add.reduceat(weighted, firsts))
        counts += np.bincount(states, minlength=len(counts)) * state_weights
        scatter += weighted.T @ frames
    if dimensions > len(scatter):
        raise InputError(
            f"{dimensions} dimensions cannot be taken from {len(scatter)} values a frame",
            "Splice frames with KALDILEFTCONTEXT and KALDIRIGHTCONTEXT, or ask for fewer.",
        )
    seen, total = counts > 0, max(counts.sum(), 1e-30)
    of_means = (sums[seen].T / counts[seen]) @ sums[seen] / total
    mean = sums.sum(axis=0) / total
    try:
        whitening = np.linalg.inv(np.linalg.cholesky(scatter / total - of_means))
    except np.linalg.LinAlgError:
        raise InputError(
            "the covariance within the states has no inverse",
            "Add data, or leave out values that follow from others, such as deltas.",
        ) from None
    directions = np.linalg.eigh(whitening @ (of_means - np.outer(mean, mean)) @ whitening.T)[1]
    rows = directions[:, ::-1][:, :dimensions].T @ whitening
    return np.asarray(rows * np.sign(rows[np.arange(dimensions), abs(rows).argmax(axis=1), None]))
