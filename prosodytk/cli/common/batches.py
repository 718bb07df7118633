"""Tools that turn each input into an output: a file, or an entry of a table."""

import logging
from argparse import Namespace
from collections.abc import Iterator

from prosodytk.errors import InputError, plural
from prosodytk.frontend.batches import CopyJob, Make, write_all
from prosodytk.frontend.copying import Storage
from prosodytk.frontend.data import Data
from prosodytk.frontend.entries import holds_many
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.kaldi.specifiers import is_table
from prosodytk.io.rereading import STANDARD_INPUT

log = logging.getLogger(__name__)


def groups(args: Namespace, roles: str, joiner: str | None = None) -> list[list[str]]:
    """The file names in groups of one for each role. The last of a group is its output."""
    size, found = len(roles.split()), [list[str]()]
    wanted = size
    for name in args.files:
        if name == joiner and found[-1]:
            wanted += 1
            continue
        found[-1].append(name)
        if len(found[-1]) == wanted:
            found.append([])
            wanted = size
    if (rest := found.pop()) or not found:
        problem = f"{rest[-1]} is left over at the end" if rest else "no files"
        raise InputError(problem, f"Give the files in groups of {size}: {roles}.")
    sources: dict[str, str] = {}
    for group in found:
        is_shared = is_table(group[-1]) or holds_many(group[-2])
        if not is_shared and sources.setdefault(group[-1], group[0]) != group[0]:
            raise InputError(
                f"{group[-1]} is the output of both {sources[group[-1]]} and {group[0]}",
                "Give each its own.",
            )
    return found


def jobs_of(found: list[list[str]], front_end: FrontEnd, audio: bool = False) -> Iterator[CopyJob]:
    """A group whose source is a table or a data folder is a job for each of its utterances."""
    for *sources, target in found:
        if not any(map(holds_many, sources)):
            yield CopyJob(sources, target)
        elif len(sources) > 1:
            raise InputError(f"{sources[0]}: + joins files, not tables", "Copy each by itself.")
        else:
            yield from (CopyJob([file], target, True) for file in Data(sources, front_end, audio))


def convert_all(
    make: Make, jobs: Iterator[CopyJob], storage: Storage, args: Namespace, processes: bool = False
) -> None:
    def trace(line: str) -> None:
        log.info("%s", line) if any(map(is_table, args.files)) else print(line)

    # Only files and folders can be listed beforehand, and left to other processes.
    is_plain = not any(
        is_table(name) or name in ("/dev/stdout", *STANDARD_INPUT) for name in args.files
    )
    done = write_all(
        make,
        list(jobs) if is_plain else jobs,
        storage,
        args.most_skipped,
        args.jobs,
        processes,
        trace if args.trace else None,
    )
    if done > 1:
        log.info("%s written", plural(done, "utterance"))


def normalise_all(
    jobs: list[CopyJob], front_end: FrontEnd, storage: Storage, args: Namespace
) -> None:
    """PCopy --utt2spk. Every source is read twice, since a speaker is known only from all."""
    from prosodytk.cli.common.shared import speakers_of
    from prosodytk.frontend.loading import Source
    from prosodytk.hmm.speaker_normalisation import SpeakerNormaliser
    from prosodytk.io.lists import read_script

    sources = [job.sources[0] for job in jobs]
    names = [Source.parse(source).name for source in sources]
    speaker_of = dict(zip(sources, speakers_of(args, names), strict=True))
    files: dict[str, list[str]] = {}
    for source, speaker in speaker_of.items():
        files.setdefault(speaker, []).append(source)
    like = read_script(args.like) if args.like else []
    if args.like and not like:
        raise InputError(f"{args.like}: the list is empty", "Give one feature file a line.")
    normaliser = SpeakerNormaliser(files, front_end, like, args.jobs)
    convert_all(
        lambda own: normaliser.normalised(own[0], speaker_of[own[0]]), iter(jobs), storage, args
    )
