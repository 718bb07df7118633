"""From PNBest's options to the rescoring of one file."""

from argparse import Namespace
from collections.abc import Sequence

from prosodytk.batch import Tally
from prosodytk.cli.common import shared
from prosodytk.cli.common.tracks import tracks_and_voices
from prosodytk.cli.common.tuning import print_options, read_references, report_tuning
from prosodytk.convert.places import key_of
from prosodytk.errors import InputError, UtteranceError
from prosodytk.frontend.loading import Source, load_features
from prosodytk.frontend.pitch import SpeakerStats
from prosodytk.frontend.settings import from_config
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.features import Features
from prosodytk.io.files import sibling, stem, write_file
from prosodytk.io.labels import Label
from prosodytk.io.lists import read_script
from prosodytk.io.names import by_name
from prosodytk.io.slf import Network, format_slf, read_slf
from prosodytk.labelling.detector_files import load_detector
from prosodytk.prosody.scores.explanation import explain
from prosodytk.prosody.scores.vphmm import AcousticScore
from prosodytk.prosody.scores.vphmm_lattices import rescore_lattice
from prosodytk.prosody.vphmm.coefficients import read_coefficients
from prosodytk.search.labels import hypotheses_of, styled_labels
from prosodytk.search.lattices import Lattice, as_weighted
from prosodytk.search.networks import n_best_network
from prosodytk.search.rescoring import LatticeRescorer, Recording, as_lattice
from prosodytk.search.tuning import tune_weights
from prosodytk.search.utterance import Utterance

_CHANGE, _MAX_WEIGHT = "second_pass", 1000
_EXPLAINED = 10  # of a lattice, the best paths that --explain ranks


def _tracks(args: Namespace, files: Sequence[str]) -> list[tuple[Features, SpeakerStats]]:
    if not args.tracks:
        try:
            return tracks_and_voices(args, files)
        except InputError as error:
            remedy = "Unless the data is audio, list the audio or pitch tracks with --tracks."
            raise InputError(error.problems, f"{error.remedy} {remedy}") from None
    named = (
        (stem(Source.parse(file).name), file) for file in dict.fromkeys(read_script(args.tracks))
    )
    listed = by_name(named, f"Tell the files of {args.tracks} apart with NAME=FILE.")
    names = [stem(Source.parse(file).name) for file in files]
    if missing := [f"{args.tracks}: nothing for {name}" for name in names if name not in listed]:
        raise InputError(missing, "List a file of each name, or write NAME=FILE.")
    # A voice comes from all of its speaker's tracks, whichever of the files are rescored.
    labelled = [Source.parse(file).name for file in listed.values()]
    speakers = dict(zip(listed, shared.speakers_of(args, labelled), strict=True))
    wanted = {speakers[name] for name in names}
    heard = [name for name in listed if speakers[name] in wanted]
    found = dict(zip(heard, tracks_and_voices(args, [listed[n] for n in heard]), strict=True))
    return [found[name] for name in names]


