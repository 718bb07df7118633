"""Edits to a sequence of phones that transcripts and pronunciations share."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from prosodytk.hmm.names import in_context
from prosodytk.io.edit_script import Command
from prosodytk.io.tags import untag_name


def context_sets(commands: Iterable[Command]) -> dict[str, Collection[str]]:
    """What the DC commands define."""
    return {c.arguments[0]: frozenset(c.arguments[1:]) for c in commands if c.name == "DC"}


class Pattern(NamedTuple):
    """A name between two sets of neighbours. None allows any neighbour, or none."""

    left: Collection[str] | None
    name: str
    right: Collection[str] | None

    @classmethod
    def of(
        cls, command: Command, sets: Mapping[str, Collection[str]], literal: bool = False
    ) -> "Pattern":
        """From the command's last three arguments. With `literal`, a phone is a context too."""
        left, name, right = command.arguments[-3:]
        for side in (left, right):
            if side != "*" and side not in sets and not literal:
                raise command.error(f"no context {side}", f"Define it: DC {side} label...")
        before, after = (None if side == "*" else sets.get(side, [side]) for side in (left, right))
        return cls(before, name, after)

    def matches(self, names: Sequence[str], position: int, edge: str | None) -> bool:
        """`edge` stands before the first name and after the last."""
        return names[position] == self.name and all(
            allowed is None or (names[k] if 0 <= k < len(names) else edge) in allowed
            for allowed, k in ((self.left, position - 1), (self.right, position + 1))
        )


def add_contexts(
    names: Sequence[str],
    command: Command,
    boundaries: Collection[str] = (),
    transparent: Collection[str] = (),
    tagged: bool = False,
) -> list[str]:
    """LC, RC or TC.

    A boundary keeps its name and blocks context; context passes through a transparent phone.
    A first or last phone keeps its name unless the command supplies a context for the edges.
    With `tagged`, a phone loses its prosodic tags where it is a context.
    """
    edges = command.arguments
    plain = [untag_name(name)[0] for name in names] if tagged else names
    result = []
    for position, name in enumerate(names):
        sides = {
            "LC": (range(position - 1, -1, -1), edges[:1]),
            "RC": (range(position + 1, len(names)), edges[-1:]),
        }
        context: dict[str, str | None] = {}
        for side, (outwards, edge) in sides.items():
            if command.name in (side, "TC"):
                neighbours = (plain[k] for k in outwards if plain[k] not in transparent)
                context[side] = next(neighbours, edge[0] if edge else None)
        is_outermost = position in (0, len(names) - 1)
        if plain[position] in boundaries or (is_outermost and not edges):
            result.append(name)
        else:
            kept = {side: phone for side, phone in context.items() if phone not in boundaries}
            result.append(in_context(kept.get("LC"), name, kept.get("RC")))
    return result


def merged(names: Sequence[str], command: Command) -> Iterator[tuple[str, int, int]]:
    """`X A B ...` makes each run A B ... one X. Gives every name with its first and last source."""
    new, *run = command.arguments
    position = 0
    while position < len(names):
        matches = list(names[position : position + len(run)]) == run
        width = len(run) if matches else 1
        yield new if matches else names[position], position, position + width - 1
        position += width
