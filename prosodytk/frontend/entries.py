"""The utterances of Kaldi's tables and data folders, as data files."""

import os
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.audio import Audio, Channel, is_audio, parse_audio
from prosodytk.io.features import Features, parse_features
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi.arrays import BINARY, Array
from prosodytk.io.kaldi.specifiers import Location, is_table
from prosodytk.io.kaldi.tables import (
    OnSkip,
    in_range,
    open_location,
    parse_for_reading,
    read_archive,
    read_entry,
    read_locations,
    warn_of_skip,
)
from prosodytk.io.kaldi_data import KaldiSegment, read_keyed, read_segments_and_channels
from prosodytk.io.pipes import is_command

_SEGMENT_SLACK = 0.5  # seconds by which a segment may outlast its recording, as in Kaldi
_RECORDING_LOCK = threading.Lock()


class Entry(str):
    """A key, which goes wherever a data file's name does and brings its data along."""

    stored: Location | Array | bytes  # a place, an array, or an audio file
    segment: KaldiSegment | None = None
    channel: int | None = None  # the segment's
    speaker: str | None = None
    statistics: Array | None = None  # the speaker's, for CMVN

    @classmethod
    def of(cls, key: str, stored: Location | Array | bytes) -> "Entry":
        entry = cls(key)
        entry.stored = stored
        return entry

    def load(self, channel: Channel = None) -> Audio | Features | Array:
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

    def _cut(self, place: Location, segment: KaldiSegment, channel: Channel) -> Audio:
        channel = channel if self.channel is None else self.channel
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
def _recording(place: Location, channel: Channel, *identity: object) -> Audio:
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
            read_entry(source) if place.offset or is_text or head[:2] == BINARY else source.read()
        )


def is_data_folder(name: PathLike) -> bool:
    scripts = (os.path.join(name, file) for file in ("wav.scp", "feats.scp"))
    return os.path.isdir(name or ".") and any(map(os.path.isfile, scripts))


def holds_many(name: str) -> bool:
    return is_table(name) or is_data_folder(name)


def _listed(script: str) -> list[Entry]:
    entries = [(Entry.of(key, place), place.name) for key, place in read_locations(script)]
    if absent := {
        name: f'{script}: no file "{name}", which holds {entry}'
        for entry, name in entries
        if not is_command(name) and not os.path.exists(name)
    }:
        raise InputError(absent.values(), "Correct the paths, or run where they start.")
    return [entry for entry, _ in entries]


def _readable(entries: Iterable[Entry], on_skip: OnSkip) -> Iterator[Entry]:
    """Each is tried beforehand, so that no tool meets a damaged one in the middle of its work."""
    for entry in entries:
        try:
            entry.load()
        except InputError as error:
            on_skip(f"{entry} is passed over: {error.problems[0]}")
        else:
            yield entry


def table_entries(specifier: str, on_skip: OnSkip = warn_of_skip) -> list[Entry] | Iterator[Entry]:
    """A script gives a list, whose data is read on demand. An archive is read as it arrives."""
    archive, script, _, permissive = parse_for_reading(specifier)
    if archive is not None:
        pairs = read_archive(archive, read_entry, on_skip if permissive else None)
        entries = (Entry.of(*pair) for pair in pairs)
        return _readable(entries, on_skip) if permissive else entries
    if permissive:
        return list(_readable((Entry.of(*pair) for pair in read_locations(script or "")), on_skip))
    return _listed(script or "")


def folder_script(folder: str, prefer_audio: bool) -> str:
    names = ("wav.scp", "feats.scp") if prefer_audio else ("feats.scp", "wav.scp")
    return next(filter(os.path.isfile, (os.path.join(folder, name) for name in names)))


def folder_entries(script: str) -> list[Entry]:
    """A data folder's utterances in the order of their keys, each with its speaker."""
    folder = os.path.dirname(script)
    read_keyed(script)  # which names any key that is repeated
    entries = _listed(script)
    if script.endswith("wav.scp") and os.path.exists(path := os.path.join(folder, "segments")):
        recordings = {str(entry): entry.stored for entry in entries}
        segments, channels = read_segments_and_channels(path)
        if absent := {s.recording for s in segments.values()} - recordings.keys():
            raise InputError(
                [f"{path}: {name} has no line in wav.scp" for name in sorted(absent)],
                "Add the recording, or remove its segments.",
            )
        entries = [Entry.of(key, recordings[s.recording]) for key, s in segments.items()]
        for entry in entries:
            entry.segment, entry.channel = segments[entry], channels.get(entry)
    if os.path.exists(path := os.path.join(folder, "utt2spk")):
        speakers = read_keyed(path)
        for entry in entries:
            entry.speaker = speakers[entry].value if entry in speakers else None
    return sorted(entries)
