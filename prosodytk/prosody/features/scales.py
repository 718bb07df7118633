"""Pitch, energy and word duration at several time scales.

After Suni and colleagues' wavelet analysis, with differences of Gaussians for wavelets.
"""

from itertools import pairwise

import numpy as np

from prosodytk.frontend.pitch import Contour, smoothed
from prosodytk.prosody.features.contours import Contours, Spans, summarise
from prosodytk.prosody.features.table import Column, standardised

_SCALES = (0.04, 0.08, 0.16, 0.32, 0.64)  # seconds; a band lies between two of them
_NUMBERS = range(1, len(_SCALES))

# `band2` is the sum of `band2_pitch`, `band2_energy` and `band2_duration`.
BANDS = (
    *(f"band{n}" for n in _NUMBERS),
    *(f"band{n}_{signal}" for n in _NUMBERS for signal in ("pitch", "energy", "duration")),
)


def _bands(signals: list[Contour], step: float) -> list[Contour]:
    levels = [np.array([smoothed(own, step, scale) for own in signals]) for scale in _SCALES]
    parts = [fine - coarse for fine, coarse in pairwise(levels)]
    return [*(part.sum(axis=0) for part in parts), *np.vstack(parts)]


def peaks_and_dips(contours: Contours, words: Spans) -> list[Column]:
    """Each band's peak in each word; then its dip, from the word's middle to the next word's."""
    (firsts, ends), frames = words, contours.frames
    middles = np.maximum.accumulate((firsts + ends) // 2)
    duration = np.interp(np.arange(frames), middles, np.log(ends - firsts))
    signals = [standardised(own) for own in (contours.pitch, contours.energy, duration)]
    bands = _bands(signals, contours.step)
    middles = np.minimum(middles, frames - 1)
    between = middles, np.maximum(np.append(middles[1:], frames), middles + 1)
    peaks = [summarise(band, words)[2] for band in bands]
    return peaks + [summarise(band, between)[1] for band in bands]
