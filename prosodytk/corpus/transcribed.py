"""Finding each recording's transcript: beside it, in another folder, or in one file for all."""

import os
import re
from bisect import insort
from collections import Counter
from collections.abc import Mapping
from functools import cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from prosodytk.corpus.pairing import find_recordings
from prosodytk.corpus.transcript_files import transcripts_beside
from prosodytk.errors import InputError
from prosodytk.io.ctm import CTM_START, Mark, read_ctm
from prosodytk.io.cues import Cue
from prosodytk.io.files import read_bytes, read_lines, to_utf8
from prosodytk.io.kaldi_data import read_segments_and_channels
from prosodytk.io.labels import MLF_HEADER, Transcript, read_transcripts
from prosodytk.io.names import by_name, distinct_tails
from prosodytk.io.rereading import is_pipe
from prosodytk.io.stm import parse_stm
from prosodytk.io.tags import untag_name
from prosodytk.io.textgrid import decode_text
from prosodytk.search.labels import from_labels
from prosodytk.text.transcripts import Written, listed_text, read_written, timed_text

_WHERE = (
    "Put the words in a file of the same name, ending in .txt or .TextGrid, "
    "or name the transcript after the audio."
)


class Transcribed(NamedTuple):
    """A recording. Its transcript is read already, or is a file, or has not been found.

    `name` is its path below the folder, without the extension. `source` is the file that the
    transcript was found in, if nobody named it.
    """

    name: str
    audio: Path
    transcript: Written | Path | None
    source: Path | None = None

    def written(self, tier_name: str | None = None) -> Written:
        if self.transcript is None:
            raise InputError(f"{self.audio}: no transcript", _WHERE)
        if isinstance(self.transcript, Written):
            return self.transcript
        return read_written(os.fspath(self.transcript), tier_name, self.audio.stem, True)


def _by_word(marks: list[Cue]) -> Written:
    plain = [mark._replace(text=untag_name(mark.text)[0]) for mark in marks]
    return Written(timed_text(plain).cues, by_word=True)


def _from_mlf(transcript: Transcript) -> Written:
    words = from_labels("", transcript).words
    if any(word.start is None or word.end is None for word in words):
        untimed = _by_word([Cue(word.text) for word in words])
        return Written([Cue(" ".join(mark.text for mark in untimed.cues))])
    for word in words:
        if spoken := [phone for phone in word.phones if phone.name not in ("sil", "sp")]:
            word.start, word.end = spoken[0].start, spoken[-1].end
    return _by_word([Cue(word.text, word.start, word.end) for word in words])


def _from_ctm(marks: list[Mark]) -> Written:
    """Several channels are speakers. They are in the order of their names, as A and B are."""
    names = sorted({mark.channel for mark in marks})
    cues = [Cue(m.text, m.start, round(m.start + m.duration, 7), m.channel) for m in marks]
    if len(names) == 1:
        return _by_word([cue._replace(speaker=None) for cue in cues])
    return _by_word([cue._replace(channel=names.index(cue.speaker or "")) for cue in cues])


def _listed(path: Path) -> dict[str, Written] | None:
    """The transcripts of an MLF, CTM or STM file, by their recordings' names. None for others."""
    if not (path.is_file() or is_pipe(path)):
        return None
    data = to_utf8(read_bytes(path), path)
    if data.lstrip().startswith(MLF_HEADER.encode()):
        transcripts = read_transcripts(path)
        names = (os.path.splitext(x)[0] for x in distinct_tails([own.name for own in transcripts]))
        return by_name(zip(names, map(_from_mlf, transcripts), strict=True), "Keep one entry.")
    if path.suffix.lower() == ".stm":
        recordings = parse_stm(decode_text(data, path), path).items()
        return {name: Written(sorted(own, key=lambda c: c.start or 0)) for name, own in recordings}
    if ".ctm" not in path.name.lower()[-7:] and not (is_pipe(path) and re.match(CTM_START, data)):
        return None
    marks: dict[str, list[Mark]] = {}
    for mark in read_ctm(path).marks:
        marks.setdefault(mark.recording, []).append(mark)
    return {name: _from_ctm(own) for name, own in marks.items()}


