"""Tools that turn each input file into an output file."""

import logging
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from prosodytk.batch import in_order
from prosodytk.errors import InputError, plural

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
        if sources.setdefault(group[-1], group[0]) != group[0]:
            raise InputError(
                f"{group[-1]} is the output of both {sources[group[-1]]} and {group[0]}",
                "Give each its own.",
            )
    return found


def _attempt(convert: Callable[[list[str]], None], names: list[str]) -> InputError | None:
    try:
        convert(names)
    except InputError as error:
        return error
    return None


def convert_all(
    convert: Callable[[list[str]], None],
    jobs: list[list[str]],
    args: Namespace,
    processes: bool = False,
) -> None:
    """Convert all that can be converted, then fail if any could not, naming them all."""
    failures = []
    outcomes = in_order(partial(_attempt, convert), jobs, args.jobs, processes)
    for names, error in zip(jobs, outcomes, strict=True):
        if error:
            failures.append(error)
        elif args.trace:
            print(f"{' + '.join(names[:-1])} -> {names[-1]}")
    if failures:
        remedies = list(dict.fromkeys(error.remedy for error in failures if error.remedy))
        remedies += [f"{len(jobs) - len(failures)} of {len(jobs)} files written."] * (len(jobs) > 1)
        raise InputError([p for error in failures for p in error.problems], " ".join(remedies))
    if len(jobs) > 1:
        log.info("%s written", plural(len(jobs), "file"))
