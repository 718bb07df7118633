"""The aligner's network: from a frame and those around it to the scores of the phones' states."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, some
from prosodytk.hmm.perceptron import Floats, Layers, TrainingStage, fit_layers, log_posteriors
from prosodytk.io.features import Features, Frames
from prosodytk.labelling.features import FRAME_RATE, SIZE
from prosodytk.search.utterance import Phone

log = logging.getLogger(__name__)

Indices = NDArray[np.intp]

STATES = 3
OFFSETS = np.array([-18, -12, -7, -4, -2, 0, 2, 4, 7, 12, 18])  # of the frames that it sees
INPUTS = len(OFFSETS) * SIZE

_PRIOR_SCALE = 0.7  # the whole prior would count too much against silence, which is common
_UNITS, _BATCH, _DECAY = (512, 256, 256), 768, 0.003
_PASSES, _STAGE, _LEARNING_RATE = 1.5, 200_000, 1.5e-3  # a stage is so many frames
_MIN_STAGES = 12  # for which little speech gets more passes


def output_count(phones: Sequence[str]) -> int:
    """Silence, which comes first, has one output. Each other phone has one for each state."""
    return 1 + STATES * (len(phones) - 1)


def _spliced(frames: NDArray[np.floating], rows: Indices) -> Floats:
    near = np.clip(rows[:, None] + OFFSETS, 0, len(frames) - 1)
    return np.asarray(frames[near], np.float32).reshape(len(rows), INPUTS)


class AcousticNetwork(NamedTuple):
    layers: Layers
    log_priors: Floats  # (outputs,)

    def scores(self, frames: Frames, rows: Indices) -> Floats:
        """(rows, states): the log posteriors of these frames, less a share of the log priors."""
        scores = log_posteriors(self.layers, _spliced(frames, rows))
        scores -= _PRIOR_SCALE * self.log_priors
        return np.pad(scores, ((0, 0), (STATES - 1, 0)), "edge")


def _targets(count: int, spoken: Sequence[Phone], phones: Sequence[str]) -> NDArray[np.int16]:
    """Each frame's output. A phone's states are its thirds, and all other time is silence."""
    if unknown := sorted({phone.name for phone in spoken} - set(phones)):
        raise InputError(f"the aligner has no phone {some(unknown)}", "Give its own phones.")
    targets, middles = np.zeros(count, np.int16), (np.arange(count) + 0.5) / FRAME_RATE
    for phone in (phone for phone in spoken if phone.name != phones[0]):
        start, end = phone.start or 0, phone.end or 0
        own = slice(*np.searchsorted(middles, (start, end)))
        states = (STATES * (middles[own] - start) / (end - start)).astype(int)
        targets[own] = 1 + STATES * (phones.index(phone.name) - 1) + np.minimum(states, STATES - 1)
    return targets


def _stages(frames: NDArray[np.float16], targets: NDArray[np.int16]) -> Iterator[TrainingStage]:
    """The frames in a random order, at a learning rate that falls to nothing."""
    random, known = np.random.default_rng(0), np.flatnonzero(targets >= 0)
    size = min(_STAGE, len(known))
    count, order = max(round(_PASSES * len(known) / size), _MIN_STAGES), known[:0]
    for stage in range(count):
        order = order if len(order) >= size else random.permutation(known)
        rows, order = order[:size], order[size:]
        rate = _LEARNING_RATE * (1 - stage / count)
        yield TrainingStage(_spliced(frames, rows), targets[rows].astype(np.intp), rate)
        if stage % 10 == 9:
            log.info("trained %d of %d stages", stage + 1, count)


def fit_network(
    speech: Iterable[tuple[Features, Sequence[Phone]]], phones: Sequence[str]
) -> AcousticNetwork:
    """From the aligner's features, each with the phones that are spoken in them."""
    pieces, labels, reach = [], [], OFFSETS[-1]
    for features, spoken in speech:
        if features.frames.shape[1] != SIZE or not len(features.frames):
            raise InputError("these are not the aligner's features", "Use label_model_features.")
        pieces.append(np.pad(features.frames.astype(np.float16), ((reach, reach), (0, 0)), "edge"))
        own = _targets(len(features.frames), spoken, phones)
        labels.append(np.pad(own, reach, constant_values=-1))
    if not pieces:
        raise InputError("there is no speech to train the network on")
    frames, targets, count = np.concatenate(pieces), np.concatenate(labels), output_count(phones)
    del pieces
    uses = np.bincount(targets[targets >= 0], minlength=count) + 1
    layers = fit_layers(_stages(frames, targets), _UNITS, count, _BATCH, _DECAY)
    return AcousticNetwork(layers, np.log(uses / uses.sum()).astype(np.float32))
