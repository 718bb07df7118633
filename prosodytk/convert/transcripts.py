"""Words and phones, with or without times. Phones under no word have a word whose text is ""."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from prosodytk.convert.alignments import read_alignments, write_alignments
from prosodytk.convert.places import files_of, key_of, write_each
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, some
from prosodytk.io import ctm, labels, textgrid
from prosodytk.io.features import TICKS_PER_SECOND
from prosodytk.io.files import write_file
from prosodytk.io.kaldi.tables import key_stem
from prosodytk.io.kaldi_data import format_keyed, read_kaldi_text
from prosodytk.io.prosody_table import format_prosody_table, read_prosody_table
from prosodytk.io.strings import number
from prosodytk.lm.markers import MARKERS
from prosodytk.prosody.views import from_rows, to_rows, to_tiers
from prosodytk.search.labels import from_labels
from prosodytk.search.utterance import Phone, Utterance, Word

read_kaldi_ali, write_kaldi_ali = read_alignments, write_alignments

_PARTS = {
    "times": lambda word: word.start is not None,
    "phones": lambda word: word.text and word.phones,
    "scores": lambda word: any(unit.score is not None for unit in (word, *word.phones)),
    "confidences": lambda word: word.confidence is not None,
    "accents and boundaries": lambda word: (word.accent, word.boundary) != (None, None),
    "prosodic scores": lambda word: (word.p_score, word.b_score) != (None, None),
    "parts of speech": lambda word: word.pos is not None,
}


def _keeping(utterances: Iterable[Utterance], setup: Setup, *kept: str) -> Iterator[Utterance]:
    """The utterances as they are, noting what they have besides the `kept` parts."""
    for utterance in utterances:
        for part, has in _PARTS.items():
            if part not in kept and any(map(has, utterance.words)):
                setup.lose(f"the {part}")
        yield utterance


def _as_level(utterance: Utterance, setup: Setup) -> Utterance:
    """A file with one level does not say if it holds words or phones."""
    if setup.options.level != "phones" or any(word.phones for word in utterance.words):
        return utterance
    phones = [Phone(w.text, w.start, w.end, w.score) for w in utterance.words]
    return replace(utterance, words=[Word("", p.start, p.end, phones=[p]) for p in phones])


def _spoken(utterance: Utterance, setup: Setup) -> list[Word]:
    """The words, each without the pauses at its ends."""
    words = []
    for word in utterance.words:
        sounds = [p for p in word.phones if p.name not in setup.silences]
        if word.shown and word.text not in MARKERS and (sounds or not word.phones):
            ends = sounds or [Phone("", word.start, word.end)]
            words.append(replace(word, start=ends[0].start, end=ends[-1].end, phones=sounds))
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
        if _phones(utterance):
            setup.lose("the phones")
        return _spoken(utterance, setup)
    if has_words:
        setup.lose("the words")
    return [Word(p.name, p.start, p.end, p.score) for p in _phones(utterance)]


def _field(text: str, setup: Setup) -> str:
    if len(parts := text.split(" ")) > 1 or "\t" in text or "\n" in text:
        setup.lose("the spaces in names, which become underscores")
    return "_".join(parts).replace("\t", "_").replace("\n", "_")


def _times(unit: Word | Phone, name: str) -> tuple[float, float]:
    if unit.start is None or unit.end is None:
        raise InputError(f"{name}: it has no times", "Align it first, with PVite -a.")
    return unit.start, unit.end


def read_text(name: str, setup: Setup) -> Iterator[Utterance]:
    for key, words in read_kaldi_text(name).items():
        yield _as_level(Utterance(key, list(map(Word, words))), setup)


def write_text(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    lines: dict[str, str] = {}
    for utterance in _keeping(utterances, setup, "phones"):
        if (key := _field(utterance.name, setup)) in lines:
            raise InputError(f'"{key}" comes twice', "Give each utterance a name of its own.")
        lines[key] = " ".join(word.shown for word in _one_level(utterance, setup))
    write_file(name, format_keyed(lines))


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
    for recording in dict.fromkeys(mark.recording for mark in found.marks):
        for channel, words in sorted(recordings[recording].items()):
            key = recording if len(recordings[recording]) == 1 else f"{recording}-{channel}"
            if (key, channel) != (recording, "1"):
                setup.lose("the channels; a recording with several becomes RECORDING-CHANNEL")
            yield _as_level(Utterance(key, words), setup)


def write_ctm(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    marks = []
    for utterance in _keeping(utterances, setup, "times", "phones", "confidences"):
        if not (words := _one_level(utterance, setup)):
            setup.lose("the utterances that are empty")
        for word in words:
            (start, end), key = _times(word, utterance.name), _field(utterance.name, setup)
            text = _field(word.shown, setup)
            marks.append(ctm.Mark(key, "1", start, end - start, text, word.confidence))
    write_file(name, ctm.format_ctm(marks))


def read_mlf(name: str, setup: Setup) -> Iterator[Utterance]:
    for transcript in labels.read_transcripts(name):
        if transcript.alternatives:
            setup.lose("all alternatives but the first")
        if any(len(label.above) > 1 for label in transcript.labels):
            setup.lose("all levels but the lowest two")
        yield _as_level(from_labels(key_of(transcript.name), transcript), setup)


def _label(text: str, unit: Word | Phone, word: str = "") -> labels.Label:
    start, end = (
        None if t is None else round(t * TICKS_PER_SECOND) for t in (unit.start, unit.end)
    )
    return labels.Label(text, start, end, unit.score, ((word, None),) if word else ())


def write_mlf(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    """A pause goes under the word before it, as HTK's sp does."""
    transcripts = []
    for utterance in _keeping(utterances, setup, "times", "phones", "scores"):
        if setup.options.level or not all(word.phones for word in utterance.words):
            lines = [_label(word.shown, word) for word in _one_level(utterance, setup)]
        else:
            lines = [
                _label(phone.name, phone, "" if position else word.text)
                for word in utterance.words
                for position, phone in enumerate(word.phones)
            ]
        transcripts.append(labels.Transcript(f"*/{key_stem(utterance.name)}.lab", lines))
    labels.write_mlf(name, transcripts)


