"""Speech that is sampled from known models, and then distorted by a known transform."""

from itertools import groupby

import numpy as np

from prosodytk import ModelSet, read_transcripts, write_models
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Hmm, Mixture, State
from tests.support.twins import save, write

WORDS = {"AB": "a b", "CA": "c a", "BDC": "b d c", "D": "d"}
MASK = "-h '*/%%_*'"
CHAIN = [
    [0, 1, 0, 0, 0],
    [0, 0.7, 0.3, 0, 0],
    [0, 0, 0.7, 0.3, 0],
    [0, 0, 0, 0.7, 0.3],
    [0, 0, 0, 0, 0],
]


def true_models(widths=(3,), components=2, phones=("a", "b", "c", "d", "sil"), spread=3.0):
    rng, models = np.random.default_rng(1), ModelSet(kind=USER, stream_widths=list(widths))

    def mixture(width):
        centre = rng.normal(0, spread, width)
        means = (centre + rng.normal(0, 1.5, (components, width))).astype("f4")
        variances = rng.uniform(0.3, 1, (components, width)).astype("f4")
        pairs = zip(means, variances, strict=True)
        own = [models.add("m", Gaussian(models.add("u", u), models.add("v", v))) for u, v in pairs]
        return models.add("p", Mixture(own, rng.dirichlet([20] * components).tolist()))

    for name in phones:
        states = [models.add("s", State([mixture(w) for w in widths])) for _ in range(3)]
        models.macros["h", name] = models.add("h", Hmm(states, models.add("t", np.float32(CHAIN))))
        models.physical[name] = name
    return models


def distortion(seed, widths=(3,), size=0.12):
    """An affine transform, (values, values + 1), with a block for each stream."""
    rng, owners = np.random.default_rng(seed), np.repeat(range(len(widths)), widths)
    noise = rng.normal(0, size, (len(owners),) * 2) * (owners[:, None] == owners)
    return np.column_stack([np.eye(len(owners)) + noise, rng.normal(0, 4 * size, len(owners))])


def affine(matrix, rows):
    return rows @ matrix[:, :-1].T + matrix[:, -1]


def inverted(matrix):
    return np.linalg.inv(np.vstack([matrix, np.eye(matrix.shape[1])[-1]]))[:-1]


def as_it_is(means, noise, phone):
    return means + noise


def of_features(matrix):
    """A speaker whom this transform of the features brings back to the models."""
    return lambda means, noise, phone: affine(inverted(matrix), means + noise)


def _stay(rng, models, phone, state, voice):
    count, means, deviations = rng.geometric(0.3), [], []
    for mixture in (models.mixtures[m] for m in models.states[state].mixtures):
        weights = np.array(mixture.weights) / sum(mixture.weights)
        own = [models.gaussians[g] for g in rng.choice(mixture.gaussians, count, p=weights)]
        means.append([models.means[g.mean] for g in own])
        deviations.append(np.sqrt([models.variances[g.variance] for g in own]))
    return voice(np.hstack(means), rng.normal(0, np.hstack(deviations)), phone)


def write_speech(models, voices, utterances=20, words=WORDS):
    """hmmdefs, list, dict, the files d/SPEAKER_N.fea in all.scp and SPEAKER.scp, and their MLFs.

    Returns each file's frames, with the model and the state, from 2, of each frame.
    """
    rng, speech = np.random.default_rng(2), {}
    mlfs = {name: ["#!MLF!#"] for name in ("words", "phones", "states")}
    for speaker, voice in voices.items():
        count = utterances[speaker] if isinstance(utterances, dict) else utterances
        for name in (f"{speaker}_{k:02d}" for k in range(count)):
            said = rng.choice(list(words), 4).tolist()
            phones = ["sil", *" ".join(words[word] for word in said).split(), "sil"]
            frames, path, states = [], [], []
            for phone in phones:
                for number, state in enumerate(models.hmm(phone).states, 2):
                    frames += list(_stay(rng, models, phone, state, voice))
                    states.append(f"{len(path)}00000 {len(frames)}00000 {phone}[{number}]")
                    path += [(phone, number)] * (len(frames) - len(path))
            states[0] = states[0].replace("000000", "0", 1)
            for kind, lines in zip(mlfs, (said, phones, states), strict=True):
                mlfs[kind] += [f'"*/{name}.lab"', *lines, "."]
            write(f"d/{name}.fea", "")
            speech[save(f"d/{name}.fea", frames)] = np.float32(frames), path
        write(f"{speaker}.scp", "".join(f"{f}\n" for f in speech if f[2:].startswith(speaker)))
    for kind, lines in mlfs.items():
        write(f"{kind}.mlf", "\n".join([*lines, ""]))
    write("all.scp", "".join(f"{file}\n" for file in speech))
    write("utt2spk", "".join(f"{file[2:-4]} {file[2:4]}\n" for file in speech))
    write("dict", "".join(f"{w} {p}\n" for w, p in ({"<s>": "sil", "</s>": "sil"} | words).items()))
    write("list", "".join(f"{name}\n" for name in models.physical))
    write_models("hmmdefs", models)
    return speech


def write_unigram(words=WORDS):
    lines = "".join(f"-0.7 {word}\n" for word in ("</s>", *words))
    write("lm", f"\\data\\\nngram 1={len(words) + 2}\n\n\\1-grams:\n-99 <s>\n{lines}\n\\end\\\n")


def timed(mlf):
    return [(x.name, x.start, x.end) for own in read_transcripts(mlf) for x in own.labels]


def scores(mlf):
    return [x.score for own in read_transcripts(mlf) for x in own.labels]


def sentences(mlf):
    return [[x.name for x in own.labels if x.name[0] != "<"] for own in read_transcripts(mlf)]


def stays(path):
    return [(*key, len(list(frames))) for key, frames in groupby(path)]