def _keyed(path: Path) -> dict[str, Written]:
    """Lines that begin with a recording's name, as in Kaldi's `text` or LJSpeech's list."""
    found: dict[str, Written] = {}
    for line_number, line in read_lines(path):
        name, separator, rest = [*re.split(r"([ \t|]+)", line, maxsplit=1), "", ""][:3]
        own = Written([Cue(listed_text(rest, separator))])
        if found.setdefault(name.removeprefix("*/"), own) is not own:
            raise InputError(
                f'{path}:{line_number}: a second line begins with "{name}"',
                "For a folder of audio, begin each line with the name of its recording.",
            )
    return found


def _entry(table: Mapping[str, Written], name: str, audio: Path) -> Written | None:
    folders = Path(os.path.abspath(audio)).with_suffix("").parts
    tails = ("/".join(folders[at:]) for at in range(1, len(folders)))
    keys = (name, *tails, audio.name, re.sub(r"\s+", "_", audio.stem))
    return next((table[key] for key in keys if key in table), None)


def _data_folder(folder: Path) -> list[Transcribed]:
    """Segments become timed stretches of their recordings, or of RECORDING-CHANNEL."""
    from prosodytk.corpus.folder import read_part

    problems: list[str] = []
    recordings, found = read_part(folder, Path(), problems), dict[str, Transcribed]()
    if problems:
        raise InputError(problems, "Correct the data folder.")
    cuts = folder / "segments"
    channels = read_segments_and_channels(cuts)[1] if cuts.exists() else {}
    for recording in recordings:
        text, segment = " ".join(recording.words), recording.segment
        name, written = (
            (segment.recording, Written()) if segment else (recording.name, Written([Cue(text)]))
        )
        if recording.name in channels:
            name += f"-{channels[recording.name]}"
        own = found.setdefault(name, Transcribed(name, recording.audio, written)).transcript
        if segment and isinstance(own, Written):
            cue = Cue(text, segment.start, segment.end or float("inf"), recording.speaker)
            insort(own.cues, cue, key=lambda cue: cue.start or 0)
    return list(found.values())


def find_transcribed(audio: Path, transcript: Path | None = None) -> list[Transcribed]:
    """`audio` is a file, a folder of them, or a Kaldi data folder."""
    if not audio.is_dir() and os.fspath(audio) != "-" and not audio.exists():
        raise InputError(f"{audio}: no such file", "Check the name and the folder.")
    if transcript is None and (audio / "wav.scp").is_file():
        return _data_folder(audio)
    files, root = (find_recordings(audio), audio) if audio.is_dir() else ([audio], audio.parent)
    names = [file.relative_to(root).with_suffix("").as_posix() for file in files]
    table, keyed = _listed(transcript) if transcript else None, cache(_keyed)
    if transcript and not transcript.is_dir() and table is None:
        if not audio.is_dir():
            return [Transcribed(names[0], audio, transcript)]
        table = _keyed(transcript)

    def transcript_of(name: str, file: Path) -> tuple[Written | Path | None, Path | None]:
        if table is not None:
            is_only = len(table) == len(files) == 1
            return next(iter(table.values())) if is_only else _entry(table, name, file), None
        places = (
            [transcript / file.relative_to(root), transcript / file.name] if transcript else [file]
        )
        first, last = ([*chain(*own)] for own in zip(*map(transcripts_beside, places), strict=True))
        chapter = file.stem.rpartition("-")[0] + ".trans.txt"  # as in LibriSpeech
        for path in () if first else map(places[0].with_name, ("text", chapter)):
            if path.is_file() and (entry := _entry(keyed(path), name, file)):
                return entry, path
        for own in first + last:
            listed = _listed(own) if own.suffix.lower() in (".ctm", ".mlf") else None
            return own if listed is None else _entry(listed, name, file), own
        return None, None

    uses = Counter(names)  # a.wav and a.mp3 must not share an output
    return [
        Transcribed(
            name + (file.suffix if uses[name] > 1 else ""), file, *transcript_of(name, file)
        )
        for name, file in zip(names, files, strict=True)
    ]
