"""Scoring words, accents and boundaries separately."""

from collections.abc import Iterable, Sequence

from prosodytk.io.tags import Tag, untag_name
from prosodytk.scoring.word_errors import HTK_COSTS, Costs, Errors, align_words, tally_pairs

_LABELS = {"accent": "accent", "boundary": "final"}


def _untagged(names: Sequence[str]) -> tuple[list[str], list[Tag]]:
    pairs = [untag_name(name) for name in names]
    return [word for word, _ in pairs], [tag for _, tag in pairs]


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
        right = [
            (i, j) for i, j in pairs if i is not None and j is not None and said[i] == heard[j]
        ]
        for label, field in _LABELS.items():
            true, found = (
                [getattr(tag, field) for tag in tags] for tags in (said_tags, heard_tags)
            )
            totals[label] += tally_pairs(true, found, align_words(true, found, costs))
            hits = sum(true[i] == found[j] for i, j in right)
            totals[f"{label}_on_correct_words"] += Errors(hits, substitutions=len(right) - hits)
    return totals
