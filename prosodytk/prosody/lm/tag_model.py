"""P(tags | words), which turns any word model into a joint one without writing it out.

As in equation 8, a word's accent depends on its class and on the word before. As in equation 6, its
boundary depends on the class of the word after. Unlike equation 6 it needs no sum over the
vocabulary, so the tags of a sentence sum to 1 whatever the word model is.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, product

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.tag_counts import LabelledClass, TagCounts, format_tag_counts, read_tag_counts
from prosodytk.io.tags import Tag, tag_name
from prosodytk.lm.automaton import LanguageModel
from prosodytk.lm.classes import ClassModel
from prosodytk.lm.markers import END, MARKERS, START, UNKNOWN_WORDS
from prosodytk.lm.smoothing import Values
from prosodytk.lm.sorting import Indices
from prosodytk.prosody.lm.smoothing import PRIOR_TOKENS, given_one_class, given_two_classes
from prosodytk.prosody.lm.syntax import OWN_CLASSES, SyntacticClasses
from prosodytk.prosody.lm.text import Sentence, require_plain
from prosodytk.prosody.tags.schemes import Scheme

_MAX_CLASSES = 600  # the tables grow with its square
_BEAM_SHARE = 0.02  # see ClassModel; chosen on dev
_BEFORE_START = Tag(final=True)


class TagModel:
    """The probability of a sentence's tags, given its words.

    Make one with `estimate_tag_model` or `read_tag_model`.
    """

    def __init__(self, counts: TagCounts) -> None:
        self.counts, self.scheme = counts, Scheme(counts.scheme)
        self.tags = self.scheme.all_tags()
        names = {counts.default_class, *counts.classes.values()}
        names |= {word.name for pair in counts.pairs for word in pair}
        if len(names) > _MAX_CLASSES:
            raise InputError(
                f"{len(names)} classes of word, where a tag model can have {_MAX_CLASSES}",
                "Use coarser parts of speech, or fewer words with a class of their own.",
            )
        self._index = {
            name: at for at, name in enumerate([START, *sorted(names - {START, END}), END])
        }
        self._folded = {word.casefold(): name for word, name in counts.classes.items()}
        # A label that the scheme does not mark has one value, which is certain.
        accents = 1 + any(tag.accent for tag in self.tags)
        boundaries = 1 + any(tag.final for tag in self.tags)
        size = len(self._index)
        table = np.zeros((size, size, accents, boundaries, accents))
        for (first, second), count in counts.pairs.items():
            labels = first.accent % accents, first.boundary % boundaries, second.accent % accents
            table[self._index[first.name], self._index[second.name], *labels] += count
        of_accents, of_boundaries = table.copy(), table.sum(axis=4)
        of_accents[:, -1] = of_boundaries[0] = 0  # the markers have no labels to predict
        self._accent = np.log(given_two_classes(of_accents, counts.prior_tokens))
        # A boundary is first scored without the next word, and that is put right when it comes.
        self._guess = np.log(given_one_class(of_boundaries.sum(axis=1), counts.prior_tokens))
        known = np.log(given_two_classes(of_boundaries, counts.prior_tokens))
        self._correction = known - self._guess[:, None]
        self._correction[0] = 0

    def class_of(self, word: str) -> int:
        name = self.counts.classes.get(word) or self._folded.get(word.casefold())
        return self._index[name or self.counts.default_class]

    def steps(self, words: Sequence[str]) -> Values:
        """The terms of `log_prob` for each word and the end: (words + 1, a, b, next a, next b).

        The start has no accent and a boundary. The end's own labels do not count.
        """
        s = np.array([0, *map(self.class_of, words), len(self._index) - 1])
        return self._terms(s[:-1], s[1:])

    def log_prob(self, words: Sequence[str], tags: Sequence[Tag]) -> float:
        """The natural log of P(accents and boundaries | words)."""
        a, b = np.array([self._labels(tag) for tag in (_BEFORE_START, *tags, Tag())]).T
        return float(self.steps(words)[range(len(a) - 1), a[:-1], b[:-1], a[1:], b[1:]].sum())

    def added_to(self, words: LanguageModel) -> LanguageModel:
        """The joint model over tagged words, for `Recogniser` and for lattices.

        It has a class for each class of word under each tag. Its state is the last word's class,
        accent and boundary.
        """
        require_plain(words.vocabulary)
        classes: dict[str, tuple[str, int]] = {}
        for word in (word for word in words.vocabulary if word not in MARKERS):
            first = self.class_of(word) * len(self.tags)
            for number, tag in enumerate([Tag()] if word in UNKNOWN_WORDS else self.tags):
                classes[tag_name(word, tag)] = word, first + number
        size, accents, boundaries = self._guess.shape
        terms = self._terms(*np.divmod(np.arange(size * size), size))
        terms = terms.reshape(size, size, accents, boundaries, accents, boundaries)
        # Axes: the last word's class, accent and boundary, then the next word's.
        terms = np.moveaxis(terms, 1, 3)
        s, _, b, next_s, next_a, next_b = np.ix_(*map(range, terms.shape))
        states = np.arange(size * accents * boundaries).reshape(size, accents, boundaries)
        numbers = np.zeros((2, 2, 2), int)
        for marks in product((False, True), repeat=3):
            numbers[*map(int, marks)] = self.tags.index(self.scheme.reduce(Tag(*marks)))
        terms[0] = terms[0, *self._labels(_BEFORE_START)]  # so that state 0 is the start
        return words.with_classes(
            ClassModel(
                classes,
                size * len(self.tags),
                state=states[..., None, None, None],
                word_class=next_s * len(self.tags) + numbers[b | (s == 0), next_b, next_a],
                following=states,
                score=terms,
                final=terms[..., -1, 0, 0].ravel(),
                beam_share=_BEAM_SHARE,
                shortlisted=True,
            )
        )

    def _labels(self, tag: Tag) -> tuple[int, int]:
        _, accents, boundaries = self._guess.shape
        return tag.accent % accents, tag.final % boundaries

    def _terms(self, first: Indices, second: Indices) -> Values:
        """For pairs of classes, by the accent and boundary of the first and then of the second."""
        own = self._accent[first, second][..., None] + self._guess[second][:, None, None]
        own[second == len(self._index) - 1] = 0
        return np.asarray(own + self._correction[first, second][..., None, None])


def estimate_tag_model(
    labelled: Iterable[Sentence],
    *,
    scheme: Scheme | None = None,
    vocabulary: Collection[str] = (),
    untagged: Iterable[Sequence[str]] = (),
    own_classes: int = OWN_CLASSES,
    prior_tokens: float = PRIOR_TOKENS,
) -> TagModel:
    """From labelled text. It has classes for the words of that, of `untagged` and of `vocabulary`.

    `untagged` only helps to find each word's usual part of speech.
    """
    sentences = list(labelled)
    syntax = SyntacticClasses(sentences, untagged, own_classes)
    words = {*syntax.uses, *(word.casefold() for word in set(vocabulary) - MARKERS)}
    classes = {word: syntax.usual(word) for word in sorted(words)}
    pairs: Counter[tuple[LabelledClass, LabelledClass]] = Counter()
    for rows in sentences:
        inner = (
            LabelledClass(classes[r.word.casefold()], bool(r.accent), bool(r.boundary))
            for r in rows
        )
        pairs.update(pairwise([LabelledClass(START, boundary=True), *inner, LabelledClass(END)]))
    ((commonest, _),) = Counter(classes.values()).most_common(1)
    name = (scheme or Scheme()).tags
    return TagModel(TagCounts(name, prior_tokens, commonest, classes, dict(pairs)))


def read_tag_model(path: PathLike) -> TagModel:
    """Read a file that PLM --tag-model wrote."""
    counts = read_tag_counts(path)
    try:
        return TagModel(counts)
    except InputError as error:
        raise InputError(f"{path}: {error.problems[0]}", error.remedy) from None


def write_tag_model(path: PathLike, model: TagModel) -> None:
    """Write a tag model file."""
    write_file(path, format_tag_counts(model.counts))
