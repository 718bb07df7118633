"""The neural tree estimator: a word's pattern, from the energy and pitch of its syllables."""

from collections.abc import Iterable, Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.io.features import Features
from prosodytk.io.neural_trees import CUE_SIZES, NeuralForest, StressTrees, Values
from prosodytk.io.structures import Structure
from prosodytk.prosody.features.contours import Contours
from prosodytk.prosody.features.syllables import SyllableFeatures
from prosodytk.prosody.stress.neural_tree import class_shares, grow_neural_tree
from prosodytk.prosody.stress.patterns import PatternedWord
from prosodytk.search.utterance import Utterance

PatternedSpeech = tuple[Sequence[PatternedWord], Features, SpeakerStats]
"""An utterance's words, its pitch track and its speaker's statistics."""


def _with_differences(column: str) -> list[str]:
    return [column, f"{column}:less_previous", f"{column}:less_next"]


# In the order in which a file of neural trees takes them.
_COLUMNS = {
    "duration": _with_differences("vowel_log_frames"),
    "pitch": [*_with_differences("vowel_pitch"), "pitch_change"],
    "energy": [*_with_differences("vowel_energy"), "energy_change"],
}


def _vectors(speech: PatternedSpeech, cues: Sequence[str]) -> list[Values]:
    """For each word, the measures of its syllables one after another."""
    words, track, voice = speech
    if not words:
        return []
    table = SyllableFeatures(
        Utterance("the labels", [word for word, _ in words]), Contours(track, voice)
    )
    values = table.columns([name for cue in cues for name in _COLUMNS[cue]])
    ends = np.cumsum([len(pattern) for _, pattern in words])
    return [rows.ravel() for rows in np.split(values, ends[:-1])]


def _forest(examples: Sequence[tuple[str, Values]], trees: int) -> NeuralForest:
    patterns, labels = np.unique([pattern for pattern, _ in examples], return_inverse=True)
    points = np.array([vector for _, vector in examples])
    mean, spread = points.mean(axis=0).round(4), np.maximum(points.std(axis=0), 0.01).round(4)
    prior, rng = np.bincount(labels) / len(labels), np.random.default_rng(0)
    grown = [grow_neural_tree((points - mean) / spread, labels, prior, rng) for _ in range(trees)]
    return NeuralForest(patterns.tolist(), mean, spread, grown, prior)


def train_stress_trees(
    utterances: Iterable[PatternedSpeech],
    *,
    cues: Sequence[str] = ("energy", "pitch"),
    trees: int = 1,
) -> StressTrees:
    """Networks for each length of word, from aligned (words, pitch track, voice) triples.

    The cues are any of energy, pitch and duration. The answers of several trees are averaged.
    """
    if not cues or not set(cues) <= CUE_SIZES.keys():
        raise InputError(f'no cues "{",".join(cues)}"', f"Choose among {', '.join(CUE_SIZES)}.")
    by_length: dict[int, list[tuple[str, Values]]] = {}
    for speech in utterances:
        for (_, pattern), vector in zip(speech[0], _vectors(speech, cues), strict=True):
            by_length.setdefault(len(pattern), []).append((pattern, vector))
    if not by_length or trees < 1:
        raise InputError("no words to train on, or no trees", "Give aligned speech.")
    return StressTrees(tuple(cues), {n: _forest(own, trees) for n, own in by_length.items()})


def estimate_stress_with_trees(
    trees: StressTrees, utterances: Iterable[PatternedSpeech]
) -> list[Structure]:
    """The structures of recognised (words, pitch track, voice) triples.

    Only the words' syllable times are used, except that a word of a length that training never
    saw keeps its own pattern.
    """
    structures: list[Structure] = []
    waiting: dict[int, list[tuple[dict[str, float], Values]]] = {}
    for speech in utterances:
        structures.append([])
        for (_, pattern), vector in zip(speech[0], _vectors(speech, trees.cues), strict=True):
            structures[-1].append({} if len(pattern) in trees.forests else {pattern: 1.0})
            waiting.setdefault(len(pattern), []).append((structures[-1][-1], vector))
    for length in waiting.keys() & trees.forests.keys():
        patterns, mean, spread, own, _ = trees.forests[length]
        points = (np.array([vector for _, vector in waiting[length]]) - mean) / spread
        shares = np.mean([class_shares(tree, points, len(patterns)) for tree in own], axis=0)
        for (position, _), row in zip(waiting[length], shares.tolist(), strict=True):
            position.update((p, share) for p, share in zip(patterns, row, strict=True) if share)
    return structures
