"""Small random models, and plain twins of the kernels that enumerate every path."""

import math
from pathlib import Path

import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm

from prosodytk import Features, ModelSet, write_features
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Hmm, Mixture, State

# Which transitions exist: a chain, a model with a skip and a way back, a tee, and one state.
SHAPES = {
    "a": [[0, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]],
    "b": [[0, 1, 1, 0, 0], [0, 1, 1, 1, 0], [0, 0, 1, 1, 1], [0, 1, 0, 1, 1]],
    "sp": [[0, 1, 1], [0, 1, 1]],
    "c": [[0, 1, 0], [0, 1, 1]],
}


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def save(name, frames):
    write_features(name, Features(np.array(frames, np.float32).reshape(len(frames), -1)))
    return name


def random_models(seed, widths=(2, 1), components=3, stream_weights=True):
    """The SHAPES, with a tied state, mixture, Gaussian, mean and variance."""
    rng = np.random.default_rng(seed)
    models = ModelSet(kind=USER, stream_widths=list(widths))

    def mixture(width):
        gaussians = []
        for _ in range(components):
            mean = models.add("u", rng.normal(size=width).astype(np.float32))
            variance = models.add("v", rng.uniform(0.5, 2, width).astype(np.float32))
            gaussians.append(models.add("m", Gaussian(mean, variance)))
        return models.add("p", Mixture(gaussians, rng.dirichlet([3] * components).tolist()))

    for name, shape in SHAPES.items():
        rows = np.array(shape) * rng.uniform(0.3, 1, np.shape(shape))
        matrix = np.vstack([rows / rows.sum(1, keepdims=True), np.zeros(len(shape) + 1)])
        states = []
        for _ in shape[1:]:
            weights = rng.uniform(0.5, 1.5, len(widths)).astype(np.float32)
            own = models.add("w", weights) if stream_weights else None
            states.append(models.add("s", State([mixture(width) for width in widths], own)))
        models.macros["h", name] = models.add(
            "h", Hmm(states, models.add("t", matrix.astype("f4")))
        )
        models.physical[name] = name
    models.hmm("sp").states[0] = models.hmm("b").states[1]
    first, second, third = (
        models.states[s] for s in (*models.hmm("a").states, *models.hmm("c").states)
    )
    second.mixtures[-1] = first.mixtures[-1]
    ours, theirs = (models.mixtures[state.mixtures[0]].gaussians for state in (first, third))
    theirs[0] = ours[0]
    if components > 1:
        models.gaussians[theirs[1]].mean = models.gaussians[ours[1]].mean
        models.gaussians[theirs[-1]].variance = models.gaussians[ours[0]].variance
    return models


def random_frames(seed, count, size=3):
    return np.random.default_rng(seed + 1000).normal(size=(count, size)).astype(np.float32)


def component_scores(models, mixture, x):
    mixture = models.mixtures[mixture]
    gaussians = [models.gaussians[g] for g in mixture.gaussians]
    means = np.array([models.means[g.mean] for g in gaussians], float)
    variances = np.array([models.variances[g.variance] for g in gaussians], float)
    return np.log(mixture.weights) + norm.logpdf(x, means, np.sqrt(variances)).sum(axis=1)


def streams_of(models, frame):
    return np.split(frame.astype(float), np.cumsum(models.stream_widths)[:-1])


def state_score(models, index, frame):
    state = models.states[index]
    scores = [
        logsumexp(component_scores(models, mixture, x))
        for mixture, x in zip(state.mixtures, streams_of(models, frame), strict=True)
    ]
    own = state.stream_weights
    return float(np.dot(scores, [1] * len(scores) if own is None else models.stream_weights[own]))


def score_table(models, frames):
    used = [index for letter, index in models.in_use() if letter == "s"]
    return {state: [state_score(models, state, frame) for frame in frames] for state in used}


def every_path(models, names, table):
    """(log-likelihood, transitions) of each path. A transition is (model's position, from, to)."""
    length = len(next(iter(table.values())))

    def extend(position, state, t, score, taken):
        if position == len(names):
            if t == length:
                yield score, taken
            return
        hmm = models.hmm(names[position])
        row = models.transitions[hmm.transitions][state]
        for to in np.flatnonzero(row).tolist():
            step, moved = score + math.log(row[to]), (*taken, (position, state, to))
            if to == len(row) - 1:
                yield from extend(position + 1, 0, t, step, moved)
            elif t < length:
                yield from extend(position, to, t + 1, step + table[hmm.states[to - 1]][t], moved)

    return list(extend(0, 0, 0, 0.0, ()))


def emitted(models, names, transitions):
    """The (model's position, state from 1) of each frame of a path."""
    return [(p, to) for p, _, to in transitions if to <= len(models.hmm(names[p]).states)]


def as_dictionary(ngrams):
    return {
        tuple(ngrams.vocabulary[w] for w in words): (log_prob, backoff)
        for table in ngrams.tables
        for words, log_prob, backoff in zip(
            table.words, table.log_probs, table.backoffs, strict=True
        )
    }


def backed_off(entries, words):
    """The ARPA definition of log10 P(last word | the others)."""
    if words in entries:
        return entries[words][0]
    return entries.get(words[:-1], (0, 0))[1] + backed_off(entries, words[1:])


def sentence_log10(entries, words):
    padded = ("<s>", *words, "</s>")
    return sum(backed_off(entries, padded[: k + 1]) for k in range(1, len(padded)))
