"""The utterances of Kaldi's tables and data folders, as data files."""

import logging
import os
import struct
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.audio import Audio, is_audio, parse_audio
from prosodytk.io.features import Features, parse_features
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi.arrays import BINARY, Array, read_array
from prosodytk.io.kaldi.specifiers import Location, is_table
from prosodytk.io.kaldi.tables import (
    in_range,
    open_location,
    parse_for_reading,
    read_archive,
    read_locations,
)
from prosodytk.io.kaldi_data import KaldiSegment, read_keyed, read_segments
from prosodytk.io.pipes import is_command
from prosodytk.io.streams import Input

log = logging.getLogger(__name__)

_SEGMENT_SLACK = 0.5  # seconds by which a segment may outlast its recording, as in Kaldi
_RECORDING_LOCK = threading.Lock()


class Entry(str):
    """A key, which goes wherever a data file's name does and brings its data along."""

    stored: Location | Array | bytes  # a place, an array, or a WAV file
    segment: KaldiSegment | None = None
    speaker: str | None = None
    statistics: Array | None = None  # the speaker's, for CMVN

    @classmethod
    def of(cls, key: str, stored: Location | Array | bytes) -> "Entry":
        entry = cls(key)
        entry.stored = stored
        return entry

    def load(self, channel: int | None = None) -> Audio | Features | Array:
        stored = self.stored
        if isinstance(stored, np.ndarray):
            return stored
        if isinstance(stored, bytes):
            return parse_audio(stored, self, channel)
        if self.segment:
            return self._cut(stored, self.segment, channel)
        data = _fetch(stored)
        if isinstance(data, np.ndarray):
            return in_range(data, stored)
        if is_audio(data):
            return parse_audio(data, stored.name, channel)
        features = parse_features(data, stored.name)
        return replace(features, frames=in_range(features.frames, stored))

    def _cut(self, place: Location, segment: KaldiSegment, channel: int | None) -> Audio:
        with _RECORDING_LOCK:
            audio = _recording(place, channel, os.getcwd(), _changed(place.name))
        end = audio.duration if segment.end is None else segment.end
        if segment.start >= audio.duration or end > audio.duration + _SEGMENT_SLACK:
            raise InputError(
                f"{self}: the segment goes beyond the {audio.duration:.2f} s of {place.name}",
                "Correct the segments file.",
            )
        first, stop = (int(time * audio.rate + 0.5) for time in (segment.start, end))
        return Audio(audio.samples[first:stop], audio.rate)


def _changed(name: str) -> int:
    return os.stat(name).st_mtime_ns if os.path.exists(name) else 0


@lru_cache(maxsize=2)
def _recording(place: Location, channel: int | None, *identity: object) -> Audio:
    """Kept for the segments that follow, which would each decode it or run its command again."""
    data = _fetch(place)
    if not isinstance(data, bytes):
        raise InputError(f"{place.name}: a matrix where audio is expected")
    return parse_audio(data, place.name, channel)


def _fetch(place: Location) -> Array | bytes:
    with open_location(place) as source:
        head = source.peek(16)
        # An HTK file can begin with any bytes, but its frame period then has a zero among them.
        is_text = head.lstrip(b" ").startswith(b"[") and b"\0" not in head
        return (
            _read_stored(source) if place.offset or is_text or head[:2] == BINARY else source.read()
        )


def _read_stored(source: Input) -> Array | bytes:
    if source.peek(1) == b"R" and (head := source.peek(8)).startswith(b"RIFF") and len(head) == 8:
        return source.exactly(8 + struct.unpack("<I", head[4:])[0])
    return read_array(source)


def is_data_folder(name: PathLike) -> bool:
    return any(os.path.isfile(os.path.join(name, file)) for file in ("wav.scp", "feats.scp"))


def holds_many(name: str) -> bool:
    return is_table(name) or is_data_folder(name)


def _listed(script: str, permissive: bool = False) -> list[Entry]:
    entries, absent = [], {}
    for key, place in read_locations(script):
        if is_command(place.name) or os.path.exists(place.name):
            entries.append(Entry.of(key, place))
        else:
            absent[place.name] = f'{script}: no file "{place.name}", which holds {key}'
    if absent and not permissive:
        raise InputError(absent.values(), "Correct the paths, or run where they start.")
    for problem in absent.values():
        log.warning("%s", problem)
    return entries


def table_entries(specifier: str) -> list[Entry] | Iterator[Entry]:
    """A script gives a list, whose data is read on demand. An archive is read as it arrives."""
    archive, script, _, permissive = parse_for_reading(specifier)
    if archive is None:
        return _listed(script or "", permissive)
    return (Entry.of(*pair) for pair in read_archive(archive, _read_stored, permissive))


def folder_script(folder: str, prefer_audio: bool) -> str:
    names = ("wav.scp", "feats.scp") if prefer_audio else ("feats.scp", "wav.scp")
    return next(filter(os.path.isfile, (os.path.join(folder, name) for name in names)))


def folder_entries(script: str) -> list[Entry]:
    """A data folder's utterances in the order of their keys, each with its speaker."""
    folder = os.path.dirname(script)
    read_keyed(script)  # which names any key that is repeated
    entries = _listed(script)
    if script.endswith("wav.scp") and os.path.exists(path := os.path.join(folder, "segments")):
        recordings, segments = {str(e): e.stored for e in entries}, read_segments(path)
        if absent := {s.recording for s in segments.values()} - recordings.keys():
            raise InputError(
                [f"{path}: {name} has no line in wav.scp" for name in sorted(absent)],
                "Add the recording, or remove its segments.",
            )
        entries = [Entry.of(key, recordings[s.recording]) for key, s in segments.items()]
        for entry in entries:
            entry.segment = segments[entry]
    if os.path.exists(path := os.path.join(folder, "utt2spk")):
        speakers = read_keyed(path)
        for entry in entries:
            entry.speaker = speakers[entry].value if entry in speakers else None
    return sorted(entries)
