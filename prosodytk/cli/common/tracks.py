"""Pitch tracks for PPitch and PProsody. pysptk holds the GIL, so these run in processes."""

from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from prosodytk.batch import in_order
from prosodytk.cli.common.batches import jobs_of
from prosodytk.cli.common.shared import speakers_of
from prosodytk.errors import InputError
from prosodytk.frontend.batches import CopyJob, Make
from prosodytk.frontend.data import Data
from prosodytk.frontend.entries import Entry, holds_many
from prosodytk.frontend.kaldi.cepstra import on_frames
from prosodytk.frontend.loading import Source, load_features, load_source, naming, origin_of
from prosodytk.frontend.pitch import PitchTracker, SpeakerStats, append_pitch, track_pitch
from prosodytk.frontend.settings import FrontEnd, from_config
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features
from prosodytk.io.files import read_bytes
from prosodytk.io.rereading import is_pipe

Tracking = tuple[FrontEnd, PitchTracker]


def tracking(args: Namespace) -> Tracking:
    tracker = PitchTracker(method=args.tracker, lowest=args.lowest, highest=args.highest)
    return from_config(args.config), tracker


def _load_track(settings: Tracking, file: str) -> Features:
    content = load_source(file, replace(settings[0], sourcekind="ANON"))
    with naming(file):
        if isinstance(content, Audio):
            front_end, tracker = settings
            if front_end.kaldifeatures:
                content, front_end = on_frames(content, front_end.kaldi_options)
            return track_pitch(content, front_end, tracker)
        if content.kind.base != "USER" or content.frames.shape[1] != 2 or not len(content.frames):
            raise InputError(
                f"{content.kind} features where audio or a pitch track is expected",
                "Check the order of the files.",
            )
        if not 1e4 <= content.period <= 1e6:
            raise InputError(
                f"a pitch track's frames cannot be {content.period / 1e4:g} ms apart",
                "Make it with a TARGETRATE from 10000 to 1000000, which is 1 to 100 ms.",
            )
    return content


def track_of(settings: Tracking, sources: list[str]) -> Features:
    return _load_track(settings, sources[0])


def _track_and_owner(settings: Tracking, file: str) -> tuple[Features, str, str | None]:
    return _load_track(settings, file), Source.parse(file).name, origin_of(file).speaker


def read_pipes(files: Iterable[str]) -> None:
    """Before the workers start, since standard input and `<(...)` are not theirs to read."""
    for path in (Source.parse(file).path for file in files if not isinstance(file, Entry)):
        if is_pipe(path):
            read_bytes(path)


def named_tracks(args: Namespace, files: Iterable[str]) -> list[tuple[str, Features, SpeakerStats]]:
    """Each file's name, track and voice. --utt2spk overrides the speakers of a data folder."""
    if isinstance(files, Sequence):  # so that a missing speaker is known before the long work
        speakers_of(args, [Source.parse(file).name for file in files])
        read_pipes(files)
    elif isinstance(files, Data):
        read_pipes(files.listed)
    work = partial(_track_and_owner, tracking(args))
    tracks, names, own = zip(*in_order(work, files, args.jobs, processes=True), strict=True)
    speakers = speakers_of(args, names)
    if not args.utt2spk:
        speakers = [speaker or name for speaker, name in zip(own, names, strict=True)]
    by_speaker: dict[str, list[Features]] = {}
    for speaker, track in zip(speakers, tracks, strict=True):
        by_speaker.setdefault(speaker, []).append(track)
    voices = {speaker: SpeakerStats.of(spoken) for speaker, spoken in by_speaker.items()}
    return list(zip(names, tracks, map(voices.__getitem__, speakers), strict=True))


def tracks_and_voices(args: Namespace, files: Sequence[str]) -> list[tuple[Features, SpeakerStats]]:
    return [(track, voice) for _, track, voice in named_tracks(args, files)] if files else []


def appending(args: Namespace, triples: list[list[str]]) -> tuple[Iterator[CopyJob], Make]:
    """PPitch --append. All tracks come first, since a voice is known only from all of them."""
    front_end = from_config(args.config)
    for source, features, _ in triples:
        if holds_many(source) != holds_many(features):
            raise InputError(f"{source} and {features} must both be tables, or both files")
    sources = list(dict.fromkeys(source for source, _, _ in triples))
    files = [source for source in sources if not holds_many(source)]
    read_pipes(files)
    tables = Data([source for source in sources if holds_many(source)], front_end, audio=True)
    found = named_tracks(args, [*files, *tables] if tables.is_listed else chain(files, tables))
    names = [*files, *(name for name, _, _ in found[len(files) :])]
    tracked = {name: (track, voice) for name, (_, track, voice) in zip(names, found, strict=True)}

    def jobs() -> Iterator[CopyJob]:
        for source, *rest in triples:
            for job in jobs_of([rest], front_end):
                name = Source.parse(job.sources[0]).name if job.is_one_of_many else source
                yield job._replace(sources=[name, *job.sources])

    def append(sources: list[str]) -> Features:
        name, file = sources
        if name not in tracked:
            raise InputError(f"{file}: no audio or track has this key", "Give both the same keys.")
        features = load_features(file, front_end)
        with naming(file):
            return append_pitch(features, *tracked[name], args.columns)

    return jobs(), append
