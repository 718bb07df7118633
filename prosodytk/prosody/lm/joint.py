"""The joint models of words and prosody that can be written as ARPA files."""

import logging
from collections.abc import Collection, Iterable, Sequence

from prosodytk.errors import InputError, plural, some
from prosodytk.io.arpa import Ngrams
from prosodytk.lm.backoff import interpolate, mixture_weights, restricted, token_probabilities
from prosodytk.lm.estimate import estimate_ngrams
from prosodytk.lm.markers import END, MARKERS, START
from prosodytk.prosody.lm import equations
from prosodytk.prosody.lm.smoothing import PRIOR_TOKENS
from prosodytk.prosody.lm.syntax import OWN_CLASSES, SyntacticClasses
from prosodytk.prosody.lm.tables import PairTables
from prosodytk.prosody.lm.tagged import estimate_tagged_ngrams, guess_tags
from prosodytk.prosody.lm.text import (
    Sentence,
    require_labels,
    require_plain,
    respelled,
    tags_of,
    to_tagged,
    words_of,
)
from prosodytk.prosody.tags.schemes import Scheme

log = logging.getLogger(__name__)

METHODS = ("lpdm", "lpds", "lpdc1", "lpdc2")
MAX_NGRAMS = 10_000_000


def _vocabulary(
    text: Iterable[Sequence[str]], wanted: Collection[str] | None, word_model: Ngrams | None
) -> tuple[list[str], Ngrams | None]:
    """The plain words from <s> to </s>, and the word model over just those."""
    if word_model is None:
        words = {word for words in text for word in words} if wanted is None else set(wanted)
        return [START, *sorted(words - MARKERS), END], None
    require_plain(word_model.vocabulary)
    word_model = restricted(word_model, wanted)
    if len(word_model.vocabulary) == 2:
        raise InputError(
            "the word model has no word of the vocabulary", "Check that they agree in case."
        )
    if absent := sorted(set(wanted or ()) - set(word_model.vocabulary) - MARKERS):
        message = "left out %s that the word model lacks: %s"
        log.warning(message, plural(len(absent), "word"), some(absent))
    return word_model.vocabulary, word_model


def _check_size(word_model: Ngrams, tag_count: int) -> None:
    size = sum(len(table.words) * tag_count**n for n, table in enumerate(word_model.tables, 1))
    if size > MAX_NGRAMS:
        raise InputError(
            f"with every combination of tags, the model would have {size:,} n-grams",
            "Keep the word model as it is, and let the decoder add the tags: "
            "PLM --tag-model FILE, then PVite --lm ARPA --tag-model FILE.",
        )


def estimate_joint_ngrams(
    labelled: Iterable[Sentence],
    method: str = "lpdc2",
    order: int = 2,
    *,
    scheme: Scheme | None = None,
    smoothing: str = "kneser-ney",
    vocabulary: Collection[str] | None = None,
    untagged: Iterable[Sequence[str]] = (),
    word_model: Ngrams | None = None,
    dev: Sequence[Sentence] | None = None,
    weight: float = 1.0,
    own_classes: int = OWN_CLASSES,
    prior_tokens: float = PRIOR_TOKENS,
) -> Ngrams:
    """A back-off model over every word of `vocabulary`, which is plain, under every tag.

    `method` is lpdm (the direct estimate), lpds (that of `estimate_tagged_ngrams`), lpdc1 or lpdc2.
    The last two are factored, and have `weight` in a mixture with lpdm; with `dev`, EM finds it.
    `untagged` is more text. For lpdc2, `word_model` replaces the word n-grams of the texts, and
    sets the order. The `own_classes` commonest words each count as a part of speech.
    """
    if not 0 <= weight <= 1:
        raise InputError(f"the weight {weight} is not from 0 to 1")
    if method not in METHODS or (word_model and method != "lpdc2"):
        raise InputError(
            f"no model {method}" + (" from a word model" if method in METHODS else ""),
            f"Use one of {', '.join(METHODS)}. Only lpdc2 takes a word model.",
        )
    scheme, labelled, untagged = scheme or Scheme(), list(labelled), list(untagged)
    require_labels(labelled, "the training text")
    if dev is not None:
        require_labels(dev, "the dev text")
    words, word_model = _vocabulary([*map(words_of, labelled), *untagged], vocabulary, word_model)
    order = len(word_model.tables) if word_model else order
    sentences, tags = respelled(labelled, words), scheme.all_tags()
    tagged = [to_tagged(sentence, scheme) for sentence in sentences]
    names = equations.tagged_vocabulary(words, tags)
    if method == "lpds":
        return estimate_tagged_ngrams(
            tagged, order, smoothing=smoothing, vocabulary=names, untagged=untagged
        )
    mixed = dev is not None or weight < 1
    if mixed or method != "lpdc2":
        tagged += guess_tags(tagged, untagged)
        direct = estimate_ngrams(tagged, order, smoothing=smoothing, vocabulary=names)
        if method == "lpdm":
            return direct
    if method == "lpdc1":
        semi = equations.from_counts(tagged, order, smoothing, words, tags)
    else:
        text = [*map(words_of, sentences), *untagged]
        word_model = word_model or estimate_ngrams(
            text, order, smoothing=smoothing, vocabulary=words
        )
        _check_size(word_model, len(tags))
    numbers = [[tags.index(tag) for tag in tags_of(sentence, scheme)] for sentence in sentences]
    syntax = SyntacticClasses(sentences, untagged, own_classes)
    tables = PairTables(words, syntax, numbers, len(tags), prior_tokens)
    if word_model:
        semi = equations.from_word_model(word_model, tables)
    factored = equations.joint_model(semi, tables, words, tags)
    if dev is not None:
        held_out = [to_tagged(sentence, scheme) for sentence in respelled(dev, words)]
        weight = mixture_weights([token_probabilities(m, held_out) for m in (factored, direct)])[0]
        log.info("the factored model has weight %.4f, by EM on the dev text", weight)
    return interpolate([factored, direct], [weight, 1 - weight]) if mixed else factored
