"""Coupled HMMs, their file and their product models, against a direct coupled forward pass."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from prosodytk import (
    Beam,
    InputError,
    read_features,
    read_models,
    read_transcripts,
    reestimate_model,
)
from prosodytk.hmm.accumulator import Accumulator
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.coupled import read_coupled
from prosodytk.prosody.coupled.product import coupled_models, product_models
from tests.support.twins import save, score_table, write


class Truth:
    """A random coupled model with scalar streams. It shares no code with the package."""

    def __init__(self, seed, sizes, components=2, spacing=0):
        rng = self.rng = np.random.default_rng(seed)
        self.sizes, self.tuples = sizes, list(product(*map(range, sizes)))

        def single(values):
            return values.astype(np.float32).astype(float)

        self.means = [
            single(rng.normal(size=(n, components)) + spacing * np.arange(n)[:, None])
            for n in sizes
        ]
        self.variances = [single(rng.uniform(0.5, 2, (n, components))) for n in sizes]
        self.weights = [rng.dirichlet([4] * components, n) for n in sizes]
        self.steps = {q: [rng.dirichlet([2] * n) for n in sizes] for q in [None, *self.tuples]}
        self.exits = {q: rng.uniform(0.02, 0.15) for q in self.tuples}

    def write(self, path):
        count = len(self.sizes)
        text = f"<CoupledHMMs> 1 ~o <StreamInfo> {count}{' 1' * count} <VecSize> {count} <USER>\n"
        text += '~h "m" <BeginCHMM>\n'
        for c, size in enumerate(self.sizes):
            text += f"<Chain> {c + 1} <NumStates> {size}\n"
            for i in range(size):
                parts = zip(self.weights[c][i], self.means[c][i], self.variances[c][i], strict=True)
                text += f"<State> {i + 1} <NumMixes> {len(self.means[c][i])}\n"
                for k, (weight, mean, variance) in enumerate(parts, 1):
                    text += f"<Mixture> {k} {weight} <Mean> 1 {mean} <Variance> 1 {variance}\n"
        text += f"<NumTuples> {len(self.tuples)}\n"
        for q, rows in self.steps.items():
            text += (
                f"<From> {' '.join(str(i + 1) for i in q)} <Exit> {self.exits[q]}"
                if q
                else "<Entry>"
            )
            for c, row in enumerate(rows, 1):
                text += f" <Next> {c} {' '.join(map(str, row))}\n"
        return write(path, text + "<EndCHMM>\n")

    def forward(self, frames, allowed=None):
        allowed, alphas = allowed or self.tuples, {None: 1.0}

        def move(q, r):
            draws = {
                s: np.prod([row[i] for row, i in zip(self.steps[q], s, strict=True)])
                for s in allowed
            }
            return (1 - self.exits.get(q, 0)) * draws[r] / sum(draws.values())

        moves = {(q, r): move(q, r) for q in [None, *allowed] for r in allowed}
        for frame in frames.astype(float):
            chains = zip(frame, self.weights, self.means, self.variances, strict=True)
            densities = [(w * norm.pdf(x, m, np.sqrt(v))).sum(axis=1) for x, w, m, v in chains]
            alphas = {
                r: sum(alpha * moves[q, r] for q, alpha in alphas.items())
                * np.prod([own[i] for own, i in zip(densities, r, strict=True)])
                for r in allowed
            }
        return np.log(sum(alpha * self.exits[q] for q, alpha in alphas.items()))

    def sample(self):
        def draw(probabilities):
            return int(probabilities.cumsum().searchsorted(self.rng.random()))

        q, frames = None, []
        while q is None or self.rng.random() >= self.exits[q]:
            q = tuple(map(draw, self.steps[q]))
            chosen = [(c, i, draw(self.weights[c][i])) for c, i in enumerate(q)]
            frames.append(
                [
                    self.rng.normal(self.means[c][i, k], self.variances[c][i, k] ** 0.5)
                    for c, i, k in chosen
                ]
            )
        return np.array(frames, np.float32)

    def corpus(self, count):
        """Files of one example each, in data.scp, with their transcripts."""
        write("data.scp", "".join(save(f"{n}.fea", self.sample()) + "\n" for n in range(count)))
        write("all.mlf", '#!MLF!#\n"*.lab"\nm\n.\n')


def kernel_forward(models, frames):
    return Accumulator(PackedModels(models)).add_utterance([0], frames, Beam())


def double_forward(models, frames):
    hmm, table = models.hmm("m"), score_table(models, frames)
    matrix, alphas = models.transitions[hmm.transitions].astype(float), None
    for densities in np.exp([table[state] for state in hmm.states]).T:
        alphas = densities * (matrix[0, 1:-1] if alphas is None else alphas @ matrix[1:-1, 1:-1])
    return np.log(alphas @ matrix[1:-1, -1])


def frames_for(truth, count=6):
    return truth.rng.normal(size=(count, len(truth.sizes))).astype(np.float32)


def ties(models):
    """For each chain, which product states share a mixture."""
    rows = [models.states[state].mixtures for state in models.hmm("m").states]
    return [[list(dict.fromkeys(own)).index(at) for at in own] for own in zip(*rows, strict=True)]


@pytest.mark.parametrize("sizes", [(3,), (1, 1), (2, 3), (3, 2, 1), (5, 2, 1), (2, 2, 2, 2)])
def test_the_product_has_the_coupled_likelihood(tool, sizes):
    truth = Truth(sum(sizes), sizes)
    tool(f"PCouple -B {truth.write('in')} product")
    models, frames = read_models("product"), frames_for(truth)
    assert double_forward(models, frames) == approx(truth.forward(frames), abs=1e-6, rel=0)
    assert kernel_forward(models, frames) == approx(truth.forward(frames), rel=1e-6)


@pytest.mark.parametrize(
    ("sizes", "most", "kept"),
    [
        ((3, 3), 0, "00 11 22"),
        ((3, 3), 1, "00 01 10 11 12 21 22"),
        ((3, 2, 1), 0, "000 100 110 210"),
        ((2, 5), 1, "00 01 02 03 11 12 13 14"),
    ],
)
def test_drift_is_bounded_and_survives_the_way_back(tool, sizes, most, kept):
    truth, allowed = Truth(1, sizes), [tuple(map(int, states)) for states in kept.split()]
    tool(f"PCouple --max-drift {most} {truth.write('in')} bounded")
    tool("PCouple bounded back")
    tool("PCouple back again")
    frames = frames_for(truth)
    for models in map(read_models, ("bounded", "again")):
        assert list(zip(*ties(models), strict=True)) == allowed
        assert kernel_forward(models, frames) == approx(truth.forward(frames, allowed), rel=1e-6)


@pytest.mark.parametrize(
    "command", ["PERest -I all.mlf -S data.scp -H m -M new list", "PRest -i 2 -S data.scp -M new m"]
)
@pytest.mark.parametrize("binary", ["", "-B"])
def test_ties_survive_files_and_training(tool, command, binary):
    truth = Truth(2, (3, 2))
    truth.corpus(30)
    tool(f"PCouple {binary} --model-list list {truth.write('in')} m")
    tool(command)
    before, after = read_models("m"), read_models("new/m")
    assert ties(before) == ties(after) == [[0, 0, 1, 1, 2, 2], [0, 1, 0, 1, 0, 1]]
    assert len(PackedModels(after).gaussians) == 10
    assert not np.allclose(PackedModels(before).means, PackedModels(after).means, atol=0.01)


def test_a_mixture_shared_between_coupled_models_stays_shared(tool):
    head, model = Path(Truth(3, (2, 2)).write("in")).read_text().split('~h "m"')
    first = re.search(r"<Mean> 1 \S+ <Variance> 1 \S+", model)[0]
    model = re.sub(r"<State> 1 <NumMixes> 2\n.*\n.*\n", '<State> 1 ~m "low@1"\n', model, count=1)
    write("in", f'{head} ~m "low@1" {first} ~h "m" {model} ~h "n" {model}')
    for line in ("in product", "product back", "back again"):
        tool(f"PCouple {line}")
    models = read_models("again")
    m, n = (models.states[models.hmm(name).states[0]].mixtures for name in "mn")
    assert m[0] == n[0] and m[1] != n[1]


def test_training_recovers_the_model():
    truth = Truth(4, (2, 2), components=1, spacing=6)
    examples = [truth.sample() for _ in range(2000)]
    start = Truth(5, (2, 2), components=1, spacing=6)
    models, scores = product_models(read_coupled(start.write("start"))), []
    for _ in range(8):
        scores += reestimate_model(models, examples, iterations=1, keep_short=True, jobs=1)
        coupled = coupled_models(models)
        models = product_models(coupled)
    assert np.diff(scores).min() > -1e-5
    (found,) = coupled.models().values()
    assert found.exits == approx(list(truth.exits.values()), abs=0.015)
    for chain, steps in enumerate(found.steps):
        assert steps == approx(np.array([own[chain] for own in truth.steps.values()]), abs=0.035)
        gaussians = [
            coupled.gaussians[coupled.mixtures[m].gaussians[0]] for m in found.chains[chain]
        ]
        assert np.array([coupled.means[g.mean] for g in gaussians]) == approx(
            truth.means[chain], abs=0.05
        )
        variances = np.array([coupled.variances[g.variance] for g in gaussians])
        assert variances == approx(truth.variances[chain], rel=0.06)


def test_the_way_back_takes_each_chains_marginal(examples):
    models = product_models(read_coupled("rise.chmm"))
    matrix = models.transitions[models.hmm("rise").transitions]
    assert matrix[1] == approx([0, 0.7 * 0.9, 0.7 * 0.1, 0.3 * 0.9, 0.3 * 0.1, 0])
    matrix[1] = [0, 0.4, 0.1, 0, 0.3, 0.2]
    (found,) = coupled_models(models).models().values()
    assert found.exits[0] == approx(0.2)
    assert found.steps[0][1] == approx([0.5 / 0.8, 0.3 / 0.8])
    assert found.steps[1][1] == approx([0.4 / 0.8, 0.4 / 0.8])


def test_htk_gives_the_same_likelihoods_and_its_training_comes_back(tool, htk):
    truth = Truth(6, (3, 2, 1))
    truth.corpus(20)
    tool(f"PCouple --model-list list {truth.write('in')} m")
    Path("theirs").mkdir()
    write("dict", "m m\n")
    tool("PVite -a -I all.mlf -S data.scp -H m -i ours.mlf dict list")
    htk("HVite -a -I all.mlf -S data.scp -H m -i theirs.mlf dict list")
    ours, theirs = (
        [t.labels[0].score for t in read_transcripts(f)] for f in ("ours.mlf", "theirs.mlf")
    )
    assert len(ours) == 20 and ours == approx(theirs, rel=1e-5)

    examples = [read_features(f"{n}.fea").frames for n in range(20)]
    printed = htk("HRest -T 1 -t -i 1 -H m -S data.scp -M theirs m")
    average = float(re.search(r"Ave LogProb at iter 1 = +(\S+) using 20", printed)[1])
    assert average == approx(np.mean(list(map(truth.forward, examples))), rel=1e-5)
    tool("PCouple --for-herest in vectors")
    printed = htk("HERest -T 1 -I all.mlf -S data.scp -H vectors -M theirs list")
    per_frame = list(map(float, re.findall(r"Utterance prob per frame = (\S+)", printed)))
    assert per_frame == approx([truth.forward(x) / len(x) for x in examples], rel=1e-5)

    tool("PERest -I all.mlf -S data.scp -H m -M ours list")
    ours, theirs = (coupled_models(read_models(file)) for file in ("ours/m", "theirs/vectors"))
    for a, b in zip(ours.coupled[0].steps, theirs.coupled[0].steps, strict=True):
        assert a == approx(b, abs=1e-3)
    for a, b in zip(
        *(np.concatenate(own.coupled[0].chains) for own in (ours, theirs)), strict=True
    ):
        assert ours.mixtures[a].weights == approx(theirs.mixtures[b].weights, abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("HMMS> 1", "HMMS> 2", "later version"),
        ("0.7 0.3", "0.7 0.7", r"bad:15: model rise: <NEXT> 1 is not a distribution"),
        ("<FROM> 1 2", "<FROM> 1 1", "bad:16: .* given twice"),
        ("<FROM> 1 2", "<FROM> 1 3", "3 is not from 1 to 2"),
        ("<NUMTUPLES> 4", "<NUMTUPLES> 3", "<FROM> where <ENDCHMM> is expected"),
        ("<EXIT> 0.4", "<EXIT> 4", "not from 0 to 1"),
        ("<EXIT> 0.4", "", "no path leads"),
        ("<CHAIN> 2", "<CHAIN> 3", "<CHAIN> 3 where 2 is expected"),
    ],
)
def test_a_faulty_definition_is_explained(examples, old, new, message):
    write("bad", Path("rise.chmm").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        product_models(read_coupled("bad"))


def test_only_product_models_go_back(tool, examples):
    assert "not each named for a tuple" in tool("PCouple hmmdefs out", fails=True).err
    assert "for making an MMF" in tool("PCouple --max-drift 1 hmmdefs out", fails=True).err
    models = product_models(read_coupled("rise.chmm"))
    state = models.states[models.hmm("rise").states[0]]
    state.mixtures[0] = models.clone("p", state.mixtures[0])
    with pytest.raises(InputError, match="do not share its Gaussians"):
        coupled_models(models)
    assert not Path("out").exists()
