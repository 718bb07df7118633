"""PLabel's batch: where each output goes, and what is reported."""

import logging
import os
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from prosodytk.batch import in_order
from prosodytk.corpus.transcribed import Transcribed, find_transcribed
from prosodytk.corpus.transcript_files import would_outrank
from prosodytk.errors import InputError, UtteranceError, plural, some
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.files import PathLike, write_file, write_files
from prosodytk.io.prosody_table import Row, format_prosody_table
from prosodytk.labelling.channels import Channels
from prosodytk.labelling.model import load_model
from prosodytk.labelling.outputs import EXTENSIONS, LONGEST_PLOT, PLOTTED, formatted, plotted
from prosodytk.labelling.pronunciations import Lexicon, checked_lexicon
from prosodytk.labelling.recordings import Labelling, label_written, warnings_of
from prosodytk.prosody.views import to_rows

log = logging.getLogger(__name__)


class _Outcome(NamedTuple):
    rows: list[Row]
    warnings: list[str]
    is_flagged: bool


@dataclass(frozen=True)
class _Settings:
    """What is the same for every recording. Channels count from 0."""

    model: str | None
    aligner: str | None
    lexicon: Lexicon
    word_tier: str | None
    channel: int | None
    trust: bool
    punctuation: bool
    plot_span: tuple[float, float] | None

    def labelling(self, again: bool = False) -> Labelling:
        if not self.aligner:
            return Labelling(
                load_model(self.model), self.lexicon, None, self.trust, self.punctuation
            )
        from prosodytk.cli.common.label_aligners import load_aligner

        foreign = load_aligner(self.aligner, self.lexicon, again)
        return Labelling(load_model(), foreign=foreign, trust=self.trust)


@dataclass(frozen=True)
class _Job:
    """All that another process needs to label a recording and write its files."""

    recording: Transcribed
    paths: dict[str, str]  # by format
    settings: _Settings

    def run(self) -> _Outcome | InputError:
        settings, files = self.settings, dict[PathLike, str | bytes]()
        try:
            written = self.recording.written(settings.word_tier)
            channels = Channels(self.recording.audio, settings.channel)
            result = label_written(settings.labelling(), channels, written, self.recording.name)
            for kind, path in self.paths.items():
                if kind == "png":
                    files[path] = plotted(result, channels.audio(), settings.plot_span)
                else:
                    files[path] = formatted(kind, result, written)
            write_files(files)
        except UtteranceError as error:
            return InputError(f"{self.recording.audio}: {error.problems[0]}", error.remedy)
        except InputError as error:
            return error
        warnings = list(warnings_of(result, is_english=not settings.aligner))
        if "png" in self.paths and not settings.plot_span and (result.duration or 0) > PLOTTED:
            warnings.append(f"the picture shows only the first {PLOTTED:g} s; see --plot-span")
        return _Outcome(to_rows(result), warnings, bool(result.mismatches))


def _paths(args: Namespace, name: str, is_folder: bool) -> dict[str, str]:
    out, formats = args.output, args.formats or ["textgrid", "tsv"]
    if out in (None, "-"):
        if args.plot or (args.formats and (is_folder or args.formats[1:])):
            raise InputError("these outputs need a place", "Name one with -o.")
        return {args.formats[0]: "-"} if args.formats else {}
    base, extension = os.path.splitext(out)
    named = [kind for kind, own in EXTENSIONS.items() if own.lower() == extension.lower()]
    if is_folder and named:
        remedy = "Give -o a folder. --format chooses the files in it, and --table makes one table."
        raise InputError(f"-o {out}: a folder of recordings has many outputs", remedy)
    if is_folder or out.endswith(os.sep) or os.path.isdir(out):
        base, named = os.path.join(out, name), []
    elif named:
        formats = args.formats or []
    else:
        base = out
    paths = {kind: base + EXTENSIONS[kind] for kind in formats + (["png"] if args.plot else [])}
    return paths | dict.fromkeys(named, out)


