"""What --tune means in every tool: the true words in, and the best weights out as options."""

import logging
from collections.abc import Iterable, Mapping

from prosodytk.convert.conversion import read_utterances
from prosodytk.errors import InputError, plural
from prosodytk.search.tuning import Tuning
from prosodytk.search.utterance import without_silence

log = logging.getLogger(__name__)


def read_references(path: str, keys: Iterable[str]) -> dict[str, list[str]]:
    """The spoken words of these utterances."""
    given = {own.name: own for own in read_utterances(path)}
    keys = list(keys)
    if absent := [f"{path}: no line for {key}" for key in keys if key not in given]:
        raise InputError(absent, "Give the true words of each utterance.")
    return {key: [word.shown for word in without_silence(given[key], ()).words] for key in keys}


def report_tuning(tuning: Tuning, references: Iterable[list[str]]) -> None:
    words = plural(sum(map(len, references)), "word")
    log.info("errors in %s: %d before tuning, %d after", words, tuning.errors_before, tuning.errors)


def print_options(options: Mapping[str, object]) -> None:
    """A flag's value is True, and a list is several numbers."""
    words = []
    for flag, value in options.items():
        values = [] if value is True else value if isinstance(value, list) else [value]
        words += [flag, *(f"{own:g}" if isinstance(own, float) else str(own) for own in values)]
    print(*words)
