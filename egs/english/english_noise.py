"""What happens to speech on its way to a recording: rooms, noise, music and telephones."""

from collections.abc import Sequence

import numpy as np
from english_data import RATE
from numpy.typing import NDArray

Signal = NDArray[np.float64]
Random = np.random.Generator


def filtered(samples: Signal, gains: Signal, hertz: Signal) -> Signal:
    from scipy.signal import firwin2, oaconvolve

    return np.asarray(oaconvolve(samples, firwin2(255, hertz, gains, fs=RATE), "same"))


def band_limited(samples: Signal, low: float, high: float) -> Signal:
    edges = np.array([0, low / 2, low, high, high + 200, RATE / 2])
    return filtered(samples, np.array([0.0, 0, 1, 1, 0, 0]), edges)


def coloured(samples: Signal, random: Random, tilt: float = 0.0) -> Signal:
    """Through a random smooth filter, which loses `tilt` nepers an octave."""
    hertz = np.array([0, 125, 250, 500, 1000, 2000, 4000, RATE / 2])
    return filtered(samples, np.exp(random.normal(0, 0.4, 8) - tilt * np.arange(8)), hertz)


def noise(length: int, random: Random) -> Signal:
    return coloured(random.standard_normal(length), random, random.uniform(0, 0.6))


def anywhere(sound: Signal, length: int, random: Random) -> Signal:
    """So many samples from a random place, going round at the end."""
    return sound.take(random.integers(len(sound)) + np.arange(length), mode="wrap")


def babble(voices: Sequence[Signal], count: int, length: int, random: Random) -> Signal:
    """So many of the voices at once, equally loud."""
    chosen = (anywhere(voices[at], length, random) for at in random.choice(len(voices), count))
    return np.asarray(sum(own / (own.std() or 1) for own in chosen))


def mixed(samples: Signal, other: Signal, decibels: float) -> Signal:
    """With the other sound so many decibels below. It is repeated or cut to the same length."""
    other = np.resize(other, len(samples))
    return np.asarray(samples + other * samples.std() / (other.std() or 1) * 10 ** (-decibels / 20))


def reverberant(samples: Signal, seconds: float, strength: float, random: Random) -> Signal:
    """The echo falls by 60 dB in that time, and has that share of the direct sound's amplitude."""
    from scipy.signal import oaconvolve

    length = round(seconds * RATE)
    response = random.standard_normal(length) * np.logspace(0, -3, length)
    response *= strength / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(oaconvolve(samples, response)[: len(samples)])


def _note(length: int, hertz: float, partials: Signal, decay: float, random: Random) -> Signal:
    time = np.arange(length) / RATE
    cycle = np.fft.irfft(np.append(0, partials[: int(RATE / 2.2 / hertz)]), 1024)
    vibrato = random.choice([0, 0, 0.01]) * np.sin(2 * np.pi * 5.5 * time) / (2 * np.pi * 5.5)
    wave = cycle[(1024 * hertz * (time + vibrato)).astype(int) % 1024]
    envelope = np.minimum(np.minimum(time / random.choice([0.005, 0.05]), time[::-1] / 0.02), 1)
    return np.asarray(wave * envelope * np.exp(-decay * time))


def made_up_music(length: int, random: Random) -> Signal:
    """A few instruments that play random notes of one scale to one beat, and perhaps drums."""
    beat, key = round(random.uniform(0.11, 0.3) * RATE), random.uniform(0, 12)
    music = np.zeros(length + 16 * beat)
    for _ in range(random.integers(1, 6)):
        partials = random.lognormal(0, 0.8, 60) / np.arange(1, 61) ** random.uniform(0.5, 2.5)
        step, decay = beat * random.choice([1, 2, 2, 4, 8, 16]), random.choice([0, 1, 4, 10])
        octave, part = random.integers(0, 5), np.zeros(len(music))
        for start in range(0, length, step):
            for degree in random.choice([0, 2, 4, 5, 7, 9, 11], random.choice([1, 1, 3])):
                hertz = 45 * 2 ** (octave + (key + degree) / 12)
                part[start : start + step] += _note(step, hertz, partials, decay, random)
        music += part / part.std() * random.lognormal(0, 0.5)
    for _ in range(random.choice([0, 0, 1, 2, 3])):
        hit = coloured(random.standard_normal(beat), random, random.uniform(-0.4, 1.2))
        hit *= np.exp(-np.arange(beat) / RATE * random.uniform(10, 60))
        part = np.outer(np.resize(random.random(8) < 0.4, len(music) // beat + 1), hit).ravel()
        music += part[: len(music)] / (part.std() or 1) * music.std() * random.uniform(0.2, 0.8)
    return reverberant(music[:length], random.uniform(0.1, 1.5), random.uniform(0, 1), random)
