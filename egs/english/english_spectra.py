"""usage: english_spectra.py

Writes what the monophone rules train on. Half of the utterances are degraded first, so that the
models also know telephones, noise and rooms.
"""

import logging
import os
import sys
import zlib

import numpy as np
from english_data import Spoken, read_spoken
from numpy.typing import NDArray

from prosodytk.batch import in_order
from prosodytk.cli.runner import guarded
from prosodytk.corpus.letter_to_sound import PHONES
from prosodytk.corpus.lexicon import without_stress
from prosodytk.errors import some
from prosodytk.io.audio import Audio
from prosodytk.io.dictionary import Pronunciation, format_dictionary, read_dictionary
from prosodytk.io.features import Features, write_features
from prosodytk.io.files import encode, write_files
from prosodytk.io.kinds import USER
from prosodytk.io.labels import Label, Transcript, format_mlf
from prosodytk.io.lists import format_script, format_word_list
from prosodytk.lm.markers import START
from prosodytk.prosody.labelling.hearing import PERIOD, RATE, hear

log = logging.getLogger("prosodytk")

Signal = NDArray[np.float64]

_FIRST_UTTERANCES = 600


def filtered(samples: Signal, gains: Signal, hertz: Signal) -> Signal:
    from scipy.signal import firwin2, oaconvolve

    return np.asarray(oaconvolve(samples, firwin2(255, hertz, gains, fs=RATE), "same"))


def band_limited(samples: Signal, low: float, high: float) -> Signal:
    edges = np.array([0, low / 2, low, high, high + 200, RATE / 2])
    return filtered(samples, np.array([0.0, 0, 1, 1, 0, 0]), edges)


def noisy(samples: Signal, decibels: float, random: np.random.Generator) -> Signal:
    """With noise of a random colour, so many decibels below the signal."""
    hertz = np.array([0, 125, 250, 500, 1000, 2000, 4000, RATE / 2])
    gains = np.exp(random.normal(0, 0.4, 8) - random.uniform(0, 0.6) * np.arange(8))
    noise = filtered(random.standard_normal(len(samples)), gains, hertz)
    return np.asarray(samples + noise * samples.std() / noise.std() * 10 ** (-decibels / 20))


def reverberant(samples: Signal, random: np.random.Generator) -> Signal:
    from scipy.signal import oaconvolve

    length = round(random.uniform(0.2, 0.6) * RATE)  # in which the echo falls by 60 dB
    response = random.standard_normal(length) * np.logspace(0, -3, length)
    response *= random.uniform(0.3, 0.8) / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(oaconvolve(samples, response)[: len(samples)])


def degraded(audio: Audio, random: np.random.Generator) -> Audio:
    samples = audio.samples.astype(np.float64)
    if random.random() < 0.2:
        samples = reverberant(samples, random)
    if random.random() < 0.55:
        samples = noisy(samples, random.uniform(5, 25), random)
    if random.random() < 0.55:
        samples = band_limited(samples, random.uniform(50, 300), random.choice([3400, 3700, 5200]))
    return Audio(samples.astype(np.float32), RATE)


def write_spectra(spoken: Spoken) -> str:
    random, audio = np.random.default_rng(zlib.crc32(encode(spoken.name))), spoken.audio()
    if random.random() < 0.55:
        audio = degraded(audio, random)
    # A short reach stands for a recording of a word or two, whose mean says little of the channel.
    heard = hear(audio, 40) if random.random() < 0.15 else hear(audio)
    path = f"spectra/{spoken.name}.mfc"
    write_features(path, Features(heard.frames, PERIOD, USER))
    return path


def main() -> None:
    lexicon, training = read_dictionary("data/lexicon"), read_spoken("train") + read_spoken("more")
    usable = [s for s in training if s.words and all(word in lexicon for word in s.words)]
    if unusable := sorted({s.name for s in training} - {s.name for s in usable}):
        log.warning("left out, for words that lexicon.txt should have: %s", some(unusable))
    dictionary = {
        word: list({Pronunciation((*map(without_stress, e.phones), "sp")): 0 for e in entries})
        for word, entries in lexicon.items()
    }
    transcripts = [Transcript(f"*/{s.name}.lab", list(map(Label, s.words))) for s in usable]
    paths = list(in_order(write_spectra, usable, processes=True))
    shortest = sorted(paths, key=os.path.getsize)[:_FIRST_UTTERANCES]
    write_files(
        {
            "data/train.spectra.scp": format_script([path] for path in shortest),
            "data/all.spectra.scp": format_script([path] for path in paths),
            "data/plain.dict": format_dictionary(
                dictionary | {START: [Pronunciation(("sil",), "")]}
            ),
            "data/phones": format_word_list([*PHONES, "sil", "sp"]),
            "data/words.mlf": format_mlf(transcripts),
        }
    )


if __name__ == "__main__":
    sys.exit(guarded("english_spectra", main))
