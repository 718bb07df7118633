"""Score recognised labels against the reference. With --prosody, also score their tags.

Examples:
  PResults -I reference.mlf words recognised.mlf
  PResults --prosody -I tagged.mlf /dev/null recognised.mlf
  PResults --compare baseline.mlf -I reference.mlf words recognised.mlf
"""

import logging
from argparse import Namespace

from prosodytk.cli.options import Parser, whole
from prosodytk.errors import plural, some

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("label_list", "LIST", "the labels, as HResults needs them; any label is scored")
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
    parser.flag("-n", "nist", "align with NIST's costs")
    parser.value("-m", "most_files", "N", "score only the first N files", type=whole(1))
    parser.value("-a", "sentence_title", "NAME", "title of the sentence line", default="SENT")
    parser.value("-b", "word_title", "NAME", "title of the word line", default="WORD")
    parser.refuse({"-p": "confusion matrices", "-k": "scores by speaker", "-h": "NIST's layout"})
    parser.refuse({"-w -u": "word spotting", "-g": "other label formats"})


def run(args: Namespace) -> None:
    from prosodytk.cli import shared
    from prosodytk.io.labels import Transcript, read_transcripts
    from prosodytk.io.lists import read_word_list
    from prosodytk.prosody.comparison import Comparison
    from prosodytk.search import report
    from prosodytk.search.scoring import HTK_COSTS, NIST_COSTS

    read_word_list(args.label_list)  # not used, but a wrong name is still an error
    found = [t for file in shared.need_files(args, "results") for t in read_transcripts(file)]
    found, finder = found[: args.most_files], shared.finder(args)
    references = finder.find_all([transcript.name for transcript in found])
    pairs = list(zip(references, found, strict=True))
    missing = [] if args.most_files else finder.others(references)
    if args.count_missing:
        pairs += [(reference, Transcript(reference.name, [])) for reference in missing]
    elif missing:
        names, count = some(t.name for t in missing[:3]), plural(len(missing), "reference")
        log.warning("%s with no result, such as %s, not scored", count, names)
    comparison = Comparison(
        tagged=args.prosody,
        renamed={old: new for new, old in args.equivalents},
        dropped=args.null_name,
        fold_case=args.fold_case,
        strip_contexts=args.monophones,
        depth=args.depth,
        costs=NIST_COSTS if args.nist else HTK_COSTS,
    )
    sentences, totals = comparison.score(pairs)
    test = None
    if args.other_system:
        others = read_transcripts(args.other_system)
        rivals = zip(finder.find_all([t.name for t in others]), others, strict=True)
        test = comparison.compare(pairs, rivals, count_missing=args.count_missing)
    if args.system:
        print(report.table_rows(args.system, totals, test))
        return
    for sentence in sentences:
        if args.per_file:
            print(sentence.counts())
        if args.alignments and sentence.errors.errors:
            print(sentence.side_by_side(args.label_extension))
    titles = args.sentence_title, args.word_title
    print(report.summary(sentences, totals, args.mlfs, args.files, titles, test))
