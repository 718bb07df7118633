"""From PRerank's options to the rescorer's scores and weights, and from tuned weights back."""

import logging
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from prosodytk.cli.common import shared, stress_options
from prosodytk.cli.common.tracks import named_tracks
from prosodytk.cli.common.tuning import print_options, read_references
from prosodytk.convert.hypotheses import read_hypotheses
from prosodytk.convert.places import key_of
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, plural, some
from prosodytk.frontend.data import Data
from prosodytk.frontend.entries import holds_many
from prosodytk.frontend.loading import Source, load_features
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import read_models
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.lists import read_script
from prosodytk.io.names import by_name
from prosodytk.io.neural_trees import read_stress_trees
from prosodytk.io.structures import read_structures
from prosodytk.labelling.detector_files import load_detector
from prosodytk.lm.automaton import read_language_model
from prosodytk.prosody.detectors.as_heard import AsHeard
from prosodytk.prosody.lm.tag_model import read_tag_model
from prosodytk.prosody.scores.allophones import AllophoneScore
from prosodytk.prosody.scores.patterns import PatternScore
from prosodytk.prosody.scores.stress import StressScore
from prosodytk.prosody.scores.tags import TagScore
from prosodytk.prosody.scores.timing import DurationScore, PunctuationScore
from prosodytk.prosody.scores.vphmm import AcousticScore
from prosodytk.prosody.timing.model import read_timing
from prosodytk.prosody.vphmm.coefficients import read_coefficients
from prosodytk.search.lattices import LANGUAGE, PRONUNCIATION, WORDS, Lattice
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
from prosodytk.search.utterance import Utterance, without_silence

log = logging.getLogger(__name__)

_TAGS, _VPHMM, _STRESS, _SECOND_LM = "tags", "vphmm", "stress", "second_language"
_DURATION, _PUNCTUATION, _PAUSES, _PATTERN = "duration", "punctuation", "pauses", "stress_pattern"
# The scores that --weight names, with their untuned weights as shares of the language model's.
_SHARES = {
    "duration_context": 0.5,
    "duration_histogram": 0.3,
    "duration_phones": 0.5,
    "duration_pauses": 0.0,
    _PUNCTUATION: 0.0,
    _PAUSES: 0.3,
    _PATTERN: 0.1,
}
_MIN_LM_SCALE, _MAX_SCALE = 1e-3, 1e6  # as the options allow
_OWN_NAME = "Tell the files apart with NAME=FILE."
_NEEDS = {
    "coefficients": ("mmfs", "--coefficients needs the VPHMM's models, from -H"),
    "model_list": ("mmfs", "--model-list needs -H"),
    "features": ("mmfs", "--features needs -H"),
    "vphmm_scale": ("mmfs", "--vphmm-scale needs -H"),
    "order0": ("coefficients", "--order0 needs --coefficients"),
    "tag_scale": ("tag_model", "--allophones needs --tag-model"),
    "lm_weight": ("lm", "--lm-weight needs --lm"),
}


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _require_phone_scores(lattice: Lattice) -> None:
    """Without them a second pass is compared with itself, and ordinary models would score 0."""
    if any(phone.score is None for link in lattice.links for phone in link.segments):
        raise InputError(
            f"{lattice.name}: the phones have no scores for the models of -H to be compared with",
            "Write the lattices with PVite -m and no -q, or add --coefficients or --allophones.",
        )


