"""From a corpus folder to the lists, transcripts and lexicon that the tools read."""

import logging
import os
from collections import Counter

from prosodytk.corpus.folder import Corpus, CorpusUtterance, read_corpus
from prosodytk.errors import InputError, plural, some
from prosodytk.io.audio import audio_size
from prosodytk.io.dictionary import Pronunciation, format_dictionary
from prosodytk.io.files import write_files
from prosodytk.io.kaldi_data import format_keyed
from prosodytk.io.labels import Label, Transcript, format_mlf
from prosodytk.io.lists import format_script
from prosodytk.io.prosody_table import format_prosody_table
from prosodytk.io.spellings import note_spellings
from prosodytk.lm.markers import END, START
from prosodytk.text.function_words import FUNCTION_WORDS
from prosodytk.text.letter_to_sound import guess_missing

log = logging.getLogger(__name__)

_EXTENSIONS = {"spectra": "mfc", "pitch": "f0", "observations": "obs"}


def _feature_file(folder: str, recording: CorpusUtterance) -> str:
    return f"{folder}/{recording.name}.{_EXTENSIONS[folder]}"


def _pronounceable(corpus: Corpus, folder: str) -> dict[str, list[CorpusUtterance]]:
    """The parts without utterances that have unknown words. The test part must stay whole."""
    parts = {}
    for part, recordings in corpus.parts.items():
        unknown = {w: r.name for r in recordings for w in r.words if w not in corpus.lexicon}
        parts[part] = [r for r in recordings if unknown.keys().isdisjoint(r.words)]
        if not parts[part] or (unknown and part == "test"):
            problems = [f'{folder}: no pronunciation for "{w}" in {r}' for w, r in unknown.items()]
            raise InputError(
                problems or f"{folder}: too few utterances for {part}",
                "Add each word to lexicon.txt, like: beyond b iy0 y aa1 n d" if unknown else "",
            )
        if unknown:
            count = plural(len(recordings) - len(parts[part]), "utterance")
            message = "left out %s of %s, for words that lexicon.txt should have: %s"
            log.warning(message, count, part, some(unknown))
    return parts


def _audio_names(recordings: list[CorpusUtterance]) -> dict[str, str]:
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


def _check_language(corpus: Corpus, folder: str, language: str) -> None:
    """The Spanish rules give a pronunciation to any word, so nothing else would show a mistake."""
    words = [word.lower() for recording in corpus.parts["train"] for word in recording.words]
    own = sum(word in FUNCTION_WORDS[language] for word in words)
    for other, listed in FUNCTION_WORDS.items():
        if sum(word in listed for word in words) > 2 * own + 10:
            message = "%s is read as LANGUAGE=%s, but its words suggest LANGUAGE=%s"
            log.warning(message, folder, language, other)


def _check_repeats(corpus: Corpus, folder: str) -> None:
    """Short commands must repeat, but a sentence that the models have seen flatters them."""
    seen = {*(tuple(r.words) for r in corpus.parts["train"]), *map(tuple, corpus.lm_text)}
    if names := [r.name for r in corpus.parts["test"] if tuple(r.words) in seen]:
        message = "%s: train or lm_text also has the sentence of %s: %s"
        log.warning(message, folder, plural(len(names), "test utterance"), some(names, 3))


def write_corpus_lists(folder: str, output: str, language: str = "en", current: str = ".") -> None:
    """The lists name features in spectra/, pitch/ and observations/, under the current folder."""
    corpus = read_corpus(folder, language=language, current=current, unpack_to="audio")
    _check_language(corpus, folder, language)
    _check_repeats(corpus, folder)
    words = [word for part in corpus.parts.values() for r in part for word in r.words]
    note_spellings(words, folder)
    if guessed := guess_missing(corpus.lexicon, words) if language == "en" else {}:
        message = "guessed the pronunciation of %s, listed in %s/guessed.txt: %s"
        log.warning(message, plural(len(guessed), "word"), output, some(guessed))
        corpus.lexicon.update(guessed)
    parts = _pronounceable(corpus, folder)
    everything = [recording for recordings in parts.values() for recording in recordings]
    audio = _audio_names(everything)
    silence = [Pronunciation(("sil",), "")]
    labels = [Transcript(f"*/{r.name}.lab", list(map(Label, r.words))) for r in everything]
    files = {
        "lexicon": format_dictionary(corpus.lexicon | {START: silence, END: silence}),
        "guessed.txt": format_dictionary(guessed),
        "words.mlf": format_mlf(labels),
        "utt2spk": format_keyed({r.name: r.speaker for r in everything}),
        "test.audio.scp": format_script([audio[r.name]] for r in parts["test"]),
        "more.text": "".join(f"{n} {' '.join(w)}\n" for n, w in enumerate(corpus.lm_text)),
        "make_observations.scp": format_script(
            [_feature_file(name, r) for name in ("pitch", "spectra", "observations")]
            for r in everything
        ),
    }
    for name in ("spectra", "pitch"):
        pairs = ([audio[r.name], _feature_file(name, r)] for r in everything)
        files[f"make_{name}.scp"] = format_script(pairs)
    for part, recordings in parts.items():
        for name in _EXTENSIONS:
            files[f"{part}.{name}.scp"] = format_script(
                [_feature_file(name, r)] for r in recordings
            )
        files[f"{part}.text"] = format_keyed({r.name: " ".join(r.words) for r in recordings})
        table = f"{part}.given.tsv"
        if corpus.labels is not None:
            files[table] = format_prosody_table({r.name: corpus.labels[r.name] for r in recordings})
        elif os.path.exists(stale := os.path.join(output, table)):
            os.remove(stale)
    write_files({os.path.join(output, name): text for name, text in files.items()})
    sizes = ", ".join(f"{len(recordings)} {part}" for part, recordings in parts.items())
    log.info("%s utterances; %s", sizes, plural(len(corpus.lexicon), "word"))
