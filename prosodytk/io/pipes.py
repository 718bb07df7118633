"""The one gate for commands that are found inside files.

A command that the user typed runs. One in a wav.scp, a script file or a configuration came with
the data, perhaps from a stranger, and runs only by consent.
"""

import os
from collections.abc import Sequence

from prosodytk.batch import repeat_in_workers
from prosodytk.errors import InputError

VARIABLE = "PROSODYTK_ALLOW_PIPES"
_allowed = False


def allow_pipes(allowed: bool = True) -> None:
    """Let commands inside files run, as --allow-pipes does."""
    global _allowed
    _allowed = allowed
    repeat_in_workers(allow_pipes, allowed)


def require_pipes(commands: Sequence[tuple[str, str]]) -> None:
    """Refuse these (where, command) pairs, unless there is consent."""
    if commands and not _allowed and os.environ.get(VARIABLE, "").lower() not in ("1", "true"):
        raise InputError(
            [f'{where}: the command "{command[:80]}" was not run' for where, command in commands],
            f"If you trust the file, give --allow-pipes or set {VARIABLE}=1.",
        )


def is_command(name: str) -> bool:
    """Kaldi reads from `command |` and writes to `| command`."""
    return name.rstrip().endswith("|") or name.lstrip().startswith("|")
