"""PLabel's batch: where each output goes, and what is reported."""

import logging
import os
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from prosodytk.batch import in_order
from prosodytk.corpus.transcribed import Transcribed, find_transcribed
from prosodytk.errors import InputError, UtteranceError, plural, some
from prosodytk.io.audio import read_resampled
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.files import write_file, write_files
from prosodytk.io.prosody_table import Row, format_prosody_table
from prosodytk.labelling.features import RATE
from prosodytk.labelling.model import load_model
from prosodytk.labelling.outputs import EXTENSIONS, PLOTTED, formatted
from prosodytk.labelling.pronunciations import Phones, checked_lexicon
from prosodytk.labelling.recordings import label_written, warnings_of
from prosodytk.prosody.views import to_rows

log = logging.getLogger(__name__)


class _Outcome(NamedTuple):
    rows: list[Row]
    warnings: list[str]
    is_flagged: bool


@dataclass(frozen=True)
class _Job:
    """All that another process needs to label a recording and write its files."""

    recording: Transcribed
    paths: dict[str, str]  # by format
    model: str | None
    lexicon: dict[str, list[Phones]]
    word_tier: str | None
    channel: int | None

    def run(self) -> _Outcome | InputError:
        try:
            written = self.recording.written(self.word_tier)
            audio = read_resampled(os.fspath(self.recording.audio), RATE, self.channel)
            model, name = load_model(self.model), self.recording.name
            result = label_written(model, audio, written, self.lexicon, name)
            files = {path: formatted(k, result, written, audio) for k, path in self.paths.items()}
            write_files(dict(files.items()))
        except UtteranceError as error:
            return InputError(f"{self.recording.audio}: {error.problems[0]}", error.remedy)
        except InputError as error:
            return error
        warnings = list(warnings_of(result))
        if "png" in self.paths and audio.duration > PLOTTED:
            warnings.append(f"the picture shows only the first {PLOTTED:g} s of speech")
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


def _keep_inputs(jobs: list[_Job], args: Namespace) -> None:
    inputs = [args.transcript, *(job.recording.transcript for job in jobs)]
    read = {os.path.realpath(path) for path in inputs if isinstance(path, str | Path)}
    written = [args.table or "-", *(path for job in jobs for path in job.paths.values())]
    if lost := [path for path in written if path != "-" and os.path.realpath(path) in read]:
        problems = [f"{path}: an output would replace this transcript" for path in lost]
        raise InputError(problems, "Give -o another name.")


def label_all(args: Namespace) -> None:
    is_folder = os.path.isdir(args.audio)
    transcript, channel = (
        args.transcript and Path(args.transcript),
        args.channel and args.channel - 1,
    )
    recordings = find_transcribed(Path(args.audio), transcript, channel)
    lexicon = checked_lexicon(read_dictionary(args.lexicon, raw=True)) if args.lexicon else {}
    shared = args.model, lexicon, args.word_tier, channel
    jobs = [_Job(own, _paths(args, own.name, is_folder), *shared) for own in recordings]
    _keep_inputs(jobs, args)
    load_model(args.model)
    table = args.table or (None if jobs[0].paths else "-")
    rows, words, flagged, failures = {}, 0, [], list[InputError]()
    outcomes = in_order(_Job.run, jobs, args.jobs, processes=True)
    for (name, audio, _), outcome in zip(recordings, outcomes, strict=True):
        if isinstance(outcome, InputError):
            if not is_folder:
                raise outcome
            log.warning("skipped %s", "; ".join(outcome.problems[:3]))
            failures.append(outcome)
            continue
        for warning in outcome.warnings:
            log.warning("%s: %s", audio, warning)
        words += len(outcome.rows)
        if outcome.is_flagged:
            flagged.append(name)
        if table:
            rows[name] = outcome.rows
    if table and rows:
        write_file(table, format_prosody_table(rows))
    summary = f"labelled {plural(words, 'word')} automatically"
    if is_folder:
        done = f"{len(jobs) - len(failures)} of {plural(len(jobs), 'recording')} done"
        summary = f"{done}, {len(failures)} skipped; {summary}"
    if flagged:
        summary += f"; check the transcript of {some(flagged)}"
    if failures or (flagged and args.strict):
        raise InputError(summary, failures[0].remedy if failures else "")
    log.info("%s", summary)
