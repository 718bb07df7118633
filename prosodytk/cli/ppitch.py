"""Track F0 and energy on the frames of the spectral features, or append a pitch stream to them.

Given pairs AUDIO TRACK, it writes F0 in hertz (0 where unvoiced) and log energy for each frame.
TARGETRATE and WINDOWSIZE set the frames; without them they are 25 ms long and 10 ms apart.

With --append it takes triples: audio or a track, features, and the output. The stream's log F0 is
interpolated through unvoiced frames, and F0 and energy are normalised for the speaker.

Examples:
  PPitch -C mfcc.cfg speech.flac speech.f0
  PPitch --append --columns f0,delta-f0,local-energy speech.f0 speech.mfc speech.obs
"""

from argparse import Namespace
from functools import partial

from prosodytk.cli.options import Parser, names


def add_options(parser: Parser) -> None:
    parser.data_files("pairs, or with --append triples", "FILE")
    parser.flag("--append", "append", "append the normalised pitch stream to features")
    help = (
        "the stream's columns: f0 or energy, plain, after delta- (slope) or after local- (relief)"
    )
    parser.value("--columns", "columns", "A,B", help, type=names, default="f0")
    parser.speakers()
    parser.pitch_tracker()
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.cli import tracks
    from prosodytk.cli.batches import convert_all, groups
    from prosodytk.frontend.copying import Storage
    from prosodytk.frontend.loading import load_features, naming
    from prosodytk.frontend.pitch import append_pitch

    if not args.append:
        write = partial(tracks.write_track, tracks.tracking(args), Storage())
        convert_all(write, groups(args, "audio track"), args, processes=True)
        return
    triples, storage = (
        groups(args, "audio-or-track features output"),
        Storage.from_config(args.config),
    )
    sources = [triple[0] for triple in triples]
    tracked = dict(zip(sources, tracks.tracks_and_voices(args, sources), strict=True))
    front_end = tracks.tracking(args)[0]

    def append(names: list[str]) -> None:
        features = load_features(names[1], front_end)
        with naming(names[1]):
            combined = append_pitch(features, *tracked[names[0]], args.columns)
        storage.write(names[2], combined)

    convert_all(append, triples, args)
