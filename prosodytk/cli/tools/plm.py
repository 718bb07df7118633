"""Estimate a back-off n-gram model over plain or tagged words, and write it as an ARPA file.

A text is an MLF, a file with a sentence on each line, a prosody table, or a file of the Helsinki
Prosody Corpus. --books takes raw prose, and --model starts from other models instead. --joint gives
Chen and colleagues' models of words and tags. --tag-model gives a small model of the tags alone,
which PVite multiplies with any word model as it decodes.

Examples:
  PLM --order 3 --vocabulary words.dict -o trigram.arpa train.mlf more.txt
  PLM --order 4 --books novels --max-words 100000 --unk --compiled whole.lm
  PLM --model whole.lm --prune 1e-8 -o pruned.arpa
  PLM --model books.arpa --model talks.arpa --dev dev.txt -o mixed.arpa
  PLM --joint lpdc2 --untagged more.txt --dev dev.tsv -o joint.arpa train.tsv
  PLM --tag-model prosody.tags --word-model trigram.arpa train.tsv
"""

from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, reals, whole
from prosodytk.errors import InputError
from prosodytk.prosody.tags.schemes import SCHEMES, Scheme

if TYPE_CHECKING:
    from prosodytk.io.arpa import Ngrams

_FACTORED = ("--joint lpdc1", "--joint lpdc2")
_JOINT = ("--joint lpdm", "--joint lpds", *_FACTORED)
_ONLY_WITH = {
    "word_model": ("--joint lpdc2", "--tag-model"),
    "dev": (*_FACTORED, "--model"),
    "weights": ("--model",),
    "weight": _FACTORED,
    "own_classes": (*_FACTORED, "--tag-model"),
    "scheme": (*_JOINT, "--tag-model"),
}
_PLAIN_TEXT = ("books", "exclude", "max_words", "min_counts", "unk")
_NOT_WITH = {
    "tag_model": (
        "joint",
        "tagged",
        "output",
        "compiled",
        "prune",
        "order",
        "smoothing",
        *_PLAIN_TEXT,
    ),
    "model": (
        "joint",
        "tag_model",
        "tagged",
        "untagged",
        "order",
        "smoothing",
        "vocabulary",
        *_PLAIN_TEXT,
    ),
    "joint": ("tagged", *_PLAIN_TEXT),
    "tagged": _PLAIN_TEXT,
    "untagged": _PLAIN_TEXT,
    "word_model": ("order",),
    "dev": ("weight", "weights"),
}


def _counts(text: str) -> list[int]:
    return list(map(whole(1), text.split(",")))


def _add_large_scale(parser: Parser) -> None:
    help = "raw punctuated English: a file, or a folder of them; may be repeated"
    parser.value("--books", "books", "PATH", help, action="append", default=[])
    parser.flag("--upper-case", "upper_case", "spell the books' words in capitals")
    parser.flag("--punctuation", "punctuation", "keep the books' marks, as <comma> and <stop>")
    help = "drop lines that hold a sentence of this text with 8 words or more; may be repeated"
    parser.value("--exclude", "exclude", "TEXT", help, action="append", default=[])
    help = "take the N commonest words, and any of --vocabulary"
    parser.value("--max-words", "max_words", "N", help, type=whole(1))
    parser.flag("--unk", "unk", "count the words outside the vocabulary as <unk>")
    help = "fewest uses of a listed bigram, trigram and so on "
    help += "(default 1, or 1,2 for over 50 million words)"
    parser.value("--min-counts", "min_counts", "N,N", help, type=_counts)
    help = "start from this model, ARPA or compiled; several are interpolated"
    parser.value("--model", "model", "FILE", help, action="append", default=[])
    help = "the weight of each --model (default: equal, or by EM on --dev)"
    parser.value("--weights", "weights", "X,Y", help, type=reals)
    help = "drop each n-gram whose loss raises the perplexity by less than this share, such as 1e-8"
    parser.value("--prune", "prune", "X", help, type=real(0, 1))


def add_options(parser: Parser) -> None:
    parser.files("TEXT", "the training texts")
    parser.value("-o", "output", "FILE", "the ARPA file (default: standard output)")
    help = "write a compiled model, which loads at once, and an ARPA file only with -o"
    parser.value("--compiled", "compiled", "FILE", help)
    parser.value("--order", "order", "N", "the longest n-gram (default 2)", type=whole(1, 20))
    help = "kneser-ney (the default), witten-bell or katz"
    parser.value(
        "--smoothing", "smoothing", "NAME", help, choices=["kneser-ney", "witten-bell", "katz"]
    )
    help = (
        "a word list or dictionary: the model has these words and no others (default: the text's)"
    )
    parser.value("--vocabulary", "vocabulary", "FILE", help)
    parser.flag("--keyed", "keyed", "each line begins with an utterance name, as in Kaldi's text")
    _add_large_scale(parser)
    parser.flag(
        "--tagged", "tagged", "the words are tagged: an unseen form gets its word's usual tags"
    )
    help = "more text, of plain words; implies --tagged if there is no --joint or --tag-model"
    parser.value("--untagged", "untagged", "TEXT", help, action="append", default=[])
    help = (
        "every word under every tag: lpdm (direct), lpds (as --tagged), lpdc1 or lpdc2 (factored)"
    )
    parser.value("--joint", "joint", "NAME", help, choices=["lpdm", "lpds", "lpdc1", "lpdc2"])
    parser.value("--tag-model", "tag_model", "FILE", "write a tag model, and no ARPA file")
    parser.value("--word-model", "word_model", "ARPA", "take the word n-grams from this model")
    help = "text on which EM finds the weights of --model, or that of a factored model"
    parser.value("--dev", "dev", "TEXT", help)
    parser.value("--weight", "weight", "X", "that weight, fixed (default 1)", type=real(0, 1))
    help = f"the tags: {', '.join(SCHEMES)} (default: those of a tagged --vocabulary, or four)"
    parser.value("--scheme", "scheme", "NAME", help, choices=SCHEMES)
    help = "this many common words are each a part of speech (default 100; the paper has 0)"
    parser.value("--own-classes", "own_classes", "N", help, type=whole(0, 400))


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    values = {name: getattr(args, name) for name in names}
    return {
        name: value
        for name, value in values.items()
        if value not in (None, []) and value is not False
    }


