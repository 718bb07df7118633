"""Convert between the formats of Kaldi, HTK and Praat, and say what the conversion loses.

Formats that are not stated are found from the content and the names. Those that hold the same
thing convert into each other, and lattices also give their best paths as transcripts.

Examples:
  PConvert --to mmf --lang data/lang --mfcc-config conf/mfcc.conf exp/tri1 models
  PConvert --to slf --lang exp/tri1/graph exp/tri1/decode lattices
  PConvert --to textgrid --lang data/lang --transcripts data/train/text exp/tri1_ali grids
"""

import logging
import os
from argparse import Namespace

from prosodytk.cli.common import kaldi_options
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real
from prosodytk.convert.formats import FORMATS

log = logging.getLogger(__name__)


def _format_table() -> str:
    lines = []
    for holds in dict.fromkeys(own.holds for own in FORMATS.values()):
        lines.append(holds.replace("_", " ") + ":")
        lines += [
            f"  {name:15}{own.summary}" for name, own in FORMATS.items() if own.holds == holds
        ]
    return "\n".join(lines)


def add_options(parser: Parser) -> None:
    parser.description = f"{parser.description}\n{_format_table()}"
    parser.operand("source", "IN", "a file, a folder or a table such as ark:-")
    parser.operand("target", "OUT", "likewise")
    parser.value("--from", "first", "FORMAT", "the format of IN", choices=FORMATS)
    parser.value("--to", "second", "FORMAT", "the format of OUT", choices=FORMATS)
    kaldi_options.add_setup(parser)
    kaldi_options.add_segments(parser)
    help = "Kaldi's text file, which gives alignments their words"
    parser.value("--transcripts", "transcripts", "FILE", help)
    help = "words or phones: what a file of one level holds, or is to hold"
    parser.value("--level", "level", "NAME", help, choices=["words", "phones"])
    help = (
        "language-model scale for best paths, 1 / Kaldi's acoustic scale (default 10, or an SLF's)"
    )
    parser.value("--lm-scale", "lm_scale", "X", help, type=real(0, 1e6))
    parser.value("--model-list", "model_list", "LIST", "an MMF's list (default: hmmlist beside it)")
    help = "the options of compute-mfcc-feats that a Kaldi model was trained with, and its frames"
    parser.value("--mfcc-config", "mfcc_config", "FILE", help)
    parser.value("--kind", "kind", "KIND", "the kind of a table's features", default="USER")
    parser.flag("--plain-phones", "plain_phones", "drop _B, _I, _E and _S from aligned phones")
    parser.flag("--text", "text", "write Kaldi's models and tables as text")
    parser.flag("--compress", "compress", "compress features")


def run(args: Namespace) -> None:
    from prosodytk.convert.conversion import convert_files

    options = kaldi_options.conversion_options(args)
    losses = convert_files(args.source, args.target, args.first, args.second, options)
    if args.transcripts and (args.second == "ctm" or args.target.endswith("ctm")):
        kaldi_options.note_segments(args, [os.path.dirname(args.transcripts) or "."])
    for loss in losses:
        log.info("lost: %s", loss)
    if not losses:
        log.info("nothing was lost")
