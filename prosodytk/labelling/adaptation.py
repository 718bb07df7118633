"""What a first alignment teaches of a recording: its channel, its speakers and its music."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from prosodytk.frontend.kaldi.transforms import transform
from prosodytk.hmm.adaptation import fmllr
from prosodytk.hmm.background import unlike_speech, with_background
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.feature_statistics import Array
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike
from prosodytk.labelling.aligners import AlignerModels
from prosodytk.labelling.features import AlignerFeatures
from prosodytk.search.tolerant import AlignedWord, PartialAlignment, TolerantSearch

_MOST_WORDS = 1000  # of a speaker; more add nothing to one transform
_WORTH_ADAPTING = 1000  # frames of a speaker's words, for models that do not need it
_MUCH_UNKNOWN, _LEAST_KNOWN, _LONGEST_PHONE = 80, 50, 40  # frames
_SLOWEST = 14  # frames a phone
_RUN = 3  # words
_MOST_MASKED = 0.3  # of the known speech, that silence may fit better than any speech does


def _well_fitting(words: Sequence[AlignedWord]) -> Iterator[AlignedWord]:
    return (word for word in words[:: 1 + len(words) // _MOST_WORDS] if word.evidence > 0)


def _listed(spans: Mapping[str, Frames], key: PathLike) -> Frames:
    return spans[str(key)]


def adapted_frames(
    final: PackedModels,
    independent: PackedModels,
    frames: Frames,
    speakers: Mapping[str | None, Sequence[AlignedWord]],
) -> Frames | None:
    """A pause goes with the word before it. None if no speaker says enough for a transform."""
    transforms: list[Array | None] = []
    for words in speakers.values():
        kept = {str(word.first): word for word in _well_fitting(words)}
        if final is independent and sum(w.end - w.first for w in kept.values()) < _WORTH_ADAPTING:
            kept = {}
        if not kept:
            transforms.append(None)
            continue
        estimator = fmllr.FmllrEstimator(final, fmllr.FmllrOptions(), Beam(), independent)
        transcribed = [(key, [p.name for p in own.word.phones]) for key, own in kept.items()]
        spans = {key: frames[own.first : own.end] for key, own in kept.items()}
        found = estimator.estimate(transcribed, partial(_listed, spans))
        transforms.append(found.matrix if found.form != fmllr.NONE else None)
    if all(own is None for own in transforms):
        return None
    starts = sorted(
        (word.first, at) for at, words in enumerate(speakers.values()) for word in words
    )
    firsts, owners = np.array(starts).T
    owner = owners[np.maximum(np.searchsorted(firsts, np.arange(len(frames)), "right") - 1, 0)]
    adapted = frames.copy()
    for at, matrix in enumerate(transforms):
        if matrix is not None:
            adapted[owner == at] = transform(frames[owner == at], matrix.astype("f4"), "fMLLR")
    return adapted


def _speech_frames(paths: Sequence[PartialAlignment], count: int) -> NDArray[np.bool_]:
    """Those of runs of words that follow each other closely, at the pace of speech."""
    speech = np.zeros(count, bool)
    words = [word for path in paths for word in path.words]
    for first in range(len(words) - _RUN + 1):
        run = words[first : first + _RUN]
        steps = (b - a for a, b in pairwise(edge for word in run for edge in word.edges))
        pace = (run[-1].end - run[0].first) / sum(len(word.edges) - 1 for word in run)
        if (
            max(steps) <= _LONGEST_PHONE
            and pace <= _SLOWEST
            and sum(word.evidence for word in run) > 0
        ):
            speech[run[0].first : run[-1].end] = True
    return speech


def _masks_speech(aligner: AlignerModels, models: PackedModels, speech: Frames) -> bool:
    """A background that fits the words too has learned a voice, which the models know badly."""
    states = (models.models.hmm(name).states[0] for name in (aligner.silence, aligner.garbage))
    sample = np.ascontiguousarray(speech[:: 1 + len(speech) // _WORTH_ADAPTING])
    silence, garbage = models.score(sample, [models.states[state] for state in states]).T
    return bool((silence > garbage).mean() > _MOST_MASKED)


def second_pass(
    aligner: AlignerModels,
    features: AlignerFeatures,
    first: TolerantSearch,
    paths: Sequence[PartialAlignment],
    speakers: Mapping[str | None, Sequence[AlignedWord]],
) -> tuple[PackedModels, Frames] | None:
    """The models and the frames for another search, or None if they would be the same.

    Where much of the sound is not the words', only the words standardise the frames, and what is
    unlike speech joins the silence model. A network needs neither that model nor a transform.
    """
    models, frames, loud = aligner.packed, features.frames, features.loud
    speech = is_music = np.zeros(len(frames), bool)
    if sum(end - start for path in paths for start, end in path.unknown_speech) >= _MUCH_UNKNOWN:
        speech = _speech_frames(paths, len(frames))
        if (speech & loud).sum() >= _LEAST_KNOWN and (~speech).sum() >= _MUCH_UNKNOWN:
            if not aligner.network:
                is_music = unlike_speech(frames, ~speech, loud, first.speech)
            frames = features.by_speech(speech & loud) if features.by_speech else frames
    if aligner.network:
        return None if frames is features.frames else (models, frames)
    if (adapted := adapted_frames(aligner.adapted, models, frames, speakers)) is not None:
        models, frames = aligner.adapted, adapted
    if is_music.sum() >= _LEAST_KNOWN:
        extended = PackedModels(with_background(models.models, aligner.silence, frames[is_music]))
        models = models if _masks_speech(aligner, extended, frames[speech & loud]) else extended
    return None if models is aligner.packed and frames is features.frames else (models, frames)
