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
from prosodytk.labelling.edge_refinement import refined_times
from prosodytk.labelling.features import FRAME_RATE, PERIOD, AlignerFeatures
from prosodytk.labelling.mismatches import OF_GAUSSIANS, OF_NETWORK, misfits, untranscribed
from prosodytk.labelling.passages import Passage
from prosodytk.labelling.pronunciations import Phones, PronouncedToken
from prosodytk.search.long_alignment import align_in_windows, with_every_word
from prosodytk.search.options import SearchOptions
from prosodytk.search.tolerant import AlignedWord, PartialAlignment, TolerantSearch
from prosodytk.search.utterance import Phone, Word

_Variants = Mapping[str, Sequence[Pronunciation]]  # as the search numbers them, with their stress

_SURE = 0.9
_REDUCED = math.exp(-20)  # the probability of a reduced pronunciation, against 1 for a full one


class Timed(NamedTuple):
    """A word that was not said has no phones, and ends when it starts."""

    words: list[Word]
    mismatches: list[Interval]


def _word(
    text: str, aligned: Sequence[AlignedWord], transcript: "_Transcript", start: float, end: float
) -> Word:
    """The phones fill the time from start to end."""
    variants = transcript.variants
    names = [p for _, w, _, _ in aligned for p in variants[w.text][(w.variant or 1) - 1].phones]
    inner = [edge / FRAME_RATE for word in aligned for edge in word.edges[:-1]][1:]
    edges = pairwise([start, *inner, end])
    evidence = sum(word.evidence for word in aligned)
    return Word(
        *(text, start, end),
        phones=[Phone(name, *span) for name, span in zip(names, edges, strict=True)],
        acoustic=evidence,
        confidence=transcript.tolerance.confidence(evidence, aligned[-1].end - aligned[0].first),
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
    path: PartialAlignment, transcript: "_Transcript", tokens: range, span: Interval
) -> Iterator[Word]:
    text = transcript.text
    said = {token: list(own) for token, own in groupby(path.words, lambda word: word.token)}
    time = path.words[0].first / FRAME_RATE if path.words else span.start
    for token in tokens:
        for aligned in said.get(token, ()):
            time = min(aligned.end / FRAME_RATE, span.end)
            start = max(aligned.first / FRAME_RATE, span.start)
            yield _as_written(
                _word(aligned.word.text, [aligned], transcript, start, time), text[token]
            )
        if token not in said:
            unsaid = (Word(word.text, time, time, confidence=0.0) for word in text[token][0])
            yield from (_as_written(word, text[token]) for word in unsaid)


def _move_edges(words: Sequence[Word], times: Mapping[int, float]) -> None:
    def moved(time: float | None) -> float | None:
        return times.get(round((time or 0) * FRAME_RATE), time)

    for word in words:
        word.start, word.end = moved(word.start), moved(word.end)
        word.phones = [Phone(own.name, moved(own.start), moved(own.end)) for own in word.phones]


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
        self.tolerance = OF_NETWORK if aligner.network else OF_GAUSSIANS
        limits = pairwise(accumulate((len(passage.text) for passage in passages), initial=0))
        self.tokens = [range(first, end) for first, end in limits]

    def search(
        self, models: PackedModels, frames: Frames, loud: NDArray[np.bool_]
    ) -> TolerantSearch:
        dictionary = {
            word: [replace(entry, phones=self.aligner.model_phones(entry.phones)) for entry in own]
            for word, own in self.variants.items()
        }
        return TolerantSearch(
            models,
            dictionary,
            SearchOptions(contexts="cross-word"),
            self.aligner.observed(frames, loud),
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
    transcript: _Transcript,
    frames: range,
) -> Word:
    if not path.words:
        return _squeezed(passage)
    start, end, text = passage.span
    word = _word(text, path.words, transcript, start, end)
    tokens = range(path.words[0].token, path.words[-1].token + 1)
    if (word.confidence or 0) < _SURE and (own := search.nearby(frames, tokens)):
        loose = _word(text, own.words, transcript, start, end)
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
    search = transcript.search(aligner.packed, features.frames, features.loud)
    paths = list(transcript.paths(search, features, trust))
    if refitted := second_pass(aligner, features, search, paths, transcript.by_speaker(paths)):
        search = transcript.search(*refitted, features.loud)
        paths = list(transcript.paths(search, features, trust))
    words, spectra = list[Word](), features.spectra() if features.spectra else None
    for passage, tokens, path in zip(passages, transcript.tokens, paths, strict=True):
        span = _frames(passage.span, features)
        if passage.is_word:
            word = _timed_word(search, path, passage, transcript, span)
            own = [_as_written(word, passage.text[0])]
        else:
            own = list(_words(path, transcript, tokens, passage.span))
        if spectra is not None and path.words:
            _move_edges(own, refined_times(spectra, path.words, span))
        words += own
    is_crosstalk = _crosstalk(passages, features)

    def is_clear(start: float | None, end: float | None) -> bool:
        own = _frames(Interval(start or 0, end or 0, ""), features)
        return not is_crosstalk[own.start : own.stop].any()

    judged = [word for word in words if is_clear(word.start, word.end)]
    leniency = transcript.tolerance.leniency(judged)
    mismatches = list(misfits(judged, leniency * transcript.tolerance.damning))
    for path in paths:
        mismatches += (own for own in untranscribed(path, leniency) if is_clear(own.start, own.end))
    for word in words:
        word.acoustic = None
    return Timed(words, sorted(mismatches))


def forced_phones(
    aligner: AlignerModels, features: AlignerFeatures, text: list[PronouncedToken]
) -> list[str]:
    """The models of the best pronunciations and of the pauses; none if the words do not fit."""
    count = len(features.frames)
    transcript = _Transcript(aligner, [Passage(Interval(0, count / FRAME_RATE, ""), text)])
    search = transcript.search(aligner.packed, features.frames, features.loud)
    path = search.forced(range(count), range(len(text)))
    names, frame = [], 0
    for aligned in path.words if path else ():
        names += [aligner.silence] if aligned.first > frame else []
        names += [phone.name for phone in aligned.word.phones]
        frame = aligned.end
    return [*names, aligner.silence] if names and frame < count else names
