"""From PRerank's options to the rescorer's scores and weights, and from tuned weights back."""

import logging
from argparse import Namespace
from collections.abc import Iterator

from prosodytk.cli.common import shared, stress_options
from prosodytk.cli.common.tracks import named_tracks
from prosodytk.cli.common.tuning import print_options, read_references
from prosodytk.convert.hypotheses import read_hypotheses
from prosodytk.convert.places import key_of
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, plural
from prosodytk.frontend.data import Data
from prosodytk.frontend.entries import holds_many
from prosodytk.frontend.loading import Source, load_features
from prosodytk.frontend.settings import from_config
from prosodytk.io.arpa import read_arpa
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.lists import read_script
from prosodytk.io.names import by_name
from prosodytk.io.structures import read_structures
from prosodytk.labelling.detector_files import load_detector
from prosodytk.lm.automaton import LanguageModel
from prosodytk.prosody.detectors.as_heard import AsHeard
from prosodytk.prosody.lm.tag_model import read_tag_model
from prosodytk.prosody.scores.stress import StressScore
from prosodytk.prosody.scores.tags import TagScore
from prosodytk.prosody.scores.vphmm import AcousticScore
from prosodytk.prosody.vphmm.coefficients import read_coefficients
from prosodytk.search.lattices import LANGUAGE, WORDS, Lattice
from prosodytk.search.rescoring import (
    LanguageScore,
    LatticeRescorer,
    LatticeScore,
    PathScore,
    Recording,
    ScoredPath,
    Weights,
)
from prosodytk.search.tuning import Tuning, tune_weights
from prosodytk.search.utterance import Utterance

log = logging.getLogger(__name__)

_TAGS, _VPHMM, _STRESS, _SECOND_LM = "tags", "vphmm", "stress", "second_language"
_MIN_LM_SCALE, _MAX_SCALE = 1e-3, 1e6  # as the options allow
_OWN_NAME = "Tell the files apart with NAME=FILE."
_NEEDS = {
    "coefficients": ("mmfs", "--coefficients needs the VPHMM's models, from -H"),
    "model_list": ("mmfs", "--model-list needs -H"),
    "features": ("mmfs", "--features needs -H"),
    "vphmm_scale": ("mmfs", "--vphmm-scale needs -H"),
    "lm_weight": ("lm", "--lm-weight needs --lm"),
}


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


