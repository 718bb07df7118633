"""Item lists, such as {(aa,*-iy+*).state[2-4].mix}: which parts of which models a command edits."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.edit_script import Command
from prosodytk.io.strings import fields, wildcard

_NAME = r""" "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | (?:\\.|[^\s.,(){}"])+ """
_INDEX = r"\s* \[ \s* \d{1,5} (?: \s* [-,] \s* \d{1,5} )* \s* \]"
_ITEM_SET = re.compile(
    rf"""\s* (?P<names> \( \s* (?:{_NAME}) (?: \s* , \s* (?:{_NAME}) )* \s* \) | {_NAME} )
    (?: \. (?P<transitions> transP )
      | \. state (?P<states> {_INDEX} )
        (?: \. (?P<weights> weights )
          | (?: \. stream (?P<streams> {_INDEX} ) )? \. (?P<mix> mix )
            (?: (?P<components> {_INDEX} ) (?: \. (?P<part> mean | cov ) )? )?
        )?
    )? \s* (?: , | $ )""",
    re.VERBOSE | re.IGNORECASE,
)
ITEM_NAMES = {
    "h": "models",
    "t": "transition matrices",
    "s": "states",
    "w": "stream weights",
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

    def get(self) -> int:
        is_list = isinstance(self.slot, int)
        return int(self.owner[self.slot] if is_list else getattr(self.owner, str(self.slot)))

    def set(self, index: int) -> None:
        if isinstance(self.slot, int):
            self.owner[self.slot] = index
        else:
            setattr(self.owner, self.slot, index)


def _positions(index: str, first: int, count: int) -> list[int]:
    """The positions, from 0, that `[2-4,6]` picks among `count` things numbered from `first`."""
    ranges = [[int(n) for n in part.split("-")] for part in index.strip()[1:-1].split(",")]
    return [k for k in range(count) if any(r[0] <= k + first <= r[-1] for r in ranges)]


def _places(models: ModelSet, hmm_index: int, path: re.Match[str]) -> Iterator[Place]:
    hmm = models.hmms[hmm_index]
    if path["transitions"]:
        yield Place("t", hmm, "transitions")
    elif not path["states"]:
        yield Place("h", [hmm_index], 0)
    for position in _positions(path["states"], 2, len(hmm.states)) if path["states"] else []:
        state = models.states[hmm.states[position]]
        if path["weights"]:
            if state.stream_weights is None:
                state.stream_weights = models.add("w", np.ones(len(state.mixtures), np.float32))
            yield Place("w", state, "stream_weights")
        elif not path["mix"]:
            yield Place("s", hmm.states, position)
        else:
            for stream in _positions(path["streams"] or "[1]", 1, len(state.mixtures)):
                yield from _mixture_places(models, Place("p", state.mixtures, stream), path)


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


def find_items(models: ModelSet, command: Command, letters: str) -> list[Place]:
    """The places that the command's item list names. They must be of one kind among `letters`."""
    text, at = command.items.strip(), 0
    places: dict[tuple[int, str | int], Place] = {}
    while at < len(text):
        path = _ITEM_SET.match(text, at)
        if not path:
            raise command.error(
                f'cannot read the item list at "{text[at:][:40]}"',
                "An item looks like aa.transP, (aa,ae).state[2-4] or *.state[2].mix[1].mean.",
            )
        at = path.end()
        spelled = re.findall(_NAME, path["names"], re.VERBOSE)
        patterns = [wildcard(fields(name)[0]) for name in spelled]
        names = [name for name in models.physical if any(p.fullmatch(name) for p in patterns)]
        for hmm in dict.fromkeys(map(models.hmm_index, names)):
            places |= {(id(p.owner), p.slot): p for p in _places(models, hmm, path)}
    found = {place.letter for place in places.values()}
    if len(found) > 1 or not found <= set(letters):
        raise command.error(
            "the list holds " + " and ".join(ITEM_NAMES[letter] for letter in sorted(found)),
            "It takes items of one kind: " + ", ".join(ITEM_NAMES[c] for c in letters) + ".",
        )
    return list(places.values())
