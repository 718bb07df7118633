"""A long recording cut into stretches like a corpus's utterances, each with its own pitch track."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prosodytk.frontend.pitch import PitchTracker, SpeakerStats, quick_track
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features
from prosodytk.labelling.features import FRAME_RATE, excerpt, frame_count
from prosodytk.prosody.detectors import network
from prosodytk.prosody.features.contours import Contours, Matrix
from prosodytk.prosody.features.phones import PhoneNorms
from prosodytk.prosody.features.phrasing import PhrasingModel
from prosodytk.prosody.features.words import WordFeatures
from prosodytk.prosody.tags.word_syllables import cut_syllables
from prosodytk.search.utterance import Phone, Utterance, Word

_SHORTEST, _LONGEST, _BREAK, _MARGIN = 8.0, 30.0, 2.0, 0.5  # seconds
_TRACKER = PitchTracker(highest=500)


class Stretch(NamedTuple):
    """Words with syllables, timed from the start of their own pitch track."""

    utterance: Utterance
    track: Features
    voice: SpeakerStats


def _runs(times: Matrix) -> Iterator[tuple[int, int]]:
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


def shifted(word: Word, time: float) -> Word:
    phones = [Phone(p.name, (p.start or 0) - time, (p.end or 0) - time) for p in word.phones]
    syllables = cut_syllables(phones, [phone.name for phone in phones])
    return Word(word.text, phones[0].start, phones[-1].end, phones=phones, syllables=syllables)


def _own_frames(track: Features, words: Sequence[Word]) -> Features:
    is_own = np.zeros(len(track.frames), bool)
    for word in words:
        is_own[round((word.start or 0) * FRAME_RATE) : round((word.end or 0) * FRAME_RATE)] = True
    return Features(track.frames[is_own], track.period, track.kind)


def stretches(audio: Audio, words: Sequence[Word], has_others: bool = False) -> list[Stretch]:
    """The words have timed phones. A short stretch pools its statistics with its neighbours'.

    In a recording that `has_others` who speak, the statistics come only from within the words.
    """
    times, pieces = np.array([(word.start, word.end) for word in words], np.float64), []
    for first, end in _runs(times):
        frame = max(round((times[first:end].min() - _MARGIN) * FRAME_RATE), 0)
        last = min(round((times[first:end].max() + _MARGIN) * FRAME_RATE), frame_count(audio))
        own = Utterance("", [shifted(word, frame / FRAME_RATE) for word in words[first:end]])
        pieces.append((own, quick_track(excerpt(audio, frame, last), _TRACKER)))
    tracks = [_own_frames(track, own.words) if has_others else track for own, track in pieces]
    found = []
    for at, (own, track) in enumerate(pieces):
        reach = 2 if len(track.frames) < _SHORTEST / 2 * FRAME_RATE else 0
        found.append(
            Stretch(own, track, SpeakerStats.of(tracks[max(at - reach, 0) : at + reach + 1]))
        )
    return found


def stretch_features(
    stretches: Iterable[Stretch], norms: PhoneNorms, phrasing: PhrasingModel | None
) -> Matrix:
    """(words, the network detector's columns)."""
    tables = (
        WordFeatures(utterance, Contours(track, voice), norms, phrasing=phrasing)
        for utterance, track, voice in stretches
    )
    return np.vstack([table.columns(network.COLUMNS) for table in tables])
