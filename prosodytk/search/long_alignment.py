"""Aligning a recording of any length, in time and memory that grow only in proportion.

A window moves over the audio. Whatever lies before its last run of well-fitting words is settled.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.search.tolerant import AlignedWord, PartialAlignment, TolerantSearch

_WINDOW, _OVERLAP = 3000, 400  # frames
_NEAR, _FAR = 200, 2000  # tokens searched in a window: at first, and when those are not there
_RUN, _RUN_EVIDENCE = 6, 0.7  # words, and nats in each of their frames
_FAR_RUN = 12  # words; among 2,000, a shorter run fits by chance, and a jump is never undone
_PHONE_EVIDENCE, _SLOWEST = 20.0, 25  # the most nats that count, and the most frames, for a phone
_MIN_LOUD = 50  # frames, in a window that is worth searching
_SHORT_WORD = 3  # phones
_LONGEST_FORCED = 6000  # frames
_MOST_SWALLOWED, _NEIGHBOURS = 6, 3  # tokens in a row, and words on each side that may move
# Nats that making room may cost: for one word, for each further one, and at the most. A cost beyond
# the first counts against the words' evidence.
_BENEFIT_OF_DOUBT, _EACH_FURTHER, _NOT_SAID = 150.0, 100.0, 400.0
_TOKEN = attrgetter("token")


def _unknown_speech(path: PartialAlignment, frames: range) -> list[tuple[int, int]]:
    first, end = (bisect_left(path.unknown_speech, (at, 0)) for at in (frames.start, frames.stop))
    return path.unknown_speech[first:end]


def _is_convincing(run: list[AlignedWord]) -> bool:
    """Words can be made to fit music well, but only if they are drawn out or far apart."""
    phones = [len(word.edges) - 1 for word in run]
    evidence = sum(min(w.evidence, _PHONE_EVIDENCE * n) for w, n in zip(run, phones, strict=True))
    is_brisk = run[-1].end - run[0].first <= _SLOWEST * sum(phones)
    return is_brisk and evidence > _RUN_EVIDENCE * sum(word.end - word.first for word in run)


def _anchors(path: PartialAlignment, length: int) -> list[int]:
    """The words that begin a token in the middle of an unbroken, well-fitting run."""
    words, found = path.words, []
    for at in range(len(words) - length + 1):
        run, middle = words[at : at + length], at + length // 2
        if (
            all(b.token - a.token <= 1 for a, b in pairwise(run))
            and not _unknown_speech(path, range(run[0].first, run[-1].end))
            and words[middle].token > words[middle - 1].token
            and _is_convincing(run)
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
            if anchors := _anchors(path, _RUN if reach == _NEAR else _FAR_RUN):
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


class _Room(NamedTuple):
    """Some words of a path, with all the frames and tokens between those before and after them."""

    words: slice
    frames: range
    tokens: range


def _room(words: list[AlignedWord], token: int, reach: int, frames: range, tokens: range) -> _Room:
    """Round a missing token, with about `reach` words on each side."""
    at = bisect_left(words, token, key=_TOKEN)
    first, end = max(at - reach, 0), min(at + reach, len(words))
    if first < end:  # a token's words stay together
        first = bisect_left(words, words[first].token, key=_TOKEN)
        end = bisect_left(words, words[end - 1].token + 1, key=_TOKEN)
    before, after = words[first - 1] if first else None, words[end] if end < len(words) else None
    return _Room(
        slice(first, end),
        range(before.end if before else frames.start, after.first if after else frames.stop),
        range(before.token + 1 if before else tokens.start, after.token if after else tokens.stop),
    )


def _replaced(
    unknown_speech: list[tuple[int, int]], frames: range, placed: PartialAlignment
) -> list[tuple[int, int]]:
    return sorted([own for own in unknown_speech if own[0] not in frames] + placed.unknown_speech)


def _with_swallowed(
    search: TolerantSearch, path: PartialAlignment, frames: range, tokens: range
) -> PartialAlignment:
    """A few missing words were more likely said too quickly, unless making room costs much."""
    words, unknown_speech = list(path.words), path.unknown_speech
    said = [tokens.start - 1, *dict.fromkeys(word.token for word in words), tokens.stop]
    for before, after in pairwise(said):
        missing = range(before + 1, after)
        if not words or not 0 < len(missing) <= _MOST_SWALLOWED:
            continue
        if bisect_left(words, after, key=_TOKEN) > bisect_left(words, missing.start, key=_TOKEN):
            continue  # placed along with earlier ones
        is_short = len(missing) == 1 and search.min_phones(missing[0]) <= _SHORT_WORD
        is_inner = before >= tokens.start and after < tokens.stop
        room = _room(words, missing.start, _NEIGHBOURS, frames, tokens)
        if len(room.frames) > _LONGEST_FORCED or not (placed := search.without_skips(*room[1:])):
            continue
        loss = sum(w.evidence for w in words[room.words]) - sum(w.evidence for w in placed.words)
        limit = min(_BENEFIT_OF_DOUBT + _EACH_FURTHER * (len(missing) - 1), _NOT_SAID)
        # At either end there is usually silence, in which any word finds room cheaply.
        if (is_short or loss < limit) if is_inner else loss < limit / 2:
            charge = -loss / len(missing) if loss > _BENEFIT_OF_DOUBT else math.inf
            words[room.words] = [
                word._replace(evidence=min(word.evidence, charge))
                if word.token in missing
                else word
                for word in placed.words
            ]
            unknown_speech = _replaced(unknown_speech, room.frames, placed)
    return PartialAlignment(words, unknown_speech)


def with_every_word(
    search: TolerantSearch, path: PartialAlignment, frames: range, tokens: range
) -> PartialAlignment | None:
    """Missing words are put among their neighbours, of which more and more make room for them.

    None if the frames are too few for the words.
    """
    words, unknown_speech = list(path.words), list(path.unknown_speech)
    said = set(map(_TOKEN, words))
    for token in (token for token in tokens if token not in said):
        at, reach = bisect_left(words, token, key=_TOKEN), 1
        while at == len(words) or words[at].token != token:
            room = _room(words, token, reach, frames, tokens)
            if placed := search.without_skips(room.frames, room.tokens):
                words[room.words] = placed.words
                unknown_speech = _replaced(unknown_speech, room.frames, placed)
                break
            if room.tokens == tokens:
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
    return _with_swallowed(search, _with_doubtful(search, whole, frames, tokens), frames, tokens)
