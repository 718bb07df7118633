"""Static MFCC, PLP and filterbank features, with the same numbers as HTK's."""

import logging
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.frontend.framing import Framing
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.audio import Audio
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.io.kinds import Kind

log = logging.getLogger(__name__)

Array = NDArray[np.floating[Any]]

_FILTERBANKS = "FBANK", "MELSPEC"


def mel(hertz: Array | float) -> Array:
    return np.asarray(1127 * np.log1p(np.divide(hertz, 700)))


def triangles(mels: Array, edges: Array) -> Array:
    """The weight of each frequency in each filter."""
    offsets, widths = mels[:, None] - edges[1:-1], np.diff(edges)
    return np.asarray(np.maximum(1 - np.maximum(-offsets / widths[:-1], offsets / widths[1:]), 0))


def _warped(edges: Array, front_end: FrontEnd) -> Array:
    """Vocal tract length: frequencies are divided by WARPFREQ, and the two ends stay in place."""
    hertz, scale = 700 * np.expm1(edges / 1127), 1 / front_end.warpfreq
    knees = np.array([front_end.warplcutoff, front_end.warpucutoff]) * 2 / (1 + scale)
    before, after = ([hertz[0], *points, hertz[-1]] for points in (knees, knees * scale))
    if before != sorted(before) or after != sorted(after):
        raise InputError(
            "the warping's cut-offs fall outside the filterbank",
            "Move WARPLCUTOFF and WARPUCUTOFF further from LOFREQ and HIFREQ.",
        )
    return mel(np.interp(hertz, before, after))


def lifter(count: int, length: float) -> Array:
    """The weights of c0 and the cepstra after it. A length of 0 leaves them as they are."""
    return np.asarray(1 + length / 2 * np.sin(np.pi * np.arange(count) / (length or 1)))


