"""usage: score_lists.py PART DEPTH DETECTOR OUT [PUNCTUATED]

Writes each utterance's best sentences with every method's score, as a line of JSON. They are the
DEPTH best under baseline's weights and the DEPTH best under prosody's, so the choice of sentences
favours neither a method nor its control.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import prosodytk as ptk

# Of the spectral stream and the pitch stream.
STREAM_WEIGHTS = (1.0, 0.5)

PathScore = Callable[[Sequence[ptk.Utterance], ptk.Recording], ArrayLike]


def read_weights(path: str) -> dict[str, float]:
    """From the options that PLRescore or PRerank tuned, by the names of the scores."""
    words = Path(path).read_text().split()
    options = dict(pairwise(words))
    scale, share = float(options["-s"]), float(options.get("--lm-weight", 1))
    named = (word.split("=")[1:] for word in words if word.startswith("--weight="))
    return {name: float(value) for name, value in named} | {
        "acoustic": 1.0,
        "pronunciation": float(options["-r"]),
        "words": float(options["-p"]),
        "language": scale * (1 - share),
        "second_language": scale * share,
    }


class Scorer:
    def __init__(self, part: str, detector_name: str, punctuated: str) -> None:
        detector, tags = ptk.load_detector(detector_name), ptk.read_tag_model("methods/tags")
        timing = ptk.read_timing("prosody/timing")
        self._on_lattices = {
            "second_language": ptk.LanguageScore(ptk.read_language_model("lm/whole.lm")),
            "duration": ptk.DurationScore(timing),
        }
        self._weights = [read_weights(f"{system}/options") for system in ("baseline", "prosody")]
        self._front_end = ptk.FrontEnd.read(f"baseline/{part}/features.cfg")

        order0, vphmm = (
            ptk.read_models(f"{name}/hmmdefs", "methods/start/list") for name in ("order0", "vphmm")
        )
        ptk.read_coefficients("vphmm/coefficients", vphmm)
        self._tags = ptk.TagScore(tag_model=tags, detector=detector)
        self._on_spectra: dict[str, PathScore] = {
            "stress": ptk.PatternScore(ptk.read_stress_trees("methods/stress.ntn")),
            "order0": ptk.AcousticScore(order0),
            "vphmm": ptk.AcousticScore(vphmm),
        }
        if punctuated:
            model = ptk.read_language_model(punctuated)
            self._on_spectra["punctuation"] = ptk.PunctuationScore(model)
            self._on_spectra["pauses"] = ptk.PunctuationScore(model, timing)

        tagless, allophones = (
            ptk.read_models(f"{name}/hmmdefs", f"{name}/list") for name in ("tagless", "allophones")
        )
        scale = self._weights[0]["second_language"]
        self._with_pitch: dict[str, PathScore] = {
            "tagless": ptk.AcousticScore(tagless, stream_weights=STREAM_WEIGHTS),
            "allophones": ptk.AllophoneScore(
                allophones, tags, tag_scale=scale, stream_weights=STREAM_WEIGHTS
            ),
        }

    def best_paths(self, file: str, depth: int) -> list[ptk.ScoredPath]:
        lattice, rescorer = ptk.Lattice(ptk.read_slf(file)), ptk.LatticeRescorer()
        for name, score in self._on_lattices.items():
            # Durations take each word's neighbours under baseline's weights.
            lattice = score.added_to(lattice.with_weights(self._weights[0]), name)
        paths = {}
        for weights in self._weights:
            own = {name: weights.get(name, 0.0) for name in lattice.weights}
            own["second_language"] += weights.get("punctuation", 0.0)  # it stands in for that model
            for path in rescorer.rescore(lattice, None, own, depth):
                words = path.utterance.words
                paths[tuple((word.text, word.variant, word.end) for word in words)] = path
        return list(paths.values())

    def add_scores(self, paths: Sequence[ptk.ScoredPath], name: str, pitch: ptk.Recording) -> None:
        utterances = [path.utterance for path in paths]
        # The lattices have a score only for each word. The second passes are measured from it.
        for word in (word for utterance in utterances for word in utterance.words):
            for at, phone in enumerate(word.phones):
                phone.score = 0.0 if at else word.acoustic
        assert pitch.track
        labelled = self._tags.candidates(utterances, pitch.track, pitch.voice)
        for path, (utterance, tag_score) in zip(paths, labelled, strict=True):
            path.scores["tags"] = tag_score
            spoken = (word for word in path.utterance.words if word.shown)
            for word, own in zip(spoken, utterance.words, strict=True):
                word.p_score, word.b_score = own.p_score, own.b_score  # for the VPHMM
        spectra = ptk.load_features(f"spectra/{name}.mfc", self._front_end)
        observations = ptk.load_features(f"observations/{name}.obs")
        for features, scores in ((spectra, self._on_spectra), (observations, self._with_pitch)):
            for column, score in scores.items():
                values = np.asarray(score(utterances, pitch._replace(features=features)), float)
                for path, value in zip(paths, values.tolist(), strict=True):
                    path.scores[column] = value
        for path in paths:
            path.scores["vphmm"] -= path.scores["order0"]


def pitch_of(names: Sequence[str]) -> Iterator[ptk.Recording]:
    with open("data/utt2spk", encoding="utf-8") as file:
        speakers = dict(line.split() for line in file)
    tracks = {name: ptk.load_features(f"pitch/{name}.f0") for name in names}
    spoken = defaultdict(list)
    for name, track in tracks.items():
        spoken[speakers[name]].append(track)
    voices = {speaker: ptk.SpeakerStats.of(own) for speaker, own in spoken.items()}
    return (ptk.Recording(None, tracks[name], voices[speakers[name]]) for name in names)


def main(part: str, depth: str, detector: str, output: str, punctuated: str = "") -> None:
    scorer, lines = Scorer(part, detector, punctuated), []
    files = ptk.read_script(f"baseline/{part}/lattices.scp")
    names = [Path(file).stem for file in files]
    for file, name, pitch in zip(files, names, pitch_of(names), strict=True):
        paths = scorer.best_paths(file, int(depth))
        scorer.add_scores(paths, name, pitch)
        sentences = [([w.shown for w in p.utterance.words if w.shown], p.scores) for p in paths]
        lines.append(json.dumps([name, sentences]) + "\n")
    ptk.write_files({output: "".join(lines)})


if __name__ == "__main__":
    ptk.run_main(main)
