"""Labelling one recording, from its audio and its text."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from prosodytk.errors import InputError, UtteranceError, plural, some
from prosodytk.io.audio import Audio, read_resampled
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.io.files import PathLike, stem
from prosodytk.io.kinds import USER
from prosodytk.io.textgrid import Interval, TextGrid
from prosodytk.labelling.features import PERIOD, RATE, aligner_features
from prosodytk.labelling.model import LabelModel, load_model
from prosodytk.labelling.pronunciations import Phones, Pronouncer, checked_lexicon
from prosodytk.labelling.stretches import stretch_features, stretches
from prosodytk.labelling.word_times import Passage, find_times
from prosodytk.prosody.tags.word_syllables import cut_syllables
from prosodytk.search.utterance import Utterance
from prosodytk.text.transcripts import Written, from_grid, read_written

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
            f"{start:.2f} s ({text[:70]}{'...' if len(text) > 70 else ''})"
            for start, _, text in result.mismatches
        )
        doubted = sum((word.confidence or 0) < 0.5 for word in result.words)
        yield (
            f"the transcript does not match the audio at {some(places, 5)}; "
            f"{doubted} of {plural(len(result.words), 'word')} in doubt"
        )


def _passages(written: Written, pronouncer: Pronouncer, duration: float) -> list[Passage]:
    if not written.timed:
        return [Passage(Interval(0.0, duration, ""), pronouncer.of_text(written.text))]
    marks = sorted(written.timed)
    if outside := [m for m in marks if m.start < 0 or m.end > duration + _OVERHANG]:
        if written.by_word or outside[-1].start >= duration:
            start, end, text = outside[-1]
            raise UtteranceError(
                f'"{text[:40]}" is at {start:g} to {end:g} s, but the audio lasts {duration:.2f} s',
                "Check that the transcript is this recording's.",
            )
        marks = [Interval(max(start, 0), min(end, duration), text) for start, end, text in marks]
    read = pronouncer.of_label if written.by_word else pronouncer.of_text
    return [Passage(mark, read(mark.text), written.by_word) for mark in marks]


def label_passages(
    model: LabelModel, audio: Audio, passages: Sequence[Passage], name: str
) -> Labelled:
    if not any(passage.text for passage in passages):
        raise UtteranceError("the transcript has no words", "Give the words that are spoken.")
    if not len(audio.samples) or not (features := aligner_features(audio)).loud.any():
        raise UtteranceError("the audio is empty or silent", "Check the file and its channels.")
    words, mismatches = find_times(model.aligner, features, passages)
    said = [word for word in words if word.phones]
    if not said:
        raise UtteranceError(
            "the transcript does not match the audio: none of its words is heard",
            "Check that it is this recording's.",
        )
    table = stretch_features(stretches(audio, said), model.detector.norms)
    model.detector.mark_from_features(said, table)
    for word in said:
        word.syllables = cut_syllables(word.phones, [phone.name for phone in word.phones])
    return Labelled(name, words, None, audio.duration, mismatches)


def label_written(
    model: LabelModel, audio: Audio, written: Written, lexicon: dict[str, list[Phones]], name: str
) -> Labelled:
    """The audio is at the model's rate."""
    pronouncer = Pronouncer(lexicon)
    result = label_passages(model, audio, _passages(written, pronouncer, audio.duration), name)
    chosen = {word.text: tuple(p.name for p in word.phones) for word in result.words if word.phones}
    result.unknown = {word: chosen.get(word, ways[0]) for word, ways in pronouncer.unknown.items()}
    result.remarks = pronouncer.remarks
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


def label_model_features(audio: Audio, reach: int = 500) -> Features:
    """What PLabel's aligner sees, for training another. It normalises within `reach` frames."""
    if not len(audio.samples):
        raise InputError("the audio is empty")
    return Features(aligner_features(_at_model_rate(audio), reach).frames, PERIOD, USER)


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
    resampled = _at_model_rate(audio) if isinstance(audio, Audio) else read_resampled(audio, RATE)
    result = label_written(
        load_model(model), resampled, written, checked_lexicon(lexicon or {}), name
    )
    for warning in warnings_of(result):
        log.warning("%s: %s", name, warning)
    return result
