"""The options of adaptation, for PERest, PVite and PDecode."""

from argparse import Action, ArgumentParser, Namespace
from typing import Any

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole

DEFAULT_MASK = "*.%%%"  # HTK's


def _several(parser: Parser, option: str, name: str, metavar: str, help: str) -> None:
    """An option that takes every word up to the next option. Only -J may be repeated."""
    most = len(metavar.split())

    class Words(Action):
        def __call__(self, parser: ArgumentParser, args: Namespace, words: Any, *_: Any) -> None:
            if len(words) > most:
                parser.error(f"{option} takes {metavar}, so another option must follow it")
            setattr(args, name, [*getattr(args, name), words] if option == "-J" else words)

    first, _, rest = metavar.partition(" ")
    shown = (first, rest.strip("[]")) if rest else first
    parser.add_argument(
        option, dest=name, action=Words, nargs="+", default=[], metavar=shown, help=help
    )


def add_transform_inputs(parser: Parser, switch: str, further_masks: bool = False) -> None:
    """`switch` is the tool's letter for applying the speakers' transforms."""
    parser.flag(switch, "use_transforms", "apply each speaker's transform, from -J")
    help = "folder of transforms, base classes or trees, and the transforms' extension; "
    _several(parser, "-J", "transform_folders", "DIR [EXT]", help + "may be repeated")
    help = "folder and extension of the parent transforms"
    _several(parser, "-E", "parent_folder", "DIR [EXT]", help)
    help = "fits a data file's name, and its % signs spell the speaker "
    help = (help + f"(default {DEFAULT_MASK})").replace("%", "%%")
    if further_masks:
        _several(parser, "-h", "masks", "MASK [INPUT PARENT]", help)
    else:
        parser.value("-h", "masks", "MASK", help, nargs=1, default=[])


def add_transform_outputs(parser: Parser) -> None:
    _several(parser, "-K", "new_transforms", "DIR [EXT]", "folder and extension of new transforms")
    help = "with -u a, use only each speaker's first N utterances; 0 for all"
    parser.value("-l", "max_utterances", "N", help, type=whole(), default=0)
    help = "with KEEPXFORMDISTINCT = F, the one file of all the transforms (default TMF)"
    parser.value("-z", "one_transform_file", "FILE", help, nargs="?", const="TMF")


def add_fmllr(parser: Parser, silence_weight: float, passes: int) -> None:
    help = "fMLLR's speakers, from lines of NAME SPEAKER (default: KALDIUTT2SPK or a data folder's)"
    parser.value("--utt2spk", "utt2spk", "FILE", help)
    help = "how much a frame of silence counts towards a transform"
    settings = {"type": real(0, 1), "default": silence_weight}
    parser.value("--silence-weight", "silence_weight", "X", help, **settings)
    help = "fewest frames of speech for a full fMLLR transform"
    parser.value("--min-frames", "min_frames", "N", help, type=real(0), default=500)
    help = "times that fMLLR goes through the data, each under the last transform"
    parser.value("--passes", "passes", "N", help, type=whole(1, 100), default=passes)


def add_two_passes(parser: Parser) -> None:
    parser.flag("--fmllr", "fmllr", "search twice, and estimate each speaker's fMLLR in between")
    help = "--fmllr, with these speaker-independent models in the first pass; may be repeated"
    parser.value("--alimdl", "alignment_models", "MMF", help, action="append", default=[])
    help = "multiply -t, -v and -u by X in the first pass"
    parser.value("--first-pass", "first_pass", "X", help, type=real(0.01, 100), default=0.75)
    help = "also write the transforms, to a table such as ark:trans.1"
    parser.value("--write-fmllr", "fmllr_table", "TABLE", help)
    add_fmllr(parser, silence_weight=0.01, passes=2)
