"""The annotated utterance. MLFs, TextGrids and tables are views of it. Times are in seconds."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import NamedTuple

from prosodytk.lm.markers import MARKERS

SILENCES = frozenset(["sil", "sp"])


class StateSpan(NamedTuple):
    """A stay in one HMM state, numbered from 2 as in HTK. The score includes leaving it."""

    number: int
    start: float
    end: float
    score: float


@dataclass(slots=True)
class Phone:
    """`score` is the acoustic log-likelihood. A skipped tee model ends when it starts."""

    name: str
    start: float | None = None
    end: float | None = None
    score: float | None = None
    states: list[StateSpan] = field(default_factory=list, repr=False)


@dataclass(slots=True)
class Syllable:
    """Some of a word's phones. `nucleus` is the vowel's position among them.

    `stress` is the lexicon's: 1 primary, 2 secondary, 0 none. The labels are as a word's.
    """

    phones: list[Phone]
    nucleus: int = 0
    stress: int = 0
    accent: bool | None = None
    boundary: bool | None = None
    accent_probability: float | None = None
    boundary_probability: float | None = None

    @property
    def start(self) -> float | None:
        return self.phones[0].start

    @property
    def end(self) -> float | None:
        return self.phones[-1].end

    @property
    def vowel(self) -> Phone:
        return self.phones[self.nucleus]


@dataclass(slots=True)
class Word:
    """Whatever is not known is None.

    `output` is the dictionary's output symbol ("" for silence), and `score` includes the language
    model's. `acoustic` and `language` are its two parts, before any scale or penalty. `accent` and
    `boundary` are the prosodic labels, `p_score` and `b_score` their strengths from 0 to 1.
    A probability is a labeller's belief that the label is true, and `confidence` an aligner's that
    the word was said at this time. `variant` is its pronunciation in the dictionary, from 1.
    The fields from `speaker` on are PLabel's, and formats/prosody-table.md describes them.
    """

    text: str
    start: float | None = None
    end: float | None = None
    score: float | None = None
    output: str | None = None
    phones: list[Phone] = field(default_factory=list, repr=False)
    accent: bool | None = None
    boundary: bool | None = None
    p_score: float | None = None
    b_score: float | None = None
    pos: str | None = None
    acoustic: float | None = None
    language: float | None = None
    syllables: list[Syllable] = field(default_factory=list, repr=False)
    accent_probability: float | None = None
    boundary_probability: float | None = None
    confidence: float | None = None
    variant: int | None = None
    speaker: str | None = None
    written: str | None = None
    offset: int | None = None
    accent_tone: str | None = None
    accent_time: float | None = None
    edge_tone: str | None = None
    break_index: str | None = None
    f0_mean: float | None = None
    f0_min: float | None = None
    f0_max: float | None = None
    intensity: float | None = None
    duration: float | None = None

    @property
    def shown(self) -> str:
        """The word as a transcript prints it."""
        return self.text if self.output is None else self.output


_word_fields = attrgetter(*(own.name for own in fields(Word)))


def changed_word(word: Word, **changes: object) -> Word:
    """As `dataclasses.replace`, which takes ten times as long over so many fields."""
    copy = Word(*_word_fields(word))
    for name, value in changes.items():
        setattr(copy, name, value)
    return copy


@dataclass(slots=True)
class Utterance:
    """`score` is the log-likelihood of the search's path, where a search made it."""

    name: str
    words: list[Word]
    score: float | None = None
    duration: float | None = None


def without_silence(utterance: Utterance, silences: Collection[str] = SILENCES) -> Utterance:
    """Only the spoken words, each ending where its last sound does."""
    words = []
    for word in utterance.words:
        phones = [phone for phone in word.phones if phone.name not in silences]
        if not word.shown or word.text in MARKERS or word.text in silences:
            continue
        if phones:
            start, end = phones[0].start, phones[-1].end
            words.append(changed_word(word, start=start, end=end, phones=phones))
        elif not word.phones:
            words.append(word)
    return replace(utterance, words=words)
