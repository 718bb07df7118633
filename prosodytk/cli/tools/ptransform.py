"""Estimate the linear transforms of Kaldi's standard recipes, from aligned speech.

  lda    the matrix that takes spliced frames to the dimensions that best tell the states apart
  mllt   turns that matrix so that diagonal Gaussians fit better, and turns the models' means too
  fmllr  a table with a transform for each speaker

The features are those of -C. A new matrix includes its KALDITRANSFORM, and a new table its
KALDIFMLLR, so each takes the old one's place. Labels are as PERest takes them.

Examples:
  PTransform lda -C spliced.cfg --fixed -I states.mlf -H hmmdefs -S train.scp -o final.mat list
  PTransform mllt -C lda.cfg --fixed -I states.mlf -H hmmdefs -S train.scp -o final.mat list
  PTransform fmllr -C lda.cfg --fixed -I states.mlf -H hmmdefs -o ark:trans.1 list data/test
"""

from argparse import Namespace

from prosodytk.cli.common.adaptation_options import add_fmllr
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole
from prosodytk.errors import InputError


def add_options(parser: Parser) -> None:
    parser.operand("action", "ACTION", "one of the above", choices=["lda", "mllt", "fmllr"])
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files()
    help = "the matrix, or for fmllr a table such as ark:trans.1"
    parser.value("-o", "output", "OUT", help, required=True)
    parser.model_inputs()
    parser.model_outputs()
    parser.label_inputs()
    parser.flag("--fixed", "fixed", "the labels are states with times, from PVite -f; lda needs it")
    parser.beam()
    parser.silences()
    parser.value("--dimensions", "dimensions", "N", "of lda", type=whole(1, 8191), default=40)
    add_fmllr(parser, silence_weight=0.0, passes=1)
    parser.most_skipped()
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.cli.common import kaldi_transforms

    if args.action == "lda" and not args.fixed:
        raise InputError(
            "lda needs each frame's state", "Align with PVite -a -f, and give --fixed."
        )
    if args.action != "mllt" and (args.output_folder or args.binary):
        raise InputError(f"{args.action} writes no models", "Leave out -M and -B.")
    getattr(kaldi_transforms, f"write_{args.action}")(args)
