"""The scores of silence and of unknown speech under a network, so that no word is put in music.

Some state fits each frame of music, and a word could be drawn out over such frames. So silence and
the garbage model also get the scores of what is not like speech over a longer time.
"""

import numpy as np
from numpy.typing import NDArray

from prosodytk.hmm.garbage import GARBAGE_HANDICAP
from prosodytk.hmm.perceptron import Floats
from prosodytk.labelling.acoustic_network import STATES

REACH = 50  # frames on each side that a frame's scores depend on
_HELD, _SYLLABLE = 15, 7  # frames on each side
_CLEAR, _SPEECH, _CLEAR_SYLLABLE = 12.0, 6.0, 8.0  # nats by which the best state beats silence
_MARGIN = 1.0
_LEAST_SCORE = -30.0


def _mean_within(values: NDArray[np.floating], reach: int) -> Floats:
    padded = np.pad(values, [(reach + 1, reach), *[(0, 0)] * (values.ndim - 1)], "edge")
    sums = np.cumsum(padded, axis=0, dtype=np.float32)
    return np.asarray((sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1))


def with_fillers(scores: Floats, loud: NDArray[np.bool_]) -> Floats:
    """From (frames, states), with silence first. A last column is for the garbage model.

    The result is relative to each frame's mean likelihood, which is its score as any speech.
    """
    scores = scores - scores.max(axis=1, keepdims=True)
    best = -np.log(np.exp(scores).mean(axis=1))
    scores = np.maximum(scores + best[:, None], _LEAST_SCORE)

    lead = np.minimum(best - scores[:, :STATES].max(axis=1), _CLEAR)
    is_music = _mean_within((lead - _SPEECH) * loud, REACH) < 0
    is_music &= _mean_within(lead, _SYLLABLE) < _CLEAR_SYLLABLE
    scores[is_music, :STATES] = np.maximum(
        scores[is_music, :STATES], best[is_music, None] - _MARGIN
    )

    phones = np.maximum.reduce([scores[:, STATES + n :: STATES] for n in range(STATES)])
    held = np.maximum(_mean_within(phones, _HELD).max(axis=1), 0)
    return np.column_stack([scores, held - GARBAGE_HANDICAP])
