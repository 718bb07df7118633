"""Give each aligned word a prominence and a boundary score, and threshold them to labels.

The scores come from F0, energy and duration, with no training. The output is a prosody.tsv.
Alignments with phones (PVite -a -m) are best, since they show the pauses between words.

Example:
  PProsody -I aligned.mlf -X rec --utt2spk utt2spk -o prosody.tsv audio/*.flac
"""

import logging
from argparse import Namespace

from prosodytk.cli.options import Parser, real

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.data_files("audio, or tracks from PPitch")
    parser.label_inputs()
    parser.value("-o", "output", "TSV", "the table to write", default="-")
    parser.value("--textgrids", "textgrids", "DIR", "also write a TextGrid for each file")
    for label in ("accent", "boundary"):
        help = f"least score for the {label} label"
        parser.value(f"--{label}-threshold", label, "X", help, type=real(-1, 2), default=0.5)
    help = "choose the thresholds that best reproduce this table, such as a dev set's"
    parser.value("--calibrate", "calibration", "TSV", help)
    help = "print the agreement with this table, as rows of measure and value"
    parser.value("--evaluate", "reference", "TSV", help)
    parser.speakers()
    parser.silences()
    parser.pitch_tracker()
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.cli import shared
    from prosodytk.cli.tracks import tracks_and_voices
    from prosodytk.errors import InputError, plural
    from prosodytk.frontend.loading import Source, naming
    from prosodytk.io.files import stem, write_files
    from prosodytk.io.prosody_table import format_prosody_table, read_prosody_table
    from prosodytk.prosody.agreement import agreement, calibrate
    from prosodytk.prosody.labeller import Thresholds, label_prosody
    from prosodytk.prosody.views import textgrid, to_rows
    from prosodytk.search.transcripts import from_labels

    files = shared.need_files(args)
    names = [Source.parse(file).name for file in files]
    if len(set(map(stem, names))) < len(names):
        raise InputError("two files have the same name", "Tell them apart with NAME=FILE.")
    aligned = map(from_labels, map(stem, names), shared.finder(args).find_all(names))
    utterances = [
        label_prosody(utterance, track, voice, silences=args.silences)
        for utterance, (track, voice) in zip(aligned, tracks_and_voices(args, files), strict=True)
    ]
    thresholds = Thresholds(args.accent, args.boundary)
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
            measures = agreement(utterances, table)
    write_files(outputs)
    for measure, value in measures.items():
        print(f"{measure}\t{value:.2f}")
    words = plural(sum(len(utterance.words) for utterance in utterances), "word")
    message = "labelled %s automatically, with the thresholds %g (accent) and %g (boundary)"
    log.info(message, words, thresholds.accent, thresholds.boundary)
