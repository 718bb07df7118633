"""Score recognised labels against the reference. With --prosody, also score their tags.

Examples:
  PResults -I reference.mlf words recognised.mlf
  PResults --prosody -I tagged.mlf /dev/null recognised.mlf
"""

import logging
import os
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
    from prosodytk.hmm.names import centre_phone
    from prosodytk.io.labels import Label, Transcript, read_transcripts
    from prosodytk.io.lists import read_word_list
    from prosodytk.prosody.scoring import count_prosody_errors
    from prosodytk.prosody.tags import Tag, tag_name, untag_name
    from prosodytk.search import report
    from prosodytk.search.scoring import HTK_COSTS, NIST_COSTS

    read_word_list(args.label_list)  # so that a list left out does not hide a file of results
    found = [t for file in shared.need_files(args, "results") for t in read_transcripts(file)]
    found, finder = found[: args.most_files], shared.finder(args)
    references = finder.find_all([transcript.name for transcript in found])
    if missing := finder.others(references) if not args.most_files else []:
        if args.count_missing:
            found, references = (
                found + [Transcript(t.name, []) for t in missing],
                references + missing,
            )
        else:
            names, count = some(t.name for t in missing[:3]), plural(len(missing), "reference")
            log.warning("%s with no result, such as %s, not scored", count, names)
    renamed = {old: new for new, old in args.equivalents}

    def tagged_words(labels: list[Label]) -> list[tuple[str, Tag]]:
        pairs = [untag_name(x.name) if args.prosody else (x.name, Tag()) for x in labels]
        pairs = [(centre_phone(word) if args.monophones else word, tag) for word, tag in pairs]
        pairs = [(renamed.get(word, word), tag) for word, tag in pairs]
        return [(w.upper() if args.fold_case else w, t) for w, t in pairs if w != args.null_name]

    costs, sentences, tagged = NIST_COSTS if args.nist else HTK_COSTS, [], []
    for reference, result in zip(references, found, strict=True):
        said = tagged_words(reference.labels)
        options = [tagged_words(a) for a in (result.labels, *result.alternatives)[: args.depth]]
        name, words = os.path.basename(result.name), [word for word, _ in said]
        scored = [report.Sentence.of(name, words, [w for w, _ in o], costs) for o in options]
        best = min(range(len(scored)), key=lambda k: scored[k].errors.errors)
        sentences.append(scored[best])
        tagged.append(([tag_name(*p) for p in said], [tag_name(*p) for p in options[best]]))
    totals = count_prosody_errors(tagged, costs) if args.prosody else report.totals(sentences)
    if args.system:
        print(report.table_rows(args.system, totals))
        return
    for sentence in sentences:
        if args.per_file:
            print(sentence.counts())
        if args.alignments and sentence.errors.errors:
            print(sentence.side_by_side(args.label_extension))
    print(
        report.summary(
            sentences, totals, args.mlfs, args.files, (args.sentence_title, args.word_title)
        )
    )
