"""PVite's batch: each data file through the search, and out as labels and lattices."""

import logging
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from prosodytk.batch import Tally, in_order, made_ahead, or_its_error
from prosodytk.cli.common import shared, vphmm
from prosodytk.cli.common.searches import (
    LatticeWriter,
    Observer,
    Searcher,
    TranscriptSearcher,
    observer,
    searcher,
    tolerant_aligner,
    two_searchers,
)
from prosodytk.errors import UtteranceError, some
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import Observed, load_observations
from prosodytk.io.files import sibling, write_files
from prosodytk.io.labels import Transcript
from prosodytk.io.rereading import STANDARD_INPUT
from prosodytk.search.label_text import LabelWriter
from prosodytk.search.labels import styled_labels, trace_line, use_physical_names

log = logging.getLogger(__name__)

# Loads a data file, and returns what searches it. That gives its labels' text and its trace line.
_Work = Callable[[str], Callable[[], tuple[str, str]]]
_Outcome = tuple[str, str, tuple[str, str] | UtteranceError]  # after the file and its labels' name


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

    def work(file: str) -> Callable[[], tuple[str, str]]:
        (observed, period), name = observe(file), Source.parse(file).name
        if isinstance(search, TranscriptSearcher):
            search.expect(name)
        return partial(labels, observed, period, name)

    def labels(observed: Observed, period: float, name: str) -> tuple[str, str]:
        result = search(observed, period, name)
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

    def labels(file: str) -> tuple[str, str]:
        (frames, period), name = load_observations(models, file, front_end), Source.parse(file).name
        path = aligner.align_frames(frames, period, words_of(name), name)
        if found := list(mismatches(path)):
            log.warning("%s: %s", name, some(found, len(found)))
        path.words = [word for word in path.words if word.phones]
        if not args.logical:
            use_physical_names(path, aligner.physical)
        styled = styled_labels(path, args.phones, False, args.style or "", period)
        text = shared.label_text(args, Transcript("", styled))
        return text, trace_line(path, len(frames), 0) if args.trace else ""

    return lambda file: partial(labels, file)


def search_files(args: Namespace) -> None:
    data, models = shared.data_files(args), shared.load_models(args)
    is_whole = args.fmllr or data.is_listed  # two passes keep an archive in memory
    listed = list(data) if is_whole else data.listed
    files = listed if is_whole else data
    may_fork = args.align and not args.lattice_extension and STANDARD_INPUT.isdisjoint(listed)
    work = (_aligning_tolerantly if args.tolerant else _searching)(args, models, listed)

    def start(file: str) -> Callable[[], _Outcome]:
        # str() lets go of the matrix that the name of an archive's entry carries.
        names = str(file), sibling(Source.parse(file).name, extension=args.extension)
        finish = or_its_error(work, file)
        return lambda: (*names, or_its_error(finish) if callable(finish) else finish)

    def several(batch: Iterable[str]) -> Iterator[_Outcome]:
        return (finish() for finish in made_ahead(map(start, batch)))

    transcripts, tally = [], Tally()
    outcomes = in_order(lambda file: start(file)(), files, args.jobs, False, may_fork, several)
    for file, name, outcome in outcomes:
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
