"""What users may rely on: the public names, their arguments, and the tools' options.

promised.txt holds a line for each. After adding one on purpose, run this file as a script.
"""

import inspect
import re
from argparse import SUPPRESS
from dataclasses import replace
from pathlib import Path

import prosodytk
from prosodytk.cli import TOOLS
from prosodytk.cli.runner import _tool

PROMISED = Path(__file__).with_name("promised.txt")
NAMES, _, MEMBERS = (PROMISED.parents[1] / "docs/python.md").read_text().partition("\n## Members")


def quoted(text):
    return re.findall(r"`(\w+)`", text)


def call(name, function):
    """Its arguments: those that can go by position, in order; then, after *, the others."""
    if not callable(function):
        return [name]
    parts = []
    for parameter in inspect.signature(function).parameters.values():
        parts += ["*"] * (parameter.kind == parameter.KEYWORD_ONLY and "*" not in parts)
        parts.append(parameter.name + "?" * (parameter.default is not parameter.empty))
    return [name, *(part for part in parts if part != "self")]


def offered():
    listed, _, for_passing_on = MEMBERS.partition("for passing on")
    for name in prosodytk.__all__:
        yield [name] if name in quoted(for_passing_on) else call(name, getattr(prosodytk, name))
    for owner, *members in (quoted(line) for line in listed.splitlines() if line.startswith("- ")):
        for member in members:
            yield call(f"{owner}.{member}", getattr(getattr(prosodytk, owner), member))
    for tool in TOOLS:
        actions = [action for action in _tool(tool)[1]._actions if action.help != SUPPRESS]
        yield [tool, "*", *sorted(f"{flag}?" for a in actions for flag in a.option_strings)]


def still_works(old, new):
    """Arguments may be added if they are optional and move no other."""

    def split(parts):
        at = parts.index("*") if "*" in parts else len(parts)
        names = [part.rstrip("?") for part in parts]
        return names[:at], set(names) - {"*"}, {p for p in parts if p[-1] not in "?*"}

    (old_order, old_names, old_needed), (order, names, needed) = split(old), split(new)
    return order[: len(old_order)] == old_order and old_names <= names and needed <= old_needed


def broken_promises():
    now = {name: parts for name, *parts in offered()}
    promised = map(str.split, PROMISED.read_text().splitlines())
    return [name for name, *old in promised if name not in now or not still_works(old, now[name])]


def unrecorded():
    """Lines are only ever added, so a name whose arguments have grown has several."""
    recorded = set(PROMISED.read_text().splitlines())
    return [line for line in map(" ".join, offered()) if line not in recorded]


def test_the_page_lists_the_public_names():
    rows = [line for line in NAMES.splitlines() if line.startswith("| ")]
    assert set(quoted("".join(rows))) - set(TOOLS) == set(prosodytk.__all__)
    assert all(getattr(prosodytk, name).__doc__ for name in prosodytk.__all__)


def test_what_counts_as_a_break():
    old = ["a", "b?", "*", "c?"]
    assert still_works(old, ["a?", "b?", "c?", "d?"])
    for new in ("b? a * c?", "a b * c?", "a b? * d?", "a b? * c? d", "a * b? c?"):
        assert not still_works(old, new.split())


def test_no_promise_is_broken():
    assert broken_promises() == []


def test_renamed_names_keep_working():
    assert prosodytk.Voice is prosodytk.SpeakerStats
    options = prosodytk.SearchOptions(most_models=7)
    assert options == prosodytk.SearchOptions(max_active=7) and options.most_models == 7
    assert replace(options, most_models=3).max_active == 3
    assert replace(options, max_active=4).most_models == 4


def test_additions_are_recorded():
    assert unrecorded() == []


if __name__ == "__main__":
    assert not broken_promises(), broken_promises()
    PROMISED.write_text(PROMISED.read_text() + "".join(line + "\n" for line in unrecorded()))
