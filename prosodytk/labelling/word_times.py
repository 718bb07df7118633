"""The words of a transcript with their times and phones, and where it differs from the audio."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import UtteranceError
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.dictionary import Pronunciation
from prosodytk.io.features import Frames
from prosodytk.io.textgrid import Interval
from prosodytk.labelling.adaptation import second_pass
from prosodytk.labelling.aligners import AlignerModels
from prosodytk.labelling.features import FRAME_RATE, PERIOD, AlignerFeatures
from prosodytk.labelling.passages import Passage
from prosodytk.labelling.pronunciations import Phones, PronouncedToken
from prosodytk.search.long_alignment import align_in_windows, with_every_word
from prosodytk.search.options import SearchOptions
from prosodytk.search.tolerant import AlignedWord, PartialAlignment, TolerantSearch
from prosodytk.search.utterance import Phone, Word

_Variants = Mapping[str, Sequence[Pronunciation]]  # as the search numbers them, with their stress

_SLOPE, _EVEN = 0.3, -7.0  # of the confidence, against evidence over the root of the frames
_SURE = 0.9
_REDUCED = math.exp(-20)  # the probability of a reduced pronunciation, against 1 for a full one
_DAMNING = -90.0  # nats, over neighbouring doubtful words
_LOOSE_FIT, _LENIENCY = 0.8, 2.0  # nats a frame in the median word, and a factor
_MAX_DOUBTFUL = 1 / 3  # of the words; with more, every doubtful one is reported
_SHORTEST_UNTRANSCRIBED = 30  # frames

NOT_SAID, NOT_TRANSCRIBED, DOUBTFUL = "not said", "not transcribed", "doubtful"


class Timed(NamedTuple):
    """A word that was not said has no phones, and ends when it starts."""

    words: list[Word]
    mismatches: list[Interval]


def _confidence(evidence: float, frames: int) -> float:
    score = _SLOPE * (evidence / math.sqrt(max(frames, 1)) - _EVEN)
    return round(0.5 + 0.5 * math.tanh(score / 2), 3)


def _word(
    text: str, aligned: Sequence[AlignedWord], variants: _Variants, start: float, end: float
) -> Word:
    """The phones fill the time from start to end."""
    names = [p for _, w, _, _ in aligned for p in variants[w.text][(w.variant or 1) - 1].phones]
    inner = [edge / FRAME_RATE for word in aligned for edge in word.edges[:-1]][1:]
    edges = pairwise([start, *inner, end])
    evidence = sum(word.evidence for word in aligned)
    return Word(
        *(text, start, end),
        phones=[Phone(name, *span) for name, span in zip(names, edges, strict=True)],
        acoustic=evidence,
        confidence=_confidence(evidence, aligned[-1].end - aligned[0].first),
    )


def _squeezed(passage: Passage) -> Word:
    """A timed word with too few frames for its phones, which share its time equally."""
    start, end, text = passage.span
    names = [phone for token in passage.text for w in token[0] for phone in w.pronunciations[0]]
    edges = pairwise([*(start + (end - start) * n / len(names) for n in range(len(names))), end])
    phones = [Phone(name, *span) for name, span in zip(names, edges, strict=True)]
    return Word(
        text, start, end, phones=phones if end > start else [], acoustic=0.0, confidence=0.0
    )


def _as_written(word: Word, token: PronouncedToken) -> Word:
    source = token[0][0]
    word.speaker = source.speaker
    if source.form:
        word.written, word.offset = source.form
    return word


def _words(
    path: PartialAlignment,
    text: Sequence[PronouncedToken],
    variants: _Variants,
    tokens: range,
    span: Interval,
) -> Iterator[Word]:
    said = {token: list(own) for token, own in groupby(path.words, lambda word: word.token)}
    time = path.words[0].first / FRAME_RATE if path.words else span.start
    for token in tokens:
        for aligned in said.get(token, ()):
            time = min(aligned.end / FRAME_RATE, span.end)
            start = max(aligned.first / FRAME_RATE, span.start)
            yield _as_written(
                _word(aligned.word.text, [aligned], variants, start, time), text[token]
            )
        if token not in said:
            unsaid = (Word(word.text, time, time, confidence=0.0) for word in text[token][0])
            yield from (_as_written(word, text[token]) for word in unsaid)


def _leniency(words: Sequence[Word]) -> float:
    """In a voice or a room that the models fit only loosely, a poor fit says less."""
    fits = [(w.acoustic or 0) / ((w.end or 0) - (w.start or 0)) for w in words if w.end != w.start]
    return _LENIENCY if fits and 0 < np.median(fits) / FRAME_RATE < _LOOSE_FIT else 1.0


def _mismatches(words: Sequence[Word], damning: float) -> Iterator[Interval]:
    def fault(word: Word) -> str:
        if not word.phones:
            return NOT_SAID
        return DOUBTFUL if (word.confidence or 0) < 0.5 else ""

    doubtful = [word.acoustic or 0 for word in words if fault(word) == DOUBTFUL]
    is_poor = len(doubtful) > _MAX_DOUBTFUL * len(words) and sum(doubtful) < damning
    for kind, group in groupby(words, fault):
        run = list(group)
        evidence = sum(word.acoustic or 0 for word in run)
        if kind == NOT_SAID or (kind and (is_poor or evidence < damning)):
            text = " ".join(word.text for word in run)
            yield Interval(run[0].start or 0, run[-1].end or 0, f"{kind}: {text}")


def _untranscribed(path: PartialAlignment, shortest: float) -> Iterator[Interval]:
    """Unknown speech with only pauses inside it is one stretch."""
    marks = sorted([*path.unknown_speech, *((word.first, 0) for word in path.words)])
    for is_other, group in groupby(marks, lambda mark: mark[1] > 0):
        spans = list(group)
        if is_other and sum(end - first for first, end in spans) >= shortest:
            yield Interval(spans[0][0] / FRAME_RATE, spans[-1][1] / FRAME_RATE, NOT_TRANSCRIBED)


def _variants(aligner: AlignerModels, text: Sequence[PronouncedToken]) -> _Variants:
    """Of pronunciations that differ only in what the models ignore, the first is kept."""
    found: dict[str, dict[Phones, Pronunciation]] = {}
    for word in (word for token in text for reading in token for word in reading):
        if word.text in found and not word.text.endswith("-"):  # fragments differ by their place
            continue
        own = found.setdefault(word.text, {})
        for ways, probability in ((word.pronunciations, 1.0), (word.reduced, _REDUCED)):
            for phones in ways:
                entry = Pronunciation(phones, probability=probability)
                own.setdefault(aligner.model_phones(phones), entry)
    return {word: list(own.values()) for word, own in found.items()}


class _Transcript:
    """The passages' tokens in one row, as the search numbers them."""

    def __init__(self, aligner: AlignerModels, passages: Sequence[Passage]) -> None:
        self.aligner, self.passages = aligner, passages
        self.text = [readings for passage in passages for readings in passage.text]
        self.variants = _variants(aligner, self.text)
        limits = pairwise(accumulate((len(passage.text) for passage in passages), initial=0))
        self.tokens = [range(first, end) for first, end in limits]

    def search(self, models: PackedModels, frames: Frames) -> TolerantSearch:
        dictionary = {
            word: [replace(entry, phones=self.aligner.model_phones(entry.phones)) for entry in own]
            for word, own in self.variants.items()
        }
        return TolerantSearch(
            models,
            dictionary,
            SearchOptions(contexts="cross-word"),
            frames,
            PERIOD,
            [[[word.text for word in reading] for reading in token] for token in self.text],
            silence=self.aligner.silence,
            garbage=self.aligner.garbage,
        )

    def paths(
        self, search: TolerantSearch, features: AlignerFeatures, trust: bool
    ) -> Iterator[PartialAlignment]:
        """Under another's speech a word cannot be judged, so there the transcript is trusted."""
        for passage, tokens in zip(self.passages, self.tokens, strict=True):
            frames = _frames(passage.span, features)
            if passage.is_word:
                yield search.forced(frames, tokens, pauses=False) or PartialAlignment([], [])
                continue
            path = align_in_windows(search, features.loud, frames, tokens)
            if not trust and not passage.is_overlapped:
                yield path
            elif (whole := with_every_word(search, path, frames, tokens)) or not trust:
                yield whole or path
            else:
                start, end, _ = passage.span
                raise UtteranceError(
                    f"the words cannot all be said between {start:.2f} and {end:.2f} s",
                    "Check the transcript, or leave out --trust.",
                )

    def by_speaker(self, paths: Sequence[PartialAlignment]) -> dict[str | None, list[AlignedWord]]:
        speakers: dict[str | None, list[AlignedWord]] = {}
        for word in (word for path in paths for word in path.words):
            speakers.setdefault(self.text[word.token][0][0].speaker, []).append(word)
        return speakers


