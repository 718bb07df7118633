"""usage: prepare.py CORPUS CURRENT_FOLDER [LANGUAGE]

Checks a corpus folder and writes, under data/, the lists and transcripts that the tools read.
"""

import logging
import os
import sys
from collections import Counter

from prosodytk.cli.runner import guarded
from prosodytk.corpus.folder import Corpus, Recording, read_corpus
from prosodytk.corpus.function_words import FUNCTION_WORDS
from prosodytk.corpus.letter_to_sound import guess_missing
from prosodytk.corpus.lexicon import english_lexicon
from prosodytk.corpus.spanish import spanish_lexicon
from prosodytk.errors import InputError, plural, some
from prosodytk.io.audio import audio_size
from prosodytk.io.dictionary import Pronunciation, format_dictionary
from prosodytk.io.files import PathLike, write_files
from prosodytk.io.kaldi_data import format_keyed
from prosodytk.io.labels import Label, Transcript, format_mlf
from prosodytk.io.lists import format_script
from prosodytk.io.prosody_table import format_prosody_table
from prosodytk.lm.markers import END, START

log = logging.getLogger("prosodytk")

FOLDERS = {"spectra": "mfc", "pitch": "f0", "observations": "obs"}


def path(folder: str, recording: Recording) -> str:
    return f"{folder}/{recording.name}.{FOLDERS[folder]}"


def pronounceable(corpus: Corpus, folder: str) -> dict[str, list[Recording]]:
    """The parts without utterances that have unknown words. The test part must stay whole."""
    parts = {}
    for part, recordings in corpus.parts.items():
        unknown = {w: r.name for r in recordings for w in r.words if w not in corpus.lexicon}
        parts[part] = [r for r in recordings if unknown.keys().isdisjoint(r.words)]
        if not parts[part] or (unknown and part == "test"):
            problems = [f'{folder}: no pronunciation for "{w}" in {r}' for w, r in unknown.items()]
            raise InputError(
                problems or f"{folder}: too few utterances for {part}",
                "Add each word to lexicon.txt, like: beyond b iy0 y aa1 n d" * bool(unknown),
            )
        if unknown:
            count = plural(len(recordings) - len(parts[part]), "utterance")
            message = "left out %s of %s, for words that lexicon.txt should have: %s"
            log.warning(message, count, part, some(unknown))
    return parts


def audio_names(recordings: list[Recording]) -> dict[str, str]:
    """Each utterance's audio as a script file names it, with its range of samples if a segment."""
    sizes = {file: audio_size(file) for file in dict.fromkeys(r.audio for r in recordings)}
    ((usual, _),) = Counter(rate for _, rate in sizes.values()).most_common(1)
    problems = [f"{file}: {hz} Hz, not {usual}" for file, (_, hz) in sizes.items() if hz != usual]
    if problems:
        raise InputError(problems, "Resample the corpus to one rate.")
    names = {}
    for recording in recordings:
        names[recording.name] = f"{recording.name}.wav={recording.audio}"
        if segment := recording.segment:
            length = sizes[recording.audio][0]
            end = length if segment.end is None else min(round(segment.end * usual), length)
            names[recording.name] += f"[{round(segment.start * usual)},{end - 1}]"
    return names


def check_language(corpus: Corpus, folder: str, language: str) -> None:
    """The Spanish rules give a pronunciation to any word, so nothing else would show a mistake."""
    words = [word.lower() for recording in corpus.parts["train"] for word in recording.words]
    own = sum(word in FUNCTION_WORDS[language] for word in words)
    for other, listed in FUNCTION_WORDS.items():
        if sum(word in listed for word in words) > 2 * own + 10:
            message = "%s is read as LANGUAGE=%s, but its words suggest LANGUAGE=%s"
            log.warning(message, folder, language, other)


def check_repeats(corpus: Corpus, folder: str) -> None:
    """Short commands must repeat, but a sentence that the models have seen flatters them."""
    seen = {*(tuple(r.words) for r in corpus.parts["train"]), *map(tuple, corpus.lm_text)}
    if names := [r.name for r in corpus.parts["test"] if tuple(r.words) in seen]:
        message = "%s: train or lm_text also has the sentence of %s: %s"
        log.warning(message, folder, plural(len(names), "test utterance"), some(names, 3))


def main(folder: str, current: str, language: str = "en") -> None:
    built_in = spanish_lexicon if language == "es" else english_lexicon
    corpus = read_corpus(folder, current, built_in, unpack_to="audio")
    check_language(corpus, folder, language)
    check_repeats(corpus, folder)
    words = (word for part in corpus.parts.values() for r in part for word in r.words)
    if guessed := guess_missing(corpus.lexicon, words) if language == "en" else {}:
        message = "guessed the pronunciation of %s, listed in data/guessed.txt: %s"
        log.warning(message, plural(len(guessed), "word"), some(guessed))
        corpus.lexicon.update(guessed)
    parts = pronounceable(corpus, folder)
    everything = [recording for recordings in parts.values() for recording in recordings]
    audio = audio_names(everything)
    silence = [Pronunciation(("sil",), "")]
    labels = [Transcript(f"*/{r.name}.lab", list(map(Label, r.words))) for r in everything]
    files: dict[PathLike, str] = {
        "data/lexicon": format_dictionary(corpus.lexicon | {START: silence, END: silence}),
        "data/guessed.txt": format_dictionary(guessed),
        "data/words.mlf": format_mlf(labels),
        "data/utt2spk": format_keyed({r.name: r.speaker for r in everything}),
        "data/test.audio.scp": format_script([audio[r.name]] for r in parts["test"]),
        "data/train.text": format_keyed({r.name: " ".join(r.words) for r in parts["train"]}),
        "data/more.text": "".join(f"{n} {' '.join(w)}\n" for n, w in enumerate(corpus.lm_text)),
        "data/make_observations.scp": format_script(
            [path(name, r) for name in ("pitch", "spectra", "observations")] for r in everything
        ),
    }
    for name in ("spectra", "pitch"):
        pairs = ([audio[r.name], path(name, r)] for r in everything)
        files[f"data/make_{name}.scp"] = format_script(pairs)
    for part, recordings in parts.items():
        for name in FOLDERS:
            files[f"data/{part}.{name}.scp"] = format_script([path(name, r)] for r in recordings)
        table = f"data/{part}.given.tsv"
        if corpus.labels is not None:
            files[table] = format_prosody_table({r.name: corpus.labels[r.name] for r in recordings})
        elif os.path.exists(table):
            os.remove(table)
    write_files(files)
    sizes = ", ".join(f"{len(recordings)} {part}" for part, recordings in parts.items())
    log.info("%s utterances; %s", sizes, plural(len(corpus.lexicon), "word"))


if __name__ == "__main__":
    sys.exit(guarded("prepare", lambda: main(*sys.argv[1:])))