class SecondPass:
    """Called with a file's position. Gives its new labels, best first, and any explanation."""

    def __init__(self, args: Namespace, files: Sequence[str], names: Sequence[str]) -> None:
        self.args, self.files, self.names = args, files, names
        self.front_end, self.models = from_config(args.config), shared.load_models(args)
        self.dictionary = read_dictionary(args.dictionary)
        if args.coefficients:
            read_coefficients(args.coefficients, self.models)
        varies = bool(self.models.polynomials and self.models.polynomials.order)
        if (varies and not args.detector) or (args.detector and not args.coefficients):
            raise InputError("--coefficients and --detector go together", "Give both, or neither.")
        self.score = AcousticScore(
            self.models,
            load_detector(args.detector) if varies else None,
            weight=1.0 if args.reference else args.weight,
            lexicon=read_dictionary(args.lexicon) if args.lexicon else None,
            silences=args.silences,
            front_end=self.front_end,
        )
        self.lists = [] if args.lattices else shared.finder(args).find_all(names)
        self.tracks = _tracks(args, files) if varies else []

    def _network(self, name: str) -> Network:
        args = self.args
        network = read_slf(sibling(name, args.lattices, args.label_extension))
        if args.lattice_beam:
            network = as_weighted(network).pruned(args.lattice_beam).network()
        network.header["UTTERANCE"] = stem(name)
        return network

    def _hypotheses(self, position: int) -> list[Utterance]:
        name = stem(self.names[position])
        return hypotheses_of(name, self.lists[position], self.dictionary)[: self.args.depth]

    def _recording(self, position: int) -> tuple[Recording, float]:
        """With the frame period."""
        features = load_features(self.files[position], self.front_end, unstated=self.models.kind)
        return Recording(features, *(self.tracks[position] if self.tracks else ())), features.period

    def _lattice(self, name: str, recording: Recording) -> tuple[list[Utterance], str]:
        args, network, account = self.args, self._network(name), ""
        rescored = rescore_lattice(self.score, network, recording, self.dictionary)
        if args.new_lattices:
            path = sibling(name, args.new_lattices, args.label_extension)
            write_file(path, format_slf(rescored, args.fields))
        if stem(name) == args.explain:
            paths = as_weighted(network, self.dictionary).paths(_EXPLAINED)
            account = explain(self.score.rescore(paths, recording))
        return as_weighted(rescored, self.dictionary).paths(args.count), account

    def _list(self, position: int, recording: Recording) -> tuple[list[Utterance], str]:
        args, name = self.args, stem(self.names[position])
        ranked = self.score.rescore(self._hypotheses(position), recording)
        account = explain(ranked) if name == args.explain else ""
        return [each.after for each in ranked[: args.count]], account

    def __call__(self, position: int) -> tuple[list[list[Label]], str] | UtteranceError:
        args, (recording, period) = self.args, self._recording(position)
        try:
            if args.lattices:
                paths, account = self._lattice(self.names[position], recording)
            else:
                paths, account = self._list(position, recording)
        except UtteranceError as error:
            return error
        style = args.style or ""
        return [styled_labels(path, args.phones, False, style, period) for path in paths], account

    def _with_change(self, position: int) -> Lattice:
        """The first pass's lattice or list, with what the second pass changes as a named score."""
        recording, _ = self._recording(position)
        if self.args.lattices:
            first = self._network(self.names[position])
            second = rescore_lattice(self.score, first, recording, self.dictionary)
            lattice = as_weighted(first, self.dictionary)
        else:
            ranked = self.score.rescore(self._hypotheses(position), recording)
            before, after = [own.before for own in ranked], [own.after for own in ranked]
            first, second, lattice = (
                n_best_network(before),
                n_best_network(after),
                as_lattice(before),
            )
        changes = [
            new.acoustic - old.acoustic for old, new in zip(first.links, second.links, strict=True)
        ]
        return lattice.with_link_scores(_CHANGE, changes)

    def tune(self) -> None:
        """The first pass's weights stay as they are."""
        args, tally = self.args, Tally()
        references = read_references(args.reference, map(key_of, self.names))
        positions = {name: position for position, name in enumerate(self.names)}
        lattices = tally.each(self._with_change, positions, args.jobs)
        held_out = [(lattice, None, references[key_of(name)]) for name, lattice in lattices]
        tally.report(min(args.most_skipped, 1 - 1e-9))
        limits = {name: (weight, weight) for name, weight in held_out[0][0].weights.items()}
        limits[_CHANGE] = 0, _MAX_WEIGHT
        tuning = tune_weights(
            LatticeRescorer(), held_out, {_CHANGE: 0}, limits=limits, jobs=args.jobs
        )
        report_tuning(tuning, (words for _, _, words in held_out))
        print_options({"--weight": tuning.weights[_CHANGE]})
