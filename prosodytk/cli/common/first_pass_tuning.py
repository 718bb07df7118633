"""PVite --tune: decode held-out speech into lattices, and tune the search's weights on those."""

import math
from argparse import Namespace
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Self

from prosodytk.batch import Tally
from prosodytk.cli.common import shared, stress_options, vphmm
from prosodytk.cli.common.searches import language_model, observer, searcher
from prosodytk.cli.common.tuning import print_options, read_references, report_tuning
from prosodytk.convert.places import key_of
from prosodytk.frontend.loading import Source, load_features
from prosodytk.frontend.settings import from_config
from prosodytk.io.dictionary import Dictionary, read_dictionary
from prosodytk.io.tags import untag_name
from prosodytk.prosody.scores.stress import StressScore
from prosodytk.prosody.scores.vphmm import AcousticScore
from prosodytk.search.lattices import LANGUAGE, WORDS, Lattice, as_weighted
from prosodytk.search.rescoring import (
    LanguageScore,
    LatticeRescorer,
    LatticeScore,
    PathScore,
    Recording,
    Weights,
)
from prosodytk.search.tuning import Tuning, shown_words, tune_weights, word_errors

_MAX_DECODINGS = 3
_LATTICE_BEAM, _PREDECESSORS = 6, 6  # the beam is in units of the language-model scale
_LINKS_A_SECOND = 400
_SCALES, _STREAM_WEIGHTS = (0.01, 1e6), (0.1, 10)
_STREAM_STEP = 0.5  # by which a stream's weight is raised, to measure its log-likelihood
_STRESS = "stress"
# Lattices hold the best paths only near the weights that made them. These changes are too large:
# of the scale and the penalty, in units of the scale; and of a stream's weight.
_FAR_SCALE, _FAR_PENALTY, _FAR_STREAM = 0.25, 1.0, 0.5


def _without_tags(dictionary: Dictionary) -> Dictionary:
    """Only the words count, so sentences that differ in their tags alone are the same."""
    return {
        word: [
            replace(e, output=untag_name(word if e.output is None else e.output)[0]) for e in own
        ]
        for word, own in dictionary.items()
    }


