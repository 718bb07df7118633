"""Probabilities of a prosodic label given two syntactic classes, from sparse counts."""

import numpy as np

from prosodytk.lm.smoothing import Values

PRIOR_TOKENS = 20.0


def smoothed_counts(counts: Values, prior: Values, tokens: float) -> Values:
    """Along the last axis: the counts, and `tokens` more shared out in proportion to `prior`."""
    counts = counts + tokens * prior / prior.sum(axis=-1, keepdims=True)
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))


def given_one_class(counts: Values, tokens: float) -> Values:
    """P(label | class, context), from counts of shape (classes, *context, labels)."""
    return smoothed_counts(counts, _given_no_class(counts.sum(axis=0), tokens), tokens)


def given_two_classes(counts: Values, tokens: float) -> Values:
    """P(label | classes, context), from counts of shape (classes, classes, *context, labels).

    A rare pair falls back on what each class says of the label, as if they said it independently.
    """
    first, second = (given_one_class(counts.sum(axis=other), tokens) for other in (1, 0))
    overall = _given_no_class(counts.sum(axis=(0, 1)), tokens)
    return smoothed_counts(counts, first[:, None] * second[None] / overall, tokens)


def _given_no_class(counts: Values, tokens: float) -> Values:
    return smoothed_counts(counts, np.ones(counts.shape[-1]), min(tokens, 1))
