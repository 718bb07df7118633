"""usage: english_spectra.py PHONES [clean]

Writes what the monophone rules train on. Unless `clean`, half of the utterances are degraded
first, so that the models also know telephones, noise and rooms.
"""

import logging
import os
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from english_data import RATE, read_corpus, read_more
from english_noise import Random, band_limited, mixed, noise, reverberant

import prosodytk as ptk

log = logging.getLogger("prosodytk")

Dictionary = dict[str, list[ptk.Pronunciation]]

FIRST_UTTERANCES = 600


def degraded(audio: ptk.Audio, random: Random) -> ptk.Audio:
    samples = audio.samples.astype(np.float64)
    if random.random() < 0.2:
        samples = reverberant(samples, random.uniform(0.2, 0.6), random.uniform(0.3, 0.8), random)
    if random.random() < 0.55:
        samples = mixed(samples, noise(len(samples), random), random.uniform(5, 25))
    if random.random() < 0.55:
        samples = band_limited(samples, random.uniform(50, 300), random.choice([3400, 3700, 5200]))
    return ptk.Audio(samples.astype(np.float32), RATE)


def write_spectra(is_clean: bool, utterance: ptk.CorpusUtterance) -> str:
    random = np.random.default_rng(zlib.crc32(os.fsencode(utterance.name)))
    audio = utterance.load(RATE)
    if random.random() < 0.55 and not is_clean:
        audio = degraded(audio, random)
    path = f"spectra/{utterance.name}.mfc"
    ptk.write_features(path, features_of(audio, random))
    return path


def features_of(audio: ptk.Audio, random: Random) -> ptk.Features:
    # A short reach stands for a recording of a word or two, whose mean says little of the channel.
    return ptk.label_model_features(audio, 40 if random.random() < 0.15 else 500)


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


def main(phone_list: str, clean: str = "") -> None:
    corpus, phones = read_corpus(), Path(phone_list).read_text().split()
    training = corpus.parts["train"] + read_more()
    dictionary = plain_dictionary(corpus.lexicon, {w for u in training for w in u.words}, phones)
    usable = [u for u in training if u.words and all(word in dictionary for word in u.words)]
    if unusable := sorted({u.name for u in training} - {u.name for u in usable}):
        log.warning("left out, for words that lexicon.txt should have: %s", ", ".join(unusable))
    with ProcessPoolExecutor() as pool:
        paths = list(pool.map(partial(write_spectra, bool(clean)), usable, chunksize=8))
    shortest = sorted(paths, key=os.path.getsize)[:FIRST_UTTERANCES]
    transcripts = [ptk.Transcript(f"*/{u.name}.lab", list(map(ptk.Label, u.words))) for u in usable]
    ptk.write_mlf("data/words.mlf", transcripts)
    ptk.write_dictionary("data/plain.dict", dictionary)
    ptk.write_word_list("data/phones", phones)
    lists = {"train": shortest, "all": paths}
    ptk.write_files({f"data/{k}.spectra.scp": "\n".join([*own, ""]) for k, own in lists.items()})


if __name__ == "__main__":
    ptk.run_main(main)
