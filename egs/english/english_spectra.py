"""usage: english_spectra.py PHONES

Writes what the monophone rules train on. Half of the utterances are degraded first, so that the
models also know telephones, noise and rooms.
"""

import logging
import os
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from english_data import RATE, read_corpus, read_more
from numpy.typing import NDArray

import prosodytk as ptk

log = logging.getLogger("prosodytk")

Signal = NDArray[np.float64]
Dictionary = dict[str, list[ptk.Pronunciation]]

FIRST_UTTERANCES = 600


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


def degraded(audio: ptk.Audio, random: np.random.Generator) -> ptk.Audio:
    samples = audio.samples.astype(np.float64)
    if random.random() < 0.2:
        samples = reverberant(samples, random)
    if random.random() < 0.55:
        samples = noisy(samples, random.uniform(5, 25), random)
    if random.random() < 0.55:
        samples = band_limited(samples, random.uniform(50, 300), random.choice([3400, 3700, 5200]))
    return ptk.Audio(samples.astype(np.float32), RATE)


def write_spectra(utterance: ptk.CorpusUtterance) -> str:
    random = np.random.default_rng(zlib.crc32(os.fsencode(utterance.name)))
    audio = utterance.load(RATE)
    if random.random() < 0.55:
        audio = degraded(audio, random)
    # A short reach stands for a recording of a word or two, whose mean says little of the channel.
    reach = 40 if random.random() < 0.15 else 500
    path = f"spectra/{utterance.name}.mfc"
    ptk.write_features(path, ptk.label_model_features(audio, reach))
    return path


def plain_dictionary(own: Dictionary, words: set[str], phones: list[str]) -> Dictionary:
    """Without stress digits, and with a pause that may follow each word."""
    lexicon = ptk.english_lexicon(words) | own
    lexicon |= ptk.guessed_lexicon(sorted(words - lexicon.keys()))
    spellings = {
        word: dict.fromkeys(
            tuple(p.lower().rstrip("012") for p in entry.phones) for entry in entries
        )
        for word, entries in lexicon.items()
    }
    used = {phone for ways in spellings.values() for way in ways for phone in way}
    if foreign := sorted(used - set(phones)):
        raise ptk.InputError(
            f"lexicon.txt: these are not CMUdict's phones: {', '.join(foreign)}",
            "This recipe is for English. For another language, use PLabel --train-aligner.",
        )
    plain = {w: [ptk.Pronunciation((*way, "sp")) for way in ways] for w, ways in spellings.items()}
    return plain | {"<s>": [ptk.Pronunciation(("sil",), "")]}


def main(phone_list: str) -> None:
    corpus, phones = read_corpus(), Path(phone_list).read_text().split()
    training = corpus.parts["train"] + read_more()
    dictionary = plain_dictionary(corpus.lexicon, {w for u in training for w in u.words}, phones)
    usable = [u for u in training if u.words and all(word in dictionary for word in u.words)]
    if unusable := sorted({u.name for u in training} - {u.name for u in usable}):
        log.warning("left out, for words that lexicon.txt should have: %s", ", ".join(unusable))
    with ProcessPoolExecutor() as pool:
        paths = list(pool.map(write_spectra, usable, chunksize=8))
    shortest = sorted(paths, key=os.path.getsize)[:FIRST_UTTERANCES]
    transcripts = [ptk.Transcript(f"*/{u.name}.lab", list(map(ptk.Label, u.words))) for u in usable]
    ptk.write_mlf("data/words.mlf", transcripts)
    ptk.write_dictionary("data/plain.dict", dictionary)
    ptk.write_word_list("data/phones", phones)
    lists = {"train": shortest, "all": paths}
    ptk.write_files({f"data/{k}.spectra.scp": "\n".join([*own, ""]) for k, own in lists.items()})


if __name__ == "__main__":
    ptk.run_main(main)
