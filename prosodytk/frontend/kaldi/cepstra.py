"""Static MFCC and filterbank features, with the same numbers as Kaldi's."""

from functools import lru_cache

import numpy as np

from prosodytk import core
from prosodytk.errors import InputError
from prosodytk.frontend.framing import Framing
from prosodytk.frontend.kaldi.options import Options
from prosodytk.frontend.settings import FrontEnd
from prosodytk.frontend.spectral import Array, lifter, mel, triangles
from prosodytk.io.audio import Audio, Samples
from prosodytk.io.features import Features, Frames

BLOCK = 256  # frames at a time: stays in the cache, and keeps memory flat

_FLOOR = np.finfo(np.float32).eps


@lru_cache(maxsize=16)
def _framed_as(options: Options) -> FrontEnd:
    return FrontEnd(targetrate=options.frame_shift * 1e4, windowsize=options.frame_length * 1e4)


def on_frames(audio: Audio, options: Options) -> tuple[Audio, FrontEnd]:
    """The audio as Kaldi frames it, and the settings under which `Framing` finds those frames."""
    rate, samples = options.sample_frequency, audio.samples
    if audio.rate != rate:
        direction = "downsample" if audio.rate > rate else "upsample"
        if not getattr(options, f"allow_{direction}"):
            raise InputError(
                f"the audio is at {audio.rate:g} Hz, and the front end at {rate:g} Hz",
                f"Set --sample-frequency or --allow-{direction}=true in KALDIOPTIONS.",
            )
        import soxr

        samples = soxr.resample(samples, audio.rate, rate)
    frames = _framed_as(options)
    if not options.snip_edges:  # frames are centred on their periods, and the ends are mirrored
        width, shift = Framing.sizes(rate, frames)
        count, first = (len(samples) + shift // 2) // shift, width + shift // 2 - width // 2
        if count:
            mirrored = np.pad(samples, (width, width + shift), "symmetric")
            samples = mirrored[first : first + (count - 1) * shift + width]
    return Audio(samples, rate), frames


@lru_cache(maxsize=16)
def _taper(options: Options, width: int) -> Array:
    angle, blackman = np.linspace(0, 2 * np.pi, width), options.blackman_coeff
    hann = np.hanning(width)
    return {
        "povey": hann**0.85,
        "hamming": np.hamming(width),
        "hanning": hann,
        "sine": np.sin(angle / 2),
        "blackman": blackman - np.cos(angle) / 2 + (0.5 - blackman) * np.cos(2 * angle),
        "rectangular": np.ones(width),
    }[options.window_type]


@lru_cache(maxsize=16)
def _filterbank(options: Options, size: int) -> Array:
    """(FFT bins, channels)."""
    edges = np.linspace(mel(options.low_freq), mel(options.highest), options.num_mel_bins + 2)
    return triangles(mel(np.fft.rfftfreq(size, 1 / options.sample_frequency)), edges)


def _channels_and_energy(
    samples: Samples, framing: Framing, options: Options
) -> tuple[Array, Array]:
    width = framing.width
    size = 1 << (width - 1).bit_length() if options.round_to_power_of_two else width
    if options.dither or size & (size - 1):
        return _without_the_kernel(framing.windows(samples), size, options)
    channels = np.empty((framing.frames, options.num_mel_bins), np.float32)
    energy = np.empty((framing.frames, 1), np.float32)
    taper, weights = _taper(options, width).astype("f4"), _filterbank(options, size).astype("f4")
    core.apply_filterbank(
        *(samples, taper, weights, framing.shift, options.preemphasis_coefficient),
        *(options.remove_dc_offset, options.use_power, options.raw_energy, channels, energy),
    )
    return channels.astype(float), energy[:, 0].astype(float)


def _without_the_kernel(windows: Frames, size: int, options: Options) -> tuple[Array, Array]:
    """For noise that differs between frames, or a transform of any size."""
    count, width = windows.shape
    taper, noise = _taper(options, width), np.random.default_rng(0)
    channels, energy = np.empty((count, options.num_mel_bins)), np.empty(count)
    for start in range(0, count, BLOCK):
        raw = windows[start : start + BLOCK].astype(np.float64)
        if options.dither:
            raw += options.dither * noise.standard_normal(raw.shape, np.float32)
        if options.remove_dc_offset:
            raw -= raw.mean(axis=1, keepdims=True)
        before = np.hstack([raw[:, :1], raw[:, :-1]])
        shaped = (raw - options.preemphasis_coefficient * before) * taper
        measured = raw if options.raw_energy else shaped
        energy[start : start + BLOCK] = np.einsum("ij,ij->i", measured, measured)
        spectrum = np.abs(np.fft.rfft(shaped, size)) ** (1 + options.use_power)
        channels[start : start + BLOCK] = spectrum @ _filterbank(options, size)
    return channels, energy


@lru_cache(maxsize=16)
def _cosines(options: Options) -> Array:
    """(channels, cepstra), with the lifter."""
    count = options.num_mel_bins
    basis = np.cos(np.outer(np.arange(count) + 0.5, np.arange(options.num_ceps)) * np.pi / count)
    if not options.htk_compat:  # orthonormal, where HTK scales c0 like the rest
        basis[:, 0] /= np.sqrt(2)
    scale = np.sqrt(2 / count) * lifter(options.num_ceps, options.cepstral_lifter)
    return np.asarray(basis * scale)


def kaldi_features(audio: Audio, features: str, options: Options) -> Features:
    """`features` is MFCC or FBANK. c0 or energy comes first, or last with --htk-compat."""
    audio, frames = on_frames(audio, options)
    framing = Framing.of(audio, frames)
    channels, energy = _channels_and_energy(audio.samples, framing, options)
    energy = np.log(np.maximum(energy, max(options.energy_floor, float(_FLOOR))))
    levels = np.log(np.maximum(channels, _FLOOR))
    if features == "MFCC":
        first, rest = np.split(levels @ _cosines(options), [1], axis=1)
    else:
        first, rest = levels[:, :0], levels if options.use_log_fbank else channels
    first = energy[:, None] if options.use_energy else first
    values = np.hstack([rest, first] if options.htk_compat else [first, rest])
    if options.subtract_mean:
        values -= values.mean(axis=0)
    return Features(values.astype(np.float32), framing.period)
