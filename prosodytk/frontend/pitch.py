"""F0 and energy on the spectral features' frames, and the normalised pitch stream."""

import importlib
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend import cepstral
from prosodytk.frontend.framing import Framing
from prosodytk.frontend.qualifiers import differences
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.audio import Audio
from prosodytk.io.features import TICKS_PER_SECOND, Features, Frames
from prosodytk.io.kinds import USER

Contour = NDArray[np.float64]  # (frames,)

TRACKERS = ("rapt", "swipe", "cepstral")
STREAM_COLUMNS = (
    *("f0", "delta-f0", "local-f0"),
    *("energy", "delta-energy", "local-energy"),
    "voicing",
)
_SYLLABLE_SPAN, _PHRASE_SPAN = 0.04, 0.3  # standard deviations of Gaussian filters, in seconds
_VOICING_SPAN = 0.02
_SILENCE = -3  # in spreads of energy: anything quieter counts as this
_RATE, _QUICK_RATE, _STEPS = 16_000, 8000, 100  # what pysptk's trackers run at, in hertz
_STANDARD_FRAMES = FrontEnd(targetrate=100_000, windowsize=250_000)


@dataclass(frozen=True, kw_only=True)
class PitchTracker:
    """One of the TRACKERS, and the range that it searches, in hertz."""

    method: str = "rapt"
    lowest: float = 60.0
    highest: float = 400.0

    def __post_init__(self) -> None:
        if self.method not in TRACKERS:
            raise InputError(f"no pitch tracker {self.method}", "Use " + ", ".join(TRACKERS))
        if not 30 <= self.lowest <= self.highest / 2 <= 1000:
            raise InputError(
                f"cannot search for F0 from {self.lowest:g} to {self.highest:g} Hz",
                "Search at least an octave, between 30 and 2000 Hz.",
            )


class _Deferred(ModuleType):
    def resource_filename(self, package: str, name: str) -> str:
        return str(importlib.import_module(self.__name__).resource_filename(package, name))


@cache
def _pysptk() -> ModuleType:
    # pysptk imports pkg_resources only to find an example file. Setuptools has dropped it, and
    # where it remains it takes as long to load as numpy.
    absent = "pkg_resources" not in sys.modules
    if absent:
        sys.modules["pkg_resources"] = _Deferred("pkg_resources")
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module("pysptk")
    finally:
        if absent:
            del sys.modules["pkg_resources"]


