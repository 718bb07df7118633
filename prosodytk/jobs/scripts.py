"""One job as a shell script that writes its own log, and what that log says of it."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from prosodytk.batch import THREADS_VARIABLE

_ENDED = re.compile(r"# Ended \(code (\d+)\) at .*, run (\w*)")
_TAIL_BYTES = 4096


def shell_line(words: Sequence[str]) -> str:
    """As run.pl joins them: a word with a space is quoted, and any other is the shell's to read."""

    def quoted(word: str) -> str:
        if word and not re.search(r"\s", word):
            return word
        return shlex.quote(word) if '"' in word else f'"{word}"'

    return " ".join(map(quoted, words))


class Job(NamedTuple):
    number: int
    command: str
    log: str
    run: str = ""  # tells its log from that of an earlier try, which a shared disk may still show

    def script(self, threads: int) -> str:
        """The command is evaluated apart, so that even a syntax error reaches the log."""
        return f"""{{
  printf '# %s\\n# Started at %s on %s\\n#\\n' {shlex.quote(self.command)} "$(date)" "$HOSTNAME"
  {THREADS_VARIABLE}={threads} bash -o pipefail -c {shlex.quote(self.command)}
  code=$?
  printf '\\n# Accounting: time=%s threads={threads}\\n' $SECONDS
  printf '# Ended (code %s) at %s, run {self.run}\\n' $code "$(date)"
}} > {shlex.quote(self.log)} 2>&1 < /dev/null
exit $code
"""

    def tail(self) -> list[str]:
        try:
            with open(self.log, "rb") as file:
                file.seek(max(file.seek(0, 2) - _TAIL_BYTES, 0))
                return file.read().decode(errors="replace").splitlines()
        except FileNotFoundError:
            return []

    def exit_code(self) -> int | None:
        """None until the job ends, and for ever if it was killed together with its shell."""
        ended = _ENDED.fullmatch("".join(self.tail()[-1:]))
        return int(ended[1]) if ended and ended[2] == self.run else None
