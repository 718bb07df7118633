"""An alignment as the text of its labels, with no object made for a phone or a state.

It is what `styled_labels` and `format_labels` give, for HVite's -m or -f.
"""

from functools import cache
from itertools import chain

from prosodytk.hmm.names import centre_phone
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.files import decode, encode
from prosodytk.io.labels import name_field
from prosodytk.search.labels import printed_name
from prosodytk.search.results import DecodeResult


class LabelWriter:
    """`style` has -o's letters S and W, and `mark` is LABELSQUOTE."""

    def __init__(self, states: bool, style: str, mark: str, logical: bool) -> None:
        self._style, self._logical = (states, "S" not in style, "W" not in style), logical
        self._word = word = cache(lambda name: encode(name_field(name, mark) + "\0"))
        self._model = cache(lambda name: word(name + "[]")) if states else word
        self._physical = cache(self._physical_models)

    def _physical_models(self, packed: PackedModels) -> tuple[list[bytes], list[str]]:
        """Each one's name as it is written, and its centre phone."""
        return [*map(self._model, packed.hmm_names)], [*map(centre_phone, packed.hmm_names)]

    def _models(self, result: DecodeResult, hmms: list[int], words: list[tuple[str, ...]]) -> bytes:
        contexts = result.setup.contexts
        written, centres = self._physical(contexts.packed)
        if not self._logical and [*map(centres.__getitem__, hmms)] == [*chain(*words)]:
            return b"".join(map(written.__getitem__, hmms))
        names = contexts.model_names(words)
        if not self._logical:
            names = [printed_name(name, contexts.packed.models.physical) for name in names]
        return b"".join(map(self._model, names))

    def text(self, result: DecodeResult) -> str:
        """For a search that kept its phones."""
        path = result.decoder.best_path()
        endings = [ending for ending, _ in map(result.graph.word_end, path.words)]
        models = self._models(result, path.models, [ending.entry.phones for ending in endings])
        words = b"".join([self._word(ending.text) for ending in endings])
        return decode(path.labels(models, words, result.period, *self._style))
