import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from prosodytk import Beam, Updates, UtteranceError, reestimate, reestimate_model
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.packed import PackedModels
from tests.support.twins import (
    component_scores,
    emitted,
    every_path,
    random_frames,
    random_models,
    save,
    score_table,
    streams_of,
)

TRANSCRIPTS = [["a"], ["b"], ["a", "sp", "b"], ["sp", "c", "sp", "sp", "a", "sp"], ["c", "b", "c"]]


def gather(models, names, frames, beam=None):
    packed = PackedModels(models)
    accumulator = Accumulator(packed)
    score = accumulator.add_utterance([packed.by_name[n] for n in names], frames, beam or Beam())
    return accumulator, score


def enumerated(models, names, frames):
    """The statistics, as sums over every path weighted by its posterior."""
    packed, paths = PackedModels(models), every_path(models, names, score_table(models, frames))
    expected, scores = Accumulator(packed), [score for score, _ in paths]
    occupancy = {}
    for weight, (_, transitions) in zip(softmax(scores), paths, strict=True):
        for position, source, target in transitions:
            matrix = models.hmm(names[position]).transitions
            at = packed.transition_offsets[packed.transitions[matrix]]
            expected.transition_counts[at + source * len(models.transitions[matrix]) + target] += (
                weight
            )
        for t, (position, state) in enumerate(emitted(models, names, transitions)):
            key = t, models.hmm(names[position]).states[state - 1]
            occupancy[key] = occupancy.get(key, 0) + weight
    for (t, state), weight in occupancy.items():
        expected.state_occupancy[packed.states[state]] += weight
        for mixture, x in zip(
            models.states[state].mixtures, streams_of(models, frames[t]), strict=True
        ):
            first = packed.mixture_offsets[packed.mixtures[mixture]]
            for k, share in enumerate(weight * softmax(component_scores(models, mixture, x))):
                row = packed.gaussians[models.mixtures[mixture].gaussians[k]]
                residual = x - packed.means[row, : len(x)]
                expected.component_occupancy[first + k] += share
                expected.sums[row, : len(x)] += share * residual
                expected.squares[row, : len(x)] += share * residual**2
    return expected, logsumexp(scores)


@pytest.mark.parametrize("names", TRANSCRIPTS, ids=" ".join)
@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 6), (2, 9)])
def test_matches_enumeration(names, seed, count):
    models, frames = random_models(seed), random_frames(seed, count)
    (got, score), (expected, expected_score) = (
        gather(models, names, frames),
        enumerated(models, names, frames),
    )
    assert score == pytest.approx(expected_score, rel=1e-6)
    for name in ("state_occupancy", "component_occupancy", "sums", "squares", "transition_counts"):
        assert getattr(got, name) == pytest.approx(getattr(expected, name), abs=1e-4), name


def test_pruning_loses_only_a_little_and_counts_every_frame():
    models, frames, names = random_models(4), random_frames(4, 400) * 2, ["a", "sp", "b", "c"] * 20
    exact, (pruned, score) = (
        gather(models, names, frames)[1],
        gather(models, names, frames, Beam(60)),
    )
    assert exact - 1 < score <= exact + 1e-3
    assert pruned.state_occupancy.sum() == pytest.approx(400, abs=1e-3)
    assert gather(models, names, frames, Beam(1))[1] < exact - 1


def test_too_few_frames_is_not_blamed_on_the_beam():
    with pytest.raises(UtteranceError, match="3 frames where 4 are needed"):
        gather(random_models(0), ["a", "sp", "a"], random_frames(0, 3), Beam(100))


@pytest.mark.parametrize("parameters", ["mvtw", "m", "v", "tw"])
@pytest.mark.parametrize("seed", range(3))
def test_reestimation_never_lowers_the_likelihood(seed, parameters):
    models = random_models(seed, stream_weights=False)
    utterances = [
        (save(f"{k}.fea", random_frames(k, 25) + k % 3), TRANSCRIPTS[k % 5]) for k in range(20)
    ]
    updates = Updates(parameters=parameters, variance_floor=0.05)
    scores = [reestimate(models, utterances, updates=updates) for _ in range(10)]
    assert min(np.diff(scores)) > -1e-6
    assert scores[-1] > scores[0] + 0.01


def test_one_state_gets_the_sample_moments():
    models = random_models(0, (3,), components=1)
    models.replace_models({"c": models.hmm_index("c")})
    examples = [random_frames(k, 4 + k) * 2 + 5 for k in range(4)]
    reestimate_model(models, examples, iterations=1)
    gaussian = models.gaussians[
        models.mixtures[models.states[models.hmm("c").states[0]].mixtures[0]].gaussians[0]
    ]
    assert models.means[gaussian.mean] == pytest.approx(np.vstack(examples).mean(0), rel=1e-5)
    assert models.variances[gaussian.variance] == pytest.approx(
        np.vstack(examples).var(0), rel=1e-4
    )
    assert models.transitions[models.hmm("c").transitions][1, 2] == pytest.approx(
        4 / (4 + 5 + 6 + 7)
    )
