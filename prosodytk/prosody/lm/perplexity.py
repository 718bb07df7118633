"""Joint and word perplexity (Chen's equations 14 to 18), of plain and of prosodic models."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.arpa import Ngrams
from prosodytk.io.prosody_table import Row
from prosodytk.io.tags import untag_name
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.markers import MARKERS, UNKNOWN_WORDS
from prosodytk.lm.perplexity import count_unseen, forward
from prosodytk.prosody.lm import text
from prosodytk.prosody.lm.tag_model import TagModel


@dataclass(frozen=True)
class Perplexity:
    """A token is a word or a sentence end. Unless they are counted, unknown words are left out."""

    word: float
    joint: float | None  # None unless both the model and the text have tags
    sentence_log10: list[float]  # of the words and tags if there is `joint`, or else of the words
    words: int
    unknown_words: int
    unknown_forms: int  # the words that the model has, but not with their tag
    unseen: list[int]  # by order, the uses of n-grams that the model does not list
    total: list[int]  # by order, the n-grams that it lists


def _log_probs(model: LanguageModel, choices: Iterable[Sequence[Sequence[int]]]) -> list[float]:
    end = [model.index[model.markers[1]]]
    return [forward(model.kernel.step, model.start_state, [*words, end], 0) for words in choices]


def _perplexity(log_probs: Sequence[float], words: int) -> float:
    return math.exp(-math.fsum(log_probs) / (words + len(log_probs)))


def _with_unknown_word(sentences: list[list[Row]], known: Collection[str]) -> list[list[Row]]:
    if not (names := sorted(UNKNOWN_WORDS.intersection(known))):
        raise InputError("the model has no unknown word to count others as", "Make it with --unk.")
    return [[r if r.word in known else r._replace(word=names[-1]) for r in s] for s in sentences]


def measure_perplexity(
    model: Ngrams | LanguageModel,
    sentences: Iterable[text.Sentence],
    tag_model: TagModel | None = None,
    *,
    count_unknown: bool = False,
) -> Perplexity:
    """`model` is over tagged words, or over plain ones, to which `tag_model` may add tags.

    With `count_unknown`, words that the model lacks are scored as its unknown word.
    """
    scheme = text.scheme_of(model.vocabulary)
    automaton = LanguageModel(model) if isinstance(model, Ngrams) else model
    if tag_model:
        text.require_plain(model.vocabulary)
    forms = defaultdict(list)
    for position, name in enumerate(model.vocabulary):
        if name not in MARKERS:
            forms[untag_name(name)[0] if scheme else name].append(position)
    rows = text.respelled(sentences, forms)
    outside = sum(row.word not in forms for sentence in rows for row in sentence)
    if count_unknown:
        rows = _with_unknown_word(rows, forms)
    names = list(map(text.words_of, rows))
    choices = [[forms.get(word, []) for word in words] for words in names]
    words, known = sum(map(len, names)), sum(bool(found) for s in choices for found in s)
    if outside == words:
        raise InputError("the model has no word of the text", "Check the order of the arguments.")
    scores = _log_probs(automaton, choices)
    word, joint, known_forms = _perplexity(scores, known), None, known
    if scheme and text.is_labelled(rows):
        names, index = [text.to_tagged(sentence, scheme) for sentence in rows], automaton.index
        scores = _log_probs(
            automaton, ([[index[n]] if n in index else [] for n in s] for s in names)
        )
        known_forms = sum(name in index for sentence in names for name in sentence)
        joint = _perplexity(scores, known_forms)
    elif tag_model and text.is_labelled(rows):
        for at, sentence in enumerate(rows):
            kept = [row for row in sentence if row.word in forms]
            tags = text.tags_of(kept, tag_model.scheme)
            scores[at] += tag_model.log_prob(text.words_of(kept), tags)
        joint = _perplexity(scores, known)
    return Perplexity(
        word,
        joint,
        [score / math.log(10) for score in scores],
        words,
        outside,
        known - known_forms,
        [] if scheme and joint is None else count_unseen(automaton, names),
        np.diff(automaton.compiled.automaton.arc_offsets[automaton.compiled.first_states]).tolist(),
    )
