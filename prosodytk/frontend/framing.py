"""Where the frames of a recording lie. Spectral and prosodic features share them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.audio import Audio, true_rate
from prosodytk.io.features import TICKS_PER_SECOND, Frames


class Framing(NamedTuple):
    width: int  # samples
    shift: int
    frames: int
    period: float  # the shift in 100 ns units, which is TARGETRATE only if that is whole samples

    @staticmethod
    def sizes(rate: float, front_end: FrontEnd) -> tuple[int, int]:
        """The width and the shift."""
        # The small addition keeps 10 ms at 44.1 kHz from rounding down to 440 samples.
        width, shift = (
            int(ticks * rate / TICKS_PER_SECOND + 1e-6)
            for ticks in (front_end.windowsize, front_end.targetrate)
        )
        if shift < 1 or width < 2:
            raise InputError(
                f"TARGETRATE {front_end.targetrate:g} and WINDOWSIZE {front_end.windowsize:g} "
                f"give no frames at {rate:g} Hz",
                "Set them in units of 100 ns: 100000 and 250000 are 10 ms and 25 ms.",
            )
        return width, shift

    @classmethod
    def of(cls, audio: Audio, front_end: FrontEnd) -> "Framing":
        width, shift = cls.sizes(audio.rate, front_end)
        if len(audio.samples) < width:
            raise InputError(
                f"the audio has {len(audio.samples)} samples, and one frame needs {width}",
                "Leave it out, or check that the file is whole.",
            )
        period = round(shift * TICKS_PER_SECOND / true_rate(audio.rate), 6)
        return cls(width, shift, (len(audio.samples) - width) // shift + 1, period)

    def windows(self, samples: NDArray[np.float32]) -> Frames:
        """A view, (frames, width)."""
        return np.lib.stride_tricks.sliding_window_view(samples, self.width)[:: self.shift]

    def centres(self) -> NDArray[np.float64]:
        """In samples."""
        return np.arange(self.frames, dtype=np.float64) * self.shift + self.width / 2
