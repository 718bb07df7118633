"""What happens round every tool: messages, exit codes and the standard options."""

import gc
import importlib
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from types import ModuleType

from prosodytk import __version__
from prosodytk.cli.options import Parser
from prosodytk.errors import InputError


class _Formatter(logging.Formatter):
    def __init__(self, name: str) -> None:
        self.name = name

    def format(self, record: logging.LogRecord) -> str:
        return (
            f"{self.name}: {'warning: ' * (record.levelno >= logging.WARNING)}{record.getMessage()}"
        )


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


def guarded(name: str, work: Callable[[], object]) -> int:
    """Run `work` with its messages on standard error, and return the exit code."""
    # The tools run their own threads. A second pool inside numpy would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The tools make millions of small objects, and hardly a cycle.
    gc.set_threshold(100_000, 20, 100)
    for stream_name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, stream_name) is None:  # closed, as by >&- or a daemon
            setattr(sys, stream_name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="surrogateescape")
    handler, log = logging.StreamHandler(), logging.getLogger("prosodytk")
    handler.setFormatter(_Formatter(name))
    handler.addFilter(_Once())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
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
        log.removeHandler(handler)
    return 0


def _tool(name: str) -> tuple[ModuleType, Parser]:
    tool = importlib.import_module(f"prosodytk.cli.{name.lower()}")
    parser = Parser(name, tool.__doc__ or "")
    tool.add_options(parser)
    return tool, parser


def _complete(name: str, args: Namespace) -> Namespace:
    """Read the configuration and the script files."""
    from prosodytk.cli.variables import load_config
    from prosodytk.io.lists import read_script
    from prosodytk.io.pipes import allow_pipes

    allow_pipes(args.allow_pipes)
    args.config = load_config(name, args.config_files, args.source_format)
    for script in args.scripts:
        args.files = [*args.files, *read_script(script)]
    return args


def parse_tool(name: str, arguments: Sequence[str]) -> Namespace:
    """A tool's command line as its `run` gets it, for the recipes' scripts."""
    return _complete(name, _tool(name)[1].parse(arguments))


def run_tool(name: str, arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    tool, parser = _tool(name)

    def work() -> None:
        if "-V" in parser.own_part(arguments):
            print(f"{name} (prosodytk {__version__})")
        if list(arguments) == ["-V"]:
            return
        args = parser.parse(arguments or ["--help"])
        if args.print_command:
            print(name, *arguments)
        _complete(name, args)
        for setting in args.config.settings.values() if args.print_config else ():
            print(f"{setting.name} = {setting.value}  # {setting.where}")
        tool.run(args)

    return guarded(name, work)
