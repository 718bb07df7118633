"""Each speaker's frames under an fMLLR transform, which is estimated from a first alignment."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from prosodytk.frontend.kaldi.transforms import transform
from prosodytk.hmm.adaptation import fmllr
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.features import Frames
from prosodytk.search.tolerant import AlignedWord

_MOST_WORDS = 1000  # of a speaker; more add nothing to one transform


def _well_fitting(words: Sequence[AlignedWord]) -> Iterator[AlignedWord]:
    return (word for word in words[:: 1 + len(words) // _MOST_WORDS] if word.evidence > 0)


def adapted_frames(
    final: PackedModels,
    independent: PackedModels,
    frames: Frames,
    speakers: Mapping[str | None, Sequence[AlignedWord]],
) -> Frames | None:
    """A pause goes with the word before it. None if no speaker says enough for a transform."""
    estimator = fmllr.FmllrEstimator(final, fmllr.FmllrOptions(), Beam(), independent)
    transforms = []
    for words in speakers.values():
        kept = {str(word.first): word for word in _well_fitting(words)}
        transcribed = [(key, [p.name for p in own.word.phones]) for key, own in kept.items()]
        spans = {key: frames[own.first : own.end] for key, own in kept.items()}
        transforms.append(estimator.estimate(transcribed, spans.__getitem__))  # type: ignore[arg-type]
    if all(own.form == fmllr.NONE for own in transforms):
        return None
    starts = sorted(
        (word.first, at) for at, words in enumerate(speakers.values()) for word in words
    )
    firsts, owners = np.array(starts).T
    owner = owners[np.maximum(np.searchsorted(firsts, np.arange(len(frames)), "right") - 1, 0)]
    adapted = np.empty_like(frames)
    for at, own in enumerate(transforms):
        adapted[owner == at] = transform(frames[owner == at], own.matrix.astype("f4"), "fMLLR")
    return adapted
