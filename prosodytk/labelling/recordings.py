"""Labelling one recording, from its audio and its text."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from prosodytk.errors import InputError, UtteranceError, plural, some
from prosodytk.io.audio import Audio
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.features import Features
from prosodytk.io.files import PathLike, stem
from prosodytk.io.kinds import USER
from prosodytk.io.textgrid import Interval, TextGrid
from prosodytk.labelling.aligners import ForeignAligner
from prosodytk.labelling.annotation import annotate
from prosodytk.labelling.channels import Channels, resampled
from prosodytk.labelling.features import PERIOD, RATE, AlignerFeatures, aligner_features
from prosodytk.labelling.model import LabelModel, load_model
from prosodytk.labelling.passages import (
    Passage,
    PronouncedCue,
    exact_passages,
    guided_passages,
    pronounced_cues,
    require_sayable,
    whole_passage,
)
from prosodytk.labelling.pronunciations import (
    Lexicon,
    LexiconPronouncer,
    Phones,
    Pronouncer,
    checked_lexicon,
)
from prosodytk.labelling.word_times import Timed, find_times
from prosodytk.search.utterance import Utterance, Word
from prosodytk.text.transcripts import Written, from_grid, plain_text, read_written

log = logging.getLogger(__name__)

_FILE_NAME = re.compile(r"[^\n]*\.(txt|textgrid|lab|srt|vtt|json|tsv|csv|eaf|stm|wrd)", re.I)
_NOT_ENGLISH = "the speech does not fit the English model"
_OTHER_LANGUAGE = "For another language, give --aligner or --train-aligner, and --lexicon."
_MOST_UNKNOWN, _FEW_UNKNOWN = 1 / 4, 2  # words that CMUdict lacks: their share, and their number
_MOST_DOUBTED = 1 / 5


@dataclass(slots=True)
class Labelled(Utterance):
    """What `label` gives. A word that was not said ends when it starts, and has no labels.

    `mismatches` has a start, an end and a text for each place where the transcript and the audio
    differ. `unknown` has the phones that were guessed for each word that the lexicon lacks.
    `remarks` is the text in brackets, which was passed over. The words' offsets count in `text`.
    `channels` has, from 0, the channel of each speaker who has one.
    """

    mismatches: list[Interval] = field(default_factory=list)
    unknown: dict[str, Phones] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    text: str = ""
    channels: dict[str | None, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Labelling:
    """How to label. With a foreign aligner the formula gives the labels, and `model` is idle."""

    model: LabelModel
    lexicon: Lexicon = field(default_factory=dict)
    foreign: ForeignAligner | None = None
    trust: bool = False
    punctuation: bool = True

    def pronouncer(self) -> Pronouncer:
        return LexiconPronouncer(self.foreign.lexicon) if self.foreign else Pronouncer(self.lexicon)

    def times(self, features: AlignerFeatures, passages: Sequence[Passage]) -> Timed:
        return find_times(self.foreign or self.model.aligner, features, passages, self.trust)


def seems_foreign(words: Sequence[Word], unknown: Sequence[str]) -> bool:
    """Whether CMUdict lacks many of the words, and the English model fits many of them badly."""
    guessed = sum(word.text in unknown for word in words)
    doubted = sum((word.confidence or 0) < 0.5 for word in words)
    is_unknown = guessed >= _FEW_UNKNOWN and guessed >= _MOST_UNKNOWN * len(words)
    return is_unknown and doubted > _MOST_DOUBTED * len(words)


def warnings_of(result: Labelled, is_english: bool = True) -> Iterator[str]:
    if is_english and seems_foreign(result.words, list(result.unknown)):
        yield f"{_NOT_ENGLISH}, and its words do not look English. {_OTHER_LANGUAGE}"
    if result.unknown and is_english:
        guesses = (f"{word} ({' '.join(phones)})" for word, phones in result.unknown.items())
        yield f"guessed the sound of {plural(len(result.unknown), 'word')}: {some(guesses, 200)}"
    elif result.unknown:
        count = plural(len(result.unknown), "word")
        yield f"the lexicon lacks {count}, aligned as any speech: {some(result.unknown, 200)}"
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


def _features(labelling: Labelling, channels: Channels, channel: int | None) -> AlignerFeatures:
    audio, foreign = channels.audio(channel), labelling.foreign
    if len(audio.samples):
        if foreign:
            features = foreign.features(audio, channels.audio(channel, foreign.rate))
        else:
            features = aligner_features(audio)
        if features.loud.any():
            return features
    raise UtteranceError("the audio is empty or silent", "Check the file and its channels.")


def _confidence(timed: Timed) -> float:
    return sum(word.confidence or 0 for word in timed.words)


def _aligned(
    labelling: Labelling,
    features: AlignerFeatures,
    cues: Sequence[PronouncedCue],
    written: Written,
    duration: float,
) -> Timed:
    """Rough times are given up if the words fit clearly better without them."""
    if written.timed:
        return labelling.times(features, exact_passages(cues, duration, written.by_word))
    whole = whole_passage(cues, duration)
    passages = guided_passages(cues, duration) if written.rough else None
    if passages is None or [own.span for own in passages] == [whole[0].span]:
        return labelling.times(features, whole)
    guided = replace(labelling, trust=False).times(features, passages)
    if not guided.mismatches:
        return guided
    free = replace(labelling, trust=False).times(features, whole)
    is_better = _confidence(free) > _confidence(guided) + 1
    if labelling.trust:
        return labelling.times(features, whole if is_better else passages)
    return free if is_better else guided


def _require_heard(words: Sequence[Word], labelling: Labelling, pronouncer: Pronouncer) -> None:
    if labelling.foreign and all(word.text in pronouncer.unknown for word in words):
        problem = f"the lexicon has none of the words: {some(pronouncer.unknown)}"
        raise UtteranceError(problem, "Give the lexicon of this language and its spelling.")
    if any(word.phones for word in words):
        return
    if not labelling.foreign and seems_foreign(words, list(pronouncer.unknown)):
        raise UtteranceError(f"{_NOT_ENGLISH}: none of its words is heard", _OTHER_LANGUAGE)
    raise UtteranceError(
        "the transcript does not match the audio: none of its words is heard",
        "Check that it is this recording's.",
    )


def label_passages(
    model: LabelModel, audio: Audio, passages: Sequence[Passage], name: str
) -> Labelled:
    """For text that is pronounced already. The audio is at the model's rate."""
    if not any(passage.text for passage in passages):
        raise UtteranceError("the transcript has no words", "Give the words that are spoken.")
    labelling = Labelling(model)
    words, mismatches = labelling.times(_features(labelling, Channels(audio), None), passages)
    _require_heard(words, labelling, Pronouncer())
    annotate(audio, words, model.detector)
    return Labelled(name, words, None, audio.duration, mismatches)


