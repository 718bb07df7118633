"""The annotated utterance as a table and as a TextGrid, and its labels from tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.prosody_table import Row
from prosodytk.io.strings import loosely
from prosodytk.io.tags import Tag, tag_name
from prosodytk.io.textgrid import Interval, format_textgrid, layers_of
from prosodytk.search.utterance import Phone, Syllable, Utterance, Word, without_silence
from prosodytk.text.lexicon import without_stress

_LABELS = ("accent", "boundary", "accent_probability", "boundary_probability")
TIERS = (
    *("words", "phones", "syllables", "accent", "boundary", "prominence"),
    *("accent_probability", "boundary_probability"),
    *(f"syllable_{label}" for label in _LABELS),
)
_ROUNDING = 0.011  # seconds by which words may overlap and still follow each other


class Voice(NamedTuple):
    """Words that follow each other. Those that overlap their speaker's others get a new layer."""

    speaker: str | None
    layer: int
    words: list[Word]


def voices(words: Sequence[Word]) -> list[Voice]:
    """Timed words by speaker, in the order in which each first speaks."""
    runs: dict[str | None, list[list[Word]]] = {}
    for word in words:
        own = runs.setdefault(word.speaker, [])
        if not own or (word.start or 0) < (own[-1][-1].end or 0) - _ROUNDING:
            own.append([])
        own[-1].append(word)
    found = []
    for speaker, own in runs.items():
        own.sort(key=lambda run: run[0].start or 0)
        layers = layers_of([Interval(run[0].start or 0, run[-1].end or 0, "") for run in own])
        for layer in sorted(set(layers)):
            said = [w for run, on in zip(own, layers, strict=True) if on == layer for w in run]
            found.append(Voice(speaker, layer, said))
    return found


def with_tagged_words(utterance: Utterance) -> Utterance:
    words = [
        replace(
            w, text=tag_name(w.shown, Tag(False, bool(w.boundary), bool(w.accent))), output=None
        )
        for w in utterance.words
    ]
    return replace(utterance, words=words)


def from_rows(name: str, rows: Sequence[Row]) -> Utterance:
    words = [Word(row.word, **{c: getattr(row, c) for c in Row._fields[1:]}) for row in rows]
    return Utterance(name, words)


def to_rows(utterance: Utterance) -> list[Row]:
    return [
        Row(word.text, *(getattr(word, c) for c in Row._fields[1:])) for word in utterance.words
    ]


def require_same_words(rows: Sequence[Row], words: Sequence[Word], name: str) -> None:
    if [loosely(row.word) for row in rows] != [loosely(word.text) for word in words]:
        problem = "other words than the alignment" if rows else "no rows"
        raise InputError(f"the table has {problem} for {name}", "Make both from one transcript.")


def copy_labels(rows: Sequence[Row], words: Sequence[Word], name: str) -> None:
    """Give the words the accents and boundaries of their rows."""
    require_same_words(rows, words, name)
    for row, word in zip(rows, words, strict=True):
        word.accent, word.boundary = row.accent, row.boundary


def _spelling(syllable: Syllable) -> str:
    """The phones, with the stress digit on the vowel: `y aa1 n d`."""
    names = [phone.name for phone in syllable.phones]
    names[syllable.nucleus] = f"{without_stress(syllable.vowel.name)}{syllable.stress}"
    return " ".join(names)


def _marks(word: Word) -> Iterator[tuple[str, Word | Syllable | Phone, str | float | None]]:
    """Each tier's name, with what it spans and its value there."""
    yield "words", word, word.shown
    yield from (("phones", phone, phone.name) for phone in word.phones)
    timed = word.syllables if word.phones else []
    yield from (("syllables", syllable, _spelling(syllable)) for syllable in timed)
    yield "prominence", word, word.p_score
    for label in _LABELS:
        yield label, word, getattr(word, label)
        yield from ((f"syllable_{label}", syllable, getattr(syllable, label)) for syllable in timed)


def to_tiers(utterance: Utterance, names: Sequence[str] = TIERS) -> dict[str, list[Interval]]:
    """Those of the named TIERS for which there is data. `words` is there even if it is empty."""
    tiers: dict[str, list[Interval]] = {name: [] for name in names}
    for word in without_silence(utterance).words:
        for tier, span, value in _marks(word):
            if value is None or tier not in tiers:
                continue
            if span.start is None or span.end is None:
                raise InputError(f"{utterance.name}: the words have no times", "Align it first.")
            if not isinstance(value, str):
                value = str(int(value)) if tier.endswith(_LABELS[:2]) else f"{value:.3f}"
            tiers[tier].append(Interval(span.start, span.end, value))
    return {name: tier for name, tier in tiers.items() if tier or name == "words"}


def textgrid(utterance: Utterance) -> str:
    return format_textgrid(to_tiers(utterance), utterance.duration or 0)


def write_textgrid(path: PathLike, utterance: Utterance) -> None:
    """Write tiers of words, phones, syllables, labels and probabilities, where there is data."""
    write_file(path, textgrid(utterance))
