"""Pitch tracks for PPitch and PProsody. pysptk holds the GIL, so these run in processes."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from prosodytk.batch import in_order
from prosodytk.cli.shared import speakers_of
from prosodytk.errors import InputError
from prosodytk.frontend.copying import Storage
from prosodytk.frontend.loading import Source, load_source, naming
from prosodytk.frontend.pitch import PitchTracker, Voice, track_pitch
from prosodytk.frontend.settings import FrontEnd, from_config
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features

Tracking = tuple[FrontEnd, PitchTracker]


def tracking(args: Namespace) -> Tracking:
    tracker = PitchTracker(method=args.tracker, lowest=args.lowest, highest=args.highest)
    return from_config(args.config), tracker


def _load_track(settings: Tracking, file: str) -> Features:
    content = load_source(file, settings[0])
    with naming(file):
        if isinstance(content, Audio):
            return track_pitch(content, *settings)
        if content.kind.base != "USER" or content.frames.shape[1] != 2 or not len(content.frames):
            raise InputError(
                f"{content.kind} features where audio or a pitch track is expected",
                "Check the order of the files.",
            )
    return content


def write_track(settings: Tracking, storage: Storage, names: list[str]) -> None:
    storage.write(names[1], _load_track(settings, names[0]))


def tracks_and_voices(args: Namespace, files: Sequence[str]) -> list[tuple[Features, Voice]]:
    speakers = speakers_of(args, [Source.parse(file).name for file in files])
    tracks = list(in_order(partial(_load_track, tracking(args)), files, args.jobs, processes=True))
    by_speaker: dict[str, list[Features]] = {}
    for speaker, track in zip(speakers, tracks, strict=True):
        by_speaker.setdefault(speaker, []).append(track)
    voices = {speaker: Voice.of(own) for speaker, own in by_speaker.items()}
    return [(track, voices[speaker]) for speaker, track in zip(speakers, tracks, strict=True)]
