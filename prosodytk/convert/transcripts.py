"""Words and phones, with or without times. Phones under no word have a word whose text is ""."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from prosodytk.convert.alignments import read_alignments, write_alignments
from prosodytk.convert.census import Census, listed, read_back
from prosodytk.convert.grids import from_grid, note_lost_labels, span_of, to_grid
from prosodytk.convert.places import files_of, key_of, keys_of, write_each
from prosodytk.convert.recordings import Placement, read_placements, shifted
from prosodytk.convert.setup import ConversionOptions, Setup
from prosodytk.errors import InputError
from prosodytk.io import ctm, labels, textgrid
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.files import write_file
from prosodytk.io.kaldi.tables import key_stem
from prosodytk.io.kaldi_data import format_keyed, read_kaldi_text
from prosodytk.io.names import by_name, distinct_tails
from prosodytk.io.prosody_table import format_prosody_table, read_table_and_unused
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.views import from_rows, to_rows
from prosodytk.search.labels import from_labels
from prosodytk.search.utterance import Phone, Utterance, Word

read_kaldi_ali, write_kaldi_ali = read_alignments, write_alignments

Reader = Callable[[str, Setup], Iterator[Utterance]]

_OWN_NAME = "Give each utterance a name of its own."


class _Audit:
    """Compares the utterances that a writer was given with those that its files give back."""

    def __init__(self, read: Reader, setup: Setup) -> None:
        self._read, self._setup = read, setup
        self._before, self._after = Census(), Census()

    def write(self, path: str, content: str, given: Iterable[Utterance]) -> set[str]:
        """Returns the names of the utterances in the file."""
        level = self._setup.options.level
        plain = Setup(ConversionOptions(level=level))
        found = read_back(content, path, lambda copy: list(self._read(copy, plain)))
        for census, utterances in ((self._before, given), (self._after, found)):
            for utterance in utterances:
                words = [_without_pauses(word, self._setup) for word in utterance.words]
                census.add(replace(utterance, words=words), level != "phones")
        write_file(path, content)
        return {utterance.name for utterance in found}

    def report(self) -> None:
        for loss in self._before.lost_in(self._after):
            self._setup.lose(loss)


def _write_all(
    name: str, content: str, given: Sequence[Utterance], read: Reader, setup: Setup
) -> None:
    audit = _Audit(read, setup)
    found = audit.write(name, content, given)
    audit.report()
    if absent := [utterance.name for utterance in given if utterance.name not in found]:
        setup.lose(f"the utterances that are empty, or their names: {listed(absent)}")


def _distinct(utterances: Iterable[Utterance]) -> list[Utterance]:
    return list(by_name(((own.name, own) for own in utterances), _OWN_NAME).values())


def _as_level(utterance: Utterance, setup: Setup) -> Utterance:
    """A file with one level does not say if it holds words or phones."""
    if setup.options.level != "phones" or any(word.phones for word in utterance.words):
        return utterance
    phones = [Phone(w.text, w.start, w.end, w.score) for w in utterance.words]
    return replace(utterance, words=[Word("", p.start, p.end, phones=[p]) for p in phones])


def _without_pauses(word: Word, setup: Setup) -> Word:
    """Its times are those of its sounds. It keeps all its phones."""
    sounds = [phone for phone in word.phones if phone.name not in setup.silences]
    return replace(word, start=sounds[0].start, end=sounds[-1].end) if sounds else word


def _spoken(utterance: Utterance, setup: Setup) -> list[Word]:
    """The words, each without the pauses at its ends."""
    words = []
    for word in utterance.words:
        sounds = [p for p in word.phones if p.name not in setup.silences]
        if word.shown and word.text not in MARKERS and (sounds or not word.phones):
            words.append(replace(_without_pauses(word, setup), phones=sounds))
        elif word.shown:
            setup.lose("the sentence markers and the words of silence")
    return words


def _phones(utterance: Utterance) -> list[Phone]:
    return [phone for word in utterance.words for phone in word.phones]


def _one_level(utterance: Utterance, setup: Setup) -> list[Word]:
    """The words, or if they are not wanted or not there the phones."""
    has_words, level = any(word.text for word in utterance.words), setup.options.level
    if level == "words" and not has_words and utterance.words:
        raise InputError(f"{utterance.name}: it has phones but no words", "Give --transcripts.")
    if level == "phones" and has_words and not _phones(utterance):
        raise InputError(f"{utterance.name}: it has words but no phones", "Leave out --level.")
    if has_words and level != "phones":
        return _spoken(utterance, setup)
    return [Word(p.name, p.start, p.end, p.score) for p in _phones(utterance)]


def _field(text: str, setup: Setup, spaces: str = "[ \t\r\n]") -> str:
    if (joined := re.sub(spaces, "_", text)) != text:
        setup.lose("the spaces in names, which become underscores")
    return joined


def read_text(name: str, setup: Setup) -> Iterator[Utterance]:
    for key, words in read_kaldi_text(name).items():
        yield _as_level(Utterance(key, list(map(Word, words))), setup)


def write_text(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    given = list(utterances)
    lines = (
        (_field(u.name, setup), " ".join(_field(w.shown, setup) for w in _one_level(u, setup)))
        for u in given
    )
    _write_all(name, format_keyed(by_name(lines, _OWN_NAME)), given, read_text, setup)


def read_ctm(name: str, setup: Setup) -> Iterator[Utterance]:
    found = ctm.read_ctm(name)
    if found.alternatives:
        setup.lose("all but the first of each block of alternatives")
    if found.has_more_columns:
        setup.lose("the columns after the confidence")
    recordings: dict[str, dict[str, list[Word]]] = {}
    for mark in sorted(found.marks, key=lambda mark: mark.start):
        end = round(mark.start + mark.duration, 7)
        word = Word(mark.text, mark.start, end, confidence=mark.confidence)
        recordings.setdefault(mark.recording, {}).setdefault(mark.channel, []).append(word)
    keys = set(recordings)
    for recording in dict.fromkeys(mark.recording for mark in found.marks):
        for channel, words in sorted(recordings[recording].items()):
            key = recording
            while len(recordings[recording]) > 1 and key in keys:
                key += f"-{channel}"
            keys.add(key)
            if (key, channel) != (recording, "1"):
                setup.placements[key] = Placement(recording, channel)
            yield _as_level(Utterance(key, words), setup)


def _placed(utterances: list[Utterance], setup: Setup) -> list[tuple[Utterance, Placement]]:
    """With --segments, the utterances' times count from the start of their recordings."""
    if not (path := setup.options.segments):
        places = [
            setup.placements.get(u.name, Placement(_field(u.name, setup))) for u in utterances
        ]
        by_name(((" ".join(place[:2]), None) for place in places), _OWN_NAME)
        return list(zip(utterances, places, strict=True))
    known = read_placements(path)
    if absent := [f"{path}: no segment {u.name}" for u in utterances if u.name not in known]:
        raise InputError(absent, "Give --segments the data that was decoded.")
    return [(shifted(u, known[u.name].start), known[u.name]) for u in utterances]


