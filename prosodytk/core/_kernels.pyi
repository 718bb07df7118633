"""The headers beside this file give each array's meaning. Bad arrays raise ValueError.

A list of names is one text, with a zero byte after each.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[Any]
_Ints = NDArray[np.int32]
_Sums = NDArray[np.float64]
_Longs = NDArray[np.int64]
# Model, start, end, score, and each state's number in HTK, start, end and score.
_Stay = tuple[int, float, float, float, list[tuple[int, float, float, float]]]

class Topologies: ...

class Models(Topologies):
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
        whitening: _Array | None = None,
        slopes: _Array | None = None,
        gaussian_view: _Array | None = None,
        log_jacobian: _Array | None = None,
    ) -> None: ...

class ModelNames:
    def __init__(self, models: Topologies, names: bytes, hmms: _Array) -> None: ...
    def find(self, names: bytes, /) -> _Ints:
        """Each one's model, or -1."""

    def state_path(
        self, labels: bytes, ends: _Array, frames: int, /
    ) -> tuple[_Ints, _Ints, _Ints, int]: ...

class Scorer:
    """One utterance's state log-likelihoods, for one thread."""

    @property
    def frames(self) -> int: ...
    def fill(self, states: _Array, scores: NDArray[np.float32]) -> None:
        """Fill `scores`, (frames, these states)."""

class GaussianScorer(Scorer):
    def __init__(self, models: Models, features: _Array) -> None: ...

class MatrixScorer(Scorer):
    def __init__(self, matrix: _Array, columns: _Array) -> None: ...

class Statistics:
    """The caller's arrays, to which the kernels add. They are about the means of `models`."""

    def __init__(
        self,
        models: Models,
        state_occupancy: _Sums,
        component_occupancy: _Sums,
        sums: _Sums,
        squares: _Sums,
        transition_counts: _Sums,
        term_sums: _Sums | None = None,
        term_products: _Sums | None = None,
    ) -> None: ...
    def weigh_frames(self, gaussian_class: _Array, frame_weights: NDArray[np.float32]) -> None:
        """Also add to `frame_weights`, which is of one utterance."""

    def add_alignment(
        self,
        models: Models,
        features: _Array,
        states: _Array,
        transitions: _Array,
        targets: _Array | None = None,
    ) -> float:
        """Add frames whose path is given, and return its log-likelihood."""

class Graph:
    def __init__(
        self,
        models: Topologies,
        node_hmm: _Array,
        node_marked: _Array,
        arc_source: _Array,
        arc_target: _Array,
        arc_weight: _Array,
    ) -> None: ...
    @property
    def min_frames(self) -> int:
        """The length of the shortest path, or -1 if there is none."""

