"""Turn coupled HMMs into ordinary multi-stream HMMs with tied densities, or turn those back.

The input decides the direction. A product model's states are tuples of the chains' states, and any
tool, HTK's too, can train and use it. Going back gives the coupled model nearest to a trained one,
so going back and forth after each pass of PERest trains the coupled model itself.
To train mixtures with HTK's HERest, add --for-herest.

Examples:
  PCouple --max-drift 1 --model-list units units.chmm hmm0/hmmdefs
  PCouple hmm1/hmmdefs trained.chmm
"""

import logging
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("source", "IN", "coupled HMMs, or an MMF of product models")
    parser.operand("output", "OUT", "the product MMF, or the coupled HMMs")
    help = "leave out the tuples whose chains are more than N states apart"
    parser.value("--max-drift", "most_drift", "N", help, type=whole())
    parser.value("--model-list", "model_list", "LIST", "also write the models' names")
    parser.flag("--back", "back", "IN is an MMF (default: found from its content)")
    help = "a further file of the product models, such as their macros; may be repeated"
    parser.value("-H", "mmfs", "MMF", help, action="append", default=[])
    help = "tie means and variances (~u, ~v), not Gaussians (~m), which HTK's HERest weighs wrongly"
    parser.flag("--for-herest", "for_herest", help)
    parser.flag("-B", "binary", "write a binary MMF")


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.errors import InputError, plural
    from prosodytk.hmm.modelset import format_models, read_models
    from prosodytk.io.coupled import format_coupled, is_coupled, read_coupled
    from prosodytk.io.files import write_files
    from prosodytk.io.lists import format_word_list
    from prosodytk.prosody.coupled.product import coupled_models, product_models, tie_only_vectors

    outputs: shared.Outputs = {}
    if not args.back and is_coupled(args.source):
        if args.mmfs:
            raise InputError("coupled HMMs take no -H", f"Put the macros into {args.source}.")
        kind, models = "product", product_models(read_coupled(args.source), args.most_drift)
        if args.for_herest:
            tie_only_vectors(models)
        outputs.update(format_models(models, args.output, shared.is_binary(args)).items())
    else:
        if args.binary or args.for_herest or args.most_drift is not None:
            raise InputError(
                f"-B, --for-herest and --max-drift are for making an MMF, but {args.source} is one"
            )
        kind, models = "coupled", read_models([*args.mmfs, args.source])
        outputs[args.output] = format_coupled(coupled_models(models))
    if args.model_list:
        outputs[args.model_list] = format_word_list(models.names)
    write_files(outputs)
    tuples = plural(sum(len(models.hmm(name).states) for name in models.names), "tuple")
    log.info("%s with %s", plural(len(models.names), f"{kind} model"), tuples)
