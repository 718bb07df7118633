"""An alignment as the text of its labels, with no object made for a phone or a state.

It is what `styled_labels` and `format_labels` give, for HVite's -m or -f.
"""

from collections.abc import Callable
from functools import cache
from itertools import chain
from operator import eq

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
        self._names = cache(self._names_of)

    def _names_of(
        self, packed: PackedModels
    ) -> tuple[list[bytes], list[str], Callable[[str], bytes]]:
        """Each physical model's field and centre phone, and what gives a logical name's field."""
        physical, models = packed.models.physical, packed.hmm_names
        logical = cache(lambda name: self._model(printed_name(name, physical)))
        return [*map(self._model, models)], [*map(centre_phone, models)], logical

    def _models(self, result: DecodeResult, hmms: list[int], words: list[tuple[str, ...]]) -> bytes:
        contexts = result.setup.contexts
        if self._logical:
            return b"".join(map(self._model, contexts.model_names(words)))
        written, centres, printed = self._names(contexts.packed)
        if all(map(eq, map(centres.__getitem__, hmms), chain(*words))):
            return b"".join(map(written.__getitem__, hmms))
        return b"".join(map(printed, contexts.model_names(words)))

    def text(self, result: DecodeResult) -> str:
        """For a search that kept its phones."""
        path = result.decoder.best_path()
        endings = [ending for ending, _ in map(result.graph.word_end, path.words)]
        models = self._models(result, path.models, [ending.entry.phones for ending in endings])
        words = b"".join([self._word(ending.text) for ending in endings])
        return decode(path.labels(models, words, result.period, *self._style))
