"""The duration model: a small network that gives each phone's length a probability, by classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.perceptron import (
    Layers,
    OneHot,
    TrainingStage,
    averaged,
    fit_layers,
    log_posteriors,
)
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

_UNITS, _BATCH, _DECAY = (128, 64), 1024, 0.02
_LEARNING_RATES = (3.7e-3, 2.7e-3, 1.5e-3, 4e-4)  # an epoch each
_MEMBERS = 3  # one network's luck moves the word errors by half a percent
_MIN_STEPS = 150  # in an epoch, for which little data gets smaller batches, and is repeated
_PRIOR_USES = 10  # how many uses the histogram of all the phones counts for in each phone's


def length_classes(words: Sequence[TimedWord]) -> Indices:
    return np.searchsorted(LENGTH_LIMITS + 0.5, 100 * lengths_of(words))


def _inputs(contexts: PhoneContexts, inventory: Inventory) -> Any:
    """A sparse matrix, (phones, inputs)."""
    from scipy import sparse

    discrete = OneHot(contexts.discrete, sum(inventory.sizes)).sparse()
    parts = discrete, sparse.csr_matrix(contexts.continuous)
    return sparse.hstack(parts, "csr", np.float32)


@dataclass(frozen=True, eq=False)
class DurationModel:
    inventory: Inventory
    layers: Layers
    histograms: Floats  # (2 + phones, classes): log probabilities, given the phone alone

    def log_probabilities(self, contexts: PhoneContexts) -> Floats:
        """(phones, classes)."""
        return log_posteriors(self.layers, _inputs(contexts, self.inventory))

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
    inventory, classes, count = Inventory.of(words), length_classes(words), len(LENGTH_LIMITS) + 1
    contexts = phone_contexts(words, inventory)
    uses = np.zeros((len(inventory.log_lengths), count))
    np.add.at(uses, (contexts.phones, classes), 1)
    uses += _PRIOR_USES * (uses.sum(axis=0) + 1) / (len(classes) + count)
    histograms = np.log(uses / uses.sum(axis=1, keepdims=True)).astype(np.float32)

    inputs, batch = _inputs(contexts, inventory), max(min(_BATCH, len(classes) // _MIN_STEPS), 8)
    repeats = -(-_MIN_STEPS * batch // len(classes))
    stages = [TrainingStage(inputs, classes, rate) for rate in np.repeat(_LEARNING_RATES, repeats)]
    members = [fit_layers(stages, _UNITS, count, batch, _DECAY, seed) for seed in range(_MEMBERS)]
    return DurationModel(inventory, averaged(members), histograms)
