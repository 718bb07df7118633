"""From a tool's name and command line to its run, with the standard options."""

import importlib
import sys
from argparse import Namespace
from collections.abc import Sequence
from types import ModuleType

from prosodytk import __version__
from prosodytk.cli.common.options import Parser
from prosodytk.io.rereading import keeping_pipes
from prosodytk.io.spellings import comparing_spellings
from prosodytk.running import guarded


def _tool(name: str) -> tuple[ModuleType, Parser]:
    tool = importlib.import_module(f"prosodytk.cli.tools.{name.lower()}")
    parser = Parser(name, tool.__doc__ or "")
    tool.add_options(parser)
    return tool, parser


def _complete(name: str, args: Namespace) -> Namespace:
    """Read the configuration and the script files."""
    from prosodytk.cli.common.variables import load_config
    from prosodytk.io.lists import read_script
    from prosodytk.io.pipes import allow_pipes

    allow_pipes(args.allow_pipes)
    args.config = load_config(name, args.config_files, args.source_format)
    for script in args.scripts:
        args.files = [*args.files, *read_script(script)]
    return args


def parse_tool(name: str, arguments: Sequence[str]) -> Namespace:
    """A tool's command line as its `run` gets it."""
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
        with keeping_pipes(), comparing_spellings():
            _complete(name, args)
            for setting in args.config.settings.values() if args.print_config else ():
                print(f"{setting.name} = {setting.value}  # {setting.where}")
            tool.run(args)

    return guarded(name, work)
