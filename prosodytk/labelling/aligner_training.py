"""Monophones for any language, from a flat start on the recordings that are to be labelled."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from prosodytk.batch import in_order
from prosodytk.errors import InputError, plural
from prosodytk.hmm.background import flat_models
from prosodytk.hmm.baum_welch import TrainingExample, accumulate_pass
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.mixtures import split_mixtures
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.hmm.update import Updates, update
from prosodytk.io.audio import Audio
from prosodytk.io.features import Frames
from prosodytk.labelling.acoustic_model import GARBAGE, SILENCE
from prosodytk.labelling.acoustic_network import STATES
from prosodytk.labelling.aligners import ForeignAligner
from prosodytk.labelling.features import FRAME_RATE, AlignerFeatures, aligner_features
from prosodytk.labelling.passages import Passage
from prosodytk.labelling.pronunciations import Lexicon, PronouncedToken
from prosodytk.labelling.word_times import forced_phones

log = logging.getLogger(__name__)

LONGEST_UTTERANCE = 30.0  # seconds; a flat start loses its way in a longer one
_FLAT_PASSES, _PASSES = 5, 2
_MIXTURES = (1, 1, 2, 4, 8)  # the most components of a state, in each stage
_FRAMES_A_COMPONENT = 100
_LEAST_SECONDS = 30
_BEAM = Beam(250, 500, 2000)
_PAUSE = 20  # quiet frames, which the flat start takes for silence at either end


class TrainingUtterance(NamedTuple):
    features: AlignerFeatures
    text: list[PronouncedToken]


def training_utterances(audio: Audio, passages: Iterable[Passage]) -> Iterator[TrainingUtterance]:
    """The passages that are short enough, and whose words the lexicon has."""
    if not len(audio.samples):
        return
    frames, loud, *_ = aligner_features(audio)
    for (start, end, _), text, _, is_overlapped in passages:
        words = [word for token in text for word in token[0]]
        is_known = words and all((GARBAGE,) not in word.pronunciations for word in words)
        own = slice(round(start * FRAME_RATE), round(end * FRAME_RATE))
        if is_known and not is_overlapped and end - start <= LONGEST_UTTERANCE and loud[own].any():
            yield TrainingUtterance(AlignerFeatures(frames[own], loud[own]), text)


def _first_phones(utterance: TrainingUtterance) -> list[str]:
    """Each word's first pronunciation, and silence at an end that is quiet."""
    phones = [p for token in utterance.text for word in token[0] for p in word.pronunciations[0]]
    loud = utterance.features.loud
    before, after = (
        [SILENCE] if own.mean() < 0.5 else [] for own in (loud[:_PAUSE], loud[-_PAUSE:])
    )
    return before + phones + after


def _reestimate(
    models: ModelSet, examples: Sequence[tuple[list[str], Frames]], jobs: int | None
) -> dict[int, float]:
    """One Baum-Welch pass. Returns the number of frames that each mixture had."""
    packed = PackedModels(models)
    accumulator = accumulate_pass(
        packed,
        examples,
        lambda example: TrainingExample(*example),
        lambda example, fit: None,
        beam=_BEAM,
        chunk_size=16,
        jobs=jobs,
    )
    if not accumulator.examples.any():
        raise InputError("no recording fits its words", "Check the transcripts and the lexicon.")
    update(accumulator, Updates(fewest_examples=0, weight_floor=2))
    return {
        models.states[state].mixtures[0]: float(accumulator.state_occupancy[row])
        for state, row in packed.states.items()
    }


def train_aligner(
    utterances: Sequence[TrainingUtterance], lexicon: Lexicon, jobs: int | None = None
) -> ModelSet:
    """Each stage chooses pronunciations and pauses anew, and splits the states that have data."""
    seconds = sum(len(own.features.frames) for own in utterances) / FRAME_RATE
    if seconds < _LEAST_SECONDS:
        raise InputError(
            f"only {seconds:.0f} s of speech to train on; it takes at least {_LEAST_SECONDS} s",
            f"Give recordings or timed sentences of at most {LONGEST_UTTERANCE:g} s, "
            "whose words are all in the lexicon.",
        )
    log.info("training on %s, %.1f minutes", plural(len(utterances), "utterance"), seconds / 60)
    phones = {phone for ways in lexicon.values() for way in ways for phone in way}
    names = sorted(phones - {GARBAGE} | {SILENCE})
    models = flat_models(names, STATES, [own.features.frames for own in utterances])
    examples = [(_first_phones(own), own.features.frames) for own in utterances]
    for _ in range(_FLAT_PASSES):
        occupancy = _reestimate(models, examples, jobs)
    for most in _MIXTURES:
        aligner = ForeignAligner(models, lexicon, SILENCE)
        found = in_order(partial(_chosen, aligner), utterances, jobs)
        examples = [example for example in found if example[0]]
        sizes = {m: min(int(n) // _FRAMES_A_COMPONENT, most) for m, n in occupancy.items()}
        split_mixtures(models, {mixture: size for mixture, size in sizes.items() if size > 1})
        for _ in range(_PASSES):
            occupancy = _reestimate(models, examples, jobs)
    return models


def _chosen(aligner: ForeignAligner, utterance: TrainingUtterance) -> tuple[list[str], Frames]:
    return forced_phones(aligner, utterance.features, utterance.text), utterance.features.frames
