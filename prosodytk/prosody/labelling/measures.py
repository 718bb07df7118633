"""What the labeller sees of each word: the detector's cues, and its standing at several scales."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prosodytk.corpus.function_words import FUNCTION_WORDS
from prosodytk.frontend.pitch import PitchTracker, Voice, quick_track, smoothed
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features
from prosodytk.prosody import cues
from prosodytk.prosody.cues import Contours, PhoneNorms, Table
from prosodytk.prosody.labelling.hearing import FRAME_RATE, excerpt, frame_count
from prosodytk.prosody.word_syllables import cut_syllables
from prosodytk.search.utterance import Phone, Utterance, Word

MEASURES = cues.CUES + 63
_SHORTEST, _LONGEST, _BREAK, _MARGIN = 8.0, 30.0, 2.0, 0.5  # seconds
_TRACKER = PitchTracker(highest=500)
_SCALES = (0.04, 0.08, 0.16, 0.32, 0.64)  # seconds


class Stretch(NamedTuple):
    """Words with syllables, timed from the start of their own pitch track."""

    utterance: Utterance
    track: Features
    voice: Voice


def _runs(times: Table) -> Iterator[tuple[int, int]]:
    """Like the utterances of a corpus: cut at every long pause, and else at the longest."""
    pauses, first = np.append(times[1:, 0] - times[:-1, 1], np.inf), 0
    while first < len(times):
        least, most = np.searchsorted(times[:, 1], times[first, 0] + [_SHORTEST, _LONGEST])
        most = max(most, first + 1)
        if len(breaks := np.flatnonzero(pauses[first:most] > _BREAK)):
            end = first + int(breaks[0]) + 1
        else:
            least = max(min(least, most - 1), first)
            end = int(least + np.argmax(pauses[least:most])) + 1
        yield first, end
        first = end


def _shifted(word: Word, time: float) -> Word:
    phones = [Phone(p.name, (p.start or 0) - time, (p.end or 0) - time) for p in word.phones]
    syllables = cut_syllables(phones, [phone.name for phone in phones])
    return Word(word.text, phones[0].start, phones[-1].end, phones=phones, syllables=syllables)


def stretches(audio: Audio, words: Sequence[Word]) -> list[Stretch]:
    """The words have timed phones. Each stretch has its own voice, unless it is short."""
    times, pieces = np.array([(word.start, word.end) for word in words], np.float64), []
    for first, end in _runs(times):
        frame = max(round((times[first:end].min() - _MARGIN) * FRAME_RATE), 0)
        last = min(round((times[first:end].max() + _MARGIN) * FRAME_RATE), frame_count(audio))
        own = Utterance("", [_shifted(word, frame / FRAME_RATE) for word in words[first:end]])
        pieces.append((own, quick_track(excerpt(audio, frame, last), _TRACKER)))
    tracks, found = [track for _, track in pieces], []
    for at, (own, track) in enumerate(pieces):
        reach = 2 * (len(track.frames) < _SHORTEST / 2 * FRAME_RATE)
        found.append(Stretch(own, track, Voice.of(tracks[max(at - reach, 0) : at + reach + 1])))
    return found


def _standardised(values: Table) -> Table:
    return np.asarray((values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 0.05))


def _at_scales(times: Table, contours: Contours) -> Table:
    """Band-passed pitch, energy, word duration and their sum: each word's peaks and the dips after.

    After Suni and colleagues' wavelet analysis, with differences of Gaussians for wavelets.
    """
    firsts, ends = contours.spans(times)
    middles, frames = np.maximum.accumulate((firsts + ends) // 2), len(contours.values)
    duration = np.interp(np.arange(frames), middles, np.log(ends - firsts))
    signals = _standardised(np.column_stack([contours.values[:, [0, 2]], duration]))
    levels = [np.column_stack([smoothed(s, contours.step, k) for s in signals.T]) for k in _SCALES]
    parts = [fine - coarse for fine, coarse in pairwise(levels)]
    bands = np.column_stack([*(part.sum(axis=1) for part in parts), *parts])
    middles = np.minimum(middles, frames - 1)
    next_middles = np.maximum(np.append(middles[1:], frames), middles + 1)
    size = bands.shape[1]
    peaks = cues.summarise(bands, firsts, ends)[:, 2 * size :]
    return np.hstack([peaks, cues.summarise(bands, middles, next_middles)[:, size : 2 * size]])


def _beside(values: Table, offset: int) -> Table:
    """The row so many words on, or zeros."""
    return np.pad(values, ((2, 2), (0, 0)))[2 + offset :][: len(values)]


def word_measures(stretch: Stretch, norms: PhoneNorms) -> Table:
    """(words, MEASURES). The detector's cues come first."""
    words, contours = stretch.utterance.words, Contours.of(stretch.track, stretch.voice)
    table = cues.word_cues(words, contours, norms)
    scales = _at_scales(np.array([(word.start, word.end) for word in words], np.float64), contours)
    is_function = np.array([[word.text.lower() in FUNCTION_WORDS["en"]] for word in words], float)
    near = np.hstack([scales[:, :4], scales[:, 16:20], is_function])
    far = np.column_stack([table[:, 1], scales[:, 1:3]])
    length = np.log([len(word.phones) for word in words])
    relative = _standardised(table[:, [0, 8, 10, 11, 2]])
    return np.column_stack(
        [
            *(table, scales, is_function, length, relative),
            *(_beside(near, -1), _beside(near, 1), _beside(far, -2), _beside(far, 2)),
        ]
    )
