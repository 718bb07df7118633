"""C++ kernels: arrays in, arrays out. They check shapes and indices, and release the GIL."""

from prosodytk.core._kernels import (
    Decoder,
    Graph,
    LanguageModel,
    LexicalTree,
    Models,
    Path,
    uses_avx2,
)

__all__ = ["Decoder", "Graph", "LanguageModel", "LexicalTree", "Models", "Path", "uses_avx2"]
