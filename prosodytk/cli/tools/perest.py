"""One Baum-Welch pass over whole utterances, given their phone transcripts.

With -p N it only writes statistics, to HERN.acc. With -p 0 it adds up such files and updates.
With --order or --coefficients it trains a VPHMM, whose means follow each word's scores.

Examples:
  PERest -I phones.mlf -t 250 150 1000 -S train.scp -H hmm0/hmmdefs -M hmm1 phones
  PERest --order 2 --scores prosody.tsv --new-coefficients hmm2/coefficients \\
    -I phones.mlf -S train.scp -H hmm1/hmmdefs -M hmm2 phones
"""

import logging
import os
from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common import vphmm
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.errors import InputError

if TYPE_CHECKING:
    from prosodytk.hmm.accumulator import Accumulator
    from prosodytk.hmm.beams import Beam
    from prosodytk.hmm.modelset import ModelSet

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
    vphmm.add_training(parser)
    parser.most_skipped()
    parser.jobs()
    parser.refuse({"-a -h -l -z -E -J -K": "adaptation"})


def _beam(args: Namespace) -> "Beam":
    from prosodytk.hmm.beams import Beam

    configured = (args.config.real(name, 0) for name in ("PRUNEINIT", "PRUNEINC", "PRUNELIM"))
    return Beam(*(args.beam or configured))


def _gather(args: Namespace, models: "ModelSet") -> "Accumulator":
    import hashlib

    from prosodytk.cli.common import training_data
    from prosodytk.frontend.settings import from_config
    from prosodytk.hmm.embedded import accumulate
    from prosodytk.hmm.packed import PackedModels
    from prosodytk.io.accumulators import Shard
    from prosodytk.io.files import encode

    seen = hashlib.sha256()

    def trace(file: object, score: float) -> None:
        seen.update(encode(f"{file}\n"))
        if args.trace:
            print(f" Processing Data: {file}\n Utterance prob per frame = {score:e}")

    source = training_data.in_pairs if args.retrain else training_data.singly
    utterances, load = source(args, models)
    front_end, beam = from_config(args.config), _beam(args)
    accumulator, tally = accumulate(
        PackedModels(models), utterances, front_end, beam, args.jobs, trace, load
    )
    tally.report(args.most_skipped)
    if args.shard:
        seen.update(encode("\n".join(tally.skipped)))
        path = os.path.join(args.output_folder or "", f"HER{args.shard}.acc")
        accumulator.write(path, Shard(args.shard, seen.hexdigest()))
    return accumulator


def _merge(args: Namespace, models: "ModelSet") -> "Accumulator":
    from prosodytk.cli.common import shared
    from prosodytk.hmm.accumulator import Accumulator
    from prosodytk.hmm.packed import PackedModels

    accumulator = Accumulator(PackedModels(models))
    accumulator.add_files(shared.need_files(args, "accumulator files"), args.shards)
    return accumulator


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared, training_data
    from prosodytk.hmm.update import floor_at_percentile, format_occupancy, update
    from prosodytk.io.files import write_files

    if args.shards and args.shard != 0:
        raise InputError("--shards counts the files that -p 0 adds", "Drop it, or give -p 0.")
    percentile = args.config.real("VARFLOORPERCENTILE", 0)
    if not 0 <= percentile <= 100:
        raise args.config.error("VARFLOORPERCENTILE", "Give a number from 0 to 100.")
    models, updates = shared.load_models(args), shared.updates(args)
    args.table = vphmm.start_training(args, models)
    accumulator = _merge(args, models) if args.shard == 0 else _gather(args, models)
    if args.shard:
        return
    statistics = {args.statistics: format_occupancy(accumulator)} if args.statistics else {}
    update(accumulator, updates, args.ridge)
    if percentile:
        floor_at_percentile(models, percentile)
    if args.retrain:
        models.kind = training_data.new_kind(args, models)
    write_files(
        statistics | vphmm.coefficient_file(args, models) | shared.model_files(args, models)
    )
    score = accumulator.log_likelihood_per_frame
    log.info("log-likelihood %.4f per frame", score)
    if args.trace:
        print(f"Reestimation complete - average log prob per frame = {score:e}")
