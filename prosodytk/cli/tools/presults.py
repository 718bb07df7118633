"""Score recognised labels against the reference. With --prosody, also score their tags.

Examples:
  PResults -I reference.mlf words recognised.mlf
  PResults --prosody -I tagged.mlf /dev/null recognised.mlf
  PResults --compare baseline.mlf -I reference.mlf words recognised.mlf
"""

import logging
from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole
from prosodytk.errors import plural, some

if TYPE_CHECKING:
    from prosodytk.scoring.comparison import Comparison

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("label_list", "LIST", "the labels, in the order for -p; any label is scored")
    parser.files("RECOGNISED", "label files or MLFs")
    parser.label_inputs()
    parser.flag("--prosody", "prosody", "the words are tagged: score words, accents and boundaries")
    parser.value("--tsv", "system", "SYSTEM", "print rows of system, measure and value instead")
    parser.flag("--count-missing", "count_missing", "a reference with no result counts as deleted")
    help = "test whether the word errors differ from those in another system's MLF"
    parser.value("--compare", "other_system", "MLF", help)
    parser.flag("-t", "alignments", "print the alignment of each sentence with an error")
    parser.flag("-f", "per_file", "print each file's counts")
    help = "count OLD as NEW; a NEW of ??? drops it"
    parser.value("-e", "equivalents", ("NEW", "OLD"), help, action="append", default=[])
    parser.value("-z", "null_name", "NAME", "another name for ???", default="???")
    parser.flag("-c", "fold_case", "ignore case")
    parser.flag("-s", "monophones", "strip contexts from the labels")
    parser.value("-d", "depth", "N", "score the best of N alternatives", type=whole(1), default=1)
    parser.flag("-n", "nist", "align as NIST's sclite does")
    parser.value("-m", "most_files", "N", "score only the first N files", type=whole(1))
    parser.value("-a", "sentence_title", "NAME", "title of the sentence line (default SENT)")
    parser.value("-b", "word_title", "NAME", "title of the word line (default WORD)")
    parser.flag("-p", "confusions", "print a confusion matrix")
    help = "score each speaker, whose name is the % characters of this pattern for file names"
    parser.value("-k", "speaker_mask", "MASK", help.replace("%", "%%"))
    parser.flag("-h", "boxed", "print percentages, in NIST's layout")
    help = "format of the results, if not the references'"
    parser.value("-g", "result_format", "FORMAT", help, choices=["HTK", "TIMIT", "ESPS"])
    parser.refuse({"-w -u": "word spotting"})


def _comparison(args: Namespace) -> "Comparison":
    from prosodytk.scoring.comparison import Comparison, renaming
    from prosodytk.scoring.word_errors import HTK_COSTS, NIST_COSTS

    config = args.config
    said, heard = (max(config.integer(name, 0), 0) + 1 for name in ("REFLEVEL", "TESTLEVEL"))
    return Comparison(
        tagged=args.prosody,
        renamed=renaming(args.equivalents),
        dropped=args.null_name,
        fold_case=args.fold_case or config.flag("IGNORECASE"),
        strip_contexts=args.monophones or config.flag("STRIPCONTEXT"),
        depth=args.depth,
        costs=NIST_COSTS if args.nist or config.flag("NISTSCORE") else HTK_COSTS,
        levels=(said, heard),
    )


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.io.label_styles import LabelStyle
    from prosodytk.io.labels import Transcript, read_transcripts
    from prosodytk.io.lists import read_word_list
    from prosodytk.scoring.confusions import confusion_matrix
    from prosodytk.scoring.report import Report, by_speaker, table_rows

    labels, finder, config = read_word_list(args.label_list), shared.finder(args), args.config
    style = LabelStyle.of(config, args.result_format or getattr(args, "label_format", None))
    found = [style(t) for f in shared.need_files(args, "results") for t in read_transcripts(f)]
    found = found[: args.most_files]
    references = finder.find_all([transcript.name for transcript in found])
    pairs = list(zip(references, found, strict=True))
    missing = [] if args.most_files else finder.others(references)
    if args.count_missing:
        pairs += [(reference, Transcript(reference.name, [])) for reference in missing]
    elif missing:
        names, count = some(t.name for t in missing[:3]), plural(len(missing), "reference")
        log.warning("%s with no result, such as %s, not scored", count, names)
    comparison, test = _comparison(args), None
    sentences, totals, yardsticks = comparison.score(pairs)
    if args.other_system:
        others = [style(t) for t in read_transcripts(args.other_system)][: args.most_files]
        rivals = zip(finder.find_all([t.name for t in others]), others, strict=True)
        test = comparison.compare(pairs, rivals, count_missing=args.count_missing)
    if args.system:
        print(table_rows(args.system, totals, yardsticks, test))
        return
    mask = args.speaker_mask or config.text("SPEAKERMASK")
    report = Report(
        sentences=sentences,
        measures=totals,
        references=args.mlfs or [args.label_folder or ""],
        results=args.files,
        titles=(
            args.sentence_title or config.text("PHRASELABEL", "SENT"),
            args.word_title or config.text("PHONELABEL", "WORD"),
        ),
        per_file=args.per_file,
        alignments=args.label_extension if args.alignments else None,
        speakers=by_speaker(sentences, mask) if mask else None,
        confusions=confusion_matrix(sentences, labels) if args.confusions else (),
        test=test,
        yardsticks=yardsticks,
    )
    print(*report.boxed() if args.boxed or config.flag("NISTSCORE") else report.plain(), sep="\n")
