"""A picture of one utterance: waveform, pitch, words, accents and boundaries."""

import io
import os

import numpy as np

from prosodytk.frontend.pitch import track_pitch
from prosodytk.io.audio import Audio
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.files import PathLike, write_file
from prosodytk.search.utterance import Utterance, without_silence

_ACCENT, _BOUNDARY, _PITCH = "#e69f00", "#b2182b", "#0b5fa5"


def plot_utterance(path: PathLike, audio: Audio, utterance: Utterance, title: str = "") -> None:
    """Draw to a file, in the format that its extension names."""
    write_file(path, picture(audio, utterance, title, os.path.splitext(path)[1][1:] or "png"))


def picture(
    audio: Audio,
    utterance: Utterance,
    title: str = "",
    file_format: str = "png",
    span: tuple[float, float] | None = None,
) -> bytes:
    """`span` is the part to draw, in seconds."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    first, last = span or (0, audio.duration)
    audio = Audio(audio.samples[round(first * audio.rate) : round(last * audio.rate)], audio.rate)
    figure = Figure(figsize=(min(max(10, 2.6 * audio.duration), 40), 4.8), layout="constrained")
    wave, pitch, words = figure.subplots(3, sharex=True, height_ratios=(3, 3, 1))
    times = first + np.arange(len(audio.samples)) / audio.rate
    wave.plot(times, audio.samples, color="0.35", lw=0.4)
    wave.set(yticks=[], ylabel="waveform", xlim=(first, last))
    wave.set_title(title or utterance.name, loc="left", parse_math=False)
    track = track_pitch(audio)
    f0 = track.frames[:, 0]
    times = first + 0.0125 + track.period / TICKS_PER_SECOND * np.arange(len(f0))
    pitch.plot(times, np.where(f0 > 0, f0, np.nan), ".", color=_PITCH, ms=3)
    pitch.set(ylabel="F0 (Hz)")
    words.set(yticks=[], ylabel="words", xlabel="time (s)", ylim=(0, 1))
    for word in without_silence(utterance).words:
        start, end = word.start or 0, word.end or 0
        if not first <= (start + end) / 2 <= last:
            continue
        words.text(
            *((start + end) / 2, 0.5, word.shown),
            ha="center",
            va="center",
            weight="bold" if word.accent else "normal",
            rotation=90 if (end - start) < 0.03 * len(word.shown) else 0,
            parse_math=False,
        )
        words.axvspan(start, end, fill=False, color="0.7", lw=0.6)
        for axes in (wave, pitch, words):
            if word.accent:
                axes.axvspan(start, end, color=_ACCENT, alpha=0.22, lw=0)
            if word.boundary:
                axes.axvline(end, color=_BOUNDARY, lw=2)
    keys = [Patch(color=_ACCENT, alpha=0.35), Line2D([], [], color=_BOUNDARY, lw=2)]
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    wave.legend(keys, ["accent", "phrase boundary"], ncols=2, frameon=False, **place)
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=110)
    return image.getvalue()
