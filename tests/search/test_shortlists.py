"""A first pass over plain words, and the search that it confines."""

import math

import numpy as np
import pytest
from pytest import approx

from prosodytk import Beam, Features, LanguageModel, Pronunciation, Recogniser, SearchOptions, core
from prosodytk.lm.classes import ClassModel
from prosodytk.search.shortlists import Shortlister
from tests.search.test_decoder import DICTIONARY, WORDS, random_arpa
from tests.search.test_lattices import said, search, true_scores
from tests.support.twins import random_frames, random_models


def confined(seed, rows):
    """The outcome of a search of five frames under (word, opens, begins, ends) rows."""
    model = LanguageModel(random_arpa(seed, 2))
    recogniser, features = search(seed, model)
    graph, scorer = recogniser._graph, recogniser._packed.scorer(features.frames)
    shortlist = np.array([(model.index[word], *frames) for word, *frames in rows], np.int32)
    decoder = core.Decoder(graph.kernel, graph.tree, graph.junctions)
    return decoder.decode(scorer, math.inf, math.inf, 0, False, 0, shortlist)


@pytest.mark.parametrize("words", [["B"], ["A", "BEE"], ["AC", "B"], WORDS])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_sentence_of_the_listed_words_is_found(seed, words):
    scores = true_scores(seed, random_arpa(seed, 2))
    expected = max(score for sentence, score in scores.items() if set(sentence) <= set(words))
    found = confined(seed, [(word, 0, 5, 5) for word in (*words, "</s>")])
    assert found.score == approx(expected, abs=1e-3)


@pytest.mark.parametrize("frames", [(5, 5, 5), (0, -1, 5), (0, 5, -1)])
def test_a_word_is_closed_outside_its_frames(frames):
    found = confined(0, [("</s>", 0, 5, 5), *((word, *frames) for word in ("AC", "B"))])
    assert found.score == approx(true_scores(0, random_arpa(0, 2))[()], abs=1e-3)


def tagged(seed, shortlisted, **options):
    """Each word has a second form, which sounds the same and is likelier after a first form."""
    forms = {word + mark: (word, len(mark)) for word in WORDS for mark in ("", "!")}
    dictionary = DICTIONARY | {f"{word}!": DICTIONARY[word] for word in WORDS}
    dictionary["B!"] = [*dictionary["B"], Pronunciation(("b", "a"), probability=0.01)]
    state, word_class = np.indices((2, 2))
    arcs = {"state": state, "word_class": word_class, "following": word_class}
    classes = ClassModel(forms, 2, **arcs, score=[[-1, -0.5], [-0.2, -2]], shortlisted=shortlisted)
    model = LanguageModel(random_arpa(seed, 2)).with_classes(classes)
    return Recogniser(random_models(seed), dictionary, model, SearchOptions(**options))


@pytest.mark.parametrize("seed", range(4))
def test_two_passes_find_the_path_of_one(seed):
    features = Features(random_frames(seed, 60))
    both = tagged(seed, True, beam=Beam(100)).recognise(features)
    exact = tagged(seed, False).recognise(features)
    assert any("!" in word for word in said(exact))
    assert both.score == approx(exact.score, abs=1e-3)


def test_a_shortlist_that_leaves_no_path_is_dropped(monkeypatch):
    features, asked = Features(random_frames(0, 20)), []
    monkeypatch.setattr(
        Shortlister, "shortlist", lambda *_: asked.append(1) or np.zeros((0, 4), "i4")
    )
    found = tagged(0, True, beam=Beam(100)).recognise(features)
    assert asked and found.score == approx(tagged(0, False).recognise(features).score, abs=1e-3)


def test_lattices_and_searches_without_a_beam_take_no_first_pass(monkeypatch):
    monkeypatch.delattr(Shortlister, "shortlist")
    features = Features(random_frames(0, 8))
    assert tagged(0, True, beam=Beam(100)).lattice(features).links
    assert tagged(0, True).recognise(features).words


@pytest.mark.parametrize("rows", [[[99, 0, 1, 1]], [[-1, 0, 1, 1]], [[0, 1, 1]]])
def test_bad_rows_are_refused(rows):
    recogniser, features = search(0, LanguageModel(random_arpa(0, 2)))
    graph, scorer = recogniser._graph, recogniser._packed.scorer(features.frames)
    with pytest.raises(ValueError):
        core.Decoder(graph.kernel, graph.tree).decode(scorer, 9, 9, 0, False, 0, np.int32(rows))
