"""The duration model: a small network that gives each phone's length a probability, by classes."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.prosody.timing.contexts import (
    Floats,
    Indices,
    Inventory,
    PhoneContexts,
    lengths_of,
    phone_contexts,
)
from prosodytk.prosody.timing.words import TimedWord

# The longest length of each class but the last, in hundredths of a second.
LENGTH_LIMITS = np.array([3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 19, 23, 29, 39])

_UNITS, _BATCH, _DECAY = (128, 64), 512, 0.02
_SCHEDULE = ((3e-3, 4), (5e-4, 2))  # learning rates, each with its epochs
_MIN_STEPS = 150  # in an epoch, for which little data gets smaller batches
_PRIOR_USES = 10  # how many uses the histogram of all the phones counts for in each phone's


def length_classes(words: Sequence[TimedWord]) -> Indices:
    return np.searchsorted(LENGTH_LIMITS + 0.5, 100 * lengths_of(words))


def _inputs(contexts: PhoneContexts, inventory: Inventory) -> Any:
    """A sparse matrix, (phones, inputs)."""
    from scipy import sparse

    (rows, count), size = contexts.discrete.shape, sum(inventory.sizes)
    ones = np.ones(rows * count, np.float32), contexts.discrete.ravel(), np.arange(rows + 1) * count
    parts = sparse.csr_matrix(ones, (rows, size)), sparse.csr_matrix(contexts.continuous)
    return sparse.hstack(parts, "csr", np.float32)


@dataclass(frozen=True, eq=False)
class DurationModel:
    inventory: Inventory
    layers: list[Floats]  # each (inputs + 1, outputs): the last row is the bias
    histograms: Floats  # (2 + phones, classes): log probabilities, given the phone alone

    def log_probabilities(self, contexts: PhoneContexts) -> Floats:
        """(phones, classes)."""
        values = _inputs(contexts, self.inventory)
        for depth, layer in enumerate(self.layers):
            values = (np.maximum(values, 0) if depth else values) @ layer[:-1] + layer[-1]
        values -= values.max(axis=1, keepdims=True)
        return np.asarray(values - np.log(np.exp(values).sum(axis=1, keepdims=True)))

    def scores(self, words: Sequence[TimedWord]) -> NDArray[np.float64]:
        """(2, words): the log ratio of the network to the phones' histograms, and their own log.

        The second is per hundredth of a second, so that a wide class is no likelier for being wide.
        """
        if not words:
            return np.zeros((2, 0))
        contexts, classes = phone_contexts(words, self.inventory), length_classes(words)
        alone = self.histograms[contexts.phones, classes]
        in_context = self.log_probabilities(contexts)[np.arange(len(classes)), classes]
        widths = np.append(np.diff(LENGTH_LIMITS, prepend=LENGTH_LIMITS[0] - 1), 0)[classes]
        # The last class has no end, and thins out as the square of the length.
        widths = np.where(widths, widths, (100 * lengths_of(words)) ** 2 / LENGTH_LIMITS[-1])
        of_phones = in_context - alone, alone - np.log(widths)
        return np.array([np.bincount(contexts.owners, own, len(words)) for own in of_phones])


def fit_durations(words: Sequence[TimedWord]) -> DurationModel:
    from sklearn.neural_network import MLPClassifier

    inventory, classes, count = Inventory.of(words), length_classes(words), len(LENGTH_LIMITS) + 1
    contexts = phone_contexts(words, inventory)
    uses = np.zeros((len(inventory.log_lengths), count))
    np.add.at(uses, (contexts.phones, classes), 1)
    uses += _PRIOR_USES * (uses.sum(axis=0) + 1) / (len(classes) + count)
    histograms = np.log(uses / uses.sum(axis=1, keepdims=True)).astype(np.float32)

    # One more example of each class gives the network every output.
    rows = np.append(np.arange(len(classes)), np.linspace(0, len(classes) - 1, count).astype(int))
    inputs, targets = _inputs(contexts, inventory)[rows], np.append(classes, np.arange(count))
    batch = max(min(_BATCH, len(rows) // _MIN_STEPS), 8)
    network = MLPClassifier(_UNITS, alpha=_DECAY, batch_size=batch, warm_start=True, random_state=0)
    with warnings.catch_warnings(action="ignore"):  # it is stopped before it converges
        for rate, epochs in _SCHEDULE:
            network.set_params(learning_rate_init=rate, max_iter=epochs).fit(inputs, targets)
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    return DurationModel(
        inventory, [np.vstack(own).astype(np.float32) for own in layers], histograms
    )
