"""C++ kernels: arrays in, arrays out. They check shapes and indices, and release the GIL."""

from prosodytk.core._kernels import (
    ClassModel,
    Decoder,
    GaussianScorer,
    Graph,
    Junctions,
    LanguageModel,
    LexicalTree,
    MatrixScorer,
    Models,
    Outcome,
    Scorer,
    Statistics,
    apply_filterbank,
    expand_lattice,
    node_scores,
    uses_avx2,
)

__all__ = [
    "ClassModel",
    "Decoder",
    "GaussianScorer",
    "Graph",
    "Junctions",
    "LanguageModel",
    "LexicalTree",
    "MatrixScorer",
    "Models",
    "Outcome",
    "Scorer",
    "Statistics",
    "apply_filterbank",
    "expand_lattice",
    "node_scores",
    "uses_avx2",
]
