"""Corpus folders: Kaldi data folders for train, dev and test, with optional labels and lexicon."""

import hashlib
import logging
import os
import shlex
import tempfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from pathlib import Path

from prosodytk.errors import InputError, some
from prosodytk.io.audio import Audio, audio_size, count_channels, read_resampled, write_audio
from prosodytk.io.dictionary import Dictionary, read_dictionary
from prosodytk.io.files import PathLike, encode, write_file
from prosodytk.io.kaldi_data import (
    KaldiSegment,
    KeyedLine,
    read_kaldi_text,
    read_keyed,
    read_segments_and_channels,
)
from prosodytk.io.pipes import require_pipes
from prosodytk.io.prosody_table import Row, read_prosody_table
from prosodytk.io.streams import open_input
from prosodytk.io.strings import loosely, plain_fields
from prosodytk.text.lexicon import english_lexicon
from prosodytk.text.spanish import spanish_lexicon

log = logging.getLogger(__name__)

PARTS = ("train", "dev", "test")
_DEV_SHARE = 0.1

Lexicon = Callable[[Iterable[str]], Dictionary]  # the pronunciations of those words that it knows
_LEXICONS: dict[str, Lexicon] = {"en": english_lexicon, "es": spanish_lexicon}


@lru_cache(maxsize=2)
def _recording(path: Path, rate: int, changed: int) -> Audio:
    """Kept for the segments that follow."""
    return read_resampled(path, rate)


@dataclass(frozen=True)
class CorpusUtterance:
    """An utterance of a corpus. With a segment it is only part of the audio file."""

    name: str
    speaker: str
    words: list[str]
    audio: Path
    segment: KaldiSegment | None = None

    def load(self, rate: int) -> Audio:
        """Its own samples, at this rate in hertz."""
        samples = _recording(self.audio, rate, self.audio.stat().st_mtime_ns).samples
        span = (self.segment.start, self.segment.end) if self.segment else (0, None)
        first, end = (None if time is None else round(time * rate) for time in span)
        return Audio(samples[first:end], rate)


@dataclass(frozen=True)
class Corpus:
    """What `read_corpus` gives. `parts` has train, dev and test, and `labels` is by utterance."""

    parts: dict[str, list[CorpusUtterance]]
    labels: dict[str, list[Row]] | None
    lm_text: list[list[str]]
    lexicon: Dictionary  # of the words of all parts, less those with no known pronunciation


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def _made_path(origin: str, folder: PathLike | None) -> Path:
    name = hashlib.sha256(encode(origin)).hexdigest()[:16]
    return Path(folder or _scratch().name, f"{name}.wav").resolve()


def _unpacked(command: str, current: Path, folder: PathLike | None) -> Path:
    """A file with the audio that a command writes."""
    path = _made_path(command, folder)
    with open_input(f"cd {shlex.quote(str(current.resolve()))} && {command}") as source:
        data = source.read()
    write_file(path, data)
    return path


def _one_channel(audio: Path, channel: int, folder: PathLike | None) -> Path:
    """A file with that channel alone, since a list of files has no way to name one."""
    if channel == 0 and count_channels(audio) == 1:
        return audio
    path = _made_path(f"{audio} {channel}", folder)
    write_audio(path, read_resampled(audio, audio_size(audio)[1], channel), "WAV")
    return path


def _audio_paths(
    folder: Path, current: Path, unpack_to: PathLike | None, problems: list[str]
) -> dict[str, Path]:
    files = read_keyed(folder / "wav.scp")
    require_pipes([(e.where, e.value) for e in files.values() if e.value.endswith("|")])
    return {
        key: _unpacked(entry.value, current, unpack_to)
        if entry.value.endswith("|")
        else _audio_path(entry, folder, current, problems)
        for key, entry in files.items()
    }


def _audio_path(entry: KeyedLine, folder: Path, current: Path, problems: list[str]) -> Path:
    names = dict.fromkeys([entry.value, entry.value.strip("\"'").replace("\\", "/")])
    for path in (base / name for name in names for base in (current, folder)):
        if os.path.isfile(path):
            return path.resolve()
    problems.append(f'{entry.where}: no audio file "{entry.value}"')
    return Path()


