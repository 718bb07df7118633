"""Give a prototype model the variance, and with -m the mean, of all the data.

Example, which flat-starts every phone into hmm0/hmmdefs:
  PCompV -f 0.01 -m --clone phones -o hmmdefs -S train.scp -M hmm0 proto
"""

import os
from argparse import Namespace

from prosodytk.cli.options import Parser, real


def add_options(parser: Parser) -> None:
    parser.one_model()
    parser.flag("-m", "means", "set the means too")
    help = "write vFloors, holding X times the variance, as floors for training"
    parser.value("-f", "floor_scale", "X", help, type=real(0, 100))
    parser.value("-v", "least_variance", "X", "least variance", type=real(0), default=0.0)
    parser.value("-o", "new_name", "NAME", "name of the new model and its file")
    help = "write one MMF with a copy of the model for each name in the list, and the floors"
    parser.value("--clone", "clone_list", "LIST", help)
    parser.refuse({"-c -k -p -q": "cluster means and variances"})


def run(args: Namespace) -> None:
    from prosodytk.cli import shared
    from prosodytk.hmm.flat_start import copy_prototype, flat_start, format_floors
    from prosodytk.io.files import write_files
    from prosodytk.io.lists import read_word_list

    models = shared.load_one_model(args)
    loaded = dict(models.macros)
    flat_start(
        models,
        shared.examples(args, models),
        means=args.means,
        floor_scale=args.floor_scale,
        least_variance=args.least_variance,
    )
    if args.clone_list:
        copy_prototype(models, read_word_list(args.clone_list))
        write_files(shared.model_files(args, models, args.new_name or args.model))
        return
    floors: shared.Outputs = {}
    if args.floor_scale:
        floors[os.path.join(args.output_folder or "", "vFloors")] = format_floors(models)
        models.macros = loaded
    write_files(shared.one_model_files(args, models, args.new_name) | floors)
