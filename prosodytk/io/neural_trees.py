"""Neural tree networks of stress patterns, stored as JSON."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_text, write_file
from prosodytk.io.structures import PATTERN

Values = NDArray[np.float64]

CUE_SIZES = {"energy": 4, "pitch": 4, "duration": 3}  # measures for each syllable
_FORMAT, _VERSION = "prosodytk neural trees", 1


class NeuralTree(NamedTuple):
    """A map over some of the measures. Each cell leads to a map, or to the share of each class."""

    measures: NDArray[np.intp]
    cells: Values  # (cells, measures)
    children: Sequence["NeuralTree | Values"]


class NeuralForest(NamedTuple):
    """The trees for words of one length. They take measures less `mean`, over `spread`.

    `priors` are the patterns' shares of the training words, if the file has them.
    """

    patterns: list[str]
    mean: Values
    spread: Values
    trees: list[NeuralTree]
    priors: Values | None = None


class StressTrees(NamedTuple):
    """The result of `train_stress_trees`: a forest for each number of syllables."""

    cues: tuple[str, ...]
    forests: dict[int, NeuralForest]


def _plain(value: Any) -> Any:
    if isinstance(value, NeuralTree | NeuralForest):
        return {name: _plain(part) for name, part in value._asdict().items() if part is not None}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(map(_plain, value)) if isinstance(value, list) else value


def write_stress_trees(path: PathLike, trees: StressTrees) -> None:
    """Write neural tree networks."""
    forests = [_plain(forest) for _, forest in sorted(trees.forests.items())]
    data = {"format": _FORMAT, "version": _VERSION, "cues": trees.cues, "forests": forests}
    write_file(path, json.dumps(data, separators=(",", ":")) + "\n")


def _values(data: Any, *shape: int) -> Values:
    values = np.array(data, np.float64)
    if values.shape != shape or not values.size or not np.isfinite(values).all():
        raise ValueError(f"not {' by '.join(map(str, shape))} numbers")
    return values


def _tree(data: Any, size: int, classes: int) -> NeuralTree | Values:
    if not isinstance(data, dict):
        if (shares := _values(data, classes)).min() < 0 or not 0 < shares.max() <= 1:
            raise ValueError("a leaf does not hold shares")
        return shares
    if not all(type(at) is int and 0 <= at < size for at in data["measures"]):
        raise ValueError("no such measure")
    children = [_tree(child, size, classes) for child in data["children"]]
    cells = _values(data["cells"], len(children), len(data["measures"]))
    return NeuralTree(np.array(data["measures"], np.intp), cells, children)


def _forest(data: Any, width: int) -> NeuralForest:
    patterns = list(data["patterns"])
    if not all(map(PATTERN.fullmatch, patterns)) or len(set(map(len, patterns))) != 1:
        raise ValueError("a forest's patterns are not of H and L, and of one length")
    size = width * len(patterns[0])
    mean, spread = _values(data["mean"], size), _values(data["spread"], size)
    trees = [_tree(tree, size, len(patterns)) for tree in data["trees"]]
    maps = [tree for tree in trees if isinstance(tree, NeuralTree)]
    if not 0 < len(maps) == len(trees) or spread.min() <= 0:
        raise ValueError("a forest needs trees, and spreads above 0")
    priors = _values(data["priors"], len(patterns)) if "priors" in data else None
    if priors is not None and not 0 < priors.min() <= priors.max() <= 1:
        raise ValueError("a forest's priors are not shares")
    return NeuralForest(patterns, mean, spread, maps, priors)


def read_stress_trees(path: PathLike) -> StressTrees:
    """Read neural tree networks."""
    try:
        data = json.loads(read_text(path))
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise ValueError("another kind of JSON")
        if data["version"] != _VERSION:
            raise InputError(f"{path}: not version {_VERSION} of the format", "Upgrade prosodytk.")
        width = sum(CUE_SIZES[cue] for cue in data["cues"])
        forests = [_forest(forest, width) for forest in data["forests"]]
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        problem = f"no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: not a file of neural trees: {problem}", "PStress train-ntn writes one."
        ) from None
    return StressTrees(tuple(data["cues"]), {len(f.patterns[0]): f for f in forests})
