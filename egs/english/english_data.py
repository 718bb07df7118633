"""usage: english_data.py CORPUS CURRENT_FOLDER [LIBRISPEECH [MORE_SPEECH]]

Lists, in data/more.json, the training speech that a LibriSpeech folder and another corpus's train
part add to the corpus. No speaker of the corpus's dev or test part is taken from them.
"""

import json
import logging
import tempfile
from pathlib import Path

import numpy as np

import prosodytk as ptk

log = logging.getLogger("prosodytk")

RATE = 16_000


def read_corpus() -> ptk.Corpus:
    """The corpus that `main` was given."""
    folder, current = json.loads(Path("data/corpus.json").read_text())
    return ptk.read_corpus(folder, current=current, unpack_to="audio")


def read_more() -> list[ptk.CorpusUtterance]:
    listed = json.loads(Path("data/more.json").read_text())
    return [
        ptk.CorpusUtterance(name, speaker, words, Path(audio))
        for name, speaker, words, audio in listed
    ]


def read_music(folder: str) -> np.ndarray:
    """A folder's WAV files in a row."""
    paths = sorted(Path(folder).glob("**/*.wav"))
    if not paths:
        raise ptk.InputError(f"{folder}: no WAV file", "Give a folder of music.")
    pieces = (ptk.CorpusUtterance("", "", [], path).load(RATE).samples for path in paths)
    return np.concatenate(list(pieces), dtype=np.float64)


def result_rows(systems: dict[str, dict[str, float]]) -> str:
    def shown(measure: str, value: float) -> str:
        return f"{round(value, 3 if measure.endswith(('r2', 'f1', 'loss')) else 2):g}"

    rows = ((system, *pair) for system, measures in systems.items() for pair in measures.items())
    return "".join(f"{system}\t{measure}\t{shown(measure, x)}\n" for system, measure, x in rows)


def librispeech_utterances(folder: str) -> list[ptk.CorpusUtterance]:
    with tempfile.TemporaryDirectory() as imported:
        ptk.import_corpus(folder, imported, "librispeech")
        return [own for part in ptk.read_corpus(imported).parts.values() for own in part]


def more_speech(corpus: ptk.Corpus, found: list[ptk.CorpusUtterance]) -> list[ptk.CorpusUtterance]:
    held_out = {own.speaker for part in ("dev", "test") for own in corpus.parts[part]}
    if shared := sorted(held_out & {own.speaker for own in found}):
        log.warning("left out the dev and test speakers %s", ", ".join(shared))
    names = {own.name for part in corpus.parts.values() for own in part}
    kept = {own.name: own for own in found if own.speaker not in held_out and own.name not in names}
    return sorted(kept.values(), key=lambda own: own.audio)


def main(folder: str, current: str, librispeech: str = "", other: str = "") -> None:
    ptk.write_files({"data/corpus.json": json.dumps([folder, current])})
    corpus, found = read_corpus(), librispeech_utterances(librispeech) if librispeech else []
    if other:
        found += ptk.read_corpus(other, current=current, unpack_to="audio").parts["train"]
    more = more_speech(corpus, found)
    if any(own.segment for own in more):
        raise ptk.InputError(f"{other} has segments", "Give a file for each utterance.")
    listed = [(own.name, own.speaker, own.words, str(own.audio)) for own in more]
    ptk.write_files({"data/more.json": json.dumps(listed)})
    sizes = ", ".join(f"{len(own)} {part}" for part, own in (corpus.parts | {"more": more}).items())
    labelled = sum(map(len, (corpus.labels or {}).values()))
    log.info("%s utterances; %d labelled words", sizes, labelled)


if __name__ == "__main__":
    ptk.run_main(main)
