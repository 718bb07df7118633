"""A multilayer perceptron that classifies, as plain arrays. scikit-learn trains it."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Layers = list[Floats]  # each (inputs + 1, outputs): the last row is the bias


class OneHot(NamedTuple):
    """Rows of inputs that are 1 in a few places. They multiply a matrix without loading SciPy."""

    places: NDArray[np.intp]  # (examples, places)
    size: int

    def __matmul__(self, weights: Floats) -> Floats:
        return np.asarray(sum(weights[column] for column in self.places.T))

    def sparse(self) -> Any:
        from scipy import sparse

        rows, count = self.places.shape
        ones = np.ones(rows * count, np.float32), self.places.ravel(), np.arange(rows + 1) * count
        return sparse.csr_matrix(ones, (rows, self.size))


class TrainingStage(NamedTuple):
    """Examples, (examples, inputs) and dense or sparse, to learn from once."""

    inputs: Any
    classes: NDArray[np.intp]
    learning_rate: float


def log_posteriors(layers: Layers, inputs: Any) -> Floats:
    """(examples, classes)."""
    values = inputs
    for depth, layer in enumerate(layers):
        values = (np.maximum(values, 0, out=values) if depth else values) @ layer[:-1]
        values += layer[-1]
    values -= values.max(axis=1, keepdims=True)
    return np.asarray(values - np.log(np.exp(values).sum(axis=1, keepdims=True)))


def fit_layers(
    stages: Iterable[TrainingStage],
    units: Sequence[int],
    count: int,
    batch: int,
    decay: float,
    seed: int = 0,
) -> Layers:
    """For `count` classes, by Adam, with a penalty of `decay` on the squared weights."""
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(
        units, alpha=decay, batch_size=batch, warm_start=True, random_state=seed
    )
    for inputs, classes, rate in stages:
        # One more example of each class gives the network every output.
        extra = np.linspace(0, len(classes) - 1, count).astype(int)
        rows = np.append(np.arange(len(classes)), extra)
        network.set_params(learning_rate_init=rate, max_iter=1)
        with warnings.catch_warnings(action="ignore"):  # it is stopped before it converges
            network.fit(inputs[rows], np.append(classes, np.arange(count)))
    layers = [np.vstack(own) for own in zip(network.coefs_, network.intercepts_, strict=True)]
    if count == 2:  # for which it has only the log odds of the second
        layers[-1] = np.pad(layers[-1], ((0, 0), (1, 0)))
    return [layer.astype(np.float32) for layer in layers]


def averaged(members: Sequence[Layers]) -> Layers:
    """Perceptrons with hidden layers side by side as one, which has the mean of their log odds."""
    from scipy.linalg import block_diag

    first, *inner, last = zip(*members, strict=True)
    layers = [np.hstack(first)]
    for own in inner:
        weights, biases = [layer[:-1] for layer in own], [layer[-1] for layer in own]
        layers.append(np.vstack([block_diag(*weights), np.hstack(biases)]))
    output = np.vstack([*(layer[:-1] for layer in last), sum(layer[-1] for layer in last)])
    return [*layers, output / len(members)]


def layer_arrays(layers: Layers, prefix: str = "") -> dict[str, Floats]:
    """By the names that they have in a model file."""
    return {f"{prefix}layer{number}": layer for number, layer in enumerate(layers, 1)}


def stored_layers(
    arrays: Mapping[str, NDArray[Any]], inputs: int, outputs: int, prefix: str = ""
) -> Layers:
    """Raises ValueError or KeyError unless they lead from so many inputs to so many outputs."""
    count = sum(name.startswith(f"{prefix}layer") for name in arrays)
    layers = [arrays[f"{prefix}layer{n}"].astype(np.float32) for n in range(1, count + 1)]
    sizes = [inputs, *(layer.shape[1] for layer in layers[:-1]), outputs]
    if [layer.shape for layer in layers] != [(a + 1, b) for a, b in pairwise(sizes)]:
        raise ValueError
    return layers
