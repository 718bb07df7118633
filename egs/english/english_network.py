"""usage: english_network.py OUT MONOPHONES ALIGNMENT COPIES

Trains the aligner's network. The phones' times come from the clean speech, and the network hears
copies of it at other speeds, in rooms, under noise, babble and music, and through telephones.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soxr
from english_data import RATE, read_corpus, read_more
from english_noise import (
    Random,
    Signal,
    anywhere,
    babble,
    band_limited,
    coloured,
    made_up_music,
    mixed,
    noise,
    reverberant,
)
from english_spectra import features_of

import prosodytk as ptk

TICKS = 10_000_000  # in a second
VOICES = 100  # utterances that babble is made from
TUNE_SECONDS, UTTERANCES_A_TUNE = 8, 10


class Surroundings:
    """The sounds that are no one's words. A tune serves a few times, since it is slow to make."""

    def __init__(self, utterances: Sequence[ptk.CorpusUtterance], random: Random) -> None:
        chosen = utterances[:: 1 + len(utterances) // VOICES]
        self._voices = [own.load(RATE).samples.astype(np.float64) for own in chosen]
        self._tunes, self._random = list[Signal](), random

    def music(self, length: int) -> Signal:
        random = self._random
        if not self._tunes or random.random() < 2 / UTTERANCES_A_TUNE:
            self._tunes = [*self._tunes[-50:], made_up_music(TUNE_SECONDS * RATE, random)]
        return anywhere(self._tunes[random.integers(len(self._tunes))], length, random)

    def any_sound(self, length: int) -> Signal:
        random, kind = self._random, self._random.random()
        if kind < 0.35:
            return babble(self._voices, int(random.integers(3, 9)), length, random)
        return self.music(length) if kind < 0.7 else noise(length, random)

    def heard(self, samples: Signal) -> tuple[Signal, float]:
        """The speech as it might be recorded, and the seconds that now come before it."""
        random, lead = self._random, 0
        if random.random() < 0.3:
            seconds, strength = random.uniform(0.15, 0.9), random.uniform(0.3, 1.5)
            samples = reverberant(samples, seconds, strength, random)
        if random.random() < 0.5:
            samples = mixed(samples, self.any_sound(len(samples)), random.uniform(4, 25))
        if random.random() < 0.15:
            lead, trail = random.integers(RATE // 10, 4 * RATE, 2)
            music = self.music(lead + trail)
            music *= samples.std() / (music.std() or 1) * random.lognormal(-0.2, 0.5)
            samples = np.concatenate([music[:lead], samples, music[lead:]])
        if random.random() < 0.3:
            samples = coloured(samples, random, random.uniform(-0.2, 0.3))
        if random.random() < 0.25:
            high = random.choice([3400, 3700, 3800, 5200])
            samples = band_limited(samples, random.uniform(50, 300), high)
        return samples, lead / RATE


def changed_copy(
    audio: ptk.Audio, labels: Sequence[ptk.Label], surroundings: Surroundings, random: Random
) -> tuple[ptk.Features, list[ptk.Phone]]:
    """A higher speed stands for a smaller speaker. The frames are then drawn out or thinned."""
    speed = random.uniform(1.1, 1.35) if random.random() < 0.15 else random.uniform(0.9, 1.1)
    resampled = soxr.resample(audio.samples, round(RATE * speed, -2), RATE, "LQ")
    speed = len(audio.samples) / len(resampled)
    samples, lead = surroundings.heard(resampled.astype(np.float64))
    features = features_of(ptk.Audio(samples.astype(np.float32), RATE), random)
    stretch = speed * random.uniform(0.75, 1.3) if random.random() < 0.4 or speed > 1.1 else 1.0
    rows = (np.arange(0.5, len(features.frames) * stretch) / stretch).astype(int)

    def moved(time: float | None) -> float:
        return ((time or 0) / TICKS / speed + lead) * stretch

    phones = [
        ptk.Phone(label.name, moved(label.start), moved(label.end))
        for label in labels
        if label.name not in ("sil", "sp")
    ]
    return ptk.Features(features.frames[rows], features.period, features.kind), phones


def examples(alignment: str, copies: int) -> Iterator[tuple[ptk.Features, list[ptk.Phone]]]:
    aligned = {Path(own.name).stem: own.labels for own in ptk.read_transcripts(alignment)}
    utterances = [u for u in read_corpus().parts["train"] + read_more() if u.name in aligned]
    random = np.random.default_rng(0)
    surroundings = Surroundings(utterances, random)
    for utterance in utterances:
        audio = utterance.load(RATE)
        for _ in range(copies):
            yield changed_copy(audio, aligned[utterance.name], surroundings, random)


def main(output: str, monophones: str, alignment: str, copies: str) -> None:
    ptk.train_aligner_network(output, ptk.read_models(monophones), examples(alignment, int(copies)))


if __name__ == "__main__":
    ptk.run_main(main)