def _keep_inputs(
    recordings: list[Transcribed], paths: list[dict[str, str]], args: Namespace
) -> None:
    inputs = [args.transcript, *(p for own in recordings for p in (own.transcript, own.source))]
    read = {os.path.realpath(path) for path in inputs if isinstance(path, str | Path)}
    others = [args.table or "-", args.new_aligner or "-"]
    written = [*others, *(path for own in paths for path in own.values())]
    if lost := [path for path in written if path != "-" and os.path.realpath(path) in read]:
        problems = [f"{path}: an output would replace this transcript" for path in lost]
        raise InputError(problems, "Give -o another name.")
    if problems := [
        f"{path}: a later run would take this output for the transcript, in place of {source}"
        for (_, audio, _, source), own in zip(recordings, paths, strict=True)
        for path in own.values()
        if source and not args.transcript and would_outrank(Path(path), audio, source)
    ]:
        raise InputError(problems, "Give -o another name, or name the transcript.")


def _check_options(args: Namespace) -> None:
    if args.aligner and args.new_aligner:
        raise InputError("--aligner and --train-aligner both give the models", "Leave one out.")
    if args.aligner or args.new_aligner:
        if args.model:
            raise InputError("--model is for English, with its own aligner", "Leave it out.")
        if not args.lexicon:
            raise InputError("another aligner needs its pronunciations", "Give --lexicon.")
    if args.new_aligner and args.new_aligner in ("-", args.lexicon):
        raise InputError(f"--train-aligner cannot write to {args.new_aligner}", "Name a new file.")
    span = args.plot_span
    if span and (len(span) != 2 or not 0.1 <= span[1] - span[0] <= LONGEST_PLOT):
        remedy = f"Give a start and an end that are 0.1 to {LONGEST_PLOT:g} s apart, like 60,75."
        raise InputError("--plot-span is not a stretch that can be drawn", remedy)


def _settings(args: Namespace, recordings: list[Transcribed]) -> _Settings:
    """Trains the aligner, if that is asked for."""
    channel, aligner = args.channel and args.channel - 1, args.aligner or args.new_aligner
    if aligner:
        from prosodytk.cli.common.label_aligners import needed_lexicon, write_trained_aligner

        lexicon = needed_lexicon(args.lexicon, recordings, args.word_tier)
        if args.new_aligner:
            write_trained_aligner(aligner, recordings, lexicon, args.word_tier, channel, args.jobs)
    else:
        lexicon = checked_lexicon(read_dictionary(args.lexicon, raw=True)) if args.lexicon else {}
    return _Settings(
        args.model,
        aligner,
        lexicon,
        args.word_tier,
        channel,
        args.trust,
        not args.no_punctuation,
        args.plot_span,
    )


def label_all(args: Namespace) -> None:
    _check_options(args)
    args.plot = args.plot or bool(args.plot_span)
    is_folder = os.path.isdir(args.audio)
    recordings = find_transcribed(Path(args.audio), args.transcript and Path(args.transcript))
    paths = [_paths(args, own.name, is_folder) for own in recordings]
    _keep_inputs(recordings, paths, args)
    settings = _settings(args, recordings)
    settings.labelling(again=True)  # so that a fault in the models is not blamed on each recording
    jobs = [_Job(*own, settings) for own in zip(recordings, paths, strict=True)]
    table = args.table or (None if jobs[0].paths else "-")
    rows, words, flagged, failures = {}, 0, [], list[InputError]()
    speakers: dict[str, None] = {}
    outcomes = in_order(_Job.run, jobs, args.jobs, processes=True)
    for (name, audio, *_), outcome in zip(recordings, outcomes, strict=True):
        if isinstance(outcome, InputError):
            if not is_folder:
                raise outcome
            log.warning("skipped %s", "; ".join(outcome.problems[:3]))
            failures.append(outcome)
            continue
        for warning in outcome.warnings:
            log.warning("%s: %s", audio, warning)
        words += len(outcome.rows)
        speakers |= dict.fromkeys(row.speaker for row in outcome.rows if row.speaker)
        if outcome.is_flagged:
            flagged.append(name)
        if table:
            rows[name] = outcome.rows
    if table and rows:
        write_file(table, format_prosody_table(rows))
    summary = f"labelled {plural(words, 'word')} automatically"
    if speakers:
        summary += f", said by {some(speakers)}"
    if is_folder:
        done = f"{len(jobs) - len(failures)} of {plural(len(jobs), 'recording')} done"
        summary = f"{done}, {len(failures)} skipped; {summary}"
    if flagged:
        summary += f"; check the transcript of {some(flagged)}"
    if failures or (flagged and args.strict):
        raise InputError(summary, failures[0].remedy if failures else "")
    log.info("%s", summary)
