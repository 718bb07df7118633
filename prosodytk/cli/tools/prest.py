"""Re-estimate one model on its own examples, by Baum-Welch.

Example:
  PRest -S train.scp -I phones.mlf -l iy -M hmm1 hmm0/iy
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real


def add_options(parser: Parser) -> None:
    parser.one_model()
    parser.flag("-t", "keep_short", "keep examples shorter than the model, if it can skip states")
    parser.iterations()
    parser.updates()
    parser.value("-c", "pruning", "X", "has no effect: mixtures are never pruned", type=real(0))


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.hmm.isolated import reestimate_model

    models = shared.load_one_model(args)
    history = reestimate_model(
        models,
        list(shared.examples(args, models)),
        updates=shared.updates(args),
        iterations=args.iterations,
        tolerance=args.tolerance,
        keep_short=args.keep_short,
        jobs=args.jobs,
    )
    shared.finish_training(args, shared.one_model_files(args, models), history)
