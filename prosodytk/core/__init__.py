"""C++ kernels: arrays in, arrays out. They check shapes and indices, and release the GIL."""

from prosodytk.core._kernels import (
    ClassModel,
    Decoder,
    Graph,
    Junctions,
    LanguageModel,
    LexicalTree,
    Models,
    Outcome,
    apply_filterbank,
    best_scores,
    expand_lattice,
    uses_avx2,
)

__all__ = [
    "ClassModel",
    "Decoder",
    "Graph",
    "Junctions",
    "LanguageModel",
    "LexicalTree",
    "Models",
    "Outcome",
    "apply_filterbank",
    "best_scores",
    "expand_lattice",
    "uses_avx2",
]
