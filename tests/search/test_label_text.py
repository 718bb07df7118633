"""The labels that are written by the kernel, against those made from an utterance's objects."""

import itertools

import pytest

from prosodytk import Aligner, Pronunciation, SearchOptions, Transcript
from prosodytk.io.labels import format_labels
from prosodytk.search.label_text import LabelWriter
from prosodytk.search.labels import styled_labels, use_physical_names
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
    aligner = Aligner(models := make_models(seed), dictionary, options)
    result = aligner.search(random_frames(seed, 9 + 3 * seed), 99773, words, "u")
    for states, style, mark in itertools.product((False, True), ("", "S", "W", "SW"), ("", "'")):
        labels = styled_labels(result.utterance(), not states, states, style, 99773)
        text = LabelWriter(states, style, mark, logical=True).text(result)
        assert text == format_labels(Transcript("u", labels), mark)
        physical = result.utterance()
        use_physical_names(physical, models.physical)
        labels = styled_labels(physical, not states, states, style, 99773)
        text = LabelWriter(states, style, mark, logical=False).text(result)
        assert text == format_labels(Transcript("u", labels), mark)


def test_every_phone_and_word_needs_its_name():
    aligner = Aligner(random_models(0), test_decoder.DICTIONARY)
    path = aligner.search(random_frames(0, 9), 1e5, ["A"], "u").decoder.best_path()
    names = b"x\0" * len(path.models)
    assert path.labels(names, b"A\0", 1e5, False, False, True).startswith(b"0 ")
    for phones, words in ((names + b"x\0", b"A\0"), (names, b"")):
        with pytest.raises(ValueError, match="need a name"):
            path.labels(phones, words, 1e5, False, False, True)
