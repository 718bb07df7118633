"""Reporting every bad line of a file at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from prosodytk.errors import InputError


def raise_together(faults: Sequence[InputError]) -> None:
    """One error with the problems of all, and each remedy once."""
    if faults:
        remedies = dict.fromkeys(fault.remedy for fault in faults if fault.remedy)
        raise InputError([p for fault in faults for p in fault.problems], " ".join(remedies))


@contextmanager
def noting(faults: list[InputError]) -> Iterator[None]:
    """A fault in the block is added to the list, and the reading goes on."""
    try:
        yield
    except InputError as error:
        faults.append(error.with_traceback(None))