class _FirstPass:
    """PVite under one set of options, `args`, and after `decode` its lattices."""

    def __init__(self, args: Namespace) -> None:
        self.args, self._given = copy(args), args
        self._files, self._front_end = shared.need_files(args), from_config(args.config)
        self._names = [Source.parse(file).name for file in self._files]
        references = read_references(args.reference, map(key_of, self._names))
        self.references = {k: [untag_name(word)[0] for word in v] for k, v in references.items()}
        self._models = shared.load_models(args)
        self._outputs = _without_tags(read_dictionary(args.dictionary))
        streams = len(self._models.stream_widths)
        is_fixed = args.stream_weights or args.loglikes or args.coefficients
        # A stream's score is measured without transforms.
        is_fixed = is_fixed or args.use_transforms or self._models.parent_transform
        self._streams = {} if is_fixed else {f"stream{at + 1}": at for at in range(1, streams)}
        if self._streams:
            self.args.stream_weights = (1.0,) * streams
        self.args.phones, self.args.states = bool(self._streams), False
        self.args.n_best = args.n_best or [_PREDECESSORS]
        self._scores: dict[str, PathScore | LatticeScore] = {}
        self._stress: StressScore | None = None
        if args.structures and (model := language_model(args)):
            structures = stress_options.structures_of(args.structures, self._names)
            self._stress = stress_options.stress_score(args, structures, model)
            self._scores = {LANGUAGE: LanguageScore(model), _STRESS: self._stress}

    def _decoded(self) -> list[tuple[Lattice, Recording, list[str]]]:
        args, models = self.args, self._models
        args.lattice_beam = self._given.lattice_beam or _LATTICE_BEAM * args.lm_scale
        plain = partial(searcher, args, models, self._names, lattice=True)
        search = vphmm.scored_search(args, models, self._names, plain)
        observe = observer(args, models, self._files)

        def decode(file: str) -> tuple[Lattice, Recording]:
            observed, period = observe(file)
            network = search(observed, period, Source.parse(file).name).network()
            lattice = as_weighted(network, self._outputs)
            if args.structures:  # the penalties copy each link many times
                lattice = lattice.pruned(
                    math.inf, round(_LINKS_A_SECOND * lattice.duration) or None
                )
            if not self._streams:
                return lattice, Recording()
            return lattice, Recording(load_features(file, self._front_end, unstated=models.kind))

        files, tally = dict(zip(self._names, self._files, strict=True)), Tally()
        held_out = [
            (*found, self.references[key_of(name)])
            for name, found in tally.each(decode, files, args.jobs)
        ]
        tally.report(args.most_skipped)
        return held_out

    def _stream_score(self, stream: int) -> AcousticScore:
        raised = list(self.args.stream_weights)
        raised[stream] += _STREAM_STEP
        return AcousticScore(
            self._models, weight=1 / _STREAM_STEP, front_end=self._front_end, stream_weights=raised
        )

    def decode(self) -> None:
        """Makes the lattices, and counts the errors of their best paths."""
        self._held_out = self._decoded()
        self.errors = sum(
            word_errors(reference, shown_words(lattice.paths()[0]))
            for lattice, _, reference in self._held_out
        )

    def weights(self) -> dict[str, float]:
        """Those of the options. A stream's is what is added to its weight in the options."""
        args = self.args
        weights = {LANGUAGE: args.lm_scale, WORDS: args.word_penalty}
        if self._stress:
            penalties = stress_options.stress_penalties(args)
            weights |= self._stress.weights(_STRESS, penalties, args.lm_scale)
        return weights | dict.fromkeys(self._streams, 0.0)

    def tune(self) -> Tuning:
        args, start = self.args, self.weights()
        scores, limits = dict(self._scores), {LANGUAGE: _SCALES}
        # A penalty beyond the beams would only prune, until no path is left.
        narrowest = min(filter(None, [args.word_beam, *args.beam[:1]]), default=math.inf)
        for name in self._stress.names(_STRESS) if self._stress else ():
            limits[name] = min(start[name], 0), max(start[name], narrowest)
        for name, stream in self._streams.items():
            (low, high), present = _STREAM_WEIGHTS, args.stream_weights[stream]
            scores[name], limits[name] = self._stream_score(stream), (low - present, high - present)
        rescorer = LatticeRescorer(scores)
        return tune_weights(rescorer, self._held_out, start, limits=limits, jobs=args.jobs)

    def is_far(self, weights: Weights) -> bool:
        scale = self.args.lm_scale
        limits = {LANGUAGE: _FAR_SCALE * scale} | dict.fromkeys(self._streams, _FAR_STREAM)
        return any(
            abs(weights[name] - own) > limits.get(name, _FAR_PENALTY * scale)
            for name, own in self.weights().items()
        )

    def with_weights(self, weights: Weights) -> Self:
        moved, given = copy(self), self._given
        moved.args = args = copy(self.args)
        args.lm_scale, args.word_penalty = weights[LANGUAGE], weights[WORDS]
        if self._streams:
            added = [0, *(weights[name] for name in self._streams)]
            args.stream_weights = tuple(map(sum, zip(args.stream_weights, added, strict=True)))
        if self._stress:
            vars(args).update(vars(self._stress.penalties(_STRESS, weights, args.lm_scale)))
            args.kt = args.kt if args.slips else None
        # The beams grow with the scale, or a larger one would only look worse for being pruned.
        growth = max(args.lm_scale / max(given.lm_scale, _SCALES[0]), 1)
        args.beam, args.word_beam = [growth * own for own in given.beam], growth * given.word_beam
        return moved

    def options(self) -> dict[str, object]:
        args = self.args
        options: dict[str, object] = {"-s": args.lm_scale, "-p": args.word_penalty}
        pruning = {"-v": args.word_beam, "-t": list(args.beam), "-u": args.max_active}
        options |= {flag: value for flag, value in pruning.items() if value}
        if args.stream_weights:
            options["--stream-weights"] = ",".join(f"{own:.3g}" for own in args.stream_weights)
        if args.structures:
            options |= stress_options.penalty_options(stress_options.stress_penalties(args))
        return options


def tune_first_pass(args: Namespace) -> None:
    """Lattices cannot show the search errors of distant weights, so those are tried by decoding."""
    best = _FirstPass(args)
    best.decode()
    errors_before, tuning = best.errors, best.tune()
    weights, needs_trying = tuning.weights, best.is_far(tuning.weights)
    for _ in range(_MAX_DECODINGS - 1):
        if not needs_trying:
            break
        tried = best.with_weights(weights)
        tried.decode()
        if tried.errors <= best.errors:
            best, tuning = tried, tried.tune()
            weights, needs_trying = tuning.weights, best.is_far(tuning.weights)
        else:
            weights = {name: (own + weights[name]) / 2 for name, own in best.weights().items()}
    chosen, errors = (
        (best, best.errors) if needs_trying else (best.with_weights(weights), tuning.errors)
    )
    report_tuning(Tuning(chosen.weights(), errors, errors_before), best.references.values())
    print_options(chosen.options())
