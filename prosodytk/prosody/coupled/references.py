"""Tables of words and of syllables as a labeller's reference, and its agreement with them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from prosodytk.errors import InputError
from prosodytk.io.prosody_table import Row
from prosodytk.prosody.features.syllables import syllables_of
from prosodytk.prosody.tags.word_syllables import spread_labels
from prosodytk.prosody.views import require_same_words
from prosodytk.scoring.agreement import label_measures
from prosodytk.search.utterance import Syllable, Utterance, Word

_SYLLABLE_COLUMNS = (
    *("accent", "boundary", "start", "end"),
    *("accent_probability", "boundary_probability"),
)


def syllable_rows(utterance: Utterance) -> list[Row]:
    """A row for each syllable, under its word's spelling."""
    return [
        Row(word.text, **{column: getattr(syllable, column) for column in _SYLLABLE_COLUMNS})
        for word in utterance.words
        for syllable in word.syllables
    ]


def with_columns(utterance: Utterance, rows: Sequence[Row], columns: Sequence[str]) -> Utterance:
    require_same_words(rows, utterance.words, utterance.name)
    words = [
        replace(word, **{column: getattr(row, column) for column in columns})
        for word, row in zip(utterance.words, rows, strict=True)
    ]
    return replace(utterance, words=words)


def accent_times(table: Mapping[str, Sequence[Row]]) -> dict[str, list[float]]:
    """The middle of each accented syllable of a table of syllables."""
    times: dict[str, list[float]] = {}
    for name, rows in table.items():
        for row in (row for row in rows if row.accent):
            if row.start is None or row.end is None:
                raise InputError(
                    f'{name}: an accented syllable of "{row.word}" has no times',
                    "Fill in the columns start and end.",
                )
            times.setdefault(name, []).append((row.start + row.end) / 2)
    return times


def as_labelled(utterance: Utterance, rows: Sequence[Row], accents: Sequence[float]) -> Utterance:
    """The utterance with the labels of its rows, on its words and their syllables.

    An accented word's accents go to the syllables that hold the times `accents`. If none does, the
    lexically stressed syllable gets one. Times, unlike counts, survive another pronunciation.
    """

    def holds(syllable: Syllable) -> bool:
        return any((syllable.start or 0) <= time < (syllable.end or 0) for time in accents)

    def placed(word: Word) -> Word:
        if not (word.accent and any(map(holds, word.syllables))):
            return word
        return replace(word, syllables=[replace(s, accent=holds(s)) for s in word.syllables])

    utterance = with_columns(utterance, rows, ("accent", "boundary", "pos"))
    return spread_labels(replace(utterance, words=list(map(placed, utterance.words))))


def table_one(pairs: Sequence[tuple[Utterance, Utterance]]) -> dict[str, float]:
    """The paper's measures over (labelled, reference) pairs: for words, then for syllables."""
    measures: dict[str, float] = {}
    for prefix, items in (("", lambda u: u.words), ("syllable_", syllables_of)):
        both = [pair for u, true in pairs for pair in zip(items(u), items(true), strict=True)]
        for label in ("accent", "boundary"):
            flags = [(getattr(found, label), getattr(true, label)) for found, true in both]
            if known := [pair for pair in flags if None not in pair]:
                measures |= {f"{prefix}{label}_{k}": v for k, v in label_measures(known).items()}
    return measures
