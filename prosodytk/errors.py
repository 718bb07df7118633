"""The two ways in which input can be wrong, and the words for saying so."""

from collections.abc import Iterable

_MAX_LISTED = 20


class InputError(Exception):
    """Input that cannot be used. Each problem says where it is; the remedy says what to do."""

    def __init__(self, problems: str | Iterable[str], remedy: str = "") -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        self.remedy = remedy
        super().__init__(self.problems, remedy)

    def __str__(self) -> str:
        return self.listing(_MAX_LISTED)

    def listing(self, most: int | None = None) -> str:
        lines = self.problems[:most]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines)} more")
        return "\n  ".join([*lines, self.remedy] if self.remedy else lines)


class UtteranceError(InputError):
    """One utterance that the models cannot explain. A batch skips it and goes on."""


def some(names: Iterable[str], most: int = 8) -> str:
    """A list for a message: the first few names, and a count of the rest."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
