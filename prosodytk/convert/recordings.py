"""Where an utterance lies in its recording, as a CTM file says it."""

import os
from dataclasses import replace
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi_data import read_keyed, read_segments_and_channels
from prosodytk.io.strings import plain_fields
from prosodytk.search.utterance import Utterance, Word


class Placement(NamedTuple):
    recording: str
    channel: str = "1"
    start: float = 0.0  # seconds


def read_placements(path: PathLike) -> dict[str, Placement]:
    """From `segments` and any `reco2file_and_channel` beside it, or from their folder."""
    folder = path if os.path.isdir(path) else os.path.dirname(path)
    sides, segments = (os.path.join(folder, n) for n in ("reco2file_and_channel", "segments"))
    files = {}
    for recording, line in (
        read_keyed(sides).items() if path != "-" and os.path.exists(sides) else ()
    ):
        if len(parts := plain_fields(line.value)) != 2:
            raise InputError(f"{line.where}: not three fields", "Write: recording file channel.")
        files[recording] = Placement(parts[0], parts[1])
    if os.path.isdir(path) and files and not os.path.exists(segments):
        return files
    placements = {}
    spans, channels = read_segments_and_channels(segments if os.path.isdir(path) else path)
    for key, segment in spans.items():
        if files and segment.recording not in files:
            raise InputError(f"{sides}: no line for {segment.recording}", "Add one.")
        own = Placement(segment.recording, str(channels.get(key, 0) + 1))
        placements[key] = files.get(segment.recording, own)._replace(start=segment.start)
    return placements


def shifted(utterance: Utterance, seconds: float) -> Utterance:
    def later(time: float | None) -> float | None:
        return None if time is None else round(time + seconds, 7)

    def moved(word: Word) -> Word:
        phones = [replace(p, start=later(p.start), end=later(p.end)) for p in word.phones]
        return replace(word, start=later(word.start), end=later(word.end), phones=phones)

    return replace(utterance, words=list(map(moved, utterance.words)))
