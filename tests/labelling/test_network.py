"""The aligner's network, the refinement of edges and the model of phrasing, on made-up data."""

import math

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk.hmm.background import flat_models
from prosodytk.hmm.perceptron import OneHot, averaged, log_posteriors
from prosodytk.labelling import acoustic_network
from prosodytk.labelling.acoustic_network import INPUTS, AcousticNetwork
from prosodytk.labelling.edge_refinement import refined_times
from prosodytk.labelling.fillers import with_fillers
from prosodytk.labelling.model import read_model
from prosodytk.prosody.features.phrasing import fit_phrasing
from prosodytk.search.tolerant import AlignedWord
from prosodytk.text.letter_to_sound import PHONES
from tests.support.signals import voiced
from tests.support.twins import write


def test_scores_are_posteriors_over_scaled_priors():
    posteriors, priors = np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.5, 0.1, 0.2, 0.2])
    layer = np.vstack([np.zeros((INPUTS, 4)), np.log(posteriors) + 7]).astype("f4")
    scores = AcousticNetwork([layer], np.log(priors)).scores(np.ones((3, 39), "f4"), np.arange(2))
    expected = np.log(posteriors / priors**0.7)[[0, 0, 0, 1, 2, 3]]  # silence has three states
    assert scores == pytest.approx(np.array([expected, expected]), abs=1e-5)


def test_one_hot_rows_multiply_as_their_matrix_does():
    weights, rows = np.arange(8.0).reshape(4, 2), OneHot(np.array([[0, 2], [1, 3]]), 4)
    assert (rows @ weights).tolist() == (rows.sparse() @ weights).tolist() == [[4, 6], [8, 10]]


def test_averaged_perceptrons_have_the_mean_of_their_log_odds():
    random = np.random.default_rng(0)
    members = [[random.normal(size=s) for s in ((4, 5), (6, 2), (3, 2))] for _ in range(3)]
    inputs = random.normal(size=(9, 3))
    *each, together = (
        np.diff(log_posteriors(own, inputs)) for own in (*members, averaged(members))
    )
    assert together == pytest.approx(np.mean(each, axis=0))


def vowels(random):
    """Two vowels between silences, and their times."""
    edges = np.cumsum(random.uniform(0.15, 0.4, 4)).round(2)
    counts = np.diff(np.rint(16000 * edges).astype(int), prepend=0)
    sounds = zip(counts[1:3], [(750, 1200), (300, 2400)], strict=True)
    spoken = [5000 * voiced(np.full(count, 120), 16000, formants) for count, formants in sounds]
    wave = np.concatenate([np.zeros(counts[0]), *spoken, np.zeros(counts[3])])
    audio = ptk.Audio((wave + random.normal(0, 20, len(wave))).astype("f4"), 16000)
    return audio, [ptk.Phone("aa", *edges[:2]), ptk.Phone("iy", *edges[1:3])]


def test_a_network_aligns_where_its_gaussians_know_nothing(monkeypatch):
    monkeypatch.setattr(acoustic_network, "_UNITS", (16,))
    monkeypatch.setattr(acoustic_network, "_BATCH", 32)
    random = np.random.default_rng(0)
    speech = [(ptk.label_model_features(a), own) for a, own in (vowels(random) for _ in range(12))]
    ptk.train_aligner_network(
        "own", flat_models(["sil", *PHONES], 3, [speech[0][0].frames]), speech
    )
    assert read_model("own").aligner.network.layers[0].shape == (INPUTS + 1, 16)
    audio, true = vowels(random)
    lexicon = {"ai": [ptk.Pronunciation(("aa1", "iy0"))]}
    (word,) = ptk.label(audio, "ai", model="own", lexicon=lexicon).words
    found, expected = ([(p.start, p.end) for p in own] for own in (word.phones, true))
    assert np.array(found) == pytest.approx(np.array(expected), abs=0.012)


def test_a_network_is_refused_phones_that_the_models_lack():
    features = ptk.label_model_features(vowels(np.random.default_rng(0))[0])
    models = flat_models(["sil", *PHONES], 3, [features.frames])
    with pytest.raises(ptk.InputError, match="the aligner has no phone AA1"):
        ptk.train_aligner_network("own", models, [(features, [ptk.Phone("AA1", 0, 0.2)])])


def test_a_held_sound_is_unknown_speech_and_a_vague_one_is_silence():
    """Silence, and two phones. They take turns clearly, then one is held, then none is clear."""
    scores = np.full((600, 9), -20, "f4")
    scores[np.arange(200), 3 + np.arange(200) // 2 % 6] = scores[200:400, 4] = 0
    scores[400:, :3], scores[np.arange(400, 600), 3 + np.arange(200) // 2 % 6] = -4, 0
    found = with_fillers(scores, np.ones(600, bool))[[100, 300, 500]]
    below_best = found - found[:, :-1].max(axis=1, keepdims=True)
    assert below_best[:, 0] == pytest.approx([-20, -20, -1], abs=1e-3)
    assert below_best[:2, -1] == pytest.approx([-0.5 - math.log(9), -0.5], abs=1e-3)


def aligned(names, edges):
    return AlignedWord(0, ptk.Word("", phones=list(map(ptk.Phone, names))), edges, 0.0)


def steps(*changes):
    """Spectra that change between two levels at these frames; a frame may be half of each."""
    frames = np.arange(60)[:, None]
    return sum((-1) ** n * np.clip(frames + 1 - at, 0, 1) for n, at in enumerate(changes)) * [4, -4]


def test_edges_move_to_the_changes_of_the_spectrum():
    times = refined_times(steps(13, 27.5, 49), [aligned(["m", "aa"], [10, 30, 45])], range(60))
    assert times == pytest.approx({10: 0.13, 30: 0.275, 45: 0.49}, abs=0.001)


def test_no_edge_passes_the_middle_of_a_phone_or_leaves_its_span():
    times = refined_times(steps(24), [aligned(["m", "aa", "n"], [5, 20, 23, 40])], range(5, 40))
    assert times.keys() == {20, 23} and times[20] < 0.215 < times[23]


def test_a_stop_before_a_pause_keeps_its_closure():
    assert 45 not in refined_times(steps(10, 41), [aligned(["aa", "t"], [10, 41, 45])], range(60))


def test_phrasing_is_learned_from_punctuation():
    """A comma comes before "but" and after every adverb, and nowhere else."""
    random = np.random.default_rng(0)
    adverbs = [f"{a}{b}{c}ly" for a in "bcdfghjklmnpr" for b in "aeiou" for c in "bdgkmnpt"]
    choices = ["the cat", "a dog", "sat down", ", but", "ran home"]
    pieces = [random.choice([*choices, f"{random.choice(adverbs)},"]) for _ in range(6000)]
    write("books/one.txt", " ".join(pieces))
    odds = fit_phrasing(["books"]).log_odds(
        ["The", "cat", "sat", "down", "BUT", "a", "dog", "ran", "home"]
    )
    assert (odds > 0).tolist() == [False] * 3 + [True] + [False] * 4 + [True]
