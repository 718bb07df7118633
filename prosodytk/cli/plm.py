"""Estimate a back-off n-gram model over plain or tagged words, and write it as an ARPA file.

A text is an MLF, or a file with a sentence on each line.

Examples:
  PLM --order 3 --vocabulary words.dict -o trigram.arpa train.mlf more.txt
  PLM --tagged --vocabulary tagged.dict --untagged more.txt -o joint.arpa tagged.mlf
"""

import logging
from argparse import Namespace
from functools import partial

from prosodytk.cli.options import Parser, whole

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.files("TEXT", "the training texts")
    parser.value("-o", "output", "FILE", "the ARPA file", default="-")
    parser.value("--order", "order", "N", "the longest n-gram", type=whole(1, 20), default=2)
    choices = ["kneser-ney", "witten-bell", "katz"]
    parser.value(
        "--smoothing", "smoothing", "NAME", ", ".join(choices), choices=choices, default=choices[0]
    )
    help = (
        "a word list or dictionary: the model has these words and no others (default: the text's)"
    )
    parser.value("--vocabulary", "vocabulary", "FILE", help)
    parser.flag(
        "--tagged", "tagged", "the words are tagged: an unseen form gets its word's usual tags"
    )
    help = "more text, of plain words whose tags are guessed; implies --tagged"
    parser.value("--untagged", "untagged", "TEXT", help, action="append", default=[])
    parser.flag("--keyed", "keyed", "each line begins with an utterance name, as in Kaldi's text")


def run(args: Namespace) -> None:
    from prosodytk.cli.shared import need_files
    from prosodytk.io.arpa import write_arpa
    from prosodytk.io.lists import read_word_list
    from prosodytk.io.sentences import read_sentences
    from prosodytk.lm.estimate import estimate_ngrams
    from prosodytk.prosody.tagged_lm import estimate_tagged_ngrams

    sentences = (s for file in need_files(args, "texts") for s in read_sentences(file, args.keyed))
    vocabulary = read_word_list(args.vocabulary) if args.vocabulary else None
    estimate = estimate_ngrams
    if args.tagged or args.untagged:
        untagged = [s for file in args.untagged for s in read_sentences(file, args.keyed)]
        estimate = partial(estimate_tagged_ngrams, untagged=untagged)
    model = estimate(sentences, args.order, smoothing=args.smoothing, vocabulary=vocabulary)
    write_arpa(args.output, model)
    log.info(", ".join(f"{len(table.words)} {n}-grams" for n, table in enumerate(model.tables, 1)))
