"""Milone and Rubio's pitch tracker: a cepstral peak, a median filter, and no octave jumps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Contour = NDArray[np.float64]  # (frames,)

RATE = 8000  # the harmonics that matter lie below 4 kHz
WINDOW = 0.052  # seconds

_FFT, _OVERSAMPLING = 1024, 4  # a period of whole samples would be 5% out at 400 Hz
_BLOCK = 1000  # frames at a time, to bound the memory
_FLOOR = 1e-6  # of a frame's spectral peak, in power: a telephone's stop bands are not signal
_QUIET = 1e-4  # of the loudest frame's energy
_SURE, _POSSIBLE = 0.13, 0.04  # heights of the cepstral peak
_MEDIAN = 5  # frames
_CONTEXT = 51  # voiced frames, whose median says which octave is right


def windows_at(samples: NDArray[np.floating], centres: Contour, width: int) -> NDArray[np.float64]:
    """(frames, width), less each frame's mean. `centres` are in samples; the ends are padded."""
    starts = np.rint(centres - width / 2).astype(int)
    at = starts[:, None] + np.arange(width)
    inside = (at >= 0) & (at < len(samples))
    windows = samples[np.clip(at, 0, len(samples) - 1)].astype(np.float64)
    return np.asarray((windows - windows.mean(axis=1, keepdims=True)) * inside)


def _peaks(windows: NDArray[np.float64], lowest: float, highest: float) -> NDArray[np.float64]:
    """Rows of F0, the height of its cepstral peak, and energy; a column for each frame."""
    power = np.abs(np.fft.rfft(windows * np.hamming(windows.shape[1]), _FFT)) ** 2
    spectrum = 0.5 * np.log(power + _FLOOR * power.max(axis=1, keepdims=True) + 1e-30)
    # Harmonics blur as they rise, so the high ones count for less.
    taper = np.cos(np.linspace(0, np.pi / 2, spectrum.shape[1]))
    spectrum = (spectrum - spectrum.mean(axis=1, keepdims=True)) * taper
    cepstrum = np.fft.irfft(spectrum, _FFT * _OVERSAMPLING) * _OVERSAMPLING
    rate = RATE * _OVERSAMPLING
    shortest = int(np.ceil(rate / highest))
    searched = cepstrum[:, shortest : int(rate / lowest) + 1]
    return np.stack([rate / (shortest + searched.argmax(1)), searched.max(1), power.sum(axis=1)])


def _running_median(values: Contour, size: int) -> Contour:
    padded = np.pad(values, size // 2, "symmetric")
    return np.asarray(np.median(sliding_window_view(padded, size), axis=1))


def _voiced(f0: Contour, height: Contour, energy: Contour) -> NDArray[np.bool_]:
    """A weak peak counts where it continues, smoothly, a stretch that has a strong one."""
    possible = (height > _POSSIBLE) & (energy > _QUIET * energy.max())
    joined = possible[1:] & possible[:-1] & (np.abs(np.diff(np.log2(f0))) < 0.15)
    stretch = np.concatenate([[0], np.cumsum(~joined)])
    sure = np.bincount(stretch, possible & (height > _SURE)) > 0
    return np.asarray(sure[stretch])


def without_octave_jumps(f0: Contour) -> Contour:
    """Halve or double each value that lies about an octave from those around it. 0 is unvoiced."""
    voiced, mended = f0 > 0, f0.copy()
    if voiced.any():
        octaves = np.log2(f0[voiced])
        apart = octaves - _running_median(octaves, _CONTEXT)
        mended[voiced] /= 2.0 ** (np.rint(apart) * (np.abs(apart) > 0.75))
    return mended


def cepstral_f0(
    samples: NDArray[np.floating], times: Contour, lowest: float, highest: float
) -> Contour:
    """F0 in hertz, or 0 where unvoiced, at `times` in seconds. The samples are at RATE."""
    blocks = np.split(times * RATE, range(_BLOCK, len(times), _BLOCK))
    f0, height, energy = np.hstack(
        [_peaks(windows_at(samples, at, round(WINDOW * RATE)), lowest, highest) for at in blocks]
    )
    f0 = _running_median(without_octave_jumps(f0 * _voiced(f0, height, energy)), _MEDIAN)
    return np.where(f0 > 0, np.clip(f0, lowest, highest), 0)


def long_energy(samples: NDArray[np.floating], centres: Contour, rate: float) -> Contour:
    """The sum of squares in the tracker's own long frames. `centres` are in samples."""
    blocks = np.split(centres, range(_BLOCK, len(centres), _BLOCK))
    width = round(WINDOW * rate)
    return np.hstack([(windows_at(samples, at, width) ** 2).sum(axis=1) for at in blocks])
