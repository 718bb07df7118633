"""Turn audio into features, or features into features of another kind.

The configuration says what to make. Give pairs of a source and a target; A + B joins sources.
Audio may be WAV, FLAC or SPHERE.

Example:
  PCopy -C mfcc.cfg speech.flac speech.mfc
with mfcc.cfg holding:
  TARGETKIND = MFCC_0_D_A_Z
  TARGETRATE = 100000
  WINDOWSIZE = 250000
"""

from argparse import Namespace

from prosodytk.cli.options import Parser, real


def add_options(parser: Parser) -> None:
    parser.data_files("sources and targets", "SOURCE TARGET")
    parser.value("-s", "start", "TIME", "start, in 100 ns units", type=real(0, 1e15), default=0)
    help = "end; 0 or less counts from the end of the file"
    parser.value("-e", "end", "TIME", help, type=real(-1e15, 1e15), default=0)
    parser.value("-O", "target_format", "FORMAT", "TARGETFORMAT for audio: HTK, WAV, FLAC or NIST")
    parser.jobs()
    parser.refuse({"-a -i -l -m -n -x -G -I -L -P -X": "copying by labels", "-t": "trace width"})


def run(args: Namespace) -> None:
    from prosodytk.cli.batches import convert_all, groups
    from prosodytk.frontend.copying import Storage, copy_features
    from prosodytk.frontend.settings import from_config

    front_end, storage = (
        from_config(args.config),
        Storage.from_config(args.config, args.target_format),
    )

    def copy(names: list[str]) -> None:
        copy_features(names[:-1], names[-1], front_end, storage, (args.start, args.end))

    convert_all(copy, groups(args, "source target", joiner="+"), args)
