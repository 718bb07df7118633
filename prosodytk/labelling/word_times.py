"""The words of a transcript with their times and phones, and where it differs from the audio."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from prosodytk.io.dictionary import Pronunciation
from prosodytk.io.textgrid import Interval
from prosodytk.labelling.acoustic_model import GARBAGE, SILENCE, AcousticModel
from prosodytk.labelling.features import FRAME_RATE, PERIOD, AlignerFeatures
from prosodytk.labelling.pronunciations import Phones, PronouncedToken
from prosodytk.search.long_alignment import align_in_windows
from prosodytk.search.options import SearchOptions
from prosodytk.search.tolerant import AlignedWord, PartialAlignment, TolerantSearch
from prosodytk.search.utterance import Phone, Word
from prosodytk.text.lexicon import without_stress

_Variants = Mapping[str, Sequence[Phones]]  # each word's pronunciations, as the search numbers them

_SLOPE, _EVEN = 0.3, -7.0  # of the confidence, against evidence over the root of the frames
_SURE = 0.9
_DAMNING = -90.0  # nats, over neighbouring doubtful words
_MAX_DOUBTFUL = 1 / 3  # of the words; with more, every doubtful one is reported
_SHORTEST_UNTRANSCRIBED = 30  # frames

NOT_SAID, NOT_TRANSCRIBED, DOUBTFUL = "not said", "not transcribed", "doubtful"


class Passage(NamedTuple):
    """Text that is said within a span. If it is one timed word, the span is exactly that word's."""

    span: Interval
    text: list[PronouncedToken]
    is_word: bool = False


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
    names = [p for _, w, _, _ in aligned for p in variants[w.text][(w.variant or 1) - 1]]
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
            yield _word(
                aligned.word.text,
                [aligned],
                variants,
                max(aligned.first / FRAME_RATE, span.start),
                time,
            )
        if token not in said:
            yield from (Word(word.text, time, time, confidence=0.0) for word in text[token][0])


def _mismatches(words: Sequence[Word]) -> Iterator[Interval]:
    def fault(word: Word) -> str:
        if not word.phones:
            return NOT_SAID
        return DOUBTFUL if (word.confidence or 0) < 0.5 else ""

    doubtful = [word.acoustic or 0 for word in words if fault(word) == DOUBTFUL]
    is_poor = len(doubtful) > _MAX_DOUBTFUL * len(words) and sum(doubtful) < _DAMNING
    for kind, group in groupby(words, fault):
        run = list(group)
        evidence = sum(word.acoustic or 0 for word in run)
        if kind == NOT_SAID or (kind and (is_poor or evidence < _DAMNING)):
            text = " ".join(word.text for word in run)
            yield Interval(run[0].start or 0, run[-1].end or 0, f"{kind}: {text}")


def _untranscribed(path: PartialAlignment) -> Iterator[Interval]:
    """Unknown speech with only pauses inside it is one stretch."""
    marks = sorted([*path.unknown_speech, *((word.first, 0) for word in path.words)])
    for is_other, group in groupby(marks, lambda mark: mark[1] > 0):
        spans = list(group)
        if is_other and sum(end - first for first, end in spans) >= _SHORTEST_UNTRANSCRIBED:
            yield Interval(spans[0][0] / FRAME_RATE, spans[-1][1] / FRAME_RATE, NOT_TRANSCRIBED)


def _distinct(pronunciations: Sequence[Phones]) -> list[Phones]:
    """Of those that differ only in stress, the first is kept."""
    firsts: dict[Phones, Phones] = {}
    for phones in pronunciations:
        firsts.setdefault(tuple(map(without_stress, phones)), phones)
    return list(firsts.values())


def _search(
    aligner: AcousticModel,
    features: AlignerFeatures,
    text: Sequence[PronouncedToken],
    variants: _Variants,
) -> TolerantSearch:
    dictionary = {
        word: [Pronunciation(tuple(map(without_stress, phones))) for phones in own]
        for word, own in variants.items()
    }
    return TolerantSearch(
        aligner.packed,
        dictionary,
        SearchOptions(contexts="none"),
        features.frames,
        PERIOD,
        [[[word.text for word in reading] for reading in token] for token in text],
        silence=SILENCE,
        garbage=GARBAGE,
    )


def find_times(
    aligner: AcousticModel, features: AlignerFeatures, passages: Sequence[Passage]
) -> Timed:
    text = [readings for passage in passages for readings in passage.text]
    variants = {
        word.text: _distinct(word.pronunciations)
        for token in text
        for reading in token
        for word in reading
    }
    search = _search(aligner, features, text, variants)
    words, mismatches = list[Word](), list[Interval]()
    limits = pairwise(accumulate((len(passage.text) for passage in passages), initial=0))
    for passage, (first, end) in zip(passages, limits, strict=True):
        span, tokens = passage.span, range(first, end)
        frames = range(
            *(min(max(round(t * FRAME_RATE), 0), len(features.frames)) for t in span[:2])
        )
        if not passage.is_word:
            path = align_in_windows(search, features.loud, frames, tokens)
            words += _words(path, text, variants, tokens, span)
            mismatches += _untranscribed(path)
        elif forced := search.forced(frames, tokens, pauses=False):
            words.append(word := _word(span.text, forced.words, variants, span.start, span.end))
            if (word.confidence or 0) < _SURE and (own := search.nearby(frames, tokens)):
                loose = _word(span.text, own.words, variants, span.start, span.end)
                word.acoustic, word.confidence = loose.acoustic, loose.confidence
        else:
            words.append(_squeezed(passage))
    mismatches += _mismatches(words)
    for word in words:
        word.acoustic = None
    return Timed(words, sorted(mismatches))
