"""A picture of one utterance: waveform, spectrogram, pitch, phones, words and their labels."""

import io
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from prosodytk.frontend.pitch import PitchTracker, track_pitch
from prosodytk.io.audio import Audio
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.files import PathLike, write_file
from prosodytk.prosody.views import voices
from prosodytk.search.utterance import Phone, Utterance, Word, without_silence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACCENT, _BOUNDARY, _PITCH = "#e69f00", "#b2182b", "#0b5fa5"
_WINDOW, _COLUMNS, _TOP, _DYNAMIC_RANGE = 0.008, 4000, 5000, 55  # s, at most, Hz, dB


def plot_utterance(path: PathLike, audio: Audio, utterance: Utterance, title: str = "") -> None:
    """Draw to a file, in the format that its extension names."""
    write_file(path, picture(audio, utterance, title, os.path.splitext(path)[1][1:] or "png"))


def _draw_spectrogram(axes: "Axes", audio: Audio, first: float) -> None:
    """A wide-band one, with pre-emphasis."""
    width = max(round(_WINDOW * audio.rate), 2)
    emphasised = np.pad(audio.samples[1:] - 0.97 * audio.samples[:-1], width // 2 + 1)
    windows = np.lib.stride_tricks.sliding_window_view(emphasised, width)
    windows = windows[:: max(width // 4, len(windows) // _COLUMNS, 1)]
    power = np.abs(np.fft.rfft(windows * np.hanning(width), 4 * width)) ** 2
    levels = 10 * np.log10(power.T + 1e-6)
    extent = first, first + audio.duration, 0, audio.rate / 2000
    top = float(levels.max())
    shading = {"vmin": top - _DYNAMIC_RANGE, "vmax": top}
    axes.imshow(levels, "Greys", aspect="auto", origin="lower", extent=extent, **shading)  # type: ignore[arg-type]
    axes.set(ylabel="kHz", ylim=(0, min(_TOP, audio.rate / 2) / 1000))


def _draw_pitch(axes: "Axes", audio: Audio, first: float) -> None:
    track = track_pitch(audio, tracker=PitchTracker(highest=500))
    f0 = track.frames[:, 0]
    times = first + 0.0125 + track.period / TICKS_PER_SECOND * np.arange(len(f0))
    axes.plot(times, np.where(f0 > 0, f0, np.nan), ".", color=_PITCH, ms=3)
    axes.set(ylabel="F0 (Hz)")
    axes.margins(y=0.2)


def _draw_box(axes: "Axes", unit: Word | Phone, text: str, size: int, is_bold: bool) -> None:
    start, end = unit.start or 0, unit.end or 0
    axes.axvspan(start, end, fill=False, color="0.7", lw=0.6)
    axes.text(
        *((start + end) / 2, 0.5, text),
        ha="center",
        va="center",
        size=size,
        weight="bold" if is_bold else "normal",
        rotation=90 if (end - start) < 0.003 * size * len(text) else 0,
        parse_math=False,
        clip_on=True,
    )


def _draw_words(
    words: Sequence[Word], wave: "Axes", pitch: "Axes", phone_row: "Axes", word_row: "Axes"
) -> None:
    for word in words:
        start, end = word.start or 0, word.end or 0
        _draw_box(word_row, word, word.shown, 10, bool(word.accent))
        for phone in word.phones:
            _draw_box(phone_row, phone, phone.name, 7, False)
        for axes in (wave, pitch, word_row):
            if word.accent:
                axes.axvspan(start, end, color=_ACCENT, alpha=0.22, lw=0)
            if word.boundary:
                axes.axvline(end, color=_BOUNDARY, lw=2)
        place = pitch.get_xaxis_transform()
        if word.accent_tone:
            pitch.text(word.accent_time or 0, 0.9, word.accent_tone, transform=place, ha="center")
        if word.edge_tone:
            pitch.text(end + 0.01, 0.03, word.edge_tone, transform=place, color=_BOUNDARY)


def picture(
    audio: Audio,
    utterance: Utterance,
    title: str = "",
    file_format: str = "png",
    span: tuple[float, float] | None = None,
) -> bytes:
    """`span` is the part to draw, in seconds. Each speaker has rows of phones and of words."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    first, last = span or (0, audio.duration)
    audio = Audio(audio.samples[round(first * audio.rate) : round(last * audio.rate)], audio.rate)
    spoken = without_silence(utterance).words
    shown = voices([w for w in spoken if first <= ((w.start or 0) + (w.end or 0)) / 2 <= last])
    heights = [2, 3, 3, *[0.7, 1] * len(shown)]
    size = min(max(10, 2.6 * audio.duration), 40), 0.68 * sum(heights)
    figure = Figure(figsize=size, layout="constrained")
    wave, spectrogram, pitch, *rows = figure.subplots(
        len(heights), sharex=True, height_ratios=heights
    )
    times = first + np.arange(len(audio.samples)) / audio.rate
    wave.plot(times, audio.samples, color="0.35", lw=0.4)
    wave.set_title(title or utterance.name, loc="left", parse_math=False)
    _draw_spectrogram(spectrogram, audio, first)
    _draw_pitch(pitch, audio, first)
    for voice, phone_row, word_row in zip(shown, rows[::2], rows[1::2], strict=True):
        _draw_words(voice.words, wave, pitch, phone_row, word_row)
        for row, name in ((phone_row, "phones"), (word_row, voice.speaker or "words")):
            row.set(yticks=[], ylim=(0, 1))
            row.set_ylabel(name, rotation=0, ha="right", va="center", parse_math=False)
    wave.set(yticks=[], ylabel="waveform", xlim=(first, last))
    [pitch, *rows][-1].set(xlabel="time (s)")
    keys = [Patch(color=_ACCENT, alpha=0.35), Line2D([], [], color=_BOUNDARY, lw=2)]
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    wave.legend(keys, ["accent", "phrase boundary"], ncols=2, frameon=False, **place)
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=110)
    return image.getvalue()
