"""usage: english_timit.py MODEL TIMIT [MUSIC]

Aligns each sentence of TIMIT from its words alone, and prints the errors against the labellers'
times: as it is, with an echo, with babble, and with the music of a folder of WAV files. Closures
are joined to their releases. Pauses, flaps and glottal stops are not scored.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import numpy as np
from english_data import RATE, read_music, result_rows
from english_noise import Signal, anywhere, babble, mixed, reverberant

import prosodytk as ptk

AS_CMUDICT = {"ax": "ah", "ax-h": "ah", "ix": "ih", "axr": "er", "ux": "uw", "hv": "hh", "el": "l"}
AS_CMUDICT |= {"em": "m", "en": "n", "eng": "ng", "nx": "n"}
RELEASES = {"bcl": "b", "dcl": "d jh", "gcl": "g", "pcl": "p", "tcl": "t ch", "kcl": "k"}
NOT_SCORED = {"h#", "pau", "epi", "dx", "q"}


class Span(NamedTuple):
    name: str
    start: float
    end: float


def read_spans(path: Path) -> list[Span]:
    rows = map(str.split, path.read_text().splitlines())
    return [Span(name, int(start) / RATE, int(end) / RATE) for start, end, name in rows]


def read_phones(path: Path) -> list[Span]:
    phones, last = list[Span](), ""
    for phone in read_spans(path):
        if phone.name in RELEASES.get(last, "").split():
            phones[-1] = phone._replace(start=phones[-1].start)
        elif phone.name not in NOT_SCORED:
            name = phone.name[0] if phone.name in RELEASES else phone.name
            phones.append(phone._replace(name=AS_CMUDICT.get(name, name)))
        last = phone.name
    return phones


def edge_errors(found: Sequence[Span], true: Sequence[Span]) -> Iterator[float]:
    """In seconds, at both ends of the words or phones that the two have in common."""
    names, true_names = ([span.name for span in spans] for spans in (found, true))
    for at, true_at, count in SequenceMatcher(None, names, true_names, False).get_matching_blocks():
        for own, other in zip(found[at : at + count], true[true_at:], strict=False):
            yield from (abs(own.start - other.start), abs(own.end - other.end))


def aligned(model: str, samples: Signal, words: Sequence[Span]) -> tuple[list[Span], list[Span]]:
    audio, text = ptk.Audio(samples.astype(np.float32), RATE), " ".join(w.name for w in words)
    try:
        placed = [word for word in ptk.label(audio, text, model=model).words if word.phones]
    except ptk.UtteranceError:
        placed = []
    phones = (phone for word in placed for phone in word.phones)
    return (
        [Span(word.text, word.start or 0, word.end or 0) for word in placed],
        [Span(phone.name.rstrip("012"), phone.start or 0, phone.end or 0) for phone in phones],
    )


def measures(model: str, sentences: dict[Path, Signal]) -> dict[str, float]:
    """A word that is not placed counts as outside 50 ms."""
    of_words, of_phones, count = list[float](), list[float](), 0
    for path, samples in sentences.items():
        true_words = read_spans(path.with_suffix(".wrd"))
        words, phones = aligned(model, samples, true_words)
        of_words += edge_errors(words, true_words)
        of_phones += edge_errors(phones, read_phones(path.with_suffix(".phn")))
        count += 2 * len(true_words)
    return {
        "word_error_ms": 1000 * float(np.mean(of_words)),
        "words_within_50_ms": 100 * sum(error <= 0.05 for error in of_words) / count,
        "phone_error_ms": 1000 * float(np.mean(of_phones)),
    }


def main(model: str, folder: str, music_folder: str = "") -> None:
    logging.getLogger("prosodytk").setLevel(logging.ERROR)
    paths, random = sorted(Path(folder).glob("**/*.wav")), np.random.default_rng(0)
    clean = {path: ptk.read_audio(path).samples.astype(np.float64) for path in paths}

    def in_babble(path: Path) -> Signal:
        others = [clean[own] for own in paths if own.parent != path.parent]
        return mixed(clean[path], babble(others, 6, len(clean[path]), random), 10)

    def in_music(path: Path) -> Signal:
        return mixed(clean[path], anywhere(music, len(clean[path]), random), 10)

    conditions: dict[str, Callable[[Path], Signal]] = {
        "timit": clean.__getitem__,
        "timit-echo": lambda path: reverberant(clean[path], 0.6, 1.0, random),
        "timit-babble": in_babble,
    }
    if music_folder:
        music, conditions["timit-music"] = read_music(music_folder), in_music
    for name, heard in conditions.items():
        print(result_rows({name: measures(model, {path: heard(path) for path in paths})}), end="")


if __name__ == "__main__":
    ptk.run_main(main)
