"""HTK's filters: commands in a configuration, such as HWAVEFILTER, through which files are read.

Most filters only unzip, and those are done here with no shell. A kind of file is a filter's name
without FILTER.
"""

import os
from collections.abc import Iterable

from prosodytk.batch import repeat_in_workers
from prosodytk.errors import InputError
from prosodytk.io.patterns import regex
from prosodytk.io.pipes import require_pipes

INPUT_KINDS = ("HWAVE", "HPARM", "HLANGMOD", "HMMLIST", "HMMDEF", "HLABEL", "HNET", "HDICT")
OUTPUT_KINDS = ("HNETO", "HLANGMODO")
_UNZIP = regex(r"(?:\S*/)?(?:gunzip|g?zcat|gzip(?=.* -c?d))(?: -[cdf]+)*(?: <)? ?\$(\.gz)?")
_ZIP = regex(r"(?:\S*/)?gzip(?: -[cfn1-9]+)* ?> ?\$\.gz")
_commands: dict[str, tuple[str, str]] = {}


def use_filters(filters: Iterable[tuple[str, str, str]]) -> None:
    """Replace the filters in force with these (kind, command, where) triples."""
    _commands.clear()
    for kind, command, where in filters:
        command = " ".join(command.split())
        if kind not in INPUT_KINDS and not (kind in OUTPUT_KINDS and _ZIP.fullmatch(command)):
            raise InputError(
                f"{where}: {kind}FILTER = {command} is not supported",
                "Name the output .gz to have it compressed, or filter it afterwards.",
            )
        _commands[kind] = where, command
    repeat_in_workers(use_filters, [(kind, own[1], own[0]) for kind, own in _commands.items()])


def filters_data() -> bool:
    """Whether a data file's name may mean something only to a filter."""
    return "HWAVE" in _commands or "HPARM" in _commands


def stored_name(path: str, kind: str) -> str:
    """The file that holds `path`: with .gz added, if this kind's filter says so."""
    command = _commands.get(kind, ("", ""))[1]
    if kind in OUTPUT_KINDS:
        return path + ".gz" if command and path != "-" else path
    unzip = _UNZIP.fullmatch(command)
    return path + unzip[1] if unzip and unzip[1] and os.path.exists(path + unzip[1]) else path


def run_filter(path: str, kind: str) -> bytes | None:
    """What this kind's command makes of the file, if there is a command to run."""
    if kind not in _commands or path == "-" or _UNZIP.fullmatch(_commands[kind][1]):
        return None
    import subprocess

    where, command = _commands[kind]
    require_pipes([(where, command)])
    # The name goes in as a parameter, so the shell never reads it as code.
    name = "./" + path if path.startswith("-") else path
    script = command.replace("$", '"$1"')
    done = subprocess.run(["sh", "-c", script, "sh", name], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise InputError(
            f'{path}: the filter "{command}" of {where} failed with status {done.returncode}',
            "Run it alone to see why.",
        )
    return done.stdout
