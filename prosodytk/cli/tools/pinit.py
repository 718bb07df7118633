"""Initialise one model: split its examples evenly, cluster, then repeat Viterbi alignment.

Example:
  PInit -S train.scp -I phones.mlf -l iy -o iy -M hmm0 proto
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser


def add_options(parser: Parser) -> None:
    parser.one_model()
    parser.value("-o", "new_name", "NAME", "name of the new model and its file")
    parser.flag("-n", "keep_start", "start from the model as it is, with no even split")
    parser.iterations()
    parser.updates(variance_floor=0.01)  # HInit's, though its manual says 0


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.hmm.isolated import initialise_model

    models = shared.load_one_model(args)
    history = initialise_model(
        models,
        list(shared.examples(args, models)),
        updates=shared.updates(args),
        iterations=args.iterations,
        tolerance=args.tolerance,
        segment_evenly=not args.keep_start,
    )
    shared.finish_training(args, shared.one_model_files(args, models, args.new_name), history)
