"""Print feature or audio files, after any conversion that the configuration asks for.

Example:
  PList -h -e 2 speech.mfc
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole
from prosodytk.errors import InputError


def add_options(parser: Parser) -> None:
    parser.data_files()
    parser.flag("-h", "source_header", "print the file's header")
    parser.flag("-t", "target_header", "print the header after conversion")
    parser.flag("-o", "layout", "print what each column is")
    parser.flag("-r", "raw", "print only the numbers, a frame to a line")
    parser.flag("-z", "no_data", "print no frames")
    parser.value("-s", "first", "N", "first frame", type=whole(), default=0)
    parser.value("-e", "last", "N", "last frame (default: the end)", type=whole())
    parser.value("-i", "per_line", "N", "numbers on a line", type=whole(1), default=10)
    parser.value("-n", "streams", "N", "show a frame as N streams", type=whole(1, 4), default=1)
    parser.refuse({"-d": "discrete symbols", "-p": "playback"})


def run(args: Namespace) -> None:
    from prosodytk.cli.common.shared import data_files
    from prosodytk.frontend import listing
    from prosodytk.frontend.loading import compute_features, load_source, naming
    from prosodytk.frontend.qualifiers import standard_streams
    from prosodytk.frontend.settings import FrontEnd, from_config
    from prosodytk.io.features import Features

    front_end = from_config(args.config)
    for file in data_files(args):
        source = load_source(file, front_end)
        with naming(file):
            features = compute_features(source, front_end, file)
        streams = standard_streams(features.kind, features.frames.shape[1], args.streams)
        if streams is None:
            raise InputError(f"{file}: no rule splits {features.kind} into {args.streams} streams")
        if args.source_header:
            stored = (
                source if isinstance(source, Features) else compute_features(source, FrontEnd())
            )
            format = "HTK" if stored is source else args.config.text("SOURCEFORMAT", "audio")
            print(listing.header(f"Source: {file}", stored, format))
        if args.target_header:
            print(listing.header("Target", features, "HTK"))
        if args.layout:
            print(listing.layout(features, streams, args.per_line))
        frames = features.frames[args.first : None if args.last is None else args.last + 1]
        shown = frames, features.kind, streams, args.per_line
        lines = listing.raw_lines(*shown) if args.raw else listing.listing_lines(*shown, args.first)
        for line in () if args.no_data else lines:
            print(line)
        if not args.raw:
            print(listing.rule("END"))
