"""Print feature or audio files, after any conversion that the configuration asks for.

Example:
  PList -h -e 2 speech.mfc
"""

from argparse import Namespace

from prosodytk.cli.options import Parser, whole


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
    parser.refuse({"-d": "discrete symbols", "-n": "listing by stream", "-p": "playback"})


def run(args: Namespace) -> None:
    from prosodytk.cli.shared import need_files
    from prosodytk.frontend import listing
    from prosodytk.frontend.loading import compute_features, load_source, naming
    from prosodytk.frontend.settings import FrontEnd, from_config
    from prosodytk.io.features import Features

    front_end = from_config(args.config)
    for file in need_files(args):
        source = load_source(file, front_end)
        with naming(file):
            features = compute_features(source, front_end)
        if args.source_header:
            stored = (
                source if isinstance(source, Features) else compute_features(source, FrontEnd())
            )
            print(listing.header(f"Source: {file}", stored))
        if args.target_header:
            print(listing.header("Target", features))
        if args.layout:
            print(listing.layout(features, args.per_line))
        frames = features.frames[args.first : None if args.last is None else args.last + 1]
        if args.raw and not args.no_data:
            for line in listing.raw_lines(frames):
                print(line)
        elif not args.no_data:
            for line in listing.numbered_lines(frames, features.kind, args.first, args.per_line):
                print(line)
