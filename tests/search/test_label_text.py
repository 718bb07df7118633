"""The labels that are written from columns, against those made from an utterance's objects."""

import itertools

import numpy as np
import pytest

from prosodytk import Aligner, Pronunciation, SearchOptions, Transcript
from prosodytk.core._kernels import format_labels as format_columns
from prosodytk.io.labels import format_labels
from prosodytk.search.label_text import LabelWriter
from prosodytk.search.labels import styled_labels
from tests.search import test_decoder, test_triphones
from tests.support.twins import random_frames, random_models

ODD = {"7": [Pronunciation(("sp", "c"))], "'é x": [Pronunciation(("c",))], "-": [Pronunciation(())]}
SYSTEMS = {
    "monophones": (
        random_models,
        test_decoder.DICTIONARY | ODD,
        ["<s>", "A", "7", "-", "'é x", "</s>", "AC", "</s>"],
    ),
    "triphones": (
        test_triphones.triphone_models,
        test_triphones.DICTIONARY,
        ["<s>", "A", "AC", "B", "</s>"],
    ),
}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("system", SYSTEMS)
def test_both_ways_give_the_same_text(system, seed):
    make_models, dictionary, words = SYSTEMS[system]
    contexts = "cross-word" if system == "triphones" else "auto"
    options = SearchOptions(phones=True, word_penalty=-(seed % 2), contexts=contexts)
    aligner = Aligner(make_models(seed), dictionary, options)
    result = aligner.search(random_frames(seed, 9 + 3 * seed), 99773, words, "u")
    for states, style, mark in itertools.product((False, True), ("", "S", "W", "SW"), ("", "'")):
        labels = styled_labels(result.utterance(), not states, states, style, 99773)
        writer = LabelWriter(str, mark, with_scores="S" not in style, with_words="W" not in style)
        text = (writer.states if states else writer.phones)(result.path_levels(states))
        assert text == format_labels(Transcript("u", labels), mark)


def test_lines_by_hand():
    ends, owners, numbers = np.array([[10, 30, 40], [0, 0, 1], [2, 3, 12]])
    scores, words = np.array([-1.5, -2e20, 0.25]), (b"x\0y\0z\0", np.array([0, 2, 2]))
    assert format_columns(ends, owners, numbers, scores, b'a[]\0"1[]"\0', *words).decode() == (
        "0 10 a[2] -1.500000 x\n"
        "10 30 a[3] -200000000000000000000.000000\n"
        '30 40 "1[12]" 0.250000 z\n'
    )
    with pytest.raises(ValueError, match="name out of range"):
        format_columns(ends, owners, None, None, b"a\0", *words)
