"""usage: english_compare.py MODEL

Prints the dev figures of the coupled HMMs, alone and averaged with the model's own detector. The
coupled HMMs' weights are tuned on dev too, which flatters them.
"""

from collections.abc import Sequence

import numpy as np
from english_data import RATE, read_corpus, result_rows
from numpy.typing import NDArray
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

import prosodytk as ptk

Matrix = NDArray[np.float64]
Speech = tuple[ptk.Utterance, ptk.Features, ptk.SpeakerStats]


def log_odds(utterances: Sequence[ptk.Utterance]) -> Matrix:
    pairs = [(w.accent_probability, w.boundary_probability) for u in utterances for w in u.words]
    return np.asarray(logit(np.clip(np.array(pairs, float), 1e-3, 1 - 1e-3)))


def aligned(corpus: ptk.Corpus, part: str, model: str) -> list[Speech]:
    """With the model's probabilities, and with the corpus's labels or else the formula's.

    An utterance is left out unless each of its words is heard as one word.
    """
    speech = []
    for utterance in corpus.parts[part]:
        audio = utterance.load(RATE)
        try:
            result = ptk.label(
                audio, " ".join(utterance.words), model=model, lexicon=corpus.lexicon
            )
        except ptk.UtteranceError:
            continue
        if len(result.words) != len(utterance.words) or not all(w.phones for w in result.words):
            continue
        track = ptk.track_pitch(audio)
        guessed = ptk.label_prosody(result, track).words
        rows = (corpus.labels or {}).get(utterance.name) or map(ptk.Row, utterance.words)
        for word, row, guess in zip(result.words, rows, guessed, strict=True):
            word.accent = guess.accent if row.accent is None else row.accent
            word.boundary = guess.boundary if row.boundary is None else row.boundary
        speech.append(
            (ptk.Utterance(utterance.name, result.words), track, ptk.SpeakerStats.of([track]))
        )
    return speech


def merits(odds: Matrix, labels: Matrix) -> dict[str, float]:
    """After a logistic calibration, as the model's own detector has."""
    right = []
    for column, truth in zip(odds.T, labels.T, strict=True):
        fit = LogisticRegression(C=100).fit(np.r_[column, 0, 1][:, None], np.r_[truth, 0, 1])
        right.append(fit.predict_proba(column[:, None])[range(len(truth)), truth.astype(int)])
    accent, boundary = 100 * (np.array(right) > 0.5).mean(axis=1)
    loss = -np.log(np.maximum(right, 1e-4)).mean(axis=1).sum()
    return {"log_loss": loss, "accent_accuracy": accent, "boundary_accuracy": boundary}


def main(model: str) -> None:
    corpus = read_corpus()
    train, dev = (aligned(corpus, part, model) for part in ("train", "dev"))
    labeller = ptk.tune_coupled_labeller(ptk.train_coupled_labeller(train), dev, ["combined"])
    coupled = log_odds([labeller.label(*speech) for speech in dev])
    own = log_odds([utterance for utterance, _, _ in dev])
    labels = np.array([(w.accent, w.boundary) for u, _, _ in dev for w in u.words], float)
    systems = {"coupled": coupled, "with_coupled": (coupled + own) / 2}
    print(result_rows({name: merits(odds, labels) for name, odds in systems.items()}), end="")


if __name__ == "__main__":
    ptk.run_main(main)
