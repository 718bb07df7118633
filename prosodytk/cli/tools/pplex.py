"""Measure a language model's perplexity on a text, and count the n-grams that it has not seen.

With tags in both the model and the text, there is a joint perplexity of words and tags. Word
perplexity sums over every way to tag the words. A text is a prosody table, a file of the Helsinki
Prosody Corpus, an MLF, or a file with a sentence on each line.

Examples:
  PPlex joint.arpa test.tsv
  PPlex --tag-model prosody.tags --keyed words.arpa tagged.text
"""

from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser

if TYPE_CHECKING:
    from prosodytk.prosody.lm.perplexity import Perplexity


def add_options(parser: Parser) -> None:
    parser.operand("model", "MODEL", "an ARPA file or a compiled model, of plain or tagged words")
    parser.files("TEXT", "the test texts")
    parser.value("--tag-model", "tag_model", "FILE", "adds tags to a model of plain words")
    parser.flag("--keyed", "keyed", "each line begins with an utterance name, as in Kaldi's text")
    help = "score words that the model lacks as its <unk>, and do not leave them out"
    parser.flag("--count-unknown", "count_unknown", help)
    parser.flag("--sentences", "sentences", "print only each sentence's log10 probability")
    parser.value("--tsv", "system", "SYSTEM", "print rows of SYSTEM, measure and value")


def _measures(found: "Perplexity") -> dict[str, str | int]:
    rows: dict[str, str | int] = {}
    if found.joint is not None:
        rows["joint_perplexity"] = f"{found.joint:.2f}"
    rows["word_perplexity"] = f"{found.word:.2f}"
    for order, total in enumerate(found.total[1:], 2):
        name = {2: "bigrams", 3: "trigrams"}.get(order, f"{order}grams")
        rows |= {f"unseen_{name}": found.unseen[order - 1]} if found.unseen else {}
        rows[f"total_{name}"] = total
    rows |= {"words": found.words, "unknown_words": found.unknown_words}
    return rows | ({"unknown_forms": found.unknown_forms} if found.unknown_forms else {})


def run(args: Namespace) -> None:
    from prosodytk.cli.common.shared import need_files
    from prosodytk.lm.automaton import read_language_model
    from prosodytk.prosody.lm.perplexity import measure_perplexity
    from prosodytk.prosody.lm.tag_model import read_tag_model
    from prosodytk.prosody.lm.text import read_labelled_text, scheme_of

    files, model = need_files(args, "texts"), read_language_model(args.model)
    plain = set() if scheme_of(model.vocabulary) else set(model.vocabulary)
    text = [s for file in files for s in read_labelled_text(file, keyed=args.keyed, plain=plain)]
    tag_model = args.tag_model and read_tag_model(args.tag_model)
    found = measure_perplexity(model, text, tag_model, count_unknown=args.count_unknown)
    if args.sentences:
        print("\n".join(f"{score:.5f}" for score in found.sentence_log10))
        return
    for measure, value in _measures(found).items():
        print(f"{args.system}\t{measure}\t{value}" if args.system else f"{measure:18}{value:>12}")