def _frames(span: Interval, features: AlignerFeatures) -> range:
    return range(*(min(max(round(t * FRAME_RATE), 0), len(features.frames)) for t in span[:2]))


def _crosstalk(passages: Sequence[Passage], features: AlignerFeatures) -> NDArray[np.bool_]:
    """The frames in which two speak at once, where a poor fit is no fault of the transcript."""
    speakers = np.zeros(len(features.frames), np.int32)
    for own in (_frames(passage.span, features) for passage in passages if passage.is_overlapped):
        speakers[own.start : own.stop] += 1
    return speakers > 1


def _timed_word(
    search: TolerantSearch,
    path: PartialAlignment,
    passage: Passage,
    variants: _Variants,
    frames: range,
) -> Word:
    if not path.words:
        return _squeezed(passage)
    start, end, text = passage.span
    word = _word(text, path.words, variants, start, end)
    tokens = range(path.words[0].token, path.words[-1].token + 1)
    if (word.confidence or 0) < _SURE and (own := search.nearby(frames, tokens)):
        loose = _word(text, own.words, variants, start, end)
        word.acoustic, word.confidence = loose.acoustic, loose.confidence
    return word


def find_times(
    aligner: AlignerModels,
    features: AlignerFeatures,
    passages: Sequence[Passage],
    trust: bool = False,
) -> Timed:
    """With `trust`, every word is placed."""
    transcript = _Transcript(aligner, passages)
    search = transcript.search(aligner.packed, features.frames)
    paths = list(transcript.paths(search, features, trust))
    if refitted := second_pass(aligner, features, search, paths, transcript.by_speaker(paths)):
        search = transcript.search(*refitted)
        paths = list(transcript.paths(search, features, trust))
    words = list[Word]()
    for passage, tokens, path in zip(passages, transcript.tokens, paths, strict=True):
        if passage.is_word:
            span = _frames(passage.span, features)
            word = _timed_word(search, path, passage, transcript.variants, span)
            own = [_as_written(word, passage.text[0])]
        else:
            own = list(_words(path, transcript.text, transcript.variants, tokens, passage.span))
        words += own
    is_crosstalk = _crosstalk(passages, features)

    def is_clear(start: float | None, end: float | None) -> bool:
        own = _frames(Interval(start or 0, end or 0, ""), features)
        return not is_crosstalk[own.start : own.stop].any()

    judged = [word for word in words if is_clear(word.start, word.end)]
    leniency = _leniency(judged)
    mismatches = list(_mismatches(judged, leniency * _DAMNING))
    for path in paths:
        found = _untranscribed(path, leniency * _SHORTEST_UNTRANSCRIBED)
        mismatches += (own for own in found if is_clear(own.start, own.end))
    for word in words:
        word.acoustic = None
    return Timed(words, sorted(mismatches))


def forced_phones(
    aligner: AlignerModels, features: AlignerFeatures, text: list[PronouncedToken]
) -> list[str]:
    """The models of the best pronunciations and of the pauses; none if the words do not fit."""
    count = len(features.frames)
    transcript = _Transcript(aligner, [Passage(Interval(0, count / FRAME_RATE, ""), text)])
    path = transcript.search(aligner.packed, features.frames).forced(range(count), range(len(text)))
    names, frame = [], 0
    for aligned in path.words if path else ():
        names += [aligner.silence] if aligned.first > frame else []
        names += [phone.name for phone in aligned.word.phones]
        frame = aligned.end
    return [*names, aligner.silence] if names and frame < count else names
