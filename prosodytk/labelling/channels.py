"""A recording's channels, and which of them each cue is heard on."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from prosodytk.errors import InputError, UtteranceError
from prosodytk.io.audio import Audio, count_channels, read_resampled
from prosodytk.io.cues import Cue
from prosodytk.io.files import PathLike
from prosodytk.labelling.features import RATE

_LOWEST_RATE = 2000
_OWN_MICROPHONE = 4.0  # by which a speaker's power on a channel exceeds that on every other


def resampled(audio: Audio, rate: int) -> Audio:
    import soxr

    samples = np.asarray(audio.samples, np.float32)
    if samples.ndim != 1 or not np.isfinite(samples).all() or not audio.rate >= _LOWEST_RATE:
        raise InputError(
            f"cannot use samples of shape {samples.shape} at {audio.rate:g} Hz",
            f"Give one channel of finite numbers, at {_LOWEST_RATE} Hz or more.",
        )
    return Audio(samples if audio.rate == rate else soxr.resample(samples, audio.rate, rate), rate)


@dataclass
class Channels:
    """Of a file, or of samples. They count from 0, and None is their mean.

    `chosen` is the only one to use, if the user named one.
    """

    source: PathLike | Audio
    chosen: int | None = None
    _read: dict[tuple[int | None, int], Audio] = field(default_factory=dict)

    def audio(self, channel: int | None = None, rate: int = RATE) -> Audio:
        key = self.chosen if channel is None else channel, rate
        if key not in self._read:
            if isinstance(self.source, Audio):
                self._read[key] = resampled(self.source, rate)
            else:
                self._read[key] = read_resampled(os.fspath(self.source), rate, key[0])
        return self._read[key]

    def _loudest(self, speaker: str | None, cues: Sequence[Cue], count: int) -> int | None:
        """Judged where nobody else speaks."""
        is_alone = np.zeros(len(self.audio(0).samples), bool)
        for cue in sorted(cues, key=lambda cue: cue.speaker != speaker):
            first, end = (
                round(min(max(time or 0, 0), 1e9) * RATE) for time in (cue.start, cue.end)
            )
            is_alone[first:end] = cue.speaker == speaker
        samples = (self.audio(channel).samples[is_alone] for channel in range(count))
        powers = [float(own @ own) for own in samples]
        second, best = np.argsort(powers)[-2:]
        return int(best) if powers[best] > _OWN_MICROPHONE * powers[second] else None

    def own_cues(self, cues: Sequence[Cue]) -> list[Cue]:
        """Without those of other channels than the chosen one."""
        own = [cue for cue in cues if self.chosen is None or cue.channel in (None, self.chosen)]
        if cues and not own:
            problem = f"the transcript has no words on channel {(self.chosen or 0) + 1}"
            raise UtteranceError(problem, "Choose another, or leave out --channel.")
        return own

    def of_cues(self, cues: Sequence[Cue]) -> list[int | None]:
        """The channel that a cue names, or else one on which its speaker is clearly loudest."""
        speakers = {cue.speaker for cue in cues}
        is_stated = any(cue.channel is not None for cue in cues)
        if isinstance(self.source, Audio) or self.chosen is not None:
            return [None] * len(cues)
        if not is_stated and (len(speakers) < 2 or cues[0].start is None):
            return [None] * len(cues)
        if (count := count_channels(os.fspath(self.source))) == 1:
            return [None] * len(cues)
        if is_stated:
            return [cue.channel for cue in cues]
        own = {who: self._loudest(who, cues, count) for who in speakers}
        return [own[cue.speaker] for cue in cues]
