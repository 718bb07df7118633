"""Corpus folders: Kaldi data folders for train, dev and test, with optional labels and lexicon."""

import logging
import os
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

from prosodytk.corpus.lexicon import english_lexicon
from prosodytk.errors import InputError, some
from prosodytk.io.dictionary import Dictionary, read_dictionary
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi_data import Entry, Segment, read_kaldi_text, read_keyed, read_segments
from prosodytk.io.prosody_table import Row, read_prosody_table
from prosodytk.io.strings import plain_fields

log = logging.getLogger(__name__)

PARTS = ("train", "dev", "test")
_DEV_SHARE = 0.1


@dataclass(frozen=True)
class Recording:
    """An utterance of a corpus. With a segment it is only part of the audio file."""

    name: str
    speaker: str
    words: list[str]
    audio: Path
    segment: Segment | None = None


@dataclass(frozen=True)
class Corpus:
    parts: dict[str, list[Recording]]
    labels: dict[str, list[Row]] | None
    lm_text: list[list[str]]
    lexicon: Dictionary  # of the words of all parts, less those with no known pronunciation


def _audio_path(entry: Entry, folder: Path, current: Path, problems: list[str]) -> Path:
    if entry.value.endswith("|"):
        problems.append(f"{entry.where}: a command in place of a file name is not supported")
        return Path()
    names = dict.fromkeys([entry.value, entry.value.strip("\"'").replace("\\", "/")])
    for path in (base / name for name in names for base in (current, folder)):
        if os.path.isfile(path):
            return path.resolve()
    problems.append(f'{entry.where}: no audio file "{entry.value}"')
    return Path()


def _read_part(folder: Path, current: Path, problems: list[str]) -> list[Recording]:
    text, speakers = read_keyed(folder / "text"), read_keyed(folder / "utt2spk")
    files = read_keyed(folder / "wav.scp")
    audio = {key: _audio_path(entry, folder, current, problems) for key, entry in files.items()}
    segments = read_segments(folder / "segments") if (folder / "segments").exists() else None
    if not text:
        problems.append(f"{folder / 'text'}: no utterances")
    recordings = []
    for name, entry in sorted(text.items()):
        segment = None if segments is None else segments.get(name)
        lacking = {
            "utt2spk": name not in speakers or not speakers[name].value,
            "segments": segments is not None and segment is None,
            "wav.scp": (segment.recording if segment else name) not in audio,
        }
        if absent := [file for file, lacks in lacking.items() if lacks]:
            problems.append(f"{entry.where}: {name} has no line in {' or '.join(absent)}")
        elif any(character in name for character in "/\\*?=[\"'") or name.startswith((".", "-")):
            problems.append(f"{entry.where}: {name} cannot serve as a file name")
        else:
            path = audio[segment.recording if segment else name]
            recordings.append(
                Recording(name, speakers[name].value, plain_fields(entry.value), path, segment)
            )
    if segments is None and (silent := [name for name in audio if name not in text]):
        log.warning("%s: left out, having no text: %s", folder / "wav.scp", some(silent))
    return recordings


def _set_aside(train: list[Recording]) -> tuple[list[Recording], list[Recording]]:
    """A tenth of train for dev: whole speakers where there are enough, so that dev is like test."""
    by_speaker = len({recording.speaker for recording in train}) >= 10
    units = [recording.speaker if by_speaker else recording.name for recording in train]
    shuffled = sorted(set(units), key=lambda unit: (zlib.crc32(os.fsencode(unit)), unit))
    chosen = set(shuffled[: max(1, round(_DEV_SHARE * len(shuffled)))])
    kept = [r for r, unit in zip(train, units, strict=True) if unit not in chosen]
    return kept, [r for r, unit in zip(train, units, strict=True) if unit in chosen]


def _checked_labels(path: Path, recordings: list[Recording]) -> dict[str, list[Row]]:
    """The table's rows, spelled as the transcripts are."""
    table, problems = read_prosody_table(path), []
    for recording in recordings:
        rows = table.get(recording.name, [])
        if [row.word.casefold() for row in rows] != [word.casefold() for word in recording.words]:
            problem = "has other words than its transcript" if rows else "has no rows"
            problems.append(f"{path}: {recording.name} {problem}")
        else:
            table[recording.name] = [
                r._replace(word=w) for r, w in zip(rows, recording.words, strict=True)
            ]
    if problems:
        raise InputError(
            problems, "Give a row for each word, or remove the file for automatic labels."
        )
    return table


def _lexicon(path: Path, words: set[str]) -> Dictionary:
    own = read_dictionary(path, raw=True) if path.exists() else {}
    folded = {word.casefold(): entries for word, entries in own.items()}
    given = {w: own.get(w) or folded[w.casefold()] for w in words if w.casefold() in folded}
    built_in = english_lexicon(words - given.keys())
    phones = {phone for entries in given.values() for entry in entries for phone in entry.phones}
    if built_in and phones and all(phone == phone.upper() for phone in phones):  # as CMUdict itself
        built_in = {
            word: [replace(e, phones=tuple(p.upper() for p in e.phones)) for e in entries]
            for word, entries in built_in.items()
        }
    return built_in | given


def read_corpus(folder: PathLike, current: PathLike = ".") -> Corpus:
    """Read a corpus folder, reporting every fault. Relative audio is tried from `current` first."""
    root = Path(folder)
    present = [part for part in PARTS if (root / part).is_dir()]
    if absent := [part for part in ("train", "test") if part not in present]:
        raise InputError(
            f"{root}: no {' or '.join(absent)} folder",
            "A corpus has train/ and test/, each with wav.scp, text and utt2spk.",
        )
    problems: list[str] = []
    parts = {part: _read_part(root / part, Path(current), problems) for part in present}
    seen: dict[str, str] = {}
    for part, recordings in parts.items():
        for recording in recordings:
            if seen.setdefault(recording.name, part) != part:
                problems.append(
                    f"{root / part}: {recording.name} is also in {seen[recording.name]}"
                )
    if problems:
        raise InputError(problems, "Correct the corpus folder.")
    if "dev" not in parts:
        parts["train"], parts["dev"] = _set_aside(parts["train"])
    everything = [recording for recordings in parts.values() for recording in recordings]
    table, lm_text = root / "prosody.tsv", root / "lm_text"
    more_text = read_kaldi_text(lm_text) if lm_text.exists() else {}
    if repeated := [name for name in more_text if name in seen]:
        log.warning("%s: left out, being in the corpus itself: %s", lm_text, some(repeated))
    return Corpus(
        {part: parts[part] for part in PARTS},
        _checked_labels(table, everything) if table.exists() else None,
        [words for name, words in more_text.items() if name not in seen],
        _lexicon(root / "lexicon.txt", {word for r in everything for word in r.words}),
    )
