"""usage: weigh.py FIRST.mlf SECOND.mlf REFERENCE.mlf OUT [FIRST_LATTICES SECOND_LATTICES BEAM]

Chooses PNBest's --weight, from dev hypotheses as the first pass and as a weight of 1 scored them:
the N-best lists or, if their folders are given, the lattices, which PNBest pruned to the beam.
"""

import logging
import sys
from collections.abc import Callable

import numpy as np

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.io.files import sibling, write_file
from prosodytk.io.labels import LabelFinder
from prosodytk.prosody.vphmm.lattices import as_weighted
from prosodytk.prosody.vphmm.nbest import hypotheses_of

log = logging.getLogger("prosodytk")

WEIGHTS = (1, 1.5, 0.5, 2, 3)  # of those that tie, the earliest wins
Sentence = tuple[str, ...]
Winner = Callable[[float], Sentence]  # of one utterance, at a weight


def sentence(hypothesis: ptk.Utterance) -> Sentence:
    return tuple(word.shown for word in hypothesis.words if word.shown)


def totals(transcript: ptk.Transcript) -> dict[Sentence, float]:
    hypotheses = hypotheses_of(transcript.name, transcript)
    return {sentence(h): sum(word.score or 0 for word in h.words) for h in reversed(hypotheses)}


def of_list(first: ptk.Transcript, second: ptk.Transcript) -> Winner:
    old, new = totals(first), totals(second)
    return lambda weight: max(
        new, key=lambda words: old[words] + weight * (new[words] - old[words])
    )


def of_lattice(name: str, first: str, second: str, beam: str) -> Winner:
    before, after = (ptk.read_slf(sibling(name, folder, "lat")) for folder in (first, second))
    pruned, lattice = as_weighted(before).pruned(float(beam)).network(), as_weighted(after)
    old, new = (np.array([link.acoustic for link in each.links]) for each in (pruned, after))
    return lambda weight: sentence(lattice.rescored(acoustic=old + weight * (new - old)).paths()[0])


def main(first: str, second: str, reference: str, output: str, *lattices: str) -> None:
    rescored = ptk.read_transcripts(second)
    names = [transcript.name for transcript in rescored]
    if lattices:
        winners = [of_lattice(name, *lattices) for name in names]
    else:
        winners = list(
            map(of_list, LabelFinder([first], extension="rec").find_all(names), rescored)
        )
    truths = LabelFinder([reference]).names(names)

    def accuracy(weight: float) -> float:
        chosen = (winner(weight) for winner in winners)
        value = ptk.count_errors(zip(truths, chosen, strict=True)).accuracy
        log.info("weight %g: dev word accuracy %.2f", weight, value)
        return value

    accuracy(0)
    write_file(output, f"{max(WEIGHTS, key=accuracy):g}\n")


if __name__ == "__main__":
    sys.exit(guarded("weigh", lambda: main(*sys.argv[1:])))
