"""The aligner's features: cepstra that do not depend on a recording's level, channel or silences.

Frame t is centred on the middle of the t-th 10 ms, so that times are frame numbers over 100.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.frontend.qualifiers import differences
from prosodytk.frontend.settings import FrontEnd
from prosodytk.frontend.spectral import static_features
from prosodytk.io.audio import Audio, Samples
from prosodytk.io.features import TICKS_PER_SECOND, Frames

RATE, HOP, FRAME_RATE, PERIOD = 16_000, 160, 100, 100_000
SIZE = 39  # values in a frame
_MARGIN = 120  # samples by which a window overhangs its 10 ms, on each side
_FRONT_END = FrontEnd(
    targetkind="MFCC_0",
    targetrate=PERIOD,
    windowsize=250_000,
    numchans=26,
    lofreq=60,
    hifreq=7600,
    zmeansource=True,
)
_SHORT_SPECTRA = replace(_FRONT_END, targetkind="FBANK", windowsize=150_000, numchans=16)
_BLOCK = 2000  # frames at a time, so that the audio is never copied whole
_LEVEL = 3000  # to which speech is scaled
_HISS = 10  # 50 dB below that: it makes digital silence and an empty band look like a quiet room
_LOUD_RANGE = 1000  # in power, below the peak
_PRIOR_FRAMES = 10  # the whole recording counts as so many near ones
_LEAST_VARIANCE = 0.02


class AlignerFeatures(NamedTuple):
    frames: Frames  # (frames, SIZE)
    loud: NDArray[np.bool_]  # (frames,): whether each is loud enough to be speech
    # The frames again, standardised by only those that are known to be speech.
    by_speech: Callable[[NDArray[np.bool_]], Frames] | None = None
    # Log filterbank outputs of short windows, in which the edges of sounds are sharp.
    spectra: Callable[[], Frames] | None = None


def frame_count(audio: Audio) -> int:
    return -(-len(audio.samples) // HOP)


def excerpt(audio: Audio, first: int, end: int) -> Audio:
    """The samples whose 25 ms windows are exactly these frames."""
    start, stop = first * HOP - _MARGIN, end * HOP + _MARGIN
    inside = audio.samples[max(start, 0) : stop]
    before = max(-start, 0)
    return Audio(np.pad(inside, (before, stop - start - before - len(inside)), "edge"), RATE)


@cache
def _hiss() -> Samples:
    size = _BLOCK * HOP + 2 * _MARGIN
    uniform = np.random.default_rng(0).random(size, np.float32) - np.float32(0.5)
    return uniform * np.float32(_HISS * 12**0.5)


def _loudness(audio: Audio, blocks: list[tuple[int, int]]) -> tuple[NDArray[np.bool_], float]:
    """The loud frames, and their mean power. The peak is one that lasts, and so not a click."""
    hops = (excerpt(audio, *block).samples[_MARGIN:-_MARGIN].reshape(-1, HOP) for block in blocks)
    power = np.concatenate([own.var(axis=1) for own in hops])
    ranked = np.sort(power)
    peak = ranked[-1 - min(len(power) // 10, max(20, len(power) // 200))]
    if not peak:
        peak = ranked[-1]
    noise = ranked[len(power) // 20]
    loud = power > max(peak / _LOUD_RANGE, min(4 * noise, np.sqrt(noise * peak)))
    return loud, float(np.minimum(power[loud], peak).mean()) if loud.any() else 0.0


def _blocks(audio: Audio) -> list[tuple[int, int]]:
    count = frame_count(audio)
    return [(first, min(first + _BLOCK, count)) for first in range(0, count, _BLOCK)]


def loud_frames(audio: Audio) -> NDArray[np.bool_]:
    return _loudness(audio, _blocks(audio))[0]


def _standardise(frames: Frames, loud: NDArray[np.bool_], reach: int) -> None:
    """By the loud frames within reach. The spread matters in noise, which flattens every value."""
    at = np.arange(len(frames))
    firsts, ends = np.maximum(at - reach, 0), np.minimum(at + reach + 1, len(at))

    def near(values: NDArray[Any]) -> NDArray[np.float64]:
        sums = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, dtype=np.float64, out=sums[1:])
        return np.asarray(sums[ends] - sums[firsts] + _PRIOR_FRAMES * sums[-1] / loud.sum())

    weights, counts = loud[:, None], near(loud[:, None])
    for values in np.split(
        frames, 3 if len(frames) < 10 * _BLOCK else SIZE, axis=1
    ):  # saves memory
        mean = near(values * weights) / counts
        variance = near(values**2 * weights) / counts - mean**2
        values[:] = (values - mean) / np.sqrt(np.maximum(variance, 0) + _LEAST_VARIANCE)


def _static(audio: Audio, power: float, front_end: FrontEnd) -> Frames:
    gain, pieces = np.float32(_LEVEL / np.sqrt(power) if power else 0), []
    unused = round(RATE * (_FRONT_END.windowsize - front_end.windowsize) / TICKS_PER_SECOND / 2)
    for block in _blocks(audio):
        samples = excerpt(audio, *block).samples
        scaled = (samples * gain + _hiss()[: len(samples)])[unused : len(samples) - unused]
        pieces.append(static_features(Audio(scaled, RATE), front_end).frames)
    return np.concatenate(pieces)


def _frames(audio: Audio, power: float, reach: int, speech: NDArray[np.bool_]) -> Frames:
    frames = np.empty((frame_count(audio), SIZE), np.float32)
    cepstra, slopes, curves = np.split(frames, 3, axis=1)
    cepstra[:] = _static(audio, power, _FRONT_END)
    slopes[:] = differences(cepstra)
    curves[:] = differences(slopes)
    _standardise(frames, speech, reach)
    return frames


def aligner_features(audio: Audio, reach: int = 500) -> AlignerFeatures:
    """The audio is at RATE and not empty. The channel is judged from `reach` frames each side."""
    loud, power = _loudness(audio, _blocks(audio))
    by_speech = partial(_frames, audio, power, reach)
    spectra = partial(_static, audio, power, _SHORT_SPECTRA)
    return AlignerFeatures(by_speech(loud if power else ~loud), loud, by_speech, spectra)