def write_ctm(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    placed, marks = _placed(_distinct(utterances), setup), []
    for utterance, (recording, channel, _) in placed:
        for word in _one_level(utterance, setup):
            (start, end), text = span_of(word, utterance.name), _field(word.shown, setup)
            marks.append(ctm.Mark(recording, channel, start, end - start, text, word.confidence))
    given = [utterance for utterance, _ in placed]
    if not setup.options.segments:
        _write_all(name, ctm.format_ctm(marks), given, read_ctm, setup)
        return
    audit = _Audit(read_ctm, setup)
    audit.write(name, ctm.format_ctm(sorted(marks, key=lambda mark: mark[:3])), given)
    audit.report()
    setup.lose("the utterances' names, which their recordings' replace")


def read_mlf(name: str, setup: Setup) -> Iterator[Utterance]:
    transcripts = labels.read_transcripts(name)
    names = [transcript.name for transcript in transcripts]
    for key, tail, transcript in zip(
        keys_of(names), distinct_tails(names), transcripts, strict=True
    ):
        if "/" in tail:
            setup.patterns[key] = transcript.name
        if transcript.alternatives:
            setup.lose("all alternatives but the first")
        if any(len(label.above) > 1 for label in transcript.labels):
            setup.lose("all levels but the lowest two")
        if any(score is not None for label in transcript.labels for _, score in label.above):
            setup.lose("the scores of the upper level")
        yield _as_level(from_labels(key, transcript), setup)


def _label(text: str, unit: Word | Phone, word: str = "") -> labels.Label:
    start, end = (
        None if t is None else round(t * TICKS_PER_SECOND) for t in (unit.start, unit.end)
    )
    return labels.Label(text, start, end, unit.score, ((word, None),) if word else ())


def write_mlf(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    """A pause goes under the word before it, as HTK's sp does."""
    given, transcripts = _distinct(utterances), []
    for utterance in given:
        if setup.options.level or not all(word.phones for word in utterance.words):
            lines = [_label(word.shown, word) for word in _one_level(utterance, setup)]
        else:
            lines = [
                _label(phone.name, phone, "" if position else word.text)
                for word in utterance.words
                for position, phone in enumerate(word.phones)
            ]
        pattern = setup.patterns.get(utterance.name, f"*/{key_stem(utterance.name)}.lab")
        transcripts.append(labels.Transcript(pattern, lines))
    _write_all(name, labels.format_mlf(transcripts), given, read_mlf, setup)


def read_textgrid(name: str, setup: Setup) -> Iterator[Utterance]:
    for file in files_of(name, "textgrid"):
        yield from from_grid(key_of(file), textgrid.read_textgrid(file), setup)


def write_textgrid(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    def write(path: str, utterance: Utterance) -> None:
        grid = to_grid(utterance, _spoken(utterance, setup))
        if any(end <= start for tier in grid.tiers for start, end, _ in tier.intervals):
            setup.lose("the words and phones that take no time")
        audit.write(path, textgrid.format_grid(grid), [utterance])

    audit = _Audit(read_textgrid, setup)
    write_each(name, ("TextGrid",), ((own.name, own) for own in utterances), write)
    audit.report()


def copy_textgrids(source: str, target: str, setup: Setup) -> None:
    """With every tier, and every label as it is."""

    def write(path: str, grid: textgrid.TextGrid) -> None:
        content = textgrid.format_grid(grid)
        note_lost_labels(grid, read_back(content, path, textgrid.read_textgrid), setup)
        write_file(path, content)

    grids = ((key_of(file), textgrid.read_textgrid(file)) for file in files_of(source, "textgrid"))
    write_each(target, ("TextGrid",), grids, write)


def read_tsv(name: str, setup: Setup) -> Iterator[Utterance]:
    table, unused = read_table_and_unused(name)
    if unused:
        setup.lose(f"the columns {listed(unused)}")
    return (from_rows(key, rows) for key, rows in table.items())


def write_tsv(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    def cell(text: str) -> str:
        return _field(text, setup, r"^\s|[\r\n]|\s\Z")

    def words(utterance: Utterance) -> list[Word]:
        return [replace(word, text=cell(word.text)) for word in _one_level(utterance, setup)]

    given = list(utterances)
    rows = by_name(((cell(u.name), to_rows(Utterance("", words(u)))) for u in given), _OWN_NAME)
    _write_all(name, format_prosody_table(rows), given, read_tsv, setup)
