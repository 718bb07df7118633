"""Made-up voices, whose pitch and formants are known."""

import numpy as np
import soundfile


def voiced(f0, rate, formants=(500, 1500)):
    """Harmonics of `f0` (one value a sample) under two resonances, with a peak near 1."""
    phase, wave = 2 * np.pi * np.cumsum(f0) / rate, np.zeros(len(f0))
    for harmonic in range(1, int(3500 / max(f0))):
        gain = sum(1 / (1 + ((harmonic * f0 - formant) / 120) ** 2) for formant in formants)
        wave += (gain + 0.3 / harmonic) * np.sin(harmonic * phase)
    return wave / np.abs(wave).max()


def glide(rate):
    """1.5 s, voiced from 0.5 to 1 s, with F0 = 100 + 100 t."""
    t = np.arange(int(1.5 * rate)) / rate
    noise = np.random.default_rng(0).normal(0, 1e-4, len(t))
    return 0.3 * voiced(100 + 100 * t, rate) * ((t > 0.5) & (t < 1)) + noise


def record(name, wave, rate=16000, **settings):
    """At 16-bit precision whatever the file's depth."""
    soundfile.write(
        name, np.rint(np.asarray(wave) * 32767).astype(np.int32) << 16, rate, **settings
    )
    return name
