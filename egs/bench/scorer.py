"""usage: scorer.py MODELS FEATURES.scp

Prints the rate at which Gaussians are scored, beside that of a matrix multiplication of the same
size. A loop of all the models, with no beam, has every Gaussian scored on every frame. Its search
is counted as part of the scoring.
"""

import time
from collections.abc import Callable

import numpy as np

import prosodytk as ptk

FILES, REPEATS = 100, 3


def least_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main(mmf: str, script: str) -> None:
    models = ptk.read_models(mmf)
    speech = [ptk.load_features(file) for file in ptk.read_script(script)[:FILES]]
    words = {name: [ptk.Pronunciation((name,))] for name in models.names if name != "sp"}
    recogniser = ptk.Recogniser(models, words, ptk.word_loop(list(words)))
    # A log-likelihood is linear in a frame's values and their squares.
    rows = [np.hstack([own.frames, own.frames**2]) for own in speech]
    weights = np.ones((rows[0].shape[1], len(models.gaussians)), np.float32)
    scores = np.empty((max(map(len, rows)), weights.shape[1]), np.float32)
    work = {
        "scorer": lambda: [recogniser.recognise(own) for own in speech],
        "matrix_product": lambda: [np.matmul(own, weights, scores[: len(own)]) for own in rows],
    }
    operations = 2 * sum(map(len, rows)) * weights.size
    rates = {name: operations / least_seconds(own) / 1e9 for name, own in work.items()}
    for name, rate in rates.items():
        print(f"{name}\tgflops\t{rate:.4g}")
    print(f"scorer\tshare_of_product\t{rates['scorer'] / rates['matrix_product']:.4g}")


if __name__ == "__main__":
    ptk.run_main(main)