class Reranking:
    def __init__(self, args: Namespace, setup: Setup) -> None:
        if problems := [
            problem
            for option, (needed, problem) in _NEEDS.items()
            if vars(args)[option] is not None and not vars(args)[needed]
        ]:
            raise InputError(problems, "Give both, or neither.")
        if args.tag_scale and (args.coefficients or not args.mmfs):
            raise InputError(
                "--allophones needs ordinary models", "Give -H, and no --coefficients."
            )
        self._args, self._setup, self._front_end = args, setup, from_config(args.config)
        self._tags = TagScore(
            tag_model=read_tag_model(args.tag_model) if args.tag_model else None,
            detector=load_detector(args.detector),
            lexicon=read_dictionary(args.stress) if args.stress else None,
            silences=frozenset(setup.silences),
        )
        self._scores: dict[str, PathScore | LatticeScore] = {}
        self._weights = {LANGUAGE: args.lm_scale, WORDS: args.word_penalty}
        if args.pronunciation_scale is not None:
            self._weights[PRONUNCIATION] = args.pronunciation_scale
        self._stress: StressScore | None = None
        model = read_language_model(args.lm) if args.lm else None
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
        if args.ntn:
            trees = read_stress_trees(args.ntn)
            self._scores[_PATTERN] = PatternScore(trees, self._tags.lexicon, self._tags.silences)
        self._scores |= self._timing_scores()
        self._rescorer = LatticeRescorer(self._scores)
        self._named = [name for name in self._rescorer.added_names if name in _SHARES]
        if unknown := [f'"{name}"' for name, _ in args.weights if name not in self._named]:
            remedy = f"Use {', '.join(self._named)}." if self._named else "Give --timing."
            raise InputError(f"--weight: there is no score {some(unknown)}", remedy)
        self._weights |= {name: _SHARES[name] * args.lm_scale for name in self._named}
        self._weights |= dict(args.weights)

    def _timing_scores(self) -> dict[str, PathScore | LatticeScore]:
        args, silences = self._args, self._setup.silences
        timing = read_timing(args.timing) if args.timing else None
        scores: dict[str, PathScore | LatticeScore] = {}
        if timing:
            scores[_DURATION] = DurationScore(timing, silences)
        if args.punctuated:
            model = read_language_model(args.punctuated)
            scores[_PUNCTUATION] = PunctuationScore(model, None, silences)
            if timing:
                scores[_PAUSES] = PunctuationScore(model, timing, silences)
        return scores

    def _add(self, name: str, score: PathScore | LatticeScore, weight: float) -> None:
        self._scores[name], self._weights[name] = score, weight

    def _acoustic_score(self) -> PathScore:
        args, tags, models = self._args, self._tags, shared.load_models(self._args)
        self._kind = models.kind
        settings: dict[str, Any] = {
            "lexicon": tags.lexicon,
            "silences": tags.silences,
            "front_end": self._front_end,
        }
        if args.tag_scale and tags.tag_model:
            return AllophoneScore(models, tags.tag_model, tag_scale=args.tag_scale, **settings)
        if args.coefficients:
            read_coefficients(args.coefficients, models)
        score = AcousticScore(models, AsHeard(tags.detector) if tags.detector else None, **settings)
        if not args.order0:
            return score
        control = AcousticScore(read_models(args.order0, args.model_list), **settings)
        return lambda *given: np.subtract(score(*given), control(*given))

    def _feature_files(self) -> dict[str, str]:
        names = self._args.files
        if given := self._args.features:
            names = [given] if holds_many(given) else read_script(given)
        files = Data(names, self._front_end)
        return by_name(((key_of(Source.parse(file).name), file) for file in files), _OWN_NAME)

    def inputs(self) -> Iterator[tuple[Lattice, Recording]]:
        args = self._args
        if not (args.files or args.tag_model or args.mmfs or args.ntn) and self._scores:
            yield from (
                (own, Recording()) for own in read_hypotheses(args.lattices, self._setup, {})
            )
            return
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
            if args.mmfs and not (args.coefficients or args.tag_scale):
                _require_phone_scores(lattice)
            features = (
                load_features(files[key], self._front_end, unstated=self._kind) if files else None
            )
            yield lattice, recordings[key]._replace(features=features)

    def rerank(self, given: tuple[Lattice, Recording]) -> tuple[Utterance, list[ScoredPath]]:
        """The best sentence with its labels, and the ranked list."""
        (lattice, recording), weights = given, self._weights
        on_paths = _TAGS, _VPHMM, _PUNCTUATION, _PAUSES, _PATTERN
        needs_list = self._args.new_lattices or any(map(weights.get, on_paths))
        paths = self._rescorer.rescore(
            lattice, recording, weights, self._args.count if needs_list else 1
        )
        if recording.track is None:
            return without_silence(paths[0].utterance, self._setup.silences), paths
        (best,) = self._tags.candidates([paths[0].utterance], recording.track, recording.voice)
        return best.utterance, paths

    def tune(self) -> None:
        """The control has the lattices' own scores, tuned alike. The others start from it, at 0.

        Only a second language model starts with a share, if --lm-weight gives it one.
        """
        args, inputs = self._args, list(self.inputs())
        references = read_references(args.reference, (lattice.name for lattice, _ in inputs))
        held_out = [(lattice, recording, references[lattice.name]) for lattice, recording in inputs]

        def tuned(rescorer: LatticeRescorer, start: Weights, held: Weights) -> Tuning:
            limits = dict.fromkeys(rescorer.added_names, (0.0, _MAX_SCALE))
            limits |= dict.fromkeys(rescorer.signed_names, (-_MAX_SCALE, _MAX_SCALE))
            limits[LANGUAGE] = _MIN_LM_SCALE, _MAX_SCALE
            limits |= {name: (weight, weight) for name, weight in held.items()}
            return tune_weights(
                rescorer, held_out, start, limits=limits, count=args.count, jobs=args.jobs
            )

        start = {
            name: self._weights[name] for name in (WORDS, PRONUNCIATION) if name in self._weights
        }
        start[LANGUAGE] = args.lm_scale
        plain = tuned(LatticeRescorer(), start, {})
        start = dict(plain.weights)
        if args.lm_weight:
            start[_SECOND_LM] = args.lm_weight * start[LANGUAGE]
            start[LANGUAGE] *= 1 - args.lm_weight
        whole = tuned(self._rescorer, start, dict(args.weights)) if self._scores else plain
        words = plural(sum(map(len, references.values())), "word")
        message = "errors in %s: %d without the added scores, %d with them"
        log.info(message, words, plain.errors, whole.errors)
        print_options(self._options(whole.weights))

    def _options(self, weights: Weights) -> dict[str, object]:
        scale = weights[LANGUAGE] + weights.get(_SECOND_LM, 0)
        options: dict[str, object] = {"-s": scale, "-p": weights[WORDS]}
        if self._args.pronunciation_scale is not None:
            options["-r"] = weights[PRONUNCIATION]
        options["--prosody-scale"] = weights.get(_TAGS, 0)
        if _VPHMM in weights:
            options["--vphmm-scale"] = weights[_VPHMM]
        if _SECOND_LM in weights:
            options["--lm-weight"] = weights[_SECOND_LM] / scale
        if self._stress:
            options |= stress_options.penalty_options(
                self._stress.penalties(_STRESS, weights, scale)
            )
        return options | {f"--weight={name}={weights[name]:g}": True for name in self._named}