def _check(args: Namespace) -> None:
    def option(name: str) -> str:
        return "-o" if name == "output" else "--" + name.replace("_", "-")

    mode = "--tag-model" if args.tag_model else f"--joint {args.joint}"
    mode = "--model" if args.model else mode
    problems = [
        f"{option(name)} needs {' or '.join(_ONLY_WITH[name])}"
        for name in _given(args, *_ONLY_WITH)
        if mode not in _ONLY_WITH[name]
    ]
    if not args.books:
        problems += [
            f"{option(n)} needs --books" for n in _given(args, "upper_case", "punctuation")
        ]
    if args.model and args.files:
        problems.append("texts do not go with --model")
    for name in _given(args, *_NOT_WITH):
        others = _given(args, *_NOT_WITH[name])
        problems += [f"{option(other)} does not go with {option(name)}" for other in others]
    if problems:
        raise InputError(problems, "See PLM --help.")


def _sentences(args: Namespace, files: list[str], tagged: bool = False) -> Iterator[list[str]]:
    from prosodytk.io.sentences import read_sentences
    from prosodytk.prosody.lm import text

    for file in files:
        if text.holds_labels(file):
            rows = text.read_labelled_text(file)
            yield from (text.to_tagged(s, Scheme()) if tagged else text.words_of(s) for s in rows)
        else:
            yield from read_sentences(file, args.keyed)


def _direct(args: Namespace, vocabulary: list[str] | None) -> "Ngrams":
    from prosodytk.cli.common.word_models import estimate_word_model
    from prosodytk.prosody.lm.tagged import estimate_tagged_ngrams

    settings = _given(args, "order", "smoothing")
    settings["vocabulary"] = vocabulary
    if not (args.tagged or args.untagged):
        texts = _sentences(args, args.files), _sentences(args, args.exclude)
        return estimate_word_model(args, *texts, settings)
    untagged = _sentences(args, args.untagged)
    return estimate_tagged_ngrams(_sentences(args, args.files, True), untagged=untagged, **settings)


def _factored(args: Namespace, vocabulary: list[str] | None) -> "Ngrams | None":
    from prosodytk.io.tags import untag_name
    from prosodytk.lm.automaton import read_ngrams
    from prosodytk.prosody.lm.joint import estimate_joint_ngrams
    from prosodytk.prosody.lm.tag_model import estimate_tag_model, write_tag_model
    from prosodytk.prosody.lm.text import read_labelled_text, require_plain, scheme_of

    if scheme := scheme_of(vocabulary or ()):
        vocabulary = [untag_name(name)[0] for name in vocabulary or ()]
    labelled = [s for file in args.files for s in read_labelled_text(file, keyed=args.keyed)]
    word_model = read_ngrams(args.word_model) if args.word_model else None
    settings = _given(args, "order", "smoothing", "weight", "own_classes")
    settings["scheme"] = Scheme(args.scheme) if args.scheme else scheme
    settings["untagged"] = _sentences(args, args.untagged)
    if args.tag_model:
        words = vocabulary or (word_model.vocabulary if word_model else [])
        require_plain(words)
        write_tag_model(args.tag_model, estimate_tag_model(labelled, vocabulary=words, **settings))
        return None
    dev = read_labelled_text(args.dev, keyed=args.keyed) if args.dev else None
    return estimate_joint_ngrams(
        labelled, args.joint, vocabulary=vocabulary, word_model=word_model, dev=dev, **settings
    )


def run(args: Namespace) -> None:
    from prosodytk.cli.common.shared import need_files
    from prosodytk.cli.common.word_models import mixed_model, write_model
    from prosodytk.io.lists import read_word_list

    _check(args)
    if not (args.model or args.books):
        need_files(args, "texts")
    vocabulary = read_word_list(args.vocabulary) if args.vocabulary else None
    if args.model:
        write_model(args, mixed_model(args, _sentences(args, [args.dev]) if args.dev else None))
    elif model := (_factored if args.joint or args.tag_model else _direct)(args, vocabulary):
        write_model(args, model)
