"""Labelling one recording, from its audio and its text."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from prosodytk.corpus.written import Written, from_grid, read_written
from prosodytk.errors import InputError, UtteranceError, plural, some
from prosodytk.io.audio import Audio, read_resampled
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.files import PathLike, stem
from prosodytk.io.textgrid import Interval, TextGrid
from prosodytk.prosody.labelling.hearing import RATE, hear
from prosodytk.prosody.labelling.measures import stretches, word_measures
from prosodytk.prosody.labelling.model import Model, load_model
from prosodytk.prosody.labelling.timing import Passage, find_times
from prosodytk.prosody.labelling.wording import Phones, Wording, checked_lexicon
from prosodytk.prosody.word_syllables import cut_syllables
from prosodytk.search.utterance import Utterance

log = logging.getLogger(__name__)

_FILE_NAME = re.compile(r"[^\n]*\.(txt|textgrid|lab|srt|vtt)", re.IGNORECASE)
_OVERHANG = 0.05  # seconds by which a transcript's times may pass the end of the audio
_LOWEST_RATE = 2000


@dataclass(slots=True)
class Labelled(Utterance):
    """What `label` gives. A word that was not said ends when it starts, and has no labels.

    `mismatches` has a start, an end and a text for each place where the transcript and the audio
    differ. `unknown` has the phones that were guessed for each word that the lexicon lacks.
    `remarks` is the text in brackets, which was passed over.
    """

    mismatches: list[Interval] = field(default_factory=list)
    unknown: dict[str, Phones] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def warnings_of(result: Labelled) -> Iterator[str]:
    if result.unknown:
        guesses = (f"{word} ({' '.join(phones)})" for word, phones in result.unknown.items())
        yield f"guessed the sound of {plural(len(result.unknown), 'word')}: {some(guesses, 200)}"
    if result.remarks:
        yield f"passed over the remarks in brackets: {some(dict.fromkeys(result.remarks))}"
    if result.mismatches:
        places = (
            f"{start:.2f} s ({text[:70]}{'...' * (len(text) > 70)})"
            for start, _, text in result.mismatches
        )
        doubted = sum((word.confidence or 0) < 0.5 for word in result.words)
        yield (
            f"the transcript does not match the audio at {some(places, 5)}; "
            f"{doubted} of {plural(len(result.words), 'word')} in doubt"
        )


def _passages(written: Written, wording: Wording, duration: float) -> list[Passage]:
    if not written.timed:
        return [Passage(Interval(0.0, duration, ""), wording.of_text(written.text))]
    marks = sorted(written.timed)
    if outside := [m for m in marks if m.start < 0 or m.end > duration + _OVERHANG]:
        if written.by_word or outside[-1].start >= duration:
            start, end, text = outside[-1]
            raise UtteranceError(
                f'"{text[:40]}" is at {start:g} to {end:g} s, but the audio lasts {duration:.2f} s',
                "Check that the transcript is this recording's.",
            )
        marks = [Interval(max(start, 0), min(end, duration), text) for start, end, text in marks]
    read = wording.of_label if written.by_word else wording.of_text
    return [Passage(mark, read(mark.text), written.by_word) for mark in marks]


def label_passages(model: Model, audio: Audio, passages: Sequence[Passage], name: str) -> Labelled:
    if not any(passage.text for passage in passages):
        raise UtteranceError("the transcript has no words", "Give the words that are spoken.")
    if not len(audio.samples) or not (heard := hear(audio)).loud.any():
        raise UtteranceError("the audio is empty or silent", "Check the file and its channels.")
    words, mismatches = find_times(model.sounds, heard, passages)
    said = [word for word in words if word.phones]
    if not said:
        raise UtteranceError(
            "the transcript does not match the audio: none of its words is heard",
            "Check that it is this recording's.",
        )
    norms = model.judge.norms
    model.judge.mark(said, np.vstack([word_measures(s, norms) for s in stretches(audio, said)]))
    for word in said:
        word.syllables = cut_syllables(word.phones, [phone.name for phone in word.phones])
    return Labelled(name, words, None, audio.duration, mismatches)


def label_written(
    model: Model, audio: Audio, written: Written, lexicon: dict[str, list[Phones]], name: str
) -> Labelled:
    """The audio is at the model's rate."""
    wording = Wording(lexicon)
    result = label_passages(model, audio, _passages(written, wording, audio.duration), name)
    chosen = {word.text: tuple(p.name for p in word.phones) for word in result.words if word.phones}
    result.unknown = {word: chosen.get(word, ways[0]) for word, ways in wording.unknown.items()}
    result.remarks = wording.remarks
    return result


def _at_model_rate(audio: Audio) -> Audio:
    import soxr

    samples = np.asarray(audio.samples, np.float32)
    if samples.ndim != 1 or not np.isfinite(samples).all() or not audio.rate >= _LOWEST_RATE:
        raise InputError(
            f"cannot use samples of shape {samples.shape} at {audio.rate:g} Hz",
            f"Give one channel of finite numbers, at {_LOWEST_RATE} Hz or more.",
        )
    return Audio(samples if audio.rate == RATE else soxr.resample(samples, audio.rate, RATE), RATE)


def label(
    audio: PathLike | Audio,
    text: PathLike | TextGrid,
    *,
    model: PathLike | None = None,
    lexicon: Dictionary | None = None,
    word_tier: str | None = None,
) -> Labelled:
    """Align an English recording with its text, and label each word's accent and boundary.

    A string is the words themselves, unless it ends like a transcript's file name (.txt,
    .TextGrid, .lab, .srt or .vtt). A TextGrid's word times are kept. `model` is a file from
    egs/english, by default the packaged one; it is read only once. `lexicon` overrides CMUdict.
    Raises UtteranceError if none of the words is heard.
    """
    name = "utterance" if isinstance(audio, Audio) else stem(audio)
    if isinstance(text, TextGrid):
        written = from_grid(text, word_tier)
    elif isinstance(text, str) and not _FILE_NAME.fullmatch(text):
        written = Written(text)
    else:
        written = read_written(text, word_tier, name)
    heard = _at_model_rate(audio) if isinstance(audio, Audio) else read_resampled(audio, RATE)
    result = label_written(load_model(model), heard, written, checked_lexicon(lexicon or {}), name)
    for warning in warnings_of(result):
        log.warning("%s: %s", name, warning)
    return result
