"""Each word's pitch, energy and duration cues, after section 4.2 of Huang and colleagues (2010).

A word's cues depend on itself and on one neighbour each side, so hypotheses can share them.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import Voice, normalised_contours, smoothed
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.prosody.labeller import word_times
from prosodytk.prosody.syllables import accent_bearer
from prosodytk.prosody.word_syllables import plain_phone
from prosodytk.search.utterance import Utterance, Word

Table = NDArray[np.float64]  # (rows, columns)
Indices = NDArray[np.intp]
# By phone: the mean and deviation of log duration, then those of log energy. "" is for any other.
PhoneNorms = Mapping[str, Sequence[float]]

CUES = 64
_LOCAL_WINDOW = 0.4  # seconds
_LONGEST_PAUSE = 0.6  # longer ones, and the ends of the utterance, count as this
_PRIOR_TOKENS = 5  # a rare phone's norms lean on those of all phones

_plain = lru_cache(maxsize=1 << 16)(plain_phone)


class Contours(NamedTuple):
    """A recording's pitch, its pitch less the local mean, and its energy: (frames, 3)."""

    values: Table
    step: float  # seconds

    @classmethod
    def of(cls, track: Features, voice: Voice | None = None) -> "Contours":
        step = track.period / TICKS_PER_SECOND
        pitch, energy = normalised_contours(track, voice or Voice.of([track]))
        reach = round(_LOCAL_WINDOW / 2 / step)
        window = np.ones(2 * reach + 1) / (2 * reach + 1)
        local = pitch - np.convolve(np.pad(pitch, reach, "symmetric"), window, "valid")
        return cls(np.stack([smoothed(pitch, step), local, smoothed(energy, step, 0.02)], 1), step)

    def spans(self, times: Table) -> tuple[Indices, Indices]:
        """For rows of start and end times, the first frames and the ends: at least one frame."""
        firsts, ends = np.rint(times / self.step).astype(np.intp).T
        firsts = np.clip(firsts, 0, len(self.values) - 1)
        return firsts, np.clip(ends, firsts + 1, len(self.values))


def summarise(values: Table, firsts: Indices, ends: Indices) -> Table:
    """The means, then the least and the greatest values, of the columns over each span of rows."""
    padded, edges = np.vstack([values, values[-1:]]), np.stack([firsts, ends], axis=1).ravel()
    total, least, most = (f.reduceat(padded, edges)[::2] for f in (np.add, np.minimum, np.maximum))
    return np.hstack([total / (ends - firsts)[:, None], least, most])


def _phone_measures(words: Sequence[Word], contours: Contours) -> tuple[list[str], Table, Table]:
    """Each phone's name, its log duration and mean energy, and its `summarise` of the contours."""
    phones = [phone for word in words for phone in word.phones]
    times = np.array([(phone.start, phone.end) for phone in phones], np.float64)
    summary = summarise(contours.values, *contours.spans(times))
    durations = np.log(np.maximum(times[:, 1] - times[:, 0], contours.step))
    return [_plain(phone.name) for phone in phones], np.c_[durations, summary[:, 2]], summary


def require_phone_times(utterance: Utterance, contours: Contours) -> None:
    word_times(utterance.words, utterance.name, len(contours.values) * contours.step)
    if not all(word.phones for word in utterance.words):
        raise InputError(f"{utterance.name}: the words have no phones", "Align with PVite -a -m.")


def phone_norms(recordings: Iterable[tuple[Sequence[Word], Contours]]) -> PhoneNorms:
    """Pooled over all speakers, as in the paper."""
    measured = [_phone_measures(words, contours) for words, contours in recordings if words]
    names = np.concatenate([names for names, _, _ in measured])
    values = np.vstack([values for _, values, _ in measured])
    overall, spread = values.mean(axis=0), np.maximum(values.var(axis=0), 1e-4)
    norms = {}
    for name in ["", *np.unique(names).tolist()]:
        own = values[names == name]
        count = len(own) + _PRIOR_TOKENS
        mean = (own.sum(axis=0) + _PRIOR_TOKENS * overall) / count
        variance = (((own - mean) ** 2).sum(axis=0) + _PRIOR_TOKENS * spread) / count
        norms[name] = np.c_[mean, np.sqrt(variance)].ravel().round(4).tolist()
    return norms


