"""The syntactic class of each word: its part of speech, or for a common word the word itself."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from prosodytk.prosody.lm.text import Sentence, require_labels, words_of
from prosodytk.text.parts_of_speech import english_parts_of_speech

OWN_CLASSES = 100
_ENOUGH_USES = 10  # to know a word's usual part of speech
_LONGEST_ENDING = 3

Classed = list[tuple[str, str]]  # each word of a sentence, with its class


class SyntacticClasses:
    """Parts of speech are the labelled text's own if it has any, or else the English tagger's.

    `labelled` is that text with its classes. `more` is as much of the untagged text as was worth
    tagging. Words are counted without regard to case.
    """

    def __init__(
        self, labelled: Sequence[Sentence], untagged: Iterable[Sequence[str]], own_classes: int
    ) -> None:
        require_labels(labelled, "the training text")
        frequency = Counter(row.word.casefold() for rows in labelled for row in rows)
        self._own = {w for w, n in frequency.most_common(own_classes) if n >= _ENOUGH_USES}
        self.uses: dict[str, Counter[str]] = defaultdict(Counter)
        self._given = any(row.pos for rows in labelled for row in rows)
        self.more: list[Classed] = []
        if self._given:
            self._note([(row.word, row.pos) for rows in labelled for row in rows if row.pos])
            self._by_ending = self._count_endings()
            self.labelled = [[self._classed(r.word, r.pos) for r in rows] for rows in labelled]
            return
        self.labelled = [self._tag(words_of(rows)) for rows in labelled]
        for words in untagged:
            if any(self.uses[word.casefold()].total() < _ENOUGH_USES for word in words):
                self.more.append(self._tag(words))

    def usual(self, word: str) -> str:
        """The word's commonest class. For a new word it is a guess from the spelling."""
        key = word.casefold()
        if key in self._own:
            return "=" + key
        if uses := self.uses.get(key):
            return uses.most_common(1)[0][0]
        if not self._given:
            return english_parts_of_speech([word])[0]
        known = (self._by_ending.get(ending) for ending in _endings(key))
        return next(filter(None, known)).most_common(1)[0][0]

    def _classed(self, word: str, pos: str | None) -> tuple[str, str]:
        return word, pos if pos and word.casefold() not in self._own else self.usual(word)

    def _note(self, words: Iterable[tuple[str, str]]) -> Classed:
        classed = [self._classed(word, pos) for word, pos in words]
        for word, name in classed:
            self.uses[word.casefold()][name] += 1
        return classed

    def _tag(self, words: Sequence[str]) -> Classed:
        return self._note(zip(words, english_parts_of_speech(words), strict=True))

    def _count_endings(self) -> dict[str, Counter[str]]:
        """Each word counts once, since new words are like rare ones."""
        by_ending: dict[str, Counter[str]] = defaultdict(Counter)
        for word in [word for word in self.uses if word not in self._own] or list(self.uses):
            for ending in _endings(word):
                by_ending[ending][self.usual(word)] += 1
        return by_ending


def _endings(word: str) -> list[str]:
    """Longest first, down to the empty one."""
    return [word[at:] for at in range(max(len(word) - _LONGEST_ENDING, 0), len(word) + 1)]
