"""The search's kernels on arrays that are wrong. A crash here ends pytest itself."""

import math
import os

import numpy as np
import pytest

import prosodytk as ptk
from prosodytk import core
from prosodytk.hmm.packed import PackedModels
from prosodytk.lm.classes import ClassModel
from prosodytk.search.contexts import Contexts
from tests.search.test_decoder import random_arpa
from tests.search.test_triphones import DICTIONARY, WORDS, triphone_models
from tests.support.twins import random_frames

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "400"))
KERNELS = "Models LanguageModel ClassModel Graph Junctions LexicalTree node_scores expand_lattice"
FRAMES = random_frames(0, 12)
FLOATS = [0, -1, 1e38, -1e38, math.inf, -math.inf, math.nan]


@pytest.fixture
def calls(monkeypatch):
    """(kernel, arguments, result) of each call in a search that needs every kernel."""
    made = []

    def recording(kernel):
        def call(*arguments, **named):
            result = kernel(*arguments, **named)
            made.append((kernel, dict(enumerate(arguments)) | named, result))
            return result

        return call

    for name in [*KERNELS.split(), "Decoder"]:
        monkeypatch.setattr(core, name, recording(getattr(core, name)))
    state, word_class = np.indices((2, 2))
    words = {word: (word, at % 2) for at, word in enumerate(WORDS)}
    arcs = {"state": state, "word_class": word_class, "following": word_class}
    classes = ClassModel(words, 2, **arcs, score=-1.0, backed_off=-2.0, beam_share=0.1)
    model = ptk.LanguageModel(random_arpa(0, 3)).with_classes(classes)
    options = ptk.SearchOptions(contexts="cross-word")
    recogniser = ptk.Recogniser(triphone_models(0), DICTIONARY, model, options)
    lattice = ptk.Lattice(recogniser.lattice(ptk.Features(FRAMES[:5])), DICTIONARY)
    lattice.paths(1), lattice.expanded(model)
    monkeypatch.undo()
    assert {kernel.__name__ for kernel, _, _ in made} == {*KERNELS.split(), "Decoder"}
    return made


def arrays_of(calls):
    return [
        (at, key, value)
        for at, (_, arguments, _) in enumerate(calls)
        for key, value in arguments.items()
        if isinstance(value, np.ndarray) and value.size
    ]


def is_refused(calls, changes, frames=FRAMES, beams=(math.inf, math.inf, 0, True, 50)):
    """Makes the calls again with {(call, argument): value}, and searches with the result."""
    again = {}
    try:
        for at, (kernel, arguments, old) in enumerate(calls):
            given = {k: changes.get((at, k), again.get(id(v), v)) for k, v in arguments.items()}
            named = {key: given.pop(key) for key in list(given) if isinstance(key, str)}
            again[id(old)] = new = kernel(*given.values(), **named)
            if kernel is core.Decoder:
                models = next(again[id(old)] for kernel, _, old in calls if kernel is core.Models)
                new.decode(core.GaussianScorer(models, frames), *beams)
                new.lattice(beams[-1], 3, 1e5, True), new.lattice(0, 1, 1e5, False)
                new.state_path(), new.best_path(), new.word_spans(beams[-1])
    except ValueError:
        return True
    return False


def changed(array, at, value):
    array = array.copy()
    array.flat[at] = value
    return array


def test_every_size_and_index_is_checked(calls):
    assert not is_refused(calls, {})
    unchecked = set()
    for at, key, array in arrays_of(calls):
        name = calls[at][0].__name__, key
        assert is_refused(calls, {(at, key): array[:0].copy()}), name
        if array.dtype == np.int32 and not all(
            is_refused(calls, {(at, key): changed(array, -1, wrong)}) for wrong in (-(2**31), 10**9)
        ):
            unchecked.add(name)
    # An array of flags, and the words of links, where any negative number stands for none.
    assert unchecked == {("Graph", 2), ("expand_lattice", 3)}


def test_plausible_nonsense_is_refused_or_searched(calls):
    rng, arrays, refused = np.random.default_rng(0), arrays_of(calls), 0
    for _ in range(ROUNDS):
        changes, frames = {}, FRAMES[: rng.integers(len(FRAMES) + 1)]
        for choice in rng.integers(len(arrays), size=rng.integers(1, 3)):
            at, key, array = arrays[choice]
            places = rng.integers(array.size, size=rng.choice([1, 1, 4]))
            values = FLOATS if array.dtype.kind == "f" else range(-1, array.max() + 2)
            changes[at, key] = changed(array, places, rng.choice(values))
        if frames.size and rng.random() < 0.1:
            frames = changed(frames, rng.integers(frames.size), rng.choice(FLOATS))
        beam, word_beam, lattice_beam = rng.choice([1e-3, 5, 100, math.inf], 3).tolist()
        beams = beam, word_beam, int(rng.integers(4)), bool(rng.integers(2)), lattice_beam
        refused += is_refused(calls, changes, frames, beams)
    assert 0.2 * ROUNDS < refused < 0.8 * ROUNDS


def test_every_index_of_a_word_network_is_checked():
    options = ptk.SearchOptions(contexts="cross-word")
    contexts = Contexts(PackedModels(triphone_models(0)), DICTIONARY, options)
    kernel, phones = contexts.kernel, contexts.phone_numbers.of(["x", "sp", "y", "x", "y"])
    whole = [[2, 0, 1], [2, 1, 2], phones, [0, 0, 0], [-1, 0, 1, 2], [0, 1, 2, -1], [0, 0, 0, 0]]
    arrays = [np.array(own, "f8" if at in (3, 6) else "i4") for at, own in enumerate(whole)]
    assert core.join_words(core.JunctionUnits(kernel), *arrays)
    for at, array in enumerate(arrays):
        wrong = [changed(array, -1, value) for value in (-2, 10**9) if array.dtype == np.int32]
        for broken in (array[:-1].copy(), *wrong):
            with pytest.raises(ValueError):
                core.join_words(core.JunctionUnits(kernel), *arrays[:at], broken, *arrays[at + 1 :])
    for row in np.eye(3, dtype=np.int32) * 99:
        for call in (kernel.names, kernel.models):
            with pytest.raises(ValueError):
                call(row[None])
        with pytest.raises(ValueError):
            core.JunctionUnits(kernel).add_phone(*row.tolist(), phones[:1], phones[:1])


def test_a_decoder_that_has_not_run_has_no_path(calls):
    decoder = core.Decoder(*next(a.values() for k, a, _ in calls if k is core.Decoder))
    assert not decoder.state_path().size
    assert [link[2] for link in decoder.lattice(10, 2, 1e5, True)[1]] == [-math.inf]
