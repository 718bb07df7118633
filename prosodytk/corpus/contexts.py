"""Edits to a sequence of phones that transcripts and pronunciations share."""

from collections.abc import Collection, Iterator, Sequence

from prosodytk.hmm.names import in_context
from prosodytk.io.edit_script import Command


def add_contexts(
    names: Sequence[str],
    command: Command,
    boundaries: Collection[str] = (),
    transparent: Collection[str] = (),
) -> list[str]:
    """LC, RC or TC.

    A boundary keeps its name and blocks context; context passes through a transparent phone.
    A first or last phone keeps its name unless the command supplies a context for the edges.
    """
    edges = command.arguments
    result = []
    for position, name in enumerate(names):
        sides = {
            "LC": (range(position - 1, -1, -1), edges[:1]),
            "RC": (range(position + 1, len(names)), edges[-1:]),
        }
        context: dict[str, str | None] = {}
        for side, (outwards, edge) in sides.items():
            if command.name in (side, "TC"):
                neighbours = (names[k] for k in outwards if names[k] not in transparent)
                context[side] = next(neighbours, edge[0] if edge else None)
        is_outermost = position in (0, len(names) - 1)
        if name in boundaries or (is_outermost and not edges):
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
