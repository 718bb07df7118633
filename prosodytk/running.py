"""What happens round a tool or a recipe's script: messages on standard error, and exit codes."""

import gc
import logging
import os
import sys
from collections.abc import Callable
from typing import NoReturn

from prosodytk.batch import repeat_in_workers
from prosodytk.errors import InputError


class _Formatter(logging.Formatter):
    def __init__(self, name: str) -> None:
        self.name = name

    def format(self, record: logging.LogRecord) -> str:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        return f"{self.name}: {kind}{record.getMessage()}"


class _Once(logging.Filter):
    """A file that is read twice, or has one oddity throughout, gets one warning."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        is_new = (message := record.getMessage()) not in self._said
        self._said.add(message)
        return is_new


def _log_to_stderr(name: str) -> logging.Handler:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="surrogateescape")
    handler, log = logging.StreamHandler(), logging.getLogger("prosodytk")
    handler.setFormatter(_Formatter(name))
    handler.addFilter(_Once())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    return handler


def guarded(name: str, work: Callable[[], object]) -> int:
    """Run `work` with its messages on standard error, and return the exit code."""
    # The tools run their own threads. A second pool inside numpy would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The tools make millions of small objects, and hardly a cycle.
    gc.set_threshold(500_000, 20, 100)
    for stream_name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, stream_name) is None:  # closed, as by >&- or a daemon
            setattr(sys, stream_name, open(os.devnull, mode))  # noqa: SIM115
    handler = _log_to_stderr(name)
    repeat_in_workers(_log_to_stderr, name)
    try:
        work()
        sys.stdout.flush()
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print(f"{name}: out of memory\n  Use a beam (-t) or shorter utterances.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not error.filename:
            # Python flushes standard output again as it exits, and would report that too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"{name}: {error.filename or 'output'}: {error.strerror}", file=sys.stderr)
        return 1
    finally:
        logging.getLogger("prosodytk").removeHandler(handler)
    return 0


def run_main(main: Callable[..., object]) -> NoReturn:
    """Run a script's `main` on its command line's arguments, and exit as the tools do.

    Messages go to standard error under the script's name, and an InputError has no traceback.
    """
    name = os.path.splitext(os.path.basename(sys.argv[0]))[0]
    sys.exit(guarded(name, lambda: main(*sys.argv[1:])))
