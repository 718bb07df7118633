"""The annotated utterance as a table and as a TextGrid, and its labels from tags and tables."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, write_file
from prosodytk.io.prosody_table import Row
from prosodytk.io.tags import untag_name
from prosodytk.io.textgrid import Interval, format_textgrid
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.syllables import SILENCES
from prosodytk.search.utterance import Utterance, Word


def without_silence(utterance: Utterance, silences: Collection[str] = SILENCES) -> Utterance:
    """Only the spoken words, each ending where its last sound does."""
    words = []
    for word in utterance.words:
        phones = [phone for phone in word.phones if phone.name not in silences]
        if not word.shown or word.text in MARKERS or word.text in silences:
            continue
        if phones:
            words.append(replace(word, start=phones[0].start, end=phones[-1].end, phones=phones))
        elif not word.phones:
            words.append(word)
    return replace(utterance, words=words)


def read_tags(utterance: Utterance) -> Utterance:
    """Plain words, with the accents and boundaries that their tagged spellings gave."""
    words = []
    for word in utterance.words:
        text, tag = untag_name(word.shown)
        labelled = replace(word, text=text, output=None, accent=tag.accent, boundary=tag.final)
        words.append(labelled if word.shown else word)
    return replace(utterance, words=words)


def from_rows(name: str, rows: Sequence[Row]) -> Utterance:
    words = [Word(row.word, **{c: getattr(row, c) for c in Row._fields[1:]}) for row in rows]
    return Utterance(name, words)


def to_rows(utterance: Utterance) -> list[Row]:
    return [
        Row(word.text, *(getattr(word, c) for c in Row._fields[1:])) for word in utterance.words
    ]


def require_same_words(rows: Sequence[Row], words: Sequence[Word], name: str) -> None:
    if [row.word.casefold() for row in rows] != [word.text.casefold() for word in words]:
        problem = "other words than the alignment" if rows else "no rows"
        raise InputError(f"the table has {problem} for {name}", "Make both from one transcript.")


def copy_labels(rows: Sequence[Row], words: Sequence[Word], name: str) -> None:
    """Give the words the accents and boundaries of their rows."""
    require_same_words(rows, words, name)
    for row, word in zip(rows, words, strict=True):
        word.accent, word.boundary = row.accent, row.boundary


def textgrid(utterance: Utterance) -> str:
    tiers: dict[str, list[Interval]] = {"words": []}

    def add(tier: str, start: float | None, end: float | None, text: str) -> None:
        if start is None or end is None:
            raise InputError(f"{utterance.name}: the words have no times", "Align it first.")
        tiers.setdefault(tier, []).append(Interval(start, end, text))

    for word in without_silence(utterance).words:
        add("words", word.start, word.end, word.shown)
        for phone in word.phones:
            add("phones", phone.start, phone.end, phone.name)
        for tier, label in (("accent", word.accent), ("boundary", word.boundary)):
            if label is not None:
                add(tier, word.start, word.end, str(int(label)))
        if word.p_score is not None:
            add("prominence", word.start, word.end, f"{word.p_score:.3f}")
    return format_textgrid(tiers, utterance.duration or 0)


def write_textgrid(path: PathLike, utterance: Utterance) -> None:
    """Write the tiers words, phones, accent, boundary and prominence, where there is data."""
    write_file(path, textgrid(utterance))
