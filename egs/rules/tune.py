"""usage: tune.py MMF LIST DICTIONARY ARPA DEV.scp REFERENCE.mlf OUT [PVITE OPTION...]

Chooses PVite's weights on dev, and writes them as options. The language-model scale and the word
penalty go by word accuracy in lattices, averaged with their neighbours' since dev is small. The
pitch stream's weight, if there is one, goes by word accuracy plus a tenth of accent accuracy.
"""

import logging
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import prosodytk as ptk
from prosodytk.batch import in_order
from prosodytk.cli import shared
from prosodytk.cli.runner import guarded, parse_tool
from prosodytk.cli.searches import language_model, search_options
from prosodytk.io.files import write_file
from prosodytk.io.labels import LabelFinder
from prosodytk.io.lists import read_script

log = logging.getLogger("prosodytk")

LATTICE_BEAM, MOST_DECODINGS = 50, 3
STEPS = {"scale": (1, 2, 40), "penalty": (4, -60, 60), "pitch": (0.5, 0.5, 4)}  # step, least, most


class Weights(NamedTuple):
    scale: float = 11
    penalty: float = -8
    pitch: float = 0.5

    def options(self, streams: int, triphones: bool) -> str:
        # The beams grow with the scale, or a larger one would only look worse for being pruned.
        width = 40 + 8 * self.scale
        text = f"-s {self.scale:g} -p {self.penalty:g} -v {0.6 * width:g} "
        width += 40 * triphones
        text += f"-t {width:g} 100 {width + 100:g} -u 3000"
        return text + f" --stream-weights {'1,' * (streams - 1)}{self.pitch:g}" * (streams > 1)

    def neighbours(self, names: Sequence[str]) -> list["Weights"]:
        return [
            self._replace(**{name: value})
            for name in names
            for value in (getattr(self, name) + sign * STEPS[name][0] for sign in (1, -1))
            if STEPS[name][1] <= value <= STEPS[name][2]
        ]


def climb(best: Weights, names: Sequence[str], score: Callable[[Weights], float]) -> Weights:
    while (better := max([best, *best.neighbours(names)], key=score)) != best:
        best = better
    return best


def main(
    mmf: str, names: str, words: str, arpa: str, script: str, mlf: str, output: str, *others: str
) -> None:
    line = [*others, "-H", mmf, "--lm", arpa, words, names]
    args, files = parse_tool("PVite", line), read_script(script)
    models, dictionary = shared.load_models(args), ptk.read_dictionary(words)
    language, streams = language_model(args), len(models.stream_widths)
    assert language
    triphones = any("+" in name[1:-1] for name in models.physical)
    references = [[x.name for x in t.labels] for t in LabelFinder([mlf]).find_all(files)]

    @cache
    def decoded(weights: Weights) -> list[ptk.Lattice | None]:
        chosen = [
            *weights.options(streams, triphones).split(),
            "--lattice-beam",
            str(LATTICE_BEAM),
            "-n",
            "6",
        ]
        options = search_options(parse_tool("PVite", [*chosen, *line]), force_output=True)
        recogniser = ptk.Recogniser(models, dictionary, language, options)

        def lattice(file: str) -> ptk.Lattice | None:
            try:
                return ptk.Lattice(recogniser.lattice(ptk.read_features(file), file), dictionary)
            except ptk.UtteranceError:
                return None

        return list(in_order(lattice, files))

    @cache
    def errors(searched: Weights, weights: Weights) -> dict[str, ptk.Errors]:
        def heard(lattice: ptk.Lattice) -> list[str]:
            (path,) = lattice.weighted(lm_scale=weights.scale, word_penalty=weights.penalty).paths()
            return [word.shown for word in path.words if word.shown]

        found = (heard(lattice) if lattice else [] for lattice in decoded(searched))
        return ptk.count_prosody_errors(zip(references, found, strict=True))

    def by_words(searched: Weights, weights: Weights) -> float:
        near = [weights, *weights.neighbours(["scale", "penalty"])]
        return sum(errors(searched, other)["word"].accuracy for other in near) / len(near)

    @cache
    def by_pitch(weights: Weights) -> float:
        searched = made._replace(pitch=weights.pitch)
        found = errors(searched, weights)
        accents = found["accent_on_correct_words"].accuracy
        message = "pitch %g: dev word accuracy %.2f, accents on correct words %.2f"
        log.info(message, weights.pitch, found["word"].accuracy, accents)
        return by_words(searched, weights) + accents / 10

    best = Weights()
    for _ in range(MOST_DECODINGS):
        made, best = best, climb(best, ["scale", "penalty"], partial(by_words, best))
        # Lattices hold the best paths only for weights near those that made them.
        if abs(best.scale - made.scale) <= 2 and abs(best.penalty - made.penalty) <= 8:
            break
    best = climb(best, ["pitch"], by_pitch) if streams > 1 else best
    accuracy = errors(made._replace(pitch=best.pitch), best)["word"].accuracy
    log.info("scale %g, penalty %g, pitch %g: dev word accuracy %.2f", *best, accuracy)
    write_file(output, best.options(streams, triphones) + "\n")


if __name__ == "__main__":
    sys.exit(guarded("tune", lambda: main(*sys.argv[1:])))
