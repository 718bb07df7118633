"""Track F0 and energy on the frames of the spectral features, or append a pitch stream to them.

Given pairs AUDIO TRACK, it writes F0 in hertz (0 where unvoiced) and log energy for each frame.
TARGETRATE and WINDOWSIZE set the frames; without them they are 25 ms long and 10 ms apart.

With --append it takes triples: audio or a track, features, and the output. The stream's log F0 is
interpolated through unvoiced frames, and F0 and energy are normalised for the speaker.

Each of them may be a Kaldi table, and the inputs may be data folders. Entries are matched by key.

Examples:
  PPitch -C mfcc.cfg speech.flac speech.f0
  PPitch --append --columns f0,delta-f0,local-energy speech.f0 speech.mfc speech.obs
  PPitch --append data/train scp:data/train/feats.scp ark:-
"""

from argparse import Namespace
from functools import partial

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import names, real


def add_options(parser: Parser) -> None:
    parser.data_files("pairs, or with --append triples", "FILE")
    parser.flag("--append", "append", "append the normalised pitch stream to features")
    help = "the columns: voicing, or f0 or energy, plain or after delta- (slope) or local- (relief)"
    parser.value("--columns", "columns", "A,B", help, type=names, default="f0")
    parser.speakers()
    parser.pitch_tracker()
    help = "succeed if no more than this share of the outputs cannot be made"
    parser.value("--max-skipped", "most_skipped", "SHARE", help, type=real(0, 1), default=0)
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.cli.common import tracks
    from prosodytk.cli.common.batches import convert_all, groups, jobs_of
    from prosodytk.frontend.copying import Storage

    settings = tracks.tracking(args)
    if args.append:
        jobs, make = tracks.appending(args, groups(args, "audio-or-track features output"))
        convert_all(make, jobs, Storage.from_config(args.config), args)
    else:
        pairs = groups(args, "audio track")
        tracks.read_pipes(source for source, _ in pairs)
        jobs = jobs_of(pairs, settings[0], audio=True)
        convert_all(partial(tracks.track_of, settings), jobs, Storage(), args, processes=True)
