"""Reporting every bad line of a file at once."""

from collections.abc import Sequence

from prosodytk.errors import InputError


def raise_together(faults: Sequence[InputError]) -> None:
    """One error with the problems of all, and each remedy once."""
    if faults:
        remedies = dict.fromkeys(fault.remedy for fault in faults if fault.remedy)
        raise InputError([p for fault in faults for p in fault.problems], " ".join(remedies))
