"""Give each aligned word a prominence and a boundary score, and threshold them to labels.

The scores come from F0, energy and duration: by a fixed formula, or by a support vector detector
that --train has fitted to a table of scores. The output is a prosody.tsv. The detector needs
alignments with phones (PVite -a -m), and the formula is best with them, since they show the pauses.

Examples:
  PProsody -I aligned.mlf -X rec --utt2spk utt2spk -o prosody.tsv audio/*.flac
  PProsody -I aligned.mlf --train prosody.tsv -o detector -S train.scp
  PProsody -I aligned.mlf --model detector -o predicted.tsv -S test.scp
"""

import logging
from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING

from prosodytk.cli.options import Parser
from prosodytk.cli.parsing import real
from prosodytk.errors import InputError, plural

if TYPE_CHECKING:
    from prosodytk.io.dictionary import Dictionary
    from prosodytk.prosody.labeller import Thresholds
    from prosodytk.search.utterance import Utterance

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.data_files("audio, or tracks from PPitch")
    parser.label_inputs()
    parser.value("-o", "output", "TSV", "the table to write, or the detector", default="-")
    parser.value("--train", "training", "TSV", "train a detector on this table's scores or labels")
    parser.value("--model", "model", "FILE", "score with this detector, not the formula")
    help = "stress-marked pronunciations, which tell the detector the vowels (default: CMUdict)"
    parser.value("--lexicon", "lexicon", "DICT", help)
    parser.value("--textgrids", "textgrids", "DIR", "also write a TextGrid for each file")
    for label in ("accent", "boundary"):
        help = f"least score for the {label} label (default: 0.5, or the detector's own)"
        parser.value(f"--{label}-threshold", label, "X", help, type=real(-1, 2))
    help = "choose the thresholds that best reproduce this table, such as a dev set's"
    parser.value("--calibrate", "calibration", "TSV", help)
    help = "print the agreement with this table, as rows of measure and value"
    parser.value("--evaluate", "reference", "TSV", help)
    parser.speakers()
    parser.silences()
    parser.pitch_tracker()
    parser.jobs()


def _train(args: Namespace, lexicon: "Dictionary | None") -> None:
    from prosodytk.cli.aligned import aligned_speech
    from prosodytk.io.prosody_table import read_prosody_table
    from prosodytk.prosody.detector import train_detector, write_detector

    others = (args.model, args.textgrids, args.calibration, args.reference)
    if args.output == "-" or any(others) or {args.accent, args.boundary} != {None}:
        raise InputError(
            "--train only writes a detector, to the file that -o names",
            "Label, calibrate and evaluate in a second run, with --model.",
        )
    table = read_prosody_table(args.training)
    detector = train_detector(aligned_speech(args), table, lexicon=lexicon, silences=args.silences)
    write_detector(args.output, detector)
    vectors = plural(len(detector.vectors), "support vector")
    log.info("the detector of %s has %s", " and ".join(detector.scores), vectors)


def _scored(args: Namespace, lexicon: "Dictionary | None") -> "tuple[list[Utterance], Thresholds]":
    from prosodytk.cli.aligned import aligned_speech
    from prosodytk.prosody.detector import read_detector
    from prosodytk.prosody.labeller import Thresholds, label_prosody

    if not args.model:
        return [
            label_prosody(*r, silences=args.silences) for r in aligned_speech(args)
        ], Thresholds()
    detector = read_detector(args.model)
    return [
        detector.label([utterance], track, voice, lexicon=lexicon, silences=args.silences)[0]
        for utterance, track, voice in aligned_speech(args)
    ], detector.thresholds


def run(args: Namespace) -> None:
    from prosodytk.cli import shared
    from prosodytk.frontend.loading import naming
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.io.files import write_files
    from prosodytk.io.prosody_table import format_prosody_table, read_prosody_table
    from prosodytk.prosody.agreement import agreement, calibrate
    from prosodytk.prosody.detector import squared_correlations
    from prosodytk.prosody.labeller import SCORES
    from prosodytk.prosody.views import textgrid, to_rows

    if args.lexicon and not (args.training or args.model):
        raise InputError("the formula takes no --lexicon", "Add --model or --train, or drop it.")
    lexicon = read_dictionary(args.lexicon) if args.lexicon else None
    if args.training:
        _train(args, lexicon)
        return
    utterances, thresholds = _scored(args, lexicon)
    given = {label: getattr(args, label) for label in SCORES if getattr(args, label) is not None}
    thresholds = replace(thresholds, **given)
    if args.calibration:
        table = read_prosody_table(args.calibration)
        with naming(args.calibration):
            thresholds = calibrate(utterances, table, thresholds)
    utterances = [thresholds.apply(utterance) for utterance in utterances]
    outputs: shared.Outputs = {
        args.output: format_prosody_table({u.name: to_rows(u) for u in utterances})
    }
    if args.textgrids:
        outputs |= {f"{args.textgrids}/{u.name}.TextGrid": textgrid(u) for u in utterances}
    measures = {}
    if args.reference:
        table = read_prosody_table(args.reference)
        with naming(args.reference):
            measures = squared_correlations(utterances, table) if args.model else {}
            rows = (row for rows in table.values() for row in rows)
            if not measures or any({row.accent, row.boundary} != {None} for row in rows):
                measures = agreement(utterances, table) | measures
    write_files(outputs)
    for measure, value in measures.items():
        print(f"{measure}\t{value:.{3 if measure.endswith('r2') else 2}f}")
    words = plural(sum(len(utterance.words) for utterance in utterances), "word")
    message = "labelled %s automatically, with the thresholds %g (accent) and %g (boundary)"
    log.info(message, words, thresholds.accent, thresholds.boundary)
