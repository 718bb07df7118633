"""usage: tune.py MMF LIST DICTIONARY ARPA DEV.scp REFERENCE.mlf OUT

Chooses PVite's weights on dev, stepping each while the score rises, and writes them as options.
The language-model scale and the word penalty go by word accuracy. The pitch stream's weight, if
there is one, goes by word accuracy plus accent accuracy on correct words.
"""

import logging
import sys
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import prosodytk as ptk
from prosodytk.batch import in_order
from prosodytk.cli.runner import guarded
from prosodytk.io.files import write_file
from prosodytk.io.labels import LabelFinder
from prosodytk.io.lists import read_script

log = logging.getLogger("prosodytk")


class Weights(NamedTuple):
    scale: float = 12
    penalty: float = 0
    pitch: float = 1

    def options(self, streams: int) -> ptk.SearchOptions:
        # The beams grow with the scale, or a larger one would only look worse for being pruned.
        width = 40 + 8 * self.scale
        return ptk.SearchOptions(
            lm_scale=self.scale,
            word_penalty=self.penalty,
            beam=ptk.Beam(width, 100, width + 100),
            word_beam=0.6 * width,
            most_models=3000,
            stream_weights=(1,) * (streams - 1) + (self.pitch,) if streams > 1 else None,
            force_output=True,
        )


STEPS = {"scale": (2, 2, 40), "penalty": (6, -60, 60), "pitch": (0.5, 0.5, 4)}  # step, least, most


def climb(start: Weights, name: str, score: Callable[[Weights], float]) -> Weights:
    step, least, most = STEPS[name]
    best, best_score = start, score(start)
    for change in (step, -step):
        while least <= (value := getattr(best, name) + change) <= most:
            candidate = best._replace(**{name: value})
            if score(candidate) <= best_score:
                break
            best, best_score = candidate, score(candidate)
        if best != start:
            break
    return best


def main(mmf: str, names: str, words: str, arpa: str, script: str, mlf: str, output: str) -> None:
    models, dictionary = ptk.read_models(mmf, names), ptk.read_dictionary(words)
    language, files = ptk.LanguageModel(ptk.read_arpa(arpa)), read_script(script)
    references = [[x.name for x in t.labels] for t in LabelFinder([mlf]).find_all(files)]
    streams = len(models.stream_widths)

    @cache
    def errors(weights: Weights) -> dict[str, ptk.Errors]:
        recogniser = ptk.Recogniser(models, dictionary, language, weights.options(streams))

        def heard(file: str) -> list[str]:
            try:
                utterance = recogniser.recognise(ptk.read_features(file), file)
            except ptk.UtteranceError:
                return []
            return [word.shown for word in utterance.words if word.shown]

        found = ptk.count_prosody_errors(zip(references, in_order(heard, files), strict=True))
        message = "scale %g, penalty %g, pitch %g: dev word accuracy %.2f"
        log.info(message, *weights, found["word"].accuracy)
        return found

    def by_words(weights: Weights) -> float:
        return errors(weights)["word"].accuracy

    def by_accents(weights: Weights) -> float:
        return by_words(weights) + errors(weights)["accent_on_correct_words"].accuracy

    best = climb(climb(Weights(), "scale", by_words), "penalty", by_words)
    best = climb(best, "pitch", by_accents) if streams > 1 else best
    chosen = best.options(streams)
    beam = chosen.beam
    text = (
        f"-s {chosen.lm_scale:g} -p {chosen.word_penalty:g} -v {chosen.word_beam:g} "
        f"-t {beam.width:g} {beam.step:g} {beam.limit:g} -u {chosen.most_models}"
    )
    if chosen.stream_weights:
        text += " --stream-weights " + ",".join(f"{weight:g}" for weight in chosen.stream_weights)
    write_file(output, text + "\n")


if __name__ == "__main__":
    sys.exit(guarded("tune", lambda: main(*sys.argv[1:])))
