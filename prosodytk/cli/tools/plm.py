"""Estimate a back-off n-gram model over plain or tagged words, and write it as an ARPA file.

A text is an MLF, a file with a sentence on each line, a prosody table, or a file of the Helsinki
Prosody Corpus. --joint gives Chen and colleagues' models of words and tags. --tag-model gives a
small model of the tags alone, which PVite multiplies with any word model as it decodes.

Examples:
  PLM --order 3 --vocabulary words.dict -o trigram.arpa train.mlf more.txt
  PLM --joint lpdc2 --untagged more.txt --dev dev.tsv -o joint.arpa train.tsv
  PLM --tag-model prosody.tags --word-model trigram.arpa train.tsv
"""

import logging
from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.errors import InputError
from prosodytk.prosody.tags.schemes import SCHEMES, Scheme

if TYPE_CHECKING:
    from prosodytk.io.arpa import Ngrams

log = logging.getLogger(__name__)

_FACTORED = ("--joint lpdc1", "--joint lpdc2")
_JOINT = ("--joint lpdm", "--joint lpds", *_FACTORED)
_ONLY_WITH = {
    "word_model": ("--joint lpdc2", "--tag-model"),
    "dev": _FACTORED,
    "weight": _FACTORED,
    "own_classes": (*_FACTORED, "--tag-model"),
    "scheme": (*_JOINT, "--tag-model"),
}
_NOT_WITH = {
    "tag_model": ("joint", "tagged", "output", "order", "smoothing"),
    "joint": ("tagged",),
    "word_model": ("order",),
    "dev": ("weight",),
}


def add_options(parser: Parser) -> None:
    parser.files("TEXT", "the training texts")
    parser.value("-o", "output", "FILE", "the ARPA file (default: standard output)")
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
    help = "labelled text on which EM finds the factored model's weight against the direct estimate"
    parser.value("--dev", "dev", "TEXT", help)
    parser.value("--weight", "weight", "X", "that weight, fixed (default 1)", type=real(0, 1))
    help = f"the tags: {', '.join(SCHEMES)} (default: those of a tagged --vocabulary, or four)"
    parser.value("--scheme", "scheme", "NAME", help, choices=SCHEMES)
    help = "this many common words are each a part of speech (default 100; the paper has 0)"
    parser.value("--own-classes", "own_classes", "N", help, type=whole(0, 400))


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    values = {name: getattr(args, name) for name in names}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def _check(args: Namespace) -> None:
    def option(name: str) -> str:
        return "-o" if name == "output" else "--" + name.replace("_", "-")

    mode = "--tag-model" if args.tag_model else f"--joint {args.joint}"
    problems = [
        f"{option(name)} needs {' or '.join(_ONLY_WITH[name])}"
        for name in _given(args, *_ONLY_WITH)
        if mode not in _ONLY_WITH[name]
    ]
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
    from prosodytk.lm.estimate import estimate_ngrams
    from prosodytk.prosody.lm.tagged import estimate_tagged_ngrams

    settings = _given(args, "order", "smoothing")
    settings["vocabulary"] = vocabulary
    if not (args.tagged or args.untagged):
        return estimate_ngrams(_sentences(args, args.files), **settings)
    untagged = _sentences(args, args.untagged)
    return estimate_tagged_ngrams(_sentences(args, args.files, True), untagged=untagged, **settings)


def _factored(args: Namespace, vocabulary: list[str] | None) -> "Ngrams | None":
    from prosodytk.io.arpa import read_arpa
    from prosodytk.io.tags import untag_name
    from prosodytk.prosody.lm.joint import estimate_joint_ngrams
    from prosodytk.prosody.lm.tag_model import estimate_tag_model, write_tag_model
    from prosodytk.prosody.lm.text import read_labelled_text, require_plain, scheme_of

    if scheme := scheme_of(vocabulary or ()):
        vocabulary = [untag_name(name)[0] for name in vocabulary or ()]
    labelled = [s for file in args.files for s in read_labelled_text(file, keyed=args.keyed)]
    word_model = read_arpa(args.word_model) if args.word_model else None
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
    from prosodytk.io.arpa import write_arpa
    from prosodytk.io.lists import read_word_list

    _check(args)
    need_files(args, "texts")
    vocabulary = read_word_list(args.vocabulary) if args.vocabulary else None
    if model := (_factored if args.joint or args.tag_model else _direct)(args, vocabulary):
        write_arpa(args.output or "-", model)
        sizes = (f"{len(table.words)} {n}-grams" for n, table in enumerate(model.tables, 1))
        log.info(", ".join(sizes))
