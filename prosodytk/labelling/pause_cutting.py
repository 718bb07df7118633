"""Speech with its pauses cut out, so that a detector must find boundaries by their other cues."""

from collections.abc import Sequence

import numpy as np

from prosodytk.io.audio import Audio
from prosodytk.labelling.stretches import shifted
from prosodytk.search.utterance import Word

_EDGE = 0.3  # seconds that stay before the first word and after the last


def without_pauses(
    utterances: Sequence[tuple[Audio, Sequence[Word]]], left: float = 0.0
) -> tuple[Audio, list[Word]]:
    """The utterances joined, and their words' new times. Of each pause, `left` seconds stay."""
    pieces, moved, kept = [], list[Word](), 0
    rate = utterances[0][0].rate
    for at, (audio, words) in enumerate(utterances):
        ends = [0.0, *(word.end or 0 for word in words)]
        for place, (word, previous) in enumerate(zip(words, ends, strict=False)):
            start, end = word.start or 0, word.end or 0
            first = round(max(previous, start - (left if moved else _EDGE)) * rate)
            is_last = at == len(utterances) - 1 and place == len(words) - 1
            pieces.append(audio.samples[first : round((end + _EDGE * is_last) * rate)])
            moved.append(shifted(word, (first - kept) / rate))
            kept += len(pieces[-1])
    return Audio(np.concatenate(pieces), rate), moved