def _without_audio(folder: Path) -> list[CorpusUtterance]:
    """Without utt2spk, each utterance is its own speaker."""
    speakers = read_keyed(folder / "utt2spk") if (folder / "utt2spk").exists() else {}
    return [
        CorpusUtterance(name, speakers[name].value if name in speakers else name, words, Path())
        for name, words in sorted(read_kaldi_text(folder / "text").items())
    ]


def read_part(
    folder: Path, current: Path, problems: list[str], unpack_to: PathLike | None = None
) -> list[CorpusUtterance]:
    text, speakers = read_keyed(folder / "text"), read_keyed(folder / "utt2spk")
    audio = _audio_paths(folder, current, unpack_to, problems)
    cuts = folder / "segments"
    segments, channels = read_segments_and_channels(cuts) if cuts.exists() else (None, {})
    if not text:
        problems.append(f"{folder / 'text'}: no utterances")
    recordings, one_channel = [], cache(partial(_one_channel, folder=unpack_to))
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
            if name in channels and path != Path():
                path = one_channel(path, channels[name])
            recordings.append(
                CorpusUtterance(
                    name, speakers[name].value, plain_fields(entry.value), path, segment
                )
            )
    if segments is None and (silent := [name for name in audio if name not in text]):
        log.warning("%s: left out, having no text: %s", folder / "wav.scp", some(silent))
    return recordings


def _set_aside(train: list[CorpusUtterance]) -> tuple[list[CorpusUtterance], list[CorpusUtterance]]:
    """A tenth of train for dev: whole speakers where there are enough, so that dev is like test."""
    by_speaker = len({recording.speaker for recording in train}) >= 10
    units = [recording.speaker if by_speaker else recording.name for recording in train]
    shuffled = sorted(set(units), key=lambda unit: (zlib.crc32(os.fsencode(unit)), unit))
    chosen = set(shuffled[: max(1, round(_DEV_SHARE * len(shuffled)))])
    kept = [r for r, unit in zip(train, units, strict=True) if unit not in chosen]
    return kept, [r for r, unit in zip(train, units, strict=True) if unit in chosen]


def _checked_labels(path: Path, recordings: list[CorpusUtterance]) -> dict[str, list[Row]]:
    """The table's rows, spelled as the transcripts are."""
    table, problems = read_prosody_table(path), []
    for recording in recordings:
        rows = table.get(recording.name, [])
        if [loosely(row.word) for row in rows] != list(map(loosely, recording.words)):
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


def read_corpus_lexicon(path: Path, words: set[str], fallback: Lexicon) -> Dictionary:
    own = read_dictionary(path, raw=True) if path.exists() else {}
    folded = {loosely(word): entries for word, entries in own.items()}
    given = {w: own.get(w) or folded[loosely(w)] for w in words if loosely(w) in folded}
    built_in = fallback(words - given.keys())
    phones = {phone for entries in given.values() for entry in entries for phone in entry.phones}
    if built_in and phones and all(phone == phone.upper() for phone in phones):  # as CMUdict itself
        built_in = {
            word: [replace(e, phones=tuple(p.upper() for p in e.phones)) for e in entries]
            for word, entries in built_in.items()
        }
    return built_in | given


def read_corpus(
    folder: PathLike,
    *,
    language: str = "en",
    current: PathLike = ".",
    unpack_to: PathLike | None = None,
    audio: bool = True,
) -> Corpus:
    """Read a corpus folder, reporting every fault. Relative audio is tried from `current` first.

    Audio that commands write, and each channel that segments name, is kept in `unpack_to`, or else
    only until Python exits. Without `audio`, only the text is read. `language`, en or es, chooses
    the built-in pronunciations.
    """
    if language not in _LEXICONS:
        raise InputError(f"no built-in pronunciations for {language}", "Give en or es.")
    root, built_in = Path(folder), _LEXICONS[language]
    present = [part for part in PARTS if (root / part).is_dir()]
    if absent := [part for part in ("train", "test") if part not in present]:
        raise InputError(
            f"{root}: no {' or '.join(absent)} folder",
            "A corpus has train/ and test/, each with wav.scp, text and utt2spk.",
        )
    problems: list[str] = []
    parts = {
        part: read_part(root / part, Path(current), problems, unpack_to)
        if audio
        else _without_audio(root / part)
        for part in present
    }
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
        read_corpus_lexicon(
            root / "lexicon.txt", {word for r in everything for word in r.words}, built_in
        ),
    )
