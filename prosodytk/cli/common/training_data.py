"""PERest's data: each file's model names or states, and how its frames are loaded."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from prosodytk.cli.common import shared
from prosodytk.errors import InputError
from prosodytk.frontend.data import Data
from prosodytk.frontend.loading import Source, naming
from prosodytk.frontend.settings import VARIABLES, FrontEnd, from_config
from prosodytk.hmm.embedded import Load, Transcribed
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import load_observations
from prosodytk.io.config import Config, read_settings
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike, stem
from prosodytk.io.kinds import Kind
from prosodytk.io.labels import Transcript
from prosodytk.io.state_labels import StateLabelFinder

Training = tuple[Iterable[Transcribed], Load | None]


def _model_names(data: Data, found: Iterable[tuple[str, Transcript]]) -> Iterable[Transcribed]:
    """A list where the files are known beforehand, so that all are checked before any work."""
    named = ((file, [sys.intern(label.name) for label in t.labels]) for file, t in found)
    return list(named) if data.is_listed else named


def _listed(args: Namespace, files: Sequence[str]) -> list[Transcribed]:
    finder, names = shared.finder(args), [Source.parse(file).name for file in files]
    if args.fixed:
        alignments = StateLabelFinder(finder, names)
        return [(file, partial(alignments.read, at)) for at, file in enumerate(files)]
    return list(zip(files, finder.names(names), strict=True))


def _utterance(file: PathLike) -> str:
    return stem(Source.parse(file).name)


def _with_scores(args: Namespace, models: ModelSet, data: Data) -> Training:
    from prosodytk.prosody.vphmm.training import scored_loader
    from prosodytk.prosody.vphmm.variables import has_times, require_scores, timed_as
    from prosodytk.search.labels import from_labels

    def timed() -> Iterator[tuple[str, Transcript]]:
        for file, transcript in shared.transcribed(args, data):
            name = _utterance(file)
            with naming(args.scores):
                require_scores(args.table, [name], [])
                if not has_times(args.table[name]):
                    alignment = from_labels(name, transcript)
                    args.table[name] = timed_as(args.table[name], alignment, args.silences)
            yield file, transcript

    with naming(args.scores):
        require_scores(args.table, map(_utterance, data.listed), [])
    load = scored_loader(models, from_config(args.config), lambda f: args.table[_utterance(f)])
    if data.is_listed and all(map(has_times, args.table.values())):
        return _listed(args, data.listed), load
    return _model_names(data, timed()), load


def singly(args: Namespace, models: ModelSet) -> Training:
    data = shared.data_files(args)
    if models.polynomials:
        if args.fixed:
            raise InputError("--fixed does not train a VPHMM", "Give it the phones alone.")
        return _with_scores(args, models, data)
    if data.is_listed:
        return _listed(args, data.listed), None
    if args.fixed:
        finder = shared.finder(args)
        found = ((file, StateLabelFinder(finder, [Source.parse(file).name])) for file in data)
        return ((file, partial(alignment.read, 0)) for file, alignment in found), None
    return _model_names(data, shared.transcribed(args, data)), None


def _front_end(args: Namespace, module: str) -> FrontEnd:
    own = [s for path in args.config_files for s in read_settings(path) if s.module == module]
    if refused := [f"{s.where}: {s.name} is not supported" for s in own if s.name not in VARIABLES]:
        raise InputError(refused, f"Only settings of the front end may follow {module}.")
    return from_config(Config([*args.config.settings.values(), *own]))


def new_kind(args: Namespace, models: ModelSet) -> Kind | None:
    """The kind of the second files of -r."""
    kind = _front_end(args, "HPARM2").kind
    return models.kind if kind.base == "ANON" else kind.without("CK")


def in_pairs(args: Namespace, models: ModelSet) -> Training:
    """Single-pass retraining: the alignment of each first file weighs the frames of the second."""
    files = shared.need_files(args)
    partner: dict[PathLike, str] = dict(zip(files[::2], files[1::2], strict=False))
    if 2 * len(partner) != len(files):
        raise InputError("-r takes pairs of files, and each first file once", "Check the list.")
    if models.polynomials:
        raise InputError("-r does not retrain a VPHMM", "Retrain the ordinary models first.")
    old, new = _front_end(args, "HPARM1"), _front_end(args, "HPARM2")
    retrained = replace(models, kind=new_kind(args, models))

    def load(file: PathLike) -> tuple[Frames, Frames]:
        frames, _ = load_observations(models, file, old)
        targets, _ = load_observations(retrained, partner[file], new)
        if len(targets) != len(frames):
            raise InputError(
                f"{file} has {len(frames)} frames, but {partner[file]} has {len(targets)}",
                "Make both from one recording, with one window size and frame rate.",
            )
        return frames, targets

    return _listed(args, files[::2]), load