def label_written(
    labelling: Labelling, channels: Channels, written: Written, name: str
) -> Labelled:
    """Each channel that has speakers of its own is aligned by itself."""
    written = replace(written, cues=channels.own_cues(written.cues))
    heard_on = channels.of_cues(written.cues)
    duration = channels.audio(heard_on[0] if heard_on else None).duration
    require_sayable(written.text, duration)
    pronouncer = labelling.pronouncer()
    cues = pronounced_cues(written, pronouncer)
    if not any(cue.text for cue in cues):
        raise UtteranceError("the transcript has no words", "Give the words that are spoken.")
    result = Labelled(name, [], None, duration, remarks=pronouncer.remarks, text=written.text)
    for channel in dict.fromkeys(heard_on):
        own = [cue for cue, on in zip(cues, heard_on, strict=True) if on == channel and cue.text]
        if not own:
            continue
        features = _features(labelling, channels, channel)
        words, mismatches = _aligned(labelling, features, own, written, duration)
        network = None if labelling.foreign else labelling.model.detector
        annotate(channels.audio(channel), words, network, labelling.punctuation)
        result.words += words
        result.mismatches += mismatches
        result.channels |= {c.cue.speaker: channel for c in own if channel is not None}
    _require_heard(result.words, labelling, pronouncer)
    result.words.sort(key=lambda word: word.offset or 0)
    result.mismatches.sort()
    chosen = {word.text: tuple(p.name for p in word.phones) for word in result.words if word.phones}
    result.unknown = {word: chosen.get(word, ways[0]) for word, ways in pronouncer.unknown.items()}
    return result


def label_model_features(audio: Audio, reach: int = 500) -> Features:
    """What PLabel's aligner sees, for training another. It normalises within `reach` frames."""
    if not len(audio.samples):
        raise InputError("the audio is empty")
    return Features(aligner_features(resampled(audio, RATE), reach).frames, PERIOD, USER)


def label(
    audio: PathLike | Audio,
    text: PathLike | TextGrid,
    *,
    model: PathLike | None = None,
    lexicon: Dictionary | None = None,
    word_tier: str | None = None,
    trust: bool = False,
    punctuation: bool = True,
    aligner: ForeignAligner | None = None,
) -> Labelled:
    """Align a recording with its text, and label each word's accent and boundary.

    A string is the words themselves, unless it ends like a transcript's file name, as in .txt or
    .srt. A TextGrid's word times are kept. `model` is a file from egs/english, by default the
    packaged one; it is read only once. `lexicon` overrides CMUdict. With `trust`, every word is
    placed. Without `punctuation`, a sentence's end is no cue to a boundary. For another language
    than English, give an `aligner` from `read_aligner`.
    Raises UtteranceError if none of the words is heard.
    """
    if aligner and (model or lexicon):
        raise InputError("an aligner has its own models and lexicon", "Give it without those.")
    name = "utterance" if isinstance(audio, Audio) else stem(audio)
    if isinstance(text, TextGrid):
        written = from_grid(text, word_tier, all_speakers=True)
    elif isinstance(text, str) and not _FILE_NAME.fullmatch(text):
        written = plain_text(text)
    else:
        written = read_written(text, word_tier, name, all_speakers=True)
    own = checked_lexicon(lexicon or {})
    labelling = Labelling(load_model(model), own, aligner, trust, punctuation)
    result = label_written(labelling, Channels(audio), written, name)
    for warning in warnings_of(result, is_english=not aligner):
        log.warning("%s: %s", name, warning)
    return result
