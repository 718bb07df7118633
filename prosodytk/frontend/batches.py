"""Many outputs, made on all cores and written in order to files, folders and tables."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import NamedTuple

from prosodytk.batch import Tally, in_order
from prosodytk.errors import InputError
from prosodytk.frontend.copying import Storage
from prosodytk.frontend.loading import origin_of, table_features
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.audio import is_audio
from prosodytk.io.features import Features
from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.specifiers import Specifier, is_table
from prosodytk.io.kaldi.tables import Put, format_array, key_stem, open_table
from prosodytk.io.kinds import WAVEFORM

Make = Callable[[list[str]], Features | Array]


class CopyJob(NamedTuple):
    """The last source gives the key. For one of many, a target that is no table is a folder."""

    sources: list[str]
    target: str
    is_one_of_many: bool = False


class _Made(NamedTuple):
    key: str
    target: str
    line: str
    entry: bytes | None = None


def _spare_recording(target: str, sources: list[str]) -> None:
    """`PCopy *.wav`, or a script without targets, would put features over every second file."""
    if target in sources or not os.path.isfile(target):
        return
    with suppress(OSError), open(target, "rb") as file:
        if is_audio(file.read(8)):
            raise InputError(
                f"{target} is a recording, and was not replaced by features of {sources[0]}",
                "Follow each source with its target, or delete the recording first.",
            )


def _attempt(make: Make, storage: Storage, job: CopyJob) -> _Made | InputError:
    try:
        made, target, entry = make(job.sources), job.target, None
        key = origin_of(job.sources[-1]).key
        if is_table(target):
            text = Specifier.parse(target).text
            if isinstance(made, Features):
                entry = storage.in_table(made, text)
            else:
                entry = format_array(made, text, storage.compressed)
        else:
            made = made if isinstance(made, Features) else table_features(made, key, FrontEnd())
            if job.is_one_of_many:
                target = os.path.join(target, f"{key_stem(key)}.{storage.extension(made)}")
            if made.kind != WAVEFORM:
                _spare_recording(target, job.sources)
            storage.write(target, made)
    except InputError as error:
        return error
    return _Made(key, target, f"{' + '.join(job.sources)} -> {target}", entry)


def _distinct(jobs: Iterable[CopyJob]) -> Iterator[CopyJob]:
    """Files in a folder are named by their keys. A table checks its own."""
    seen = set()
    for job in jobs:
        if job.is_one_of_many and not is_table(job.target):
            if (place := (job.target, origin_of(job.sources[-1]).key)) in seen:
                raise InputError(f'{job.target}: the key "{place[1]}" comes twice', "Rename one.")
            seen.add(place)
        yield job


def _failure(failures: list[InputError], done: int, has_tables: bool) -> InputError:
    remedies = list(dict.fromkeys(error.remedy for error in failures if error.remedy))
    if done and has_tables:
        remedies.append("No table file was written. --max-skipped accepts the loss.")
    elif done + len(failures) > 1:
        remedies.append(f"{done} of {done + len(failures)} files written.")
    return InputError([p for error in failures for p in error.problems], " ".join(remedies))


def write_all(
    make: Make,
    jobs: Iterable[CopyJob],
    storage: Storage,
    most_skipped: float = 0,
    threads: int | None = None,
    processes: bool = False,
    trace: Callable[[str], None] | None = None,
) -> int:
    """Write all that can be made, then fail if too many could not, naming them all.

    A failure leaves a table's old file whole, since that may be the input. A list of jobs may go
    to other processes, so none of them may use standard input or output.
    """
    failures, done, tables = [], 0, dict[str, Put]()
    jobs = list(_distinct(jobs)) if isinstance(jobs, list) else _distinct(jobs)
    work = partial(_attempt, make, storage)
    outcomes = (own for own in in_order(work, jobs, threads, processes, may_fork=True))
    # The workers must end first: each holds a copy of any pipe that a table is written to.
    with ExitStack() as stack, closing(outcomes):
        for outcome in outcomes:
            if isinstance(outcome, InputError):
                failures.append(outcome)
                continue
            if outcome.entry is not None:
                if outcome.target not in tables:
                    tables[outcome.target] = stack.enter_context(open_table(outcome.target))
                tables[outcome.target](outcome.key, outcome.entry)
            done += 1
            if trace:
                trace(outcome.line)
        if len(failures) > most_skipped * (done + len(failures)):
            raise _failure(failures, done, bool(tables))
    if failures:
        Tally(done, [error.problems[0] for error in failures]).report(1)
    return done