@lru_cache(maxsize=16)
def _filterbank(front_end: FrontEnd, rate: float, size: int) -> tuple[Frames, Array]:
    """The triangles, (FFT bins, channels), and their centres in hertz."""
    if max(front_end.hifreq, front_end.lofreq + 1) > rate / 2 + 1:
        raise InputError(
            f"LOFREQ or HIFREQ is above {rate / 2:g} Hz, the highest frequency in this audio",
            "Lower it, or resample the audio to the rate that the configuration was made for.",
        )
    # HTK places its filters by a sample period rounded down to whole ticks.
    spacing = TICKS_PER_SECOND / max(int(TICKS_PER_SECOND / rate + 1e-6), 1) / size
    low, high, first, last = 0.0, spacing * size / 2, 1, size // 2 - 1
    if front_end.lofreq >= 0:
        low, first = front_end.lofreq, int(front_end.lofreq / spacing + 1.5)
    if front_end.hifreq >= 0:
        high, last = front_end.hifreq, min(last, int(front_end.hifreq / spacing - 0.5))
    edges = np.linspace(mel(low), mel(high), front_end.numchans + 2)
    edges = edges if front_end.warpfreq == 1 else _warped(edges, front_end)
    mels = mel(np.arange(first, last + 1) * spacing)
    weights = np.zeros((size // 2 + 1, front_end.numchans), np.float32)
    weights[first : last + 1] = triangles(mels, edges)
    return weights, 700 * np.expm1(edges[1:-1] / 1127)


def _channels_and_energy(
    audio: Audio, framing: Framing, front_end: FrontEnd
) -> tuple[Array, Array, Array]:
    """Filterbank outputs (frames, channels), their centres, and each frame's sum of squares."""
    samples = audio.samples
    if front_end.adddither:
        noise = np.random.default_rng(0).uniform(-1, 1, len(samples)) * front_end.adddither
        samples = samples + noise.astype(np.float32)
    size = 1 << (framing.width - 1).bit_length() + front_end.doublefft
    weights, centres = _filterbank(front_end, audio.rate, size)
    taper = (np.hamming if front_end.usehamming else np.ones)(framing.width).astype(np.float32)
    channels = np.empty((framing.frames, front_end.numchans), np.float32)
    energy = np.empty((framing.frames, 1), np.float32)
    core.apply_filterbank(
        *(samples, taper, weights, framing.shift, front_end.preemcoef),
        *(front_end.zmeansource, front_end.usepower, front_end.rawenergy, channels, energy),
    )
    return channels, centres, energy[:, 0].astype(float)


@lru_cache(maxsize=16)
def _cosines(channels: int, cepstra: int) -> Frames:
    angles = np.outer(np.arange(channels) + 0.5, np.arange(cepstra + 1)) * np.pi / channels
    return np.asarray(np.cos(angles) * np.sqrt(2 / channels), np.float32)


def _mel_cepstra(channels: Array, front_end: FrontEnd) -> Array:
    """c0 first."""
    return np.asarray(np.log(channels) @ _cosines(front_end.numchans, front_end.numceps))


def _plp_cepstra(channels: Array, centres: Array, front_end: FrontEnd) -> Array:
    """c0 first. Hermansky's equal-loudness curve and root compression, then linear prediction."""
    order, points = front_end.lpcorder, front_end.numchans + 2
    if order >= points or front_end.numceps > order:
        raise InputError(
            f"NUMCEPS {front_end.numceps}, LPCORDER {order} and NUMCHANS {points - 2} do not fit",
            "PLP needs NUMCEPS <= LPCORDER <= NUMCHANS + 1.",
        )
    squared = centres**2
    loudness = (squared / (squared + 1.6e5)) ** 2 * (squared + 1.44e6) / (squared + 9.61e6)
    auditory = np.pad((channels * loudness) ** front_end.compressfact, ((0, 0), (1, 1)), "edge")
    correlation = np.fft.irfft(auditory)[:, : order + 1].T
    error, predictor = correlation[0], np.zeros_like(correlation)
    for i in range(1, order + 1):  # Levinson-Durbin
        residual = correlation[i] - (predictor[1:i] * correlation[i - 1 : 0 : -1]).sum(axis=0)
        reflection = residual / error
        predictor[1:i] -= reflection * predictor[i - 1 : 0 : -1]
        predictor[i] = reflection
        error = error * (1 - reflection**2)
    cepstra = predictor[: front_end.numceps + 1].copy()
    for n in range(2, len(cepstra)):
        cepstra[n] += np.arange(1, n) / n @ (cepstra[1:n] * predictor[n - 1 : 0 : -1])
    cepstra[0] = np.log(error)
    return np.asarray(cepstra.T)


def _log_energy(energy: Array, front_end: FrontEnd) -> Array:
    # Digital silence gets the floor of one quantisation step, where HTK writes -1e10.
    level = np.log(np.maximum(energy, 1e-30 if front_end.enormalise else 1))
    if not front_end.enormalise:
        return level
    below_peak = np.minimum(level.max() - level, front_end.silfloor * np.log(10) / 10)
    return np.asarray(1 - below_peak * front_end.escale)


def static_features(audio: Audio, front_end: FrontEnd) -> Features:
    """The target kind's base values, then c0 and log energy if it has them."""
    kind = front_end.kind.without("DATNZCK")
    is_cepstral = kind.base in ("MFCC", "PLP")
    if not is_cepstral and kind.base not in _FILTERBANKS:
        raise InputError(
            f"{kind} features cannot be made from audio",
            "Set TARGETKIND to MFCC, PLP, FBANK or MELSPEC.",
        )
    framing = Framing.of(audio, front_end)
    channels, centres, energy = _channels_and_energy(audio, framing, front_end)
    floored = np.maximum(channels, 1)
    if is_cepstral:
        if kind.base == "MFCC":
            cepstra = _mel_cepstra(floored, front_end)
        else:
            cepstra = _plp_cepstra(floored, centres, front_end)
        cepstra *= lifter(cepstra.shape[1], front_end.ceplifter)
        cepstra *= front_end.cepscale
        columns = [cepstra[:, 1:], cepstra[:, :1]] if "0" in kind else [cepstra[:, 1:]]
    else:
        columns = [np.log(floored) if kind.base == "FBANK" else channels]
        if "0" in kind:
            log.warning("%s has no c0, so that column is 0, as in HTK; _E gives the energy", kind)
            columns.append(np.zeros_like(channels[:, :1]))
    if "E" in kind:
        columns.append(_log_energy(energy, front_end)[:, None])
    return Features(np.hstack(columns, dtype=np.float32), framing.period, kind)


def with_base(features: Features, front_end: FrontEnd) -> Features:
    """Stored filterbanks as the target's base kind, if that is MFCC or the other filterbank.

    Only the static values are kept, so differences are taken afresh.
    """
    source, base = features.kind, front_end.kind.base
    is_possible = source.base in _FILTERBANKS and base in (*_FILTERBANKS, "MFCC")
    if base == source.base or not is_possible or "N" in source or "Z" in source:
        return features
    statics = features.frames.shape[1] // source.orders
    channels, energies = np.split(features.frames[:, :statics], [statics - source.energies], axis=1)
    levels = channels if source.base == "FBANK" else np.log(np.maximum(channels, 1))
    if base == "MFCC":
        if front_end.numceps > levels.shape[1]:
            raise InputError(
                f"NUMCEPS {front_end.numceps} is more than its {levels.shape[1]} channels",
                "Lower NUMCEPS.",
            )
        # Unlike from audio, HTK applies no CEPSCALE here.
        cepstra = levels @ _cosines(levels.shape[1], front_end.numceps)
        levels = (cepstra * lifter(cepstra.shape[1], front_end.ceplifter))[:, 1:]
    frames = np.hstack([np.exp(levels) if base == "MELSPEC" else levels, energies], dtype="f4")
    return Features(frames, features.period, Kind(base, source.qualifiers).without("DAT"))
