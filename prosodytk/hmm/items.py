"""Item lists, such as {(aa,*-iy+*).state[2-4].mix}: which parts of which models a command edits."""

import logging
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import matching
from prosodytk.io.edit_script import Command
from prosodytk.io.patterns import regex
from prosodytk.io.strings import fields, quote

log = logging.getLogger(__name__)

_NAME = r""" "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | (?:\\.|[^\s.,(){}"])+ """
_INDEX = r"\s* \[ \s* \d{1,5} (?: \s* [-,] \s* \d{1,5} )* \s* \]"
_DOT = r"\s* \. \s*"
_ITEM_SET = regex(
    rf"""\s* (?P<names> \( \s* (?:{_NAME}) (?: \s* , \s* (?:{_NAME}) )* \s* \) | {_NAME} )
    (?: {_DOT} (?P<transitions> transP )
      | {_DOT} state (?P<states> {_INDEX} )
        (?: {_DOT} (?P<weights> weights )
          | {_DOT} (?P<duration> dur )
          | (?: {_DOT} stream (?P<streams> {_INDEX} ) )?
            (?: {_DOT} (?P<mix> mix )
              (?: (?P<components> {_INDEX} ) (?: {_DOT} (?P<part> mean | cov ) )? )?
            )?
        )
    )? \s* (?: , | $ )""",
    re.VERBOSE | re.IGNORECASE,
)
ITEM_NAMES = {
    "h": "models",
    "t": "transition matrices",
    "s": "states",
    "w": "stream weights",
    "d": "duration parameters",
    "p": "mixtures",
    "m": "mixture components",
    "u": "means",
    "v": "variances",
}


class Place(NamedTuple):
    """Where one item refers to another: an attribute of `owner`, or a position in it if a list."""

    letter: str
    owner: Any
    slot: str | int
    name: str = ""  # of a model that leads here
    state: int | None = None  # its number in that model

    def get(self) -> int:
        is_list = isinstance(self.slot, int)
        return int(self.owner[self.slot] if is_list else getattr(self.owner, str(self.slot)))

    def set(self, index: int) -> None:
        if isinstance(self.slot, int):
            self.owner[self.slot] = index
        else:
            setattr(self.owner, self.slot, index)


@cache
def _ranges(index: str) -> list[list[int]]:
    return [[int(n) for n in part.split("-")] for part in index.strip()[1:-1].split(",")]


@cache
def _positions(index: str, first: int, count: int) -> list[int]:
    """The positions, from 0, that `[2-4,6]` picks among `count` things numbered from `first`."""
    return [k for k in range(count) if any(r[0] <= k + first <= r[-1] for r in _ranges(index))]


def _places(models: ModelSet, name: str, path: re.Match[str]) -> Iterator[Place]:
    hmm = models.hmm(name)
    if path["transitions"]:
        yield Place("t", hmm, "transitions", name)
    elif not path["states"]:
        yield Place("h", [models.hmm_index(name)], 0, name)
    for position in _positions(path["states"], 2, len(hmm.states)) if path["states"] else []:
        state, where = models.states[hmm.states[position]], (name, position + 2)
        if path["weights"]:
            if state.stream_weights is None:
                state.stream_weights = models.add("w", np.ones(len(state.mixtures), np.float32))
            yield Place("w", state, "stream_weights", *where)
        elif path["duration"]:
            if state.duration is not None:
                yield Place("d", state, "duration", *where)
        elif not path["mix"] and not path["streams"]:
            yield Place("s", hmm.states, position, *where)
        else:
            for stream in _positions(path["streams"] or "[1]", 1, len(state.mixtures)):
                yield from _mixture_places(models, Place("p", state.mixtures, stream, *where), path)


def _mixture_places(models: ModelSet, mixture: Place, path: re.Match[str]) -> Iterator[Place]:
    if not path["components"]:
        yield mixture
        return
    gaussians = models.mixtures[mixture.get()].gaussians
    for position in _positions(path["components"], 1, len(gaussians)):
        if not path["part"]:
            yield Place("m", gaussians, position)
        elif path["part"].lower() == "mean":
            yield Place("u", models.gaussians[gaussians[position]], "mean")
        else:
            yield Place("v", models.gaussians[gaussians[position]], "variance")


