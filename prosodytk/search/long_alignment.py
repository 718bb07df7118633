"""Aligning a recording of any length, in time and memory that grow only in proportion.

A window moves over the audio. Whatever lies before its last run of well-fitting words is settled.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from prosodytk.search.tolerant import AlignedWord, PartialAlignment, TolerantSearch

_WINDOW, _OVERLAP = 3000, 400  # frames
_NEAR, _FAR = 200, 2000  # tokens searched in a window: at first, and when those are not there
_RUN, _RUN_EVIDENCE = 6, 0.7  # words, and nats in each of their frames
_MIN_LOUD = 50  # frames, in a window that is worth searching
_SHORT_WORD = 3  # phones
_LONGEST_FORCED = 6000  # frames


def _unknown_speech(path: PartialAlignment, frames: range) -> list[tuple[int, int]]:
    first, end = (bisect_left(path.unknown_speech, (at, 0)) for at in (frames.start, frames.stop))
    return path.unknown_speech[first:end]


def _anchors(path: PartialAlignment) -> list[int]:
    """The words that begin a token in the middle of an unbroken, well-fitting run."""
    words, found = path.words, []
    for at in range(len(words) - _RUN + 1):
        run, middle = words[at : at + _RUN], at + _RUN // 2
        frames = sum(word.end - word.first for word in run)
        if (
            all(b.token - a.token <= 1 for a, b in pairwise(run))
            and not _unknown_speech(path, range(run[0].first, run[-1].end))
            and words[middle].token > words[middle - 1].token
            and sum(word.evidence for word in run) > _RUN_EVIDENCE * frames
        ):
            found.append(middle)
    return found


def _closed(search: TolerantSearch, frames: range, tokens: range) -> PartialAlignment:
    """The beam allows short skips. If words are missing, a long one may explain more."""
    path = search.search(frames, tokens)
    missing = len(tokens) - len({word.token for word in path.words})
    if missing > _RUN and len(tokens) <= _FAR and len(frames) <= 2 * _WINDOW:
        other = search.with_skips(frames, tokens, far=True)
        return max(path, other, key=lambda own: sum(word.evidence for word in own.words))
    return path


def _pieces(
    search: TolerantSearch, loud: NDArray[np.bool_], frames: range, tokens: range
) -> Iterator[PartialAlignment]:
    frame, token, look = frames.start, tokens.start, frames.start
    while look < frames.stop and token < tokens.stop:
        if frames.stop - frame <= 1.5 * _WINDOW and tokens.stop - token <= _NEAR:
            break
        window = range(look, min(look + _WINDOW, frames.stop))
        for reach in (_NEAR, _FAR) if loud[look : window.stop].sum() >= _MIN_LOUD else ():
            ahead = range(token, min(token + reach, tokens.stop))
            attempt = search.search if reach == _NEAR else partial(search.with_skips, far=True)
            path = attempt(window, ahead, whole=False)
            if anchors := _anchors(path):
                break
        else:
            look += _WINDOW - _OVERLAP
            continue
        first, last = path.words[anchors[0]], path.words[anchors[-1]]
        if look == frame and path.words[0].token == token:
            settled = path.words[: anchors[-1]]
        else:
            yield _closed(search, range(frame, first.first), range(token, first.token))
            settled, frame = path.words[anchors[0] : anchors[-1]], first.first
        yield PartialAlignment(settled, _unknown_speech(path, range(frame, last.first)))
        frame, token, look = last.first, last.token, last.first
    yield _closed(search, range(frame, frames.stop), range(token, tokens.stop))


def _with_doubtful(
    search: TolerantSearch, path: PartialAlignment, frames: range, tokens: range
) -> PartialAlignment:
    """Where words are missing and there is unknown speech, they are taken to be that speech."""
    filled = PartialAlignment([], [])
    limits = [(tokens.start - 1, frames.start), *((word.token, word.end) for word in path.words)]
    for (token, frame), word in zip(limits, [*path.words, None], strict=True):
        gap = range(frame, word.first if word else frames.stop)
        missing = range(token + 1, word.token if word else tokens.stop)
        unknown_speech = _unknown_speech(path, gap)
        is_worth = missing and unknown_speech and len(gap) <= _LONGEST_FORCED
        if is_worth and (forced := search.forced(gap, missing)):
            filled.words.extend(forced.words)
        else:
            filled.unknown_speech.extend(unknown_speech)
        filled.words.extend([word] if word else [])
    return filled


def _with_swallowed(search: TolerantSearch, path: PartialAlignment) -> PartialAlignment:
    """A lone short word that is missing was more likely said too quickly for its models."""
    tokens = [list(own) for _, own in groupby(path.words, lambda word: word.token)]
    words: list[AlignedWord] = []
    for own in tokens:
        before, after = words[-1].token if words else own[0].token, own[0].token
        if after == before + 2 and search.min_phones(before + 1) <= _SHORT_WORD:
            kept = bisect_left(words, before, key=lambda word: word.token)
            frames = range(words[kept].first, own[-1].end)
            is_free = not _unknown_speech(path, frames)
            if is_free and (forced := search.forced(frames, range(before, after + 1))):
                words[kept:] = forced.words
                continue
        words += own
    return PartialAlignment(words, path.unknown_speech)


def with_every_word(
    search: TolerantSearch, path: PartialAlignment, frames: range, tokens: range
) -> PartialAlignment | None:
    """Missing words are put among their neighbours, of which more and more make room for them.

    None if the frames are too few for the words.
    """
    words, unknown_speech = list(path.words), list(path.unknown_speech)
    token_of = attrgetter("token")
    said = set(map(token_of, words))
    for token in (token for token in tokens if token not in said):
        at, reach = bisect_left(words, token, key=token_of), 1
        while at == len(words) or words[at].token != token:
            first = bisect_left(words, words[max(at - reach, 0)].token, key=token_of) if at else 0
            last = words[min(at + reach, len(words)) - 1].token if words else token
            end = bisect_left(words, last + 1, key=token_of)
            before, after = words[first - 1 : first] if first else [], words[end : end + 1]
            span = range(
                before[0].end if before else frames.start, after[0].first if after else frames.stop
            )
            own = range(
                before[0].token + 1 if before else tokens.start,
                after[0].token if after else tokens.stop,
            )
            if placed := search.without_skips(span, own):
                words[first:end] = placed.words
                outside = [own for own in unknown_speech if own[0] not in span]
                unknown_speech = sorted(outside + placed.unknown_speech)
                break
            if not before and not after:
                return None
            reach *= 2
    return PartialAlignment(words, unknown_speech)


def align_in_windows(
    search: TolerantSearch, loud: NDArray[np.bool_], frames: range, tokens: range
) -> PartialAlignment:
    """Tokens that were not said are absent from the path."""
    whole = PartialAlignment([], [])
    for words, unknown_speech in _pieces(search, loud, frames, tokens):
        whole.words.extend(words)
        whole.unknown_speech.extend(unknown_speech)
    return _with_swallowed(search, _with_doubtful(search, whole, frames, tokens))
