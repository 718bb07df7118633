"""Scoring words, accents and boundaries separately."""

import random
from collections.abc import Iterable, Sequence

from prosodytk.io.tags import Tag, untag_name
from prosodytk.scoring.agreement import label_measures
from prosodytk.scoring.word_errors import HTK_COSTS, Costs, Errors, Pair, align_words, tally_pairs

_LABELS = {"accent": "accent", "boundary": "final"}


def _untagged(names: Sequence[str]) -> tuple[list[str], list[Tag]]:
    pairs = [untag_name(name) for name in names]
    return [word for word, _ in pairs], [tag for _, tag in pairs]


def _correct(
    said: Sequence[str], heard: Sequence[str], pairs: Iterable[Pair]
) -> list[tuple[int, int]]:
    return [(i, j) for i, j in pairs if i is not None and j is not None and said[i] == heard[j]]


def count_prosody_errors(
    sentences: Iterable[tuple[Sequence[str], Sequence[str]]], costs: Costs = HTK_COSTS
) -> dict[str, Errors]:
    """The errors in (reference, hypothesis) pairs of tagged words.

    `word` ignores the tags. `accent` and `boundary` ignore the words and align the sequences of
    labels, as Chen does. `accent_on_correct_words` and `boundary_on_correct_words` compare labels
    only where the word is right.
    """
    names = ["word", *_LABELS, *(f"{label}_on_correct_words" for label in _LABELS)]
    totals = dict.fromkeys(names, Errors())
    for reference, hypothesis in sentences:
        (said, said_tags), (heard, heard_tags) = _untagged(reference), _untagged(hypothesis)
        pairs = align_words(said, heard, costs)
        totals["word"] += tally_pairs(said, heard, pairs)
        right = _correct(said, heard, pairs)
        for label, field in _LABELS.items():
            true, found = (
                [getattr(tag, field) for tag in tags] for tags in (said_tags, heard_tags)
            )
            totals[label] += tally_pairs(true, found, align_words(true, found, costs))
            hits = sum(true[i] == found[j] for i, j in right)
            totals[f"{label}_on_correct_words"] += Errors(hits, substitutions=len(right) - hits)
    return totals


def yardsticks(
    sentences: Iterable[tuple[Sequence[str], Sequence[str]]], costs: Costs = HTK_COSTS
) -> dict[str, float]:
    """What to read the accuracies of `count_prosody_errors` beside.

    `accent_chance` is the best accuracy of three blind labellers of the same recognised words:
    always no, always yes, and random labels at the reference's rate. The correct words have their
    own chance, which is the commoner answer, and F1. Boundaries have the same three.
    """
    untagged = [(*_untagged(reference), *_untagged(result)) for reference, result in sentences]
    right = [
        (heard_tags[j], said_tags[i])
        for said, said_tags, heard, heard_tags in untagged
        for i, j in _correct(said, heard, align_words(said, heard, costs))
    ]
    measures = {}
    for label, field in _LABELS.items():
        truths = [[getattr(tag, field) for tag in own[1]] for own in untagged]
        rate, draws = sum(map(sum, truths)) / max(sum(map(len, truths)), 1), random.Random(0)
        accuracies = []
        for share in (0, 1, rate):
            total = Errors()
            for true, own in zip(truths, untagged, strict=True):
                blind = [draws.random() < share for _ in own[2]]
                total += tally_pairs(true, blind, align_words(true, blind, costs))
            accuracies.append(total.accuracy)
        measures[f"{label}_chance"] = max(accuracies)
        if right:
            own_measures = label_measures(
                [(getattr(a, field), getattr(b, field)) for a, b in right]
            )
            for name in ("chance", "f1"):
                measures[f"{label}_on_correct_words_{name}"] = own_measures[name]
    return measures
