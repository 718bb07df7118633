"""usage: english_data.py CORPUS CURRENT_FOLDER [LIBRISPEECH]

Gathers the corpus, and more training speech from a LibriSpeech folder, into data/. No speaker of
the corpus's dev or test part is taken from that folder.
"""

import json
import logging
import sys
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from prosodytk.batch import Tally
from prosodytk.cli.runner import guarded
from prosodytk.corpus.folder import Corpus, read_corpus
from prosodytk.corpus.importers.items import ImportOptions
from prosodytk.corpus.importers.libri import import_libri
from prosodytk.corpus.letter_to_sound import PHONES, guessed_lexicon, with_stress
from prosodytk.corpus.lexicon import english_lexicon, without_stress
from prosodytk.errors import InputError, plural, some
from prosodytk.io.audio import Audio, read_resampled
from prosodytk.io.dictionary import Dictionary, Pronunciation, format_dictionary
from prosodytk.io.files import PathLike, read_text, write_files
from prosodytk.io.prosody_table import format_prosody_table
from prosodytk.prosody.labelling.hearing import RATE

log = logging.getLogger("prosodytk")

_whole = lru_cache(maxsize=2)(read_resampled)


class Spoken(NamedTuple):
    """An utterance, as data/PART.json lists it. The span is in seconds."""

    name: str
    path: str
    span: tuple[float, float | None]
    words: list[str]

    def audio(self) -> Audio:
        first, end = (None if time is None else round(time * RATE) for time in self.span)
        return Audio(_whole(self.path, RATE).samples[first:end], RATE)


def read_spoken(part: str) -> list[Spoken]:
    return [Spoken(*fields) for fields in json.loads(read_text(f"data/{part}.json"))]


def more_speech(corpus: Corpus, folder: str) -> list[Spoken]:
    tally = Tally()
    found = import_libri(Path(folder), ImportOptions(), tally)
    tally.report(0.5)
    held_out = {r.speaker for part in ("dev", "test") for r in corpus.parts[part]}
    if shared := sorted(held_out & {item.speaker for item in found}):
        log.warning("%s: left out the dev and test speakers %s", folder, some(shared))
    names = {recording.name for part in corpus.parts.values() for recording in part}
    found = [item for item in found if item.speaker not in held_out and item.name not in names]
    return [Spoken(i.name, str(i.audio), (0, None), [row.word for row in i.rows]) for i in found]


def pronunciations(own: Dictionary, words: set[str], where: str) -> Dictionary:
    lexicon = english_lexicon(words) | {
        word: [Pronunciation(with_stress(entry.phones)) for entry in entries]
        for word, entries in own.items()
    }
    phones = {without_stress(p) for entries in lexicon.values() for e in entries for p in e.phones}
    if foreign := sorted(phones - set(PHONES)):
        raise InputError(
            f"{where}/lexicon.txt: these are not CMUdict's phones: {some(foreign)}",
            "PLabel's models are for English. For another language, use PVite and PProsody.",
        )
    return lexicon | guessed_lexicon(sorted(words - lexicon.keys()))


def main(folder: str, current: str, librispeech: str = "") -> None:
    corpus = read_corpus(folder, current, unpack_to="audio")
    parts = {
        part: [
            Spoken(
                r.name, str(r.audio), (s.start, s.end) if (s := r.segment) else (0, None), r.words
            )
            for r in recordings
        ]
        for part, recordings in corpus.parts.items()
    }
    labels = corpus.labels or {}
    parts["more"] = more_speech(corpus, librispeech) if librispeech else []
    words = {word for spoken in parts.values() for own in spoken for word in own.words}
    lexicon = pronunciations(corpus.lexicon, words, folder)
    files: dict[PathLike, str] = {f"data/{p}.json": json.dumps(own) for p, own in parts.items()}
    files["data/lexicon"] = format_dictionary(lexicon)
    files["data/given.tsv"] = format_prosody_table(labels)
    write_files(files)
    sizes = ", ".join(f"{len(spoken)} {part}" for part, spoken in parts.items())
    log.info("%s utterances; %s", sizes, plural(sum(map(len, labels.values())), "labelled word"))


if __name__ == "__main__":
    sys.exit(guarded("english_data", lambda: main(*sys.argv[1:])))
