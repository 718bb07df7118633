"""The neural tree estimator: a word's pattern, from the energy and pitch of its syllables."""

from collections.abc import Iterable, Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import Voice
from prosodytk.io.features import Features
from prosodytk.io.neural_trees import CUE_SIZES, Forest, StressTrees, Values
from prosodytk.io.structures import Structure
from prosodytk.prosody.stress.cues import syllable_cues
from prosodytk.prosody.stress.neural_tree import class_shares, grow_tree
from prosodytk.prosody.stress.patterns import PatternedWord

Heard = tuple[Sequence[PatternedWord], Features, Voice]
"""An utterance's words, its pitch track and its speaker's voice."""


def _vectors(heard: Heard, cues: Sequence[str]) -> list[Values]:
    """For each word, the measures of its syllables one after another."""
    words, track, voice = heard
    if not words:
        return []
    measured = syllable_cues([s for word, _ in words for s in word.syllables], track, voice)
    ends = np.cumsum([len(pattern) for _, pattern in words])
    return [rows.ravel() for rows in np.split(np.hstack([measured[c] for c in cues]), ends[:-1])]


def _forest(examples: Sequence[tuple[str, Values]], trees: int) -> Forest:
    patterns, labels = np.unique([pattern for pattern, _ in examples], return_inverse=True)
    points = np.array([vector for _, vector in examples])
    mean, spread = points.mean(axis=0).round(4), np.maximum(points.std(axis=0), 0.01).round(4)
    prior, rng = np.bincount(labels) / len(labels), np.random.default_rng(0)
    grown = [grow_tree((points - mean) / spread, labels, prior, rng) for _ in range(trees)]
    return Forest(patterns.tolist(), mean, spread, grown)


def train_stress_trees(
    utterances: Iterable[Heard], *, cues: Sequence[str] = ("energy", "pitch"), trees: int = 1
) -> StressTrees:
    """Networks for each length of word, from aligned (words, pitch track, voice) triples.

    The cues are any of energy, pitch and duration. The answers of several trees are averaged.
    """
    if not cues or not set(cues) <= CUE_SIZES.keys():
        raise InputError(f'no cues "{",".join(cues)}"', f"Choose among {', '.join(CUE_SIZES)}.")
    by_length: dict[int, list[tuple[str, Values]]] = {}
    for heard in utterances:
        for (_, pattern), vector in zip(heard[0], _vectors(heard, cues), strict=True):
            by_length.setdefault(len(pattern), []).append((pattern, vector))
    if not by_length or trees < 1:
        raise InputError("no words to train on, or no trees", "Give aligned speech.")
    return StressTrees(tuple(cues), {n: _forest(own, trees) for n, own in by_length.items()})


def estimate_stress_with_trees(trees: StressTrees, utterances: Iterable[Heard]) -> list[Structure]:
    """The structures of recognised (words, pitch track, voice) triples.

    Only the words' syllable times are used, except that a word of a length that training never
    saw keeps its own pattern.
    """
    structures: list[Structure] = []
    waiting: dict[int, list[tuple[dict[str, float], Values]]] = {}
    for heard in utterances:
        structures.append([])
        for (_, pattern), vector in zip(heard[0], _vectors(heard, trees.cues), strict=True):
            structures[-1].append({} if len(pattern) in trees.forests else {pattern: 1.0})
            waiting.setdefault(len(pattern), []).append((structures[-1][-1], vector))
    for length in waiting.keys() & trees.forests.keys():
        patterns, mean, spread, own = trees.forests[length]
        points = (np.array([vector for _, vector in waiting[length]]) - mean) / spread
        shares = np.mean([class_shares(tree, points, len(patterns)) for tree in own], axis=0)
        for (position, _), row in zip(waiting[length], shares.tolist(), strict=True):
            position.update((p, share) for p, share in zip(patterns, row, strict=True) if share)
    return structures