def _item_sets(command: Command) -> Iterator[tuple[list[str], re.Match[str]]]:
    """Each set's patterns of model names, and its path down from those models."""
    text, at = command.items.strip(), 0
    while at < len(text):
        path = _ITEM_SET.match(text, at)
        if not path:
            raise command.error(
                f'cannot read the item list at "{text[at:][:40]}"',
                "An item looks like aa.transP, (aa,ae).state[2-4] or *.state[2].mix[1].mean.",
            )
        at = path.end()
        yield [str(fields(name)[0]) for name in re.findall(_NAME, path["names"], re.VERBOSE)], path


def question_patterns(command: Command) -> tuple[str, ...]:
    """The patterns of an item list of whole models."""
    sets = list(_item_sets(command))
    if not sets or any(path["transitions"] or path["states"] for _, path in sets):
        raise command.error("a question is a list of model names", "For example: {m-*,n-*}.")
    return tuple(pattern for patterns, _ in sets for pattern in patterns)


def component_item(model: str, state: int, stream: int | None, component: int) -> str:
    name = quote(model) if re.search(r"""[\s.,(){}"'\\]""", model) else model
    return f"{name}.state[{state}]{f'.stream[{stream}]' if stream else ''}.mix[{component}]"


def _hmms_matching(models: ModelSet, pattern: str) -> list[int]:
    """As in HTK's base classes, wildcards see only the names of physical models."""
    if pattern in models.physical:
        return [models.hmm_index(pattern)]
    listed = models.listed() if "*" in pattern or "?" in pattern else {}
    names = list(listed)
    return [listed[names[k]] for k in matching(pattern, names)]


def component_ranges(models: ModelSet, command: Command) -> Iterator[tuple[int, int, int]]:
    """Each mixture of a base class, with the first and last numbers of a run of its components."""
    for patterns, path in _item_sets(command):
        if not path["mix"] or path["part"]:
            raise command.error(
                f'"{path[0].strip(" ,")}" is not a list of mixture components',
                "An item looks like *.state[2-4].mix[1-12].",
            )
        hmms = (models.hmms[index] for own in patterns for index in _hmms_matching(models, own))
        states = {h.states[k] for h in hmms for k in _positions(path["states"], 2, len(h.states))}
        streams = _positions(path["streams"] or "[1]", 1, len(models.stream_widths))
        for numbers in _ranges(path["components"] or "[1-32767]"):
            for mixture in (models.states[s].mixtures[k] for s in states for k in streams):
                yield mixture, numbers[0], numbers[-1]


@lru_cache(maxsize=1)  # scripts name the same models for each state in turn
def _matches(patterns: tuple[str, ...], names: tuple[str, ...]) -> list[int]:
    return sorted({k for pattern in patterns for k in matching(pattern, names)})


def find_items(models: ModelSet, command: Command, letters: str) -> list[Place]:
    """The places that the command's item list names. They must be of one kind among `letters`."""
    names = tuple(models.physical)
    places: dict[tuple[int, str | int], Place] = {}
    for patterns, path in _item_sets(command):
        first: dict[int, str] = {}
        for k in _matches(tuple(patterns), names):
            first.setdefault(models.hmm_index(names[k]), names[k])
        for name in first.values():
            for place in _places(models, name, path):
                key = place.get() if place.letter == "h" else id(place.owner)
                places.setdefault((key, place.slot), place)
    if not places:
        log.warning("%s: %s: nothing matches {%s}", command.where, command.name, command.items)
    found = {place.letter for place in places.values()}
    if len(found) > 1 or not found <= set(letters):
        raise command.error(
            "the list holds " + " and ".join(ITEM_NAMES[letter] for letter in sorted(found)),
            "It takes items of one kind: " + ", ".join(ITEM_NAMES[c] for c in letters) + ".",
        )
    return list(places.values())
