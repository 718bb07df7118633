"""From PNBest's options to the rescoring of one file."""

from argparse import Namespace
from collections.abc import Sequence

from prosodytk.cli import shared
from prosodytk.cli.tracks import tracks_and_voices
from prosodytk.errors import InputError, UtteranceError
from prosodytk.frontend.loading import Source, load_features
from prosodytk.frontend.pitch import Voice
from prosodytk.frontend.settings import from_config
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.features import Features
from prosodytk.io.files import sibling, stem, write_file
from prosodytk.io.labels import Label
from prosodytk.io.lists import read_script
from prosodytk.io.slf import format_slf, read_slf
from prosodytk.prosody.detector import read_detector
from prosodytk.prosody.vphmm.coefficients import read_coefficients
from prosodytk.prosody.vphmm.lattices import as_weighted, rescore_lattice
from prosodytk.prosody.vphmm.nbest import explain, hypotheses_of
from prosodytk.prosody.vphmm.rescoring import Recording, Rescorer
from prosodytk.search.transcripts import styled_labels
from prosodytk.search.utterance import Utterance

_EXPLAINED = 10  # of a lattice, the best paths that --explain ranks


def _tracks(args: Namespace, files: Sequence[str]) -> list[tuple[Features, Voice]]:
    if not args.tracks:
        try:
            return tracks_and_voices(args, files)
        except InputError as error:
            remedy = "Unless the data is audio, list the audio or pitch tracks with --tracks."
            raise InputError(error.problems, f"{error.remedy} {remedy}") from None
    listed = {stem(Source.parse(file).name): file for file in read_script(args.tracks)}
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
        self.rescorer = Rescorer(
            self.models,
            read_detector(args.detector) if varies else None,
            weight=args.weight,
            lexicon=read_dictionary(args.lexicon) if args.lexicon else None,
            silences=args.silences,
            front_end=self.front_end,
        )
        self.lists = [] if args.lattices else shared.finder(args).find_all(names)
        self.tracks = _tracks(args, files) if varies else []

    def _lattice(self, name: str, recording: Recording) -> tuple[list[Utterance], str]:
        args = self.args
        network = read_slf(sibling(name, args.lattices, args.label_extension))
        if args.lattice_beam:
            network = as_weighted(network).pruned(args.lattice_beam).network()
        network.header["UTTERANCE"], account = stem(name), ""
        rescored = rescore_lattice(self.rescorer, network, recording, self.dictionary)
        if args.new_lattices:
            path = sibling(name, args.new_lattices, args.label_extension)
            write_file(path, format_slf(rescored, args.fields))
        if stem(name) == args.explain:
            paths = as_weighted(network, self.dictionary).paths(_EXPLAINED)
            account = explain(self.rescorer.rescore(paths, recording))
        return as_weighted(rescored, self.dictionary).paths(args.count), account

    def _list(self, position: int, recording: Recording) -> tuple[list[Utterance], str]:
        args, name = self.args, stem(self.names[position])
        hypotheses = hypotheses_of(name, self.lists[position], self.dictionary)[: args.depth]
        ranked = self.rescorer.rescore(hypotheses, recording)
        account = explain(ranked) if name == args.explain else ""
        return [each.after for each in ranked[: args.count]], account

    def __call__(self, position: int) -> tuple[list[list[Label]], str] | UtteranceError:
        args, file = self.args, self.files[position]
        features = load_features(file, self.front_end, unstated=self.models.kind)
        recording = Recording(features, *(self.tracks[position] if self.tracks else ()))
        try:
            if args.lattices:
                paths, account = self._lattice(self.names[position], recording)
            else:
                paths, account = self._list(position, recording)
        except UtteranceError as error:
            return error
        style = args.style or ""
        return [
            styled_labels(p, args.phones, False, style, features.period) for p in paths
        ], account
