"""usage: word_errors.py SYSTEM MEASURE REFERENCE RESULT [OTHER/RESULT]...

Prints rows of results: the errors in percent of the reference's words, and how many those are.
For each other system, it adds how many percent fewer errors this one makes, with a 95% interval
from a bootstrap over the utterances.
All files are in the form of Kaldi's text. An utterance without a result counts as deleted.
"""

import os

import numpy as np

import prosodytk as ptk

DRAWS = 2000


def read_words(path: str) -> dict[str, list[str]]:
    with open(path, encoding="utf-8", errors="surrogateescape") as file:
        return {fields[0]: fields[1:] for line in file if (fields := line.split())}


def errors_by_utterance(spoken: dict[str, list[str]], result: str) -> np.ndarray:
    heard = read_words(result)
    pairs = ((words, heard.get(name, [])) for name, words in spoken.items())
    return np.array([ptk.count_errors([pair]).errors for pair in pairs])


def fewer_errors(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """In percent of the other's errors. The last axis is the utterances."""
    return np.asarray(100 * (other - own).sum(axis=-1) / np.maximum(other.sum(axis=-1), 1))


def main(system: str, measure: str, reference: str, result: str, *others: str) -> None:
    spoken = read_words(reference)
    own, words = errors_by_utterance(spoken, result), sum(map(len, spoken.values()))
    print(f"{system}\t{measure}\t{100 * own.sum() / words:.2f}")
    print(f"{system}\t{measure.replace('word_error_rate', 'words')}\t{words}")
    draws = np.random.default_rng(0).integers(len(own), size=(DRAWS, len(own)))
    for path in others:
        other = errors_by_utterance(spoken, path)
        low, high = np.percentile(fewer_errors(own[draws], other[draws]), [2.5, 97.5])
        name = measure.replace("word_error_rate", f"fewer_errors_than_{os.path.dirname(path)}")
        for ending, value in (("", fewer_errors(own, other)), ("_low", low), ("_high", high)):
            print(f"{system}\t{name}{ending}\t{value:.1f}")


if __name__ == "__main__":
    ptk.run_main(main)
