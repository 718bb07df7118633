"""PVite's batch: each data file through the search, and out as labels and lattices."""

import logging
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial

from prosodytk.batch import Tally, in_order
from prosodytk.cli.common import shared, vphmm
from prosodytk.cli.common.searches import (
    LatticeWriter,
    Observer,
    Searcher,
    observer,
    searcher,
    tolerant_aligner,
    two_searchers,
)
from prosodytk.errors import UtteranceError, some
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import load_observations
from prosodytk.io.files import sibling, write_files
from prosodytk.io.labels import Transcript
from prosodytk.io.rereading import STANDARD_INPUT
from prosodytk.search.label_text import LabelWriter
from prosodytk.search.labels import styled_labels, trace_line, use_physical_names

log = logging.getLogger(__name__)

# From a data file to the formatted labels of its best paths, and its trace line.
_Work = Callable[[str], tuple[str, str]]


def _last_pass(
    args: Namespace, models: ModelSet, files: Sequence[str], lattice: bool
) -> tuple[Observer, Searcher]:
    names = [Source.parse(file).name for file in files]
    if not args.fmllr:
        observe, plain = (
            observer(args, models, files),
            partial(searcher, args, models, names, lattice),
        )
        return observe, vphmm.scored_search(args, models, names, plain)
    from prosodytk.cli.common.two_passes import FirstPass

    first, second = two_searchers(args, models, names, lattice)
    first_pass = FirstPass(args, models, files, first)
    if args.fmllr_table:
        first_pass.write_table()
    return first_pass.observe, second


def _quick_writer(args: Namespace) -> LabelWriter | None:
    style = args.style or ""
    if args.phones == args.states or args.trace or not set(style) <= set("SWM"):
        return None
    return LabelWriter(args.states, style, args.config.text("LABELSQUOTE")[:1], args.logical)


def _searching(args: Namespace, models: ModelSet, files: Sequence[str]) -> _Work:
    count = int(args.n_best[1]) if args.n_best[1:] else 1
    lattices = LatticeWriter(args, args.lattice_extension) if args.lattice_extension else None
    observe, search = _last_pass(args, models, files, lattice=count > 1 or bool(lattices))
    style, writer = args.style or "", _quick_writer(args) if count == 1 else None

    def work(file: str) -> tuple[str, str]:
        observed, period = observe(file)
        result = search(observed, period, Source.parse(file).name)
        if lattices:
            lattices.write(result.name, result.network())
        if writer:
            return writer.text(result), ""
        paths = result.alternatives(count) if count > 1 else [result.utterance(args.states)]
        for path in paths if (args.phones or args.states) and not args.logical else ():
            use_physical_names(path, models.physical)
        best, *others = (styled_labels(x, args.phones, args.states, style, period) for x in paths)
        text = shared.label_text(args, Transcript("", best, tuple(others)))
        active = result.outcome.mean_active
        return text, trace_line(paths[0], result.frames, active) if args.trace else ""

    return work


def _aligning_tolerantly(args: Namespace, models: ModelSet, files: Sequence[str]) -> _Work:
    from prosodytk.search.tolerant_aligner import mismatches

    names = [Source.parse(file).name for file in files]
    (aligner, words_of), front_end = tolerant_aligner(args, models, names), from_config(args.config)

    def work(file: str) -> tuple[str, str]:
        (frames, period), name = load_observations(models, file, front_end), Source.parse(file).name
        path = aligner.align_frames(frames, period, words_of(name), name)
        if found := list(mismatches(path)):
            log.warning("%s: %s", name, some(found, len(found)))
        path.words = [word for word in path.words if word.phones]
        if not args.logical:
            use_physical_names(path, aligner.physical)
        labels = styled_labels(path, args.phones, False, args.style or "", period)
        text = shared.label_text(args, Transcript("", labels))
        return text, trace_line(path, len(frames), 0) if args.trace else ""

    return work


def search_files(args: Namespace) -> None:
    data, models = shared.data_files(args), shared.load_models(args)
    listed = list(data) if args.fmllr else data.listed  # two passes keep an archive in memory
    files = listed if args.fmllr or (data.is_listed and listed) else data
    may_fork = args.align and not args.lattice_extension and STANDARD_INPUT.isdisjoint(listed)
    work = (_aligning_tolerantly if args.tolerant else _searching)(args, models, listed)

    def attempt(file: str) -> tuple[str, str, tuple[str, str] | UtteranceError]:
        name = sibling(Source.parse(file).name, extension=args.extension)
        # str() lets go of the matrix that the name of an archive's entry carries.
        try:
            return str(file), name, work(file)
        except UtteranceError as error:
            return str(file), name, error

    transcripts, tally = [], Tally()
    for file, name, outcome in in_order(attempt, files, args.jobs, may_fork=may_fork):
        if args.trace:
            print(f"{'' if args.network or args.lm else 'Aligning '}File: {file}")
        if isinstance(outcome, UtteranceError):
            tally.skipped.append(f"{file}: {outcome}")
            line = "No tokens survived to final node of network"
        else:
            tally.done += 1
            transcripts.append((name, outcome[0]))
            line = outcome[1]
        if args.trace:
            print(line)
    tally.report(args.most_skipped)
    write_files(shared.formatted_label_files(args, transcripts))
