"""HTK's style of command line on top of argparse, and the types of options' values."""

import re
from argparse import (
    SUPPRESS,
    Action,
    ArgumentParser,
    ArgumentTypeError,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from prosodytk.io.patterns import regex
from prosodytk.io.strings import number

_NUMBER = regex(r"-?[\d.]+([eE][-+]?\d+)?")


def real(low: float = -1e9, high: float = 1e9) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = number(text)
        if value is None or not low <= value <= high:
            raise ArgumentTypeError(f'"{text}" is not a number from {low:g} to {high:g}')
        return value

    return parse


def whole(low: int = 0, high: int = 10**9) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"-?[0-9]{1,18}", text) or not low <= int(text) <= high:
            raise ArgumentTypeError(f'"{text}" is not a whole number from {low} to {high}')
        return int(text)

    return parse


def reals(text: str) -> tuple[float, ...]:
    return tuple(map(real(0), text.split(",")))


def names(text: str) -> list[str]:
    return text.split(",")


def letters(known: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if unknown := sorted(set(text) - set(known)):
            raise ArgumentTypeError(f"{unknown[0]} is not supported; the letters are {known}")
        return text

    return parse


class CommandLine(ArgumentParser):
    """Every tool gets -A -C -D -T -V and --help. -h is left free, since HTK's tools use it."""

    def __init__(self, name: str, help_text: str) -> None:
        description, _, example = help_text.partition("\nExample")
        super().__init__(
            prog=name,
            description=description,
            epilog="example" + example,
            formatter_class=RawDescriptionHelpFormatter,
            add_help=False,
            allow_abbrev=False,
        )
        # argparse's own pattern takes -10. and -1.0e1 for options.
        self._negative_number_matcher = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        self._positionals.title = "arguments"
        self._operands: list[str] = []
        self._several: set[str] = set()
        self._ends_own: Callable[[str], bool] | None = None
        self.set_defaults(scripts=[], source_format=None, label_format=None)
        self.standard = group = self.add_argument_group("standard options")
        group.add_argument(
            "-A", dest="print_command", action="store_true", help="print the command line"
        )
        group.add_argument(
            "-C",
            dest="config_files",
            metavar="FILE",
            action="append",
            default=[],
            help="configuration file; may be repeated",
        )
        group.add_argument(
            "-D", dest="print_config", action="store_true", help="print the configuration"
        )
        group.add_argument(
            "-T",
            dest="trace",
            metavar="N",
            type=whole(),
            default=0,
            help="with any N above 0, print progress on standard output",
        )
        help = "run commands that are found inside files, such as wav.scp"
        group.add_argument("--allow-pipes", action="store_true", help=help)
        group.add_argument("-V", action="store_true", help="print the version")
        group.add_argument("--help", action="help", help="print this help")

    def parse(self, arguments: Sequence[str]) -> Namespace:
        self.usage = " ".join(["%(prog)s [options]", *self._operands])
        joined: list[str] = []
        own = self.own_part(arguments)
        if self._ends_own:
            self.set_defaults(command=list(arguments[len(own) :]))
        for argument in own:  # argparse cannot take "one number or three", so join them
            if joined[1:] and joined[-2] in self._several and _NUMBER.fullmatch(argument):
                joined[-1] += "," + argument
            else:
                joined.append(argument)
        return self.parse_intermixed_args(joined)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n  See {self.prog} --help.\n")

    def operand(self, name: str, metavar: str, help: str, **settings: Any) -> None:
        self._operands.append(metavar + ("..." if settings.get("nargs") in ("*", "+") else ""))
        self.add_argument(name, metavar=metavar, help=help, **settings)

    def flag(self, option: str, name: str, help: str) -> None:
        self.add_argument(option, dest=name, action="store_true", help=help)

    def value(
        self, option: str, name: str, metavar: str | tuple[str, ...], help: str, **settings: Any
    ) -> None:
        """An option with a value. The help gains the default."""
        if settings.get("default") not in (None, []):
            help += f" (default {settings['default']})"
        if isinstance(metavar, tuple):
            settings["nargs"] = len(metavar)
        self.add_argument(option, dest=name, metavar=metavar, help=help, **settings)

    def numbers(
        self, option: str, name: str, metavar: str, help: str, counts: Sequence[int]
    ) -> None:
        """An option with as many numbers as one of `counts`."""

        def parse(text: str) -> tuple[float, ...]:
            if len(reals(text)) not in counts:
                raise ArgumentTypeError(f"give {metavar}")
            return reals(text)

        self.join_numbers(option)
        self.value(option, name, metavar, help, type=parse, default=[])

    def join_numbers(self, *options: str) -> None:
        """Numbers that follow these options' values are joined to them with commas."""
        self._several.update(options)

    def command(self, after: Callable[[str], bool]) -> None:
        """The rest of the line, after the first argument that passes the test, is a command."""
        self._operands.append("COMMAND...")
        self._ends_own = after

    def own_part(self, arguments: Sequence[str]) -> Sequence[str]:
        is_value = False
        for position, argument in enumerate(arguments if self._ends_own else ()):
            if not is_value and argument[:1] != "-" and self._ends_own and self._ends_own(argument):
                return arguments[: position + 1]
            action = None if is_value else self._option_string_actions.get(argument)
            is_value = action is not None and action.nargs != 0
        return arguments

    def refuse(self, features: Mapping[str, str]) -> None:
        """HTK options that are not implemented are refused by name, never ignored."""

        class Refuse(Action):
            def __call__(self, parser: ArgumentParser, *given: Any, **_: Any) -> None:
                parser.error(f"{given[2]} ({self.const}) is not supported")

        for options, feature in features.items():
            self.add_argument(
                *options.split(),
                action=Refuse,
                nargs=0,
                const=feature,
                dest=SUPPRESS,
                help=SUPPRESS,
            )

    def list_commands(self, usage: Callable[[], Mapping[str, str]]) -> None:
        class ListCommands(Action):
            def __call__(self, parser: ArgumentParser, *given: Any, **_: Any) -> None:
                print("\n".join(f"{name} {text}".rstrip() for name, text in usage().items()))
                parser.exit()

        self.add_argument("-Q", action=ListCommands, nargs=0, help="list the edit commands")