class Chain:
    def __init__(self, models: Topologies, hmms: _Array) -> None: ...
    @property
    def min_frames(self) -> int: ...
    def forward_backward(
        self,
        models: Models,
        features: _Array,
        beam: float,
        statistics: Statistics,
        targets: _Array | None = None,
        max_cells: int = ...,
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
    def check_all(self) -> None: ...
    def step(self, state: int, word: int) -> tuple[float, int]: ...
    def backs_off(self, state: int, word: int) -> bool: ...

class ClassModel:
    def __init__(
        self,
        classes: int,
        arc_offsets: _Array,
        arc_next: _Array,
        arc_score: _Array,
        arc_backed_off: _Array,
        beam_share: float = 0,
    ) -> None: ...

class LexicalTree:
    def __init__(
        self,
        graph: Graph,
        model: LanguageModel,
        leaf_word: _Array,
        leaf_class: _Array,
        node_first_leaf: _Array,
        node_leaves: _Array,
        start_state: int,
        scale: float,
    ) -> None: ...

def name_parts(names: ModelNames, /) -> tuple[bytes, bytes, bytes]: ...

class ContextModels:
    """A row is a left context, a phone and a right context."""

    def __init__(
        self,
        names: ModelNames,
        cross_word: bool,
        sees_left: bool,
        sees_right: bool,
        pauses_block: bool,
        phones_stand_in: bool,
        edge_context: bytes,
    ) -> None: ...
    def add_context(self, name: bytes, /) -> int: ...
    def add_phone(self, name: bytes, context: int, is_centre: bool, /) -> int: ...
    def neighbours(self, phones: _Array, lengths: _Array, is_open: bool, /) -> _Ints:
        """A row for each phone of some words. Beyond a word is -1 if `is_open`, and otherwise 0."""

    def names(self, rows: _Array, /) -> bytes: ...
    def models(self, rows: _Array, /) -> _Ints:
        """Each row's model: -1 if there is none, and -2 if it depends on another word."""

class JunctionUnits:
    def __init__(self, contexts: ContextModels) -> None: ...
    def add_gate(self, context: int, /) -> int: ...
    def add_phone(
        self, left: int, phone: int, right: int, lefts: _Array, rights: _Array, /
    ) -> int: ...
    @property
    def quickest(self) -> _Ints: ...
    @property
    def missing(self) -> bytes: ...

class Junctions:
    def __init__(self, graph: Graph, units: JunctionUnits, node_unit: _Array) -> None: ...

def join_words(
    units: JunctionUnits,
    sizes: _Array,
    lengths: _Array,
    phones: _Array,
    scores: _Array,
    link_start: _Array,
    link_end: _Array,
    link_score: _Array,
) -> tuple[_Ints, _Ints, _Ints, _Ints, NDArray[np.float32], _Ints] | None:
    """The arrays of a Graph, and each node's unit; None if a phone inside a word has no model."""

class Outcome:
    @property
    def complete(self) -> bool: ...
    @property
    def score(self) -> float: ...
    @property
    def mean_active(self) -> float: ...

class BestPath:
    @property
    def words(self) -> list[int]: ...
    @property
    def models(self) -> list[int]: ...
    def labels(
        self, names: bytes, texts: bytes, period: float, states: bool, scores: bool, words: bool, /
    ) -> bytes: ...

class Decoder:
    def __init__(
        self,
        graph: Graph,
        tree: LexicalTree | None,
        junctions: Junctions | None = None,
        classes: ClassModel | None = None,
    ) -> None: ...
    def decode(
        self,
        scorer: Scorer,
        beam: float,
        word_beam: float,
        max_active: int,
        detail: bool,
        lattice_beam: float = 0,
        shortlist: _Array | None = None,
        states: bool = True,
    ) -> Outcome:
        """With `detail`, paths keep their models, and with `states` also those models' states."""

    def state_path(self) -> NDArray[np.int32]:
        """Each frame's state within its model, counting from 1, if `detail` was set."""

    def best_path(self) -> BestPath: ...
    def word_spans(self, beam: float, /) -> _Ints:
        """Rows of each n-gram word in the lattice, its first frame and the one after its last."""

    def lattice(
        self, beam: float, most: int, period: float, states: bool
    ) -> tuple[list[tuple[int, float]], list[tuple[int, int, float, float, list[_Stay]]]]:
        """The last utterance's nodes and links, both in order of time, which is in seconds.

        A node is (graph node, time), with -1 for the start and the end. A link is (start, end,
        score, the tree's unscaled language score, stays). `period` is in 100 ns units.
        """

def apply_filterbank(
    samples: _Array,
    taper: _Array,
    weights: _Array,
    shift: int,
    emphasis: float,
    zero_mean: bool,
    power: bool,
    raw_energy: bool,
    outputs: NDArray[np.float32],
    energy: NDArray[np.float32],
) -> None:
    """Fill `outputs`, (frames, channels), and `energy`, (frames, 1)."""

def node_scores(
    start: _Array, end: _Array, nodes: int, score: _Array, backward: bool, summed: bool
) -> _Sums: ...
def expand_lattice(
    start: _Array,
    end: _Array,
    nodes: int,
    word: _Array,
    word_class: _Array,
    model: LanguageModel,
    start_state: int,
    classes: ClassModel | None,
    most_links: int,
) -> tuple[_Array, _Array, _Array, _Array, _Array, _Array]:
    """The arrays of an Expansion, in order."""

def parse_numbers(text: bytes, start: int, values: NDArray[np.float32]) -> int:
    """Fill `values` and return where the next thing begins, or -1 at anything unusual."""

def parse_mixture(
    text: bytes, start: int, count: int, width: int, /
) -> tuple[int, _Sums, NDArray[np.float32]] | None:
    """Where it ends, its weights, and rows of its means and then of its variances."""

def unpack_floats(
    data: memoryview, big_endian: bool, limit: float, values: NDArray[np.float32]
) -> bool: ...
def scan_model_list(text: bytes, /) -> tuple[bytes, bytes, _Ints] | None: ...
def scan_mlf(text: bytes, start: int, /) -> _Longs | None: ...
def scan_labels(body: bytes, /) -> tuple[bytes, _Longs] | None: ...
def scan_dictionary(text: bytes, words: bytes, /) -> _Longs: ...
def checksum(data: bytes | memoryview, /) -> int:
    """The bytes as one big-endian number, modulo 36897."""

def format_numbers(values: _Array) -> bytes:
    """Each value as " %e" writes it."""

def format_ngrams(
    words: _Array,
    log_probs: _Array,
    backoffs: _Array,
    names: bytes,
    name_offsets: _Array,
    decimals: int,
    /,
) -> bytes:
    """The lines of an ARPA file."""

def uses_avx2() -> bool: ...
def uses_avx512() -> bool: ...
