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

from prosodytk.cli.common.options import DETECTOR_KINDS, Parser
from prosodytk.cli.common.parsing import real
from prosodytk.errors import InputError, plural

if TYPE_CHECKING:
    from prosodytk.io.dictionary import Dictionary
    from prosodytk.search.utterance import Utterance

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.data_files("audio, or tracks from PPitch")
    parser.label_inputs()
    parser.value("-o", "output", "TSV", "the table to write, or the detector", default="-")
    parser.value("--train", "training", "TSV", "train a detector on this table's scores or labels")
    parser.value(
        "--model", "model", "FILE", "use this detector, not the formula: " + DETECTOR_KINDS
    )
    help = "stress-marked pronunciations, which tell the detector the vowels (default: CMUdict)"
    parser.value("--lexicon", "lexicon", "DICT", help)
    help = "accept another aligner's pronunciations; those that the lexicon lacks are unstressed"
    parser.flag("--as-heard", "as_heard", help)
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
    from prosodytk.cli.common.aligned import aligned_speech
    from prosodytk.io.prosody_table import read_prosody_table
    from prosodytk.prosody.detectors.as_heard import covering_lexicon
    from prosodytk.prosody.detectors.support_vectors import train_detector, write_detector

    others = (args.model, args.textgrids, args.calibration, args.reference)
    if args.output == "-" or any(others) or {args.accent, args.boundary} != {None}:
        raise InputError(
            "--train only writes a detector, to the file that -o names",
            "Label, calibrate and evaluate in a second run, with --model.",
        )
    table = read_prosody_table(args.training)
    speech = aligned_speech(args)
    if args.as_heard:
        lexicon = covering_lexicon((aligned for aligned, _, _ in speech), lexicon, args.silences)
    detector = train_detector(speech, table, lexicon=lexicon, silences=args.silences)
    write_detector(args.output, detector)
    vectors = plural(len(detector.vectors), "support vector")
    log.info("the detector of %s has %s", " and ".join(detector.scores), vectors)


def _labelled(args: Namespace, lexicon: "Dictionary | None") -> "tuple[list[Utterance], str]":
    """With the thresholds that were used, as the summary gives them."""
    from prosodytk.cli.common.aligned import aligned_speech
    from prosodytk.frontend.loading import naming
    from prosodytk.io.prosody_table import read_prosody_table
    from prosodytk.labelling.detector_files import load_detector
    from prosodytk.prosody.detectors.as_heard import AsHeard
    from prosodytk.prosody.detectors.evaluation import calibrate
    from prosodytk.prosody.detectors.thresholds import SCORES, Thresholds

    detector = AsHeard(load_detector(args.model)) if args.as_heard else load_detector(args.model)
    given = {label: getattr(args, label) for label in SCORES if getattr(args, label) is not None}
    if given and not detector.scores:
        raise InputError(f"{args.model} gives no scores to put a threshold on", "Drop the option.")
    utterances = [
        detector.label([utterance], track, voice, lexicon=lexicon, silences=args.silences)[0]
        for utterance, track, voice in aligned_speech(args)
    ]
    if not (detector.thresholds or given or args.calibration):
        return utterances, ""
    thresholds = replace(detector.thresholds or Thresholds(), **given)
    if args.calibration:
        table = read_prosody_table(args.calibration)
        with naming(args.calibration):
            thresholds = calibrate(utterances, table, thresholds)
    used = f"{thresholds.accent:g} (accent) and {thresholds.boundary:g} (boundary)"
    return list(map(thresholds.apply, utterances)), f", with the thresholds {used}"


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.frontend.loading import naming
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.io.files import write_files
    from prosodytk.io.prosody_table import format_prosody_table, read_prosody_table
    from prosodytk.prosody.detectors.evaluation import agreement, squared_correlations
    from prosodytk.prosody.views import textgrid, to_rows

    if args.lexicon and not (args.training or args.model):
        raise InputError("the formula takes no --lexicon", "Add --model or --train, or drop it.")
    lexicon = read_dictionary(args.lexicon) if args.lexicon else None
    if args.training:
        _train(args, lexicon)
        return
    utterances, thresholds = _labelled(args, lexicon)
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
    log.info("labelled %s automatically%s", words, thresholds)