def _from_grid(key: str, grid: textgrid.TextGrid, setup: Setup) -> Utterance:
    names = ("words word", "phones phone", "accent", "boundary", "prominence")
    tiers = [grid.find(*name.split()) for name in names]
    if not any(tiers[:2]):
        if len(grid.tiers) != 1:
            raise InputError(
                f"{key}: no words or phones tier, only {some(t.name for t in grid.tiers)}",
                "Rename the tier.",
            )
        tiers[setup.options.level == "phones"] = grid.tiers[0]
    for tier in (tier for tier in grid.tiers if not any(tier is own for own in tiers)):
        setup.lose(f'the tier "{tier.name}"')
    spans, sounds, *marks = (tier.labelled if tier else [] for tier in tiers)
    words = [Word(text, start, end) for start, end, text in spans]
    accents, boundaries, strengths = ({(a, b): number(t) for a, b, t in tier} for tier in marks)
    for word, (start, end, _) in zip(words, spans, strict=True):
        accent, boundary = accents.get((start, end)), boundaries.get((start, end))
        word.accent, word.boundary = (None if x is None else x > 0 for x in (accent, boundary))
        word.p_score = strengths.get((start, end))
    at, alone = 0, []
    for start, end, text in sounds:
        while at < len(spans) and spans[at].end <= (start + end) / 2:
            at += 1
        if at < len(spans) and spans[at].start <= (start + end) / 2:
            words[at].phones.append(Phone(text, start, end))
        else:
            alone.append(Word("", start, end, phones=[Phone(text, start, end)]))
    return Utterance(key, sorted(words + alone, key=lambda w: w.start or 0), duration=grid.end)


def read_textgrid(name: str, setup: Setup) -> Iterator[Utterance]:
    for file in files_of(name, "textgrid"):
        yield _from_grid(key_of(file), textgrid.read_textgrid(file), setup)


def write_textgrid(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    def write(path: str, utterance: Utterance) -> None:
        words, key = _spoken(utterance, setup), utterance.name
        tiers = {
            "words": [textgrid.Interval(*_times(w, key), w.shown) for w in words],
            "phones": [textgrid.Interval(*_times(p, key), p.name) for p in _phones(utterance)],
        }
        if any(end <= start for tier in tiers.values() for start, end, _ in tier):
            setup.lose("the words and phones that take no time")
        tiers = {name: tier for name, tier in tiers.items() if tier} or {"words": []}
        tiers |= to_tiers(replace(utterance, words=words), ("accent", "boundary", "prominence"))
        write_file(path, textgrid.format_textgrid(tiers, utterance.duration or 0))

    kept = _keeping(utterances, setup, "times", "phones", "accents and boundaries")
    write_each(name, ("TextGrid",), ((utterance.name, utterance) for utterance in kept), write)


def read_tsv(name: str, setup: Setup) -> Iterator[Utterance]:
    return (from_rows(key, rows) for key, rows in read_prosody_table(name).items())


def write_tsv(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    kept = _keeping(utterances, setup, *_PARTS.keys() - {"scores", "confidences"})
    rows = {u.name: to_rows(replace(u, words=_one_level(u, setup))) for u in kept}
    write_file(name, format_prosody_table(rows))
