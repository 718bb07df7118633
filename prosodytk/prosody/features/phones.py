"""The phones' durations and energies, and the norms that turn them into z-scores."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from prosodytk.errors import InputError
from prosodytk.prosody.features.contours import Contours, Matrix, summarise
from prosodytk.prosody.tags.word_syllables import plain_phone
from prosodytk.search.utterance import Utterance

# By phone: the mean and deviation of log duration, then those of log energy. "" is for any other.
PhoneNorms = Mapping[str, Sequence[float]]

_PRIOR_TOKENS = 5  # a phone's norms are shrunk toward those of all phones, with this weight
_MAX_Z_SCORE = 5

_plain = lru_cache(maxsize=1 << 16)(plain_phone)


class PhoneMeasures:
    """Of the phones of all the words in turn. `values` is (phones, 2): log duration, and energy."""

    def __init__(self, spoken: Utterance, contours: Contours) -> None:
        if not all(word.phones for word in spoken.words):
            raise InputError(f"{spoken.name}: the words have no phones", "Align with PVite -a -m.")
        phones = [phone for word in spoken.words for phone in word.phones]
        times = contours.times(phones, "phones", spoken.name)
        self.names, self.spans = [_plain(phone.name) for phone in phones], contours.spans(times)
        durations = np.log(np.maximum(times[:, 1] - times[:, 0], contours.step))
        self.values = np.column_stack([durations, summarise(contours.energy, self.spans)[0]])

    def z_scores(self, norms: PhoneNorms) -> Matrix:
        expected = np.array([norms.get(name) or norms[""] for name in self.names])
        scores = (self.values - expected[:, ::2]) / expected[:, 1::2]
        return np.asarray(np.clip(scores, -_MAX_Z_SCORE, _MAX_Z_SCORE))


def phone_norms(recordings: Iterable[tuple[Utterance, Contours]]) -> PhoneNorms:
    """Pooled over all speakers, as Huang and colleagues do."""
    measured = [PhoneMeasures(spoken, contours) for spoken, contours in recordings if spoken.words]
    names = np.concatenate([own.names for own in measured])
    values = np.vstack([own.values for own in measured])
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
