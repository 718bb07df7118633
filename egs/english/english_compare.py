"""usage: english_compare.py MODEL

Prints the dev figures of the coupled HMMs, alone and averaged with the model's own labeller. The
coupled HMMs' weights are tuned on dev too, which flatters them.
"""

import sys
from dataclasses import replace

import numpy as np
from english_train import examples, result_lines

from prosodytk.cli.runner import guarded
from prosodytk.io.files import write_file
from prosodytk.prosody.coupled.labeller import Speech, train_coupled_labeller
from prosodytk.prosody.coupled.tuning import tune_coupled_labeller
from prosodytk.prosody.cues import Table
from prosodytk.prosody.labelling import training
from prosodytk.prosody.labelling.model import load_model
from prosodytk.prosody.labelling.training import Example


def with_labels(example: Example) -> Speech:
    (utterance, track, voice), labels = example.stretch, training.targets([example])[:, 2:] > 0
    words = [
        replace(word, accent=accent, boundary=boundary)
        for word, (accent, boundary) in zip(utterance.words, labels.tolist(), strict=True)
    ]
    return replace(utterance, words=words), track, voice


def log_odds(probabilities: Table) -> Table:
    clipped = np.clip(probabilities, 1e-3, 1 - 1e-3)
    return np.asarray(np.log(clipped / (1 - clipped)))


def main(model: str) -> None:
    dev, judge = examples("dev", model), load_model(model).judge
    labeller = train_coupled_labeller(list(map(with_labels, examples("train", model))))
    labeller = tune_coupled_labeller(labeller, list(map(with_labels, dev)), ["combined"])
    words = [word for example in dev for word in labeller.label(*example.stretch).words]
    coupled = log_odds(np.array([(w.accent_probability, w.boundary_probability) for w in words]))
    own = log_odds(judge.predict(training.measures(dev, judge.norms))[:, 2:])
    labels, merits = training.targets(dev)[:, 2:], {}
    for name, odds in {"coupled": coupled, "with_coupled": (coupled + own) / 2}.items():
        slopes, offsets = training.calibration(odds, labels)
        merits[name] = training.label_merits(1 / (1 + np.exp(-odds * slopes - offsets)), labels)
    write_file("-", "".join(list(result_lines(merits))[1:]))


if __name__ == "__main__":
    sys.exit(guarded("english_compare", lambda: main(*sys.argv[1:])))
