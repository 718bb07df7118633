"""usage: english_programme.py MODEL MUSIC [MINUTES]

Joins dev and test into a programme, with 4 to 12 s of music before each utterance, just as loud.
Prints the percentage of words that are within 0.3 s of where they are put in the utterance alone.
"""

import logging
import time
from itertools import cycle

import numpy as np
from english_data import RATE, read_corpus, read_music, result_rows

import prosodytk as ptk


def main(model: str, music_folder: str, minutes: str = "30") -> None:
    logging.getLogger("prosodytk").setLevel(logging.ERROR)
    music, random = read_music(music_folder), np.random.default_rng(0)
    pieces, expected, seconds = list[np.ndarray](), list[tuple[str, float]](), 0.0
    corpus = read_corpus()
    for utterance in cycle(corpus.parts["dev"] + corpus.parts["test"]):
        if seconds > 60 * float(minutes):
            break
        audio, length = utterance.load(RATE), round(random.uniform(4, 12) * RATE)
        piece = music[(first := random.integers(len(music) - length)) : first + length]
        pieces += [piece * audio.samples.std() / (piece.std() or 1), audio.samples]
        seconds += length / RATE
        alone = ptk.label(audio, " ".join(utterance.words), model=model, trust=True).words
        expected += [(word.text, seconds + (word.start or 0)) for word in alone]
        seconds += audio.duration
    programme, began = ptk.Audio(np.concatenate(pieces, dtype="f4"), RATE), time.process_time()
    result = ptk.label(programme, " ".join(word for word, _ in expected), model=model)
    pairs = zip(result.words, expected, strict=True)
    placed = [bool(w.phones) and abs((w.start or 0) - start) <= 0.3 for w, (_, start) in pairs]
    measures = {
        "words": len(placed),
        "words_placed": 100 * float(np.mean(placed)),
        "mismatches": len(result.mismatches),
        "times_real_time": seconds / (time.process_time() - began),
    }
    print(result_rows({"programme": measures}), end="")


if __name__ == "__main__":
    ptk.run_main(main)