class Reranking:
    def __init__(self, args: Namespace, setup: Setup) -> None:
        if problems := [
            problem
            for option, (needed, problem) in _NEEDS.items()
            if vars(args)[option] is not None and not vars(args)[needed]
        ]:
            raise InputError(problems, "Give both, or neither.")
        self._args, self._setup, self._front_end = args, setup, from_config(args.config)
        self._tags = TagScore(
            tag_model=read_tag_model(args.tag_model) if args.tag_model else None,
            detector=load_detector(args.detector),
            lexicon=read_dictionary(args.stress) if args.stress else None,
            silences=frozenset(setup.silences),
        )
        self._scores: dict[str, PathScore | LatticeScore] = {}
        self._weights = {LANGUAGE: args.lm_scale, WORDS: args.word_penalty}
        self._stress: StressScore | None = None
        model = LanguageModel(read_arpa(args.lm)) if args.lm else None
        if model:
            share = _or(args.lm_weight, 0.5)
            self._add(_SECOND_LM, LanguageScore(model), share * args.lm_scale)
            self._weights[LANGUAGE] *= 1 - share
        if stress_options.has_stress(args, "--structures"):
            self._stress = stress_options.stress_score(
                args, read_structures(args.structures), model
            )
            self._scores[_STRESS] = self._stress
            penalties = stress_options.stress_penalties(args)
            self._weights |= self._stress.weights(_STRESS, penalties, args.lm_scale)
        if args.tag_model:
            self._add(_TAGS, self._tags, _or(args.prosody_scale, args.lm_scale))
        if args.mmfs:
            self._add(_VPHMM, self._acoustic_score(), _or(args.vphmm_scale, 1.0))
        self._rescorer = LatticeRescorer(self._scores)

    def _add(self, name: str, score: PathScore | LatticeScore, weight: float) -> None:
        self._scores[name], self._weights[name] = score, weight

    def _acoustic_score(self) -> AcousticScore:
        args, tags, models = self._args, self._tags, shared.load_models(self._args)
        if args.coefficients:
            read_coefficients(args.coefficients, models)
        self._kind = models.kind
        return AcousticScore(
            models,
            AsHeard(tags.detector) if tags.detector else None,
            lexicon=tags.lexicon,
            silences=tags.silences,
            front_end=self._front_end,
        )

    def _feature_files(self) -> dict[str, str]:
        names = self._args.files
        if given := self._args.features:
            names = [given] if holds_many(given) else read_script(given)
        files = Data(names, self._front_end)
        return by_name(((key_of(Source.parse(file).name), file) for file in files), _OWN_NAME)

    def inputs(self) -> Iterator[tuple[Lattice, Recording]]:
        args = self._args
        tracks = named_tracks(args, shared.data_files(args, audio=True))
        recordings = by_name(
            ((key_of(name), Recording(None, track, voice)) for name, track, voice in tracks),
            _OWN_NAME,
        )
        files = self._feature_files() if args.mmfs else {}
        heard = {key_of(name): track for name, track, _ in tracks}
        for lattice in read_hypotheses(args.lattices, self._setup, heard):
            key = lattice.name
            if key not in recordings or (args.mmfs and key not in files):
                what = "features" if key in recordings else "audio"
                raise InputError(
                    f"{args.lattices}: no {what} for {key}", "Give both the same keys."
                )
            features = (
                load_features(files[key], self._front_end, unstated=self._kind) if files else None
            )
            yield lattice, recordings[key]._replace(features=features)

    def rerank(self, given: tuple[Lattice, Recording]) -> tuple[Utterance, list[ScoredPath]]:
        """The best sentence with its labels, and the ranked list."""
        (lattice, recording), weights = given, self._weights
        needs_list = self._args.new_lattices or weights.get(_TAGS) or weights.get(_VPHMM)
        paths = self._rescorer.rescore(
            lattice, recording, weights, self._args.count if needs_list else 1
        )
        assert recording.track is not None
        (best,) = self._tags.candidates([paths[0].utterance], recording.track, recording.voice)
        return best.utterance, paths

    def tune(self) -> None:
        """The control has the lattices' own scores, tuned alike. The others start from it, at 0."""
        args, inputs = self._args, list(self.inputs())
        references = read_references(args.reference, (lattice.name for lattice, _ in inputs))
        held_out = [(lattice, recording, references[lattice.name]) for lattice, recording in inputs]

        def tuned(rescorer: LatticeRescorer, start: Weights) -> Tuning:
            limits = dict.fromkeys(rescorer.added_names, (0.0, _MAX_SCALE))
            limits[LANGUAGE] = _MIN_LM_SCALE, _MAX_SCALE
            return tune_weights(
                rescorer, held_out, start, limits=limits, count=args.count, jobs=args.jobs
            )

        plain = tuned(LatticeRescorer(), {LANGUAGE: args.lm_scale, WORDS: args.word_penalty})
        whole = tuned(self._rescorer, plain.weights) if self._scores else plain
        words = plural(sum(map(len, references.values())), "word")
        message = "errors in %s: %d without the added scores, %d with them"
        log.info(message, words, plain.errors, whole.errors)
        print_options(self._options(whole.weights))

    def _options(self, weights: Weights) -> dict[str, object]:
        scale = weights[LANGUAGE] + weights.get(_SECOND_LM, 0)
        options: dict[str, object] = {"-s": scale, "-p": weights[WORDS]}
        options["--prosody-scale"] = weights.get(_TAGS, 0)
        if _VPHMM in weights:
            options["--vphmm-scale"] = weights[_VPHMM]
        if _SECOND_LM in weights:
            options["--lm-weight"] = weights[_SECOND_LM] / scale
        if self._stress:
            options |= stress_options.penalty_options(
                self._stress.penalties(_STRESS, weights, scale)
            )
        return options
