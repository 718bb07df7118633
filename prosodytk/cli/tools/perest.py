"""One Baum-Welch pass over whole utterances, given their phone transcripts.

With -p N it only writes statistics, to HERN.acc. With -p 0 it adds up such files and updates.
With --order or --coefficients it trains a VPHMM, whose means follow each word's scores.
For adaptation, -u takes a (a transform for each speaker, and no new models), p (MAP) or s (a
semi-tied transform). With -a and -E the models are trained under the speakers' transforms.

Examples:
  PERest -I phones.mlf -t 250 150 1000 -S train.scp -H hmm0/hmmdefs -M hmm1 phones
  PERest --order 2 --scores prosody.tsv --new-coefficients hmm2/coefficients \\
    -I phones.mlf -S train.scp -H hmm1/hmmdefs -M hmm2 phones
  PERest -u a -K xforms mllr -h '*/%%%%_*' -I phones.mlf -S adapt.scp -H hmm9/hmmdefs phones
"""

import logging
import os
from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common import adaptation_options, vphmm
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.errors import InputError

if TYPE_CHECKING:
    from prosodytk.cli.common.adaptive_training import ModelTraining
    from prosodytk.hmm.accumulator import Accumulator
    from prosodytk.hmm.beams import Beam

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files("feature or audio files; with -p 0, accumulator files")
    parser.model_inputs()
    parser.model_outputs()
    parser.value("-o", "output_extension", "EXT", "extension of the new model files")
    parser.label_inputs()
    help = "the labels are states with times, from PVite -f: train on that alignment, much faster"
    parser.flag("--fixed", "fixed", help)
    parser.beam()
    parser.value("-c", "pruning", "X", "has no effect: mixtures are never pruned", type=real(0))
    parser.updates()
    parser.value(
        "-p", "shard", "N", "gather shard N's statistics, or with 0 add shards", type=whole()
    )
    help = "with -p 0, the number of shards (default: the highest that is given)"
    parser.value("--shards", "shards", "N", help, type=whole(1))
    help = "take the files in pairs: align the first (HPARM1) and train on the second (HPARM2)"
    parser.flag("-r", "retrain", help)
    parser.value("-s", "statistics", "FILE", "write each state's occupancy")
    adaptation_options.add_transform_inputs(parser, "-a")
    adaptation_options.add_transform_outputs(parser)
    vphmm.add_training(parser)
    parser.most_skipped()
    parser.jobs()


def _beam(args: Namespace) -> "Beam":
    from prosodytk.hmm.beams import Beam

    configured = (args.config.real(name, 0) for name in ("PRUNEINIT", "PRUNEINC", "PRUNELIM"))
    return Beam(*(args.beam or configured))


def _gather(args: Namespace, training: "ModelTraining") -> "Accumulator":
    from prosodytk.frontend.settings import from_config
    from prosodytk.hmm.embedded import accumulate

    seen: list[str] = []

    def trace(file: object, score: float) -> None:
        seen.append(f"{file}\n")
        if args.trace:
            print(f" Processing Data: {file}\n Utterance prob per frame = {score:e}")

    utterances, load = training.data()
    front_end, beam = from_config(args.config), _beam(args)
    accumulator, tally = accumulate(
        training.packed, utterances, front_end, beam, args.jobs, trace, load
    )
    tally.report(args.most_skipped)
    if args.shard:
        from hashlib import sha256

        from prosodytk.io.accumulators import Shard
        from prosodytk.io.files import encode

        digest = sha256(encode("".join(seen) + "\n".join(tally.skipped))).hexdigest()
        path = os.path.join(args.output_folder or "", f"HER{args.shard}.acc")
        accumulator.write(path, Shard(args.shard, digest))
    return accumulator


def _merge(args: Namespace, training: "ModelTraining") -> "Accumulator":
    from prosodytk.cli.common import shared
    from prosodytk.hmm.accumulator import Accumulator

    accumulator = Accumulator(training.packed)
    accumulator.add_files(shared.need_files(args, "accumulator files"), args.shards)
    return accumulator


def run(args: Namespace) -> None:
    from prosodytk.cli.common import adaptation_settings, shared, training_data
    from prosodytk.cli.common.adaptive_training import ModelTraining
    from prosodytk.hmm.update import floor_at_percentile, format_occupancy
    from prosodytk.io.files import write_files

    if args.shards and args.shard != 0:
        raise InputError("--shards counts the files that -p 0 adds", "Drop it, or give -p 0.")
    percentile = args.config.real("VARFLOORPERCENTILE", 0)
    if not 0 <= percentile <= 100:
        raise args.config.error("VARFLOORPERCENTILE", "Give a number from 0 to 100.")
    adaptation_settings.check_letters(args)
    models = shared.load_models(args)
    args.table = vphmm.start_training(args, models)
    if "a" in args.parameters:
        from prosodytk.cli.common.transform_estimation import write_transforms

        write_transforms(args, models, _beam(args))
        return
    training = ModelTraining(args, models)
    accumulator = _merge(args, training) if args.shard == 0 else _gather(args, training)
    if args.shard:
        return
    statistics = {args.statistics: format_occupancy(accumulator)} if args.statistics else {}
    models, files = training.packed.models, training.update(accumulator)
    if percentile:
        floor_at_percentile(models, percentile)
    if args.retrain:
        models.kind = training_data.new_kind(args, models)
    files.update(statistics | vphmm.coefficient_file(args, models))
    write_files(files | shared.model_files(args, models))
    score = accumulator.log_likelihood_per_frame
    log.info("log-likelihood %.4f per frame", score)
    if args.trace:
        print(f"Reestimation complete - average log prob per frame = {score:e}")