def _track(audio: Audio, framing: Framing, tracker: PitchTracker, rate: int = _RATE) -> Contour:
    import soxr

    peak = float(np.abs(audio.samples).max())
    if peak == 0:
        return np.zeros(framing.frames)
    if tracker.method == "cepstral":
        samples = soxr.resample(audio.samples, audio.rate, cepstral.RATE)
        times = framing.centres() / audio.rate
        return cepstral.cepstral_f0(samples, times, tracker.lowest, tracker.highest)
    # SWIPE is not repeatable at 8 kHz. RAPT's voicing depends on the level, it fails on short
    # input, and it is not repeatable on input of odd length.
    samples = audio.samples * np.float32(20_000 / peak)
    if audio.rate != rate:
        samples = soxr.resample(samples, audio.rate, rate)
    samples, hop = np.pad(samples, (0, rate // 4 + len(samples) % 2)), rate // _STEPS
    limits = {"min": tracker.lowest, "max": tracker.highest}
    if tracker.method == "rapt":
        f0 = _pysptk().rapt(samples, rate, hop, **limits)
        delay = 0.0075  # RAPT's frames look ahead from their time; SWIPE's are centred
    else:
        f0, delay = _pysptk().swipe(samples.astype(np.float64), rate, hop, **limits), 0
    f0, at = np.nan_to_num(f0), (framing.centres() / audio.rate - delay) * rate / hop
    voiced = np.flatnonzero(f0 > 0)
    nearest = np.clip(np.floor(at + 0.501).astype(int), 0, len(f0) - 1)
    if not len(voiced):
        return np.zeros(framing.frames)
    # Between voiced frames the value is interpolated. At the edge of voicing the nearer decides.
    inside = np.interp(at, np.arange(len(f0)), f0 > 0) == 1
    return np.asarray(np.where(inside, np.interp(at, voiced, f0[voiced]), f0[nearest]), np.float64)


def _energy(audio: Audio, framing: Framing, tracker: PitchTracker) -> Contour:
    if tracker.method == "cepstral":
        return cepstral.long_energy(audio.samples, framing.centres(), audio.rate)
    windows = framing.windows(audio.samples)
    squares = np.einsum("ij,ij->i", windows, windows, dtype=np.float64)
    direct = windows.sum(axis=1, dtype=np.float64) ** 2 / framing.width
    return np.asarray(squares - direct)


def track_pitch(
    audio: Audio, front_end: FrontEnd | None = None, tracker: PitchTracker | None = None
) -> Features:
    """Two columns, F0 in hertz (0 where unvoiced) and log energy, on the front end's frames.

    Without a front end that sets TARGETRATE, frames are 25 ms long and 10 ms apart. The
    cepstral tracker measures both columns over 52 ms about each frame's centre.
    """
    if front_end is None or not front_end.targetrate:
        front_end = _STANDARD_FRAMES
    framing, tracker = Framing.of(audio, front_end), tracker or PitchTracker()
    energy = _energy(audio, framing, tracker)
    columns = [_track(audio, framing, tracker), np.log(np.maximum(energy, 1))]
    return Features(np.stack(columns, axis=1).astype(np.float32), framing.period, USER)


def quick_track(audio: Audio, tracker: PitchTracker) -> Features:
    """As `track_pitch` with RAPT, from the band below 4 kHz, in about half the time."""
    import soxr

    low = Audio(soxr.resample(audio.samples, audio.rate, _QUICK_RATE, "LQ"), _QUICK_RATE)
    framing = Framing.of(low, _STANDARD_FRAMES)
    energy = np.log(np.maximum(_energy(low, framing, tracker), 1))
    columns = np.stack([_track(low, framing, tracker, _QUICK_RATE), energy], axis=1)
    return Features(columns.astype(np.float32), _STANDARD_FRAMES.targetrate, USER)


class SpeakerStats(NamedTuple):
    """A speaker's typical log F0 and log energy in voiced frames, and their spreads."""

    log_f0: float = 0.0
    log_f0_spread: float = 1.0
    energy: float = 0.0
    energy_spread: float = 1.0

    @classmethod
    def of(cls, tracks: Iterable[Features]) -> "SpeakerStats":
        """The statistics of these tracks from `track_pitch`."""
        frames = np.concatenate([track.frames for track in tracks]).astype(np.float64)
        voiced = frames[frames[:, 0] > 0]
        if not len(voiced):
            return cls(energy=float(frames[:, 1].max(initial=0)))
        # Quartiles, so that octave errors do not widen the range.
        low, middle, high = np.percentile(
            [np.log(voiced[:, 0]), voiced[:, 1]], [25, 50, 75], axis=1
        )
        spread = np.maximum((high - low) / 1.349, [0.05, 0.5])
        return cls(middle[0], spread[0], middle[1], spread[1])


def normalised_contours(track: Features, voice: SpeakerStats) -> tuple[Contour, Contour]:
    """Log F0, interpolated through unvoiced frames, and log energy, as z-scores for the speaker."""
    f0, energy = track.frames.astype(np.float64).T
    voiced = np.flatnonzero(f0 > 0)
    pitch = np.zeros(len(f0))
    if len(voiced):
        values = np.pad((np.log(f0[voiced]) - voice.log_f0) / voice.log_f0_spread, 2, "edge")
        smooth = np.median(np.lib.stride_tricks.sliding_window_view(values, 5), axis=1)
        pitch = np.interp(np.arange(len(f0)), voiced, np.clip(smooth, -4, 4))
    return pitch, np.maximum((energy - voice.energy) / voice.energy_spread, _SILENCE)


def smoothed(contour: Contour, step: float, span: float = _SYLLABLE_SPAN) -> Contour:
    """`step` is the frame period in seconds."""
    reach = round(4 * span / step)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / span) ** 2)
    return np.convolve(np.pad(contour, reach, "symmetric"), kernel / kernel.sum(), "valid")


def pitch_stream(track: Features, voice: SpeakerStats, columns: Sequence[str] = ("f0",)) -> Frames:
    """The chosen STREAM_COLUMNS, normalised for the voice."""
    if unknown := [name for name in columns if name not in STREAM_COLUMNS]:
        raise InputError(f'no column "{unknown[0]}"', f"Use {', '.join(STREAM_COLUMNS)}.")
    step = track.period / TICKS_PER_SECOND
    values: dict[str, NDArray[np.floating]] = {}
    for name, contour in zip(("f0", "energy"), normalised_contours(track, voice), strict=True):
        values[name] = contour
        values[f"delta-{name}"] = differences(contour.astype(np.float32), window=4) / (10 * step)
        values[f"local-{name}"] = smoothed(contour, step) - smoothed(contour, step, _PHRASE_SPAN)
    values["voicing"] = smoothed((track.frames[:, 0] > 0).astype(float), step, _VOICING_SPAN)
    return np.stack([values[name] for name in columns], axis=1, dtype=np.float32)


def append_pitch(
    features: Features,
    track: Features,
    voice: SpeakerStats | None = None,
    columns: Sequence[str] = ("f0",),
) -> Features:
    """USER features with the pitch stream last. Without a voice, the track's own is used."""
    # HCopy and Kaldi's tables state the period that was asked for, and the track the true one.
    if len(features.frames) != len(track.frames) or abs(features.period / track.period - 1) > 0.01:
        raise InputError(
            f"the features have {len(features.frames)} frames of {features.period / 1e4:g} ms, "
            f"and the pitch track {len(track.frames)} of {track.period / 1e4:g} ms",
            "Make both from the same audio, with the same TARGETRATE and WINDOWSIZE.",
        )
    stream = pitch_stream(track, voice or SpeakerStats.of([track]), columns)
    return Features(np.hstack([features.frames, stream]), track.period, USER)
