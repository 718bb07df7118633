"""usage: weigh.py FIRST.mlf SECOND.mlf REFERENCE.mlf OUT

Chooses PNBest's --weight, from dev N-best lists as the first pass and as a weight of 1 scored them.
"""

import logging
import sys

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.io.files import write_file
from prosodytk.io.labels import LabelFinder
from prosodytk.prosody.vphmm.nbest import hypotheses_of

log = logging.getLogger("prosodytk")

WEIGHTS = (1, 1.5, 0.5, 2, 3)  # of those that tie, the earliest wins
Scores = dict[tuple[str, ...], float]


def totals(transcript: ptk.Transcript) -> Scores:
    """The score of each sentence. Lists with phones keep the scores of silent words."""
    hypotheses = hypotheses_of(transcript.name, transcript)
    return {
        tuple(w.shown for w in h.words if w.shown): sum(w.score or 0 for w in h.words)
        for h in reversed(hypotheses)
    }


def main(first: str, second: str, reference: str, output: str) -> None:
    rescored = ptk.read_transcripts(second)
    names = [transcript.name for transcript in rescored]
    old = list(map(totals, LabelFinder([first], extension="rec").find_all(names)))
    new, truths = list(map(totals, rescored)), LabelFinder([reference]).names(names)

    def winner(before: Scores, after: Scores, weight: float) -> tuple[str, ...]:
        return max(after, key=lambda words: (1 - weight) * before[words] + weight * after[words])

    def accuracy(weight: float) -> float:
        winners = (winner(before, after, weight) for before, after in zip(old, new, strict=True))
        value = ptk.count_errors(zip(truths, winners, strict=True)).accuracy
        log.info("weight %g: dev word accuracy %.2f", weight, value)
        return value

    accuracy(0)
    write_file(output, f"{max(WEIGHTS, key=accuracy):g}\n")


if __name__ == "__main__":
    sys.exit(guarded("weigh", lambda: main(*sys.argv[1:])))
