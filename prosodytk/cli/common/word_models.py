"""From PLM's options to a model of plain words, and from any model to its files."""

import logging
from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from prosodytk.batch import in_order
from prosodytk.errors import InputError, plural
from prosodytk.io.arpa import Ngrams, write_arpa
from prosodytk.io.compiled_ngrams import write_compiled
from prosodytk.lm import backoff
from prosodytk.lm.automaton import read_ngrams
from prosodytk.lm.compiling import compile_ngrams
from prosodytk.lm.counts import commonest_words
from prosodytk.lm.estimate import estimate_from_text
from prosodytk.lm.markers import PUNCTUATION
from prosodytk.lm.texts import Text

log = logging.getLogger(__name__)

Sentences = Iterable[Sequence[str]]

# Beyond this many tokens, the n-grams that are seen once would fill an ordinary machine's memory.
_LARGE_TEXT = 50_000_000


def estimate_word_model(
    args: Namespace, sentences: Sentences, excluded: Sentences, settings: dict[str, Any]
) -> Ngrams:
    """`settings` are arguments of `estimate_from_text`."""
    text = Text(excluded=list(excluded))
    if args.books:
        from prosodytk.text.books import BookReader, book_files

        reader = BookReader(text, args.upper_case, args.punctuation)
        for _ in in_order(reader.add, book_files(args.books), jobs=1):
            pass
        del reader
    text.add_sentences(sentences)
    if args.exclude:
        log.info("dropped %s with an excluded sentence", plural(text.dropped_lines, "line"))
    if args.max_words or settings["vocabulary"] is not None:
        common = commonest_words(text, args.max_words) if args.max_words else []
        marks = PUNCTUATION if args.punctuation else ()
        settings["vocabulary"] = [*(settings["vocabulary"] or ()), *common, *marks]
    min_counts = args.min_counts or [1]
    if not args.min_counts and len(text) > _LARGE_TEXT and settings.get("order", 2) > 2:
        min_counts = [1, 2]
        log.info("the text is large, so --min-counts is 1,2")
    return estimate_from_text(text, unknown=args.unk, min_counts=min_counts, **settings)


def mixed_model(args: Namespace, dev: Sentences | None) -> Ngrams:
    models = list(map(read_ngrams, args.model))
    weights = args.weights or [1.0] * len(models)
    if len(weights) != len(models) or min(weights) < 0 or not sum(weights):
        raise InputError(
            f"{plural(len(weights), 'weight')} for {plural(len(models), 'model')}",
            "Give each model one, of 0 or more.",
        )
    if len(models) == 1:
        return models[0]
    models = backoff.over_all_words(models)
    if dev is not None:
        held_out = list(dev)
        if {word for words in held_out for word in words}.isdisjoint(models[0].vocabulary):
            raise InputError(f"{args.dev}: the models have none of its words", "Check their case.")
        weights = backoff.mixture_weights(
            [backoff.token_probabilities(m, held_out) for m in models]
        )
        log.info("the weights are %s, by EM on the dev text", ",".join(f"{w:.4f}" for w in weights))
    return backoff.interpolate(models, [weight / sum(weights) for weight in weights])


def write_model(args: Namespace, model: Ngrams) -> None:
    if args.prune:
        model = backoff.prune(model, args.prune)
    if args.output or not args.compiled:
        write_arpa(args.output or "-", model)
    if args.compiled:
        write_compiled(args.compiled, compile_ngrams(model))
    log.info(", ".join(f"{len(table.words)} {n}-grams" for n, table in enumerate(model.tables, 1)))
