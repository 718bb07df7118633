"""The headers beside this file give each array's meaning. Bad arrays raise ValueError."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[Any]
_Sums = NDArray[np.float64]

class Models:
    def __init__(
        self,
        stream_widths: _Array,
        means: _Array,
        variances: _Array,
        gaussian_stream: _Array,
        mixture_offsets: _Array,
        component_gaussian: _Array,
        component_weight: _Array,
        state_mixtures: _Array,
        state_weights: _Array,
        transition_sizes: _Array,
        transitions: _Array,
        hmm_offsets: _Array,
        hmm_states: _Array,
        hmm_transitions: _Array,
    ) -> None: ...
    def score(self, features: _Array, scores: NDArray[np.float32]) -> None:
        """Fill `scores`, (frames, states), with log-likelihoods."""

class Graph:
    def __init__(
        self,
        models: Models,
        node_hmm: _Array,
        node_marked: _Array,
        arc_source: _Array,
        arc_target: _Array,
        arc_weight: _Array,
    ) -> None: ...
    @property
    def fewest_frames(self) -> int:
        """The length of the shortest path, or -1 if there is none."""

    def forward_backward(
        self,
        features: _Array,
        beam: float,
        state_occupancy: _Sums,
        component_occupancy: _Sums,
        sums: _Sums,
        squares: _Sums,
        transition_counts: _Sums,
    ) -> float:
        """Add to the statistics and return the log-likelihood: -inf if no path survives."""

class LanguageModel:
    def __init__(
        self,
        arc_offsets: _Array,
        arc_word: _Array,
        arc_next: _Array,
        arc_score: _Array,
        backoff_state: _Array,
        backoff_weight: _Array,
    ) -> None: ...
    def step(self, state: int, word: int) -> tuple[float, int]: ...

class LexicalTree:
    def __init__(
        self,
        graph: Graph,
        model: LanguageModel,
        leaf_word: _Array,
        node_first_leaf: _Array,
        node_leaves: _Array,
        start_state: int,
        scale: float,
    ) -> None: ...

class Path:
    @property
    def complete(self) -> bool: ...
    @property
    def score(self) -> float: ...
    @property
    def mean_active(self) -> float: ...
    @property
    def steps(self) -> list[tuple[int, int, int, float]]:
        """(node, state, frame, score so far) on entering a state, or leaving a node (state 0)."""

class Decoder:
    def __init__(self, graph: Graph, tree: LexicalTree | None) -> None: ...
    def decode(
        self, features: _Array, beam: float, word_beam: float, most_models: int, detail: bool
    ) -> Path: ...

def uses_avx2() -> bool: ...