def checked_norms(stored: Mapping[str, Sequence[float]]) -> PhoneNorms:
    """Norms from a file. Raises ValueError if they are not what `phone_norms` gives."""
    values = np.array(list(stored.values()), np.float64).reshape(len(stored), 4)
    if "" not in stored or not np.isfinite(values).all() or (values[:, 1::2] <= 0).any():
        raise ValueError
    return dict(zip(stored, values.tolist(), strict=True))


def _vowels(word: Word) -> tuple[int, int]:
    """The positions, among the word's phones, of its stressed vowel and its last."""
    bearer = accent_bearer(word.syllables)
    positions, before = {}, 0
    for syllable in word.syllables:
        positions[id(syllable)] = before + syllable.nucleus
        before += len(syllable.phones)
    return positions[id(bearer)], positions[id(word.syllables[-1])]


def own_cues(words: Sequence[Word], contours: Contours, norms: PhoneNorms) -> Table:
    """What each word shows by itself, after two columns for its times. Words need syllables."""
    names, values, summary = _phone_measures(words, contours)
    expected = np.array([norms.get(name) or norms[""] for name in names])
    z_scores = np.clip((values - expected[:, ::2]) / expected[:, 1::2], -5, 5)
    counts = np.array([len(word.phones) for word in words])
    firsts = np.cumsum(counts) - counts
    stressed, last = (firsts[:, None] + [_vowels(word) for word in words]).T
    times = np.array([(word.start, word.end) for word in words], np.float64)
    duration = np.maximum(times[:, 1] - times[:, 0], contours.step)
    vowels = np.hstack([z_scores, summary[:, [0, 1, 4, 7, 8]]])
    return np.column_stack(
        [
            times,
            np.log(duration),
            np.minimum(duration, 1.5),
            summarise(contours.values, *contours.spans(times)),
            summarise(z_scores, firsts, firsts + counts),
            vowels[stressed],
            vowels[last],
            np.log([len(word.syllables) for word in words]),
        ]
    )


# Among `own_cues`: log duration; mean pitch and energy; their peaks; mean z-score of duration.
_COMPARED = [2, 4, 6, 10, 12, 13]
_OF_NEIGHBOURS = [2, 5, 7, 9, 10, 12, 13, 19]


def cues_in_context(own: Table, contexts: Indices) -> Table:
    """(words, CUES). A context is three rows of `own`: before, the word, after; -1 for none."""
    word = own[contexts[:, 1]]
    columns = [word[:, 2:]]
    for side, (edge, other_edge), sign in ((0, (0, 1), 1), (2, (1, 0), -1)):
        present, other = contexts[:, side, None] >= 0, own[contexts[:, side]]
        gap = np.clip(sign * (word[:, edge] - other[:, other_edge]), 0, _LONGEST_PAUSE)
        pause = np.where(present, gap[:, None], _LONGEST_PAUSE)
        columns += [pause, np.sqrt(pause), present * other[:, _OF_NEIGHBOURS]]
        columns.append(present * (word - other)[:, _COMPARED])
    return np.hstack(columns)


def in_sequence(rows: Sequence[int]) -> Indices:
    """The contexts of words that follow each other."""
    padded = np.array([-1, *rows, -1], np.intp)
    return np.stack([padded[:-2], padded[1:-1], padded[2:]], axis=1)


def word_cues(words: Sequence[Word], contours: Contours, norms: PhoneNorms) -> Table:
    """(words, CUES), for the spoken words of one utterance."""
    return cues_in_context(own_cues(words, contours, norms), in_sequence(range(len(words))))
