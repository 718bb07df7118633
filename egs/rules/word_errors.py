"""usage: word_errors.py SYSTEM MEASURE REFERENCE RESULT [OTHER/RESULT]...

Prints rows of results: the errors in percent of the reference's words, and how many those are.
For each other system, it adds how many percent fewer errors this one makes, with a 95% interval
from a bootstrap over the utterances.
The files are in the form of Kaldi's text, or are MLFs, whose tags are ignored. An utterance without
a result counts as deleted.
"""

import os
from collections.abc import Mapping, Sequence

import numpy as np

import prosodytk as ptk

DRAWS = 2000

Sentences = Mapping[str, Sequence[str]]


def read_words(path: str) -> dict[str, list[str]]:
    if path.endswith(".mlf"):
        utterances = ptk.read_utterances(path)
        return {
            own.name: [ptk.untag_name(word.text)[0] for word in own.words] for own in utterances
        }
    with open(path, encoding="utf-8", errors="surrogateescape") as file:
        return {fields[0]: fields[1:] for line in file if (fields := line.split())}


def errors_by_utterance(spoken: Sentences, heard: Sentences) -> np.ndarray:
    pairs = ((words, heard.get(name, [])) for name, words in spoken.items())
    return np.array([ptk.count_errors([pair]).errors for pair in pairs])


def fewer_errors(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """In percent of the other's errors. The last axis is the utterances."""
    return np.asarray(100 * (other - own).sum(axis=-1) / np.maximum(other.sum(axis=-1), 1))


def gain(own: np.ndarray, other: np.ndarray) -> dict[str, float]:
    """How many percent fewer errors, and the ends of the interval, by their names' endings."""
    draws = np.random.default_rng(0).integers(len(own), size=(DRAWS, len(own)))
    low, high = np.percentile(fewer_errors(own[draws], other[draws]), [2.5, 97.5])
    return {"": float(fewer_errors(own, other)), "_low": low, "_high": high}


def main(system: str, measure: str, reference: str, result: str, *others: str) -> None:
    spoken = read_words(reference)
    own, words = errors_by_utterance(spoken, read_words(result)), sum(map(len, spoken.values()))
    print(f"{system}\t{measure}\t{100 * own.sum() / words:.2f}")
    print(f"{system}\t{measure.replace('word_error_rate', 'words')}\t{words}")
    for path in others:
        name = measure.replace("word_error_rate", f"fewer_errors_than_{os.path.dirname(path)}")
        for ending, value in gain(own, errors_by_utterance(spoken, read_words(path))).items():
            print(f"{system}\t{name}{ending}\t{value:.1f}")


if __name__ == "__main__":
    ptk.run_main(main)
