"""The joint model of words and tags, estimated directly from tagged words (Chen's equation 2).

Most tagged forms are never seen. Left to a flat floor, `the!` and an unaccented rare noun would be
as likely as that noun accented, so the floor follows what is known of each word's tags.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from prosodytk.io.arpa import Ngrams
from prosodytk.io.tags import Tag, tag_name, untag_name
from prosodytk.lm.estimate import estimate_ngrams
from prosodytk.lm.markers import MARKERS


class _TagModel:
    """P(tag | word): the word's own counts, and one more shared out as for the average word."""

    def __init__(self, sentences: Iterable[Sequence[str]]) -> None:
        self.counts: dict[str, Counter[Tag]] = defaultdict(Counter)
        for name, count in Counter(name for words in sentences for name in words).items():
            if name not in MARKERS:
                word, tag = untag_name(name)
                self.counts[word][tag] += count
        self.accents_due: dict[str, float] = defaultdict(float)
        self.typical: dict[Tag, float] = defaultdict(float)
        for own in self.counts.values():
            for tag, count in own.items():
                self.typical[tag] += count / own.total() / len(self.counts)

    def probability(self, word: str, tag: Tag) -> float:
        own = self.counts.get(word, Counter())
        return (own[tag] + self.typical.get(tag, 1e-3)) / (own.total() + 1)

    def guess(self, words: Sequence[str]) -> list[str]:
        """A sentence ends a phrase, and a phrase begins where one has ended.

        A word is accented in the same share of its uses as in the tagged text. Always giving it
        the likelier label would make the model too sure for the acoustics to overrule it.
        """
        tagged, initial = [], True
        for position, word in enumerate(words, 1):
            shares = {tag: self.probability(word, tag) for tag in self.typical}
            self.accents_due[word] += sum(share for tag, share in shares.items() if tag.accent)
            accent = self.accents_due[word] > 0.5
            self.accents_due[word] -= accent
            final = position == len(words) or sum(s for tag, s in shares.items() if tag.final) > 0.5
            # The nearest of the tags that the scheme has.
            tag = min(
                shares,
                key=lambda t: (t.accent != accent, t.final != final, t.initial != initial),
                default=Tag(),
            )
            tagged.append(tag_name(word, tag))
            initial = final
        return tagged

    def guess_all(self, sentences: Iterable[Sequence[str]]) -> list[list[str]]:
        return [self.guess([w for w in words if w not in MARKERS]) for words in sentences]


def guess_tags(
    sentences: Iterable[Sequence[str]], untagged: Iterable[Sequence[str]]
) -> list[list[str]]:
    """The `untagged` sentences, with tags like those that their words have in `sentences`."""
    return _TagModel(sentences).guess_all(untagged)


def estimate_tagged_ngrams(
    sentences: Iterable[Sequence[str]],
    order: int = 2,
    *,
    smoothing: str = "kneser-ney",
    vocabulary: Iterable[str] | None = None,
    untagged: Iterable[Sequence[str]] = (),
) -> Ngrams:
    """As `estimate_ngrams`, over tagged words. Tags are guessed for the `untagged` sentences."""
    text = list(sentences)
    tags = _TagModel(text)
    text += tags.guess_all(untagged)
    names = {name for words in text for name in words} if vocabulary is None else set(vocabulary)
    prior = {name: tags.probability(*untag_name(name)) for name in names - MARKERS}
    return estimate_ngrams(text, order, smoothing=smoothing, vocabulary=names, prior=prior)
