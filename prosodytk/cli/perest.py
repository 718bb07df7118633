"""One Baum-Welch pass over whole utterances, given their phone transcripts.

With -p N it only writes statistics, to HERN.acc. With -p 0 it adds up such files and updates.

Example:
  PERest -I phones.mlf -t 250 150 1000 -S train.scp -H hmm0/hmmdefs -M hmm1 phones
"""

import logging
import os
from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.options import Parser, whole

if TYPE_CHECKING:
    from prosodytk.hmm.accumulator import Accumulator
    from prosodytk.hmm.modelset import ModelSet

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files("feature or audio files; with -p 0, accumulator files")
    parser.model_inputs()
    parser.model_outputs()
    parser.value("-o", "output_extension", "EXT", "extension of the new model files")
    parser.label_inputs()
    parser.beam()
    parser.updates()
    parser.value(
        "-p", "shard", "N", "gather shard N's statistics, or with 0 add shards", type=whole()
    )
    parser.value("-s", "statistics", "FILE", "write each state's occupancy")
    parser.most_skipped()
    parser.jobs()
    parser.refuse({"-a -h -l -z -E -J -K": "adaptation", "-r": "single-pass retraining"})
    parser.refuse({"-c": "tied-mixture pruning"})


def _gather(args: Namespace, models: "ModelSet") -> "Accumulator":
    from prosodytk.cli import shared
    from prosodytk.frontend.loading import Source
    from prosodytk.frontend.settings import from_config
    from prosodytk.hmm.accumulator import Accumulator
    from prosodytk.hmm.beams import Beam
    from prosodytk.hmm.embedded import accumulate
    from prosodytk.hmm.packed import PackedModels

    files = shared.need_files(args)
    if args.shard == 0:
        accumulator = Accumulator(PackedModels(models))
        accumulator.add_files(files)
        return accumulator

    def trace(file: object, score: float) -> None:
        if args.trace:
            print(f" Processing Data: {file}\n Utterance prob per frame = {score:e}")

    transcripts = shared.finder(args).find_all([Source.parse(file).name for file in files])
    utterances = [
        (f, [label.name for label in t.labels]) for f, t in zip(files, transcripts, strict=True)
    ]
    front_end, beam = from_config(args.config), Beam(*args.beam)
    accumulator, tally = accumulate(models, utterances, front_end, beam, args.jobs, trace)
    tally.report(args.most_skipped)
    return accumulator


def run(args: Namespace) -> None:
    from prosodytk.cli import shared
    from prosodytk.hmm.update import format_occupancy, update
    from prosodytk.io.files import write_files

    models, updates = shared.load_models(args), shared.updates(args)
    accumulator = _gather(args, models)
    if args.shard:
        accumulator.write(os.path.join(args.output_folder or "", f"HER{args.shard}.acc"))
        return
    statistics = {args.statistics: format_occupancy(accumulator)} if args.statistics else {}
    update(accumulator, updates)
    write_files(statistics | shared.model_files(args, models))
    score = accumulator.log_likelihood_per_frame
    log.info("log-likelihood %.4f per frame", score)
    if args.trace:
        print(f"Reestimation complete - average log prob per frame = {score:e}")
