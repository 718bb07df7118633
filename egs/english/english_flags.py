"""usage: english_flags.py MODEL [LEARNERS]

Prints the percentage of dev's utterances that are flagged under their own transcripts and under
spoiled ones, and that of a Kaldi data folder of learners' speech under its own.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from english_data import RATE, read_corpus, result_rows

import prosodytk as ptk


def flagged(model: str, recordings: Iterable[tuple[ptk.Audio, Sequence[str]]]) -> float:
    def is_flagged(audio: ptk.Audio, words: Sequence[str]) -> bool:
        try:
            return bool(ptk.label(audio, " ".join(words).lower(), model=model).mismatches)
        except ptk.UtteranceError:
            return True

    return 100 * float(np.mean([is_flagged(*own) for own in recordings if own[1]]))


def learners(folder: str) -> Iterable[tuple[ptk.Audio, Sequence[str]]]:
    """Every tenth utterance. Paths start above the folder, as in speechocean762."""
    rows = (map(str.split, Path(folder, n).read_text().splitlines()) for n in ("wav.scp", "text"))
    for (_, path), (_, *words) in list(zip(*rows, strict=True))[9::10]:
        yield ptk.read_audio(Path(folder).resolve().parent / path), words


def main(model: str, folder: str = "") -> None:
    logging.getLogger("prosodytk").setLevel(logging.ERROR)
    corpus, random = read_corpus(), np.random.default_rng(0)
    vocabulary = sorted({word for own in corpus.parts["train"] for word in own.words})

    def spoiled(words: Sequence[str], removed: int, added: int) -> list[str]:
        if removed > len(words) or (not added and removed == len(words)):
            return []
        at = int(random.integers(len(words) - removed + 1))
        return [*words[:at], *random.choice(vocabulary, added), *words[at + removed :]]

    transcripts: dict[str, Callable[[Sequence[str]], Sequence[str]]] = {
        "right": lambda words: words,
        "other_words": lambda words: spoiled(words, len(words), len(words)),
        "three_added": lambda words: spoiled(words, 0, 3),
        "three_left_out": lambda words: spoiled(words, 3, 0),
        "one_replaced": lambda words: spoiled(words, 1, 1),
    }
    dev = [(own.load(RATE), own.words) for own in corpus.parts["dev"]]
    shares = {
        name: flagged(model, ((audio, written(words)) for audio, words in dev))
        for name, written in transcripts.items()
    }
    if folder:
        shares["learners"] = flagged(model, learners(folder))
    print(result_rows({"flagged": shares}), end="")


if __name__ == "__main__":
    ptk.run_main(main)
