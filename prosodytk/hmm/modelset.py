"""The model set: pools of parameters, the list of names that use them, and their files."""

import copy
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.polynomials import Polynomials
from prosodytk.io.files import PathLike, sibling, stem, write_files
from prosodytk.io.lists import read_model_list
from prosodytk.io.mmf.pools import (
    TRANSFORM_LETTERS,
    VARIANCE_FLOOR,
    Gaussian,
    Hmm,
    Item,
    Mixture,
    Pools,
    State,
    Vector,
)
from prosodytk.io.mmf.reader import read_mmf
from prosodytk.io.mmf.writer import format_mmfs

log = logging.getLogger(__name__)


@dataclass(eq=False)
class ModelSet(Pools):
    """HMMs by name. Make one with `read_models`."""

    physical: dict[str, str] = field(default_factory=dict, repr=False)  # by logical name
    where: str = "the model set"
    polynomials: Polynomials | None = field(default=None, repr=False)  # of a VPHMM's means

    @property
    def names(self) -> list[str]:
        """The logical names."""
        return list(self.physical)

    def hmm_index(self, name: str) -> int:
        return self.macros["h", self.physical[name]]

    def hmm(self, name: str) -> Hmm:
        return self.hmms[self.hmm_index(name)]

    def listed(self) -> dict[str, int]:
        """The physical models that the list uses, in its order."""
        return {name: self.macros["h", name] for name in dict.fromkeys(self.physical.values())}

    def in_use(self) -> dict[Item, int]:
        return self.uses([("h", index) for index in self.listed().values()])

    def states_in_use(self) -> list[State]:
        return [self.states[index] for letter, index in self.in_use() if letter == "s"]

    def by_stream(self, values: Vector) -> list[Vector]:
        """A vector, or frames, cut into the streams' columns."""
        return np.split(values, np.cumsum(self.stream_widths)[:-1], axis=-1)

    def variance_floor(self, stream: int) -> Vector | None:
        index = self.macros.get(("v", f"{VARIANCE_FLOOR}{stream + 1}"))
        return None if index is None else self.variances[index]

    def set_variance_floor(self, stream: int, floor: Vector) -> None:
        self.macros["v", f"{VARIANCE_FLOOR}{stream + 1}"] = self.add("v", floor)

    def name_item(self, letter: str, index: int, name: str) -> None:
        """Make `name` the item's only macro name."""
        for key in [k for k, i in self.macros.items() if k[0] == letter and i == index]:
            del self.macros[key]
        self.macros[letter, name] = index

    def named(self) -> set[Item]:
        return {(letter, index) for (letter, _), index in self.macros.items() if letter != "h"}

    def clone(self, letter: str, index: int, keep_shared: set[Item] | None = None) -> int:
        """A copy of an item and its parts, except those in `keep_shared`."""

        def part(letter: str, index: int) -> int:
            shared = keep_shared and (letter, index) in keep_shared
            return index if shared else self.clone(letter, index, keep_shared)

        value = self.pool(letter)[index]
        if isinstance(value, Hmm):
            value = Hmm(
                [part("s", s) for s in value.states], part("t", value.transitions), value.duration
            )
        elif isinstance(value, State):
            weights = None if value.stream_weights is None else part("w", value.stream_weights)
            value = State(
                [part("p", mixture) for mixture in value.mixtures], weights, value.duration
            )
        elif isinstance(value, Mixture):
            value = Mixture([part("m", g) for g in value.gaussians], list(value.weights))
        elif isinstance(value, Gaussian):
            value = Gaussian(part("u", value.mean), part("v", value.variance))
        else:
            value = value.copy()
        return self.add(letter, value)

    def replace_models(
        self, hmms: Mapping[str, int], physical: Mapping[str, str] | None = None
    ) -> None:
        """Make these the only physical models, and forget the macros that they do not use."""
        self.macros = {key: index for key, index in self.macros.items() if key[0] != "h"}
        self.macros |= {("h", name): index for name, index in hmms.items()}
        self.physical = dict(physical or {name: name for name in hmms})
        self.drop_unused_macros()

    def drop_unused_macros(self) -> None:
        """Models outside the list keep their names, so that writing can say they are left out."""
        used = self.in_use()
        self.macros = {
            (letter, name): index
            for (letter, name), index in self.macros.items()
            if (letter, index) in used
            or letter in "h" + TRANSFORM_LETTERS
            or (letter == "v" and name.startswith(VARIANCE_FLOOR))
        }

    def copy(self) -> "ModelSet":
        """An independent copy with the same ties."""
        return copy.deepcopy(self)

    def subset(self, names: Iterable[str]) -> "ModelSet":
        """An independent copy that lists only these models."""
        physical = {name: self.physical.get(name, name) for name in names}
        self.require({name: ["the subset"] for name in physical}, "Name models of this set.")
        copied = self.copy()
        copied.replace_models({own: self.macros["h", own] for own in physical.values()}, physical)
        return copied

    def state_means(self, name: str) -> Vector:
        """(states, values): the mean of each emitting state of a model, over its mixtures."""
        self.require({name: ["state_means"]}, "Name a model of this set.")

        def mean(mixture: Mixture) -> Vector:
            means = [self.means[self.gaussians[index].mean] for index in mixture.gaussians]
            return np.asarray(np.average(means, axis=0, weights=mixture.weights), np.float32)

        states = [self.states[index] for index in self.hmm(name).states]
        return np.array([np.hstack([mean(self.mixtures[m]) for m in s.mixtures]) for s in states])

    def require(self, users: Mapping[str, Sequence[str]], remedy: str) -> None:
        """Fail for every phone without a model. `users` tells where each phone was found."""
        problems = []
        for phone, places in users.items():
            if phone not in self.physical:
                why = "is not in the model list" if ("h", phone) in self.macros else "has no model"
                also = f" (also {some(places[1:], 3)})" if places[1:] else ""
                problems.append(f'{places[0]}: phone "{phone}" {why} in {self.where}{also}')
        if problems:
            raise InputError(problems, remedy)


def read_models(
    files: PathLike | Iterable[PathLike],
    model_list: PathLike | None = None,
    *,
    folder: PathLike | None = None,
    extension: str | None = None,
) -> ModelSet:
    """Read MMFs, text or binary, in order. Without a list, every model in them is used.

    A listed model that they lack is read from a file of its name in `folder`.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    models = ModelSet(where=", ".join(map(str, paths)) or str(folder or "the current folder"))
    for path in paths:
        read_mmf(path, models)
    if model_list is None:
        models.physical = {name: name for letter, name in models.macros if letter == "h"}
    else:
        models.physical = read_model_list(model_list)
    missing = []
    for name in dict.fromkeys(models.physical.values()):
        own_file = os.path.join(folder or "", name + (f".{extension}" if extension else ""))
        if ("h", name) not in models.macros and os.path.isfile(own_file):
            read_mmf(own_file, models, name)
        if ("h", name) not in models.macros:
            missing.append(name)
    if missing:
        raise InputError(
            [f'{model_list}: "{name}" has no model in {models.where}' for name in missing],
            "Add a model for each, or take it out of the list and the dictionary.",
        )
    if not models.physical:
        raise InputError(f"{models.where}: no models", "Also load the file with the ~h macros.")
    for stream, width in enumerate(models.stream_widths):
        if (floor := models.variance_floor(stream)) is not None and floor.shape != (width,):
            raise InputError(
                f"{models.where}: {VARIANCE_FLOOR}{stream + 1} has size {len(floor)}, not {width}",
                "Make the floors again with PCompV -f.",
            )
    return models


def _kept_macros(models: ModelSet) -> list[tuple[str, str]]:
    """As in HTK, a model that the list does not name is not written."""
    listed = models.listed()
    if left_out := [name for c, name in models.macros if c == "h" and name not in listed]:
        count = plural(len(left_out), "model")
        log.warning("%s not in the model list will not be written: %s", count, some(left_out))
    return [key for key in models.macros if key[0] != "p" and (key[0] != "h" or key[1] in listed)]


def format_models(models: ModelSet, path: PathLike, binary: bool = False) -> dict[str, bytes]:
    return format_mmfs(models, {os.fspath(path): _kept_macros(models)}, binary)


def write_models(path: PathLike, models: ModelSet, *, binary: bool = False) -> None:
    """Write a model set as one MMF."""
    write_files(dict(format_models(models, path, binary).items()))


def format_like_sources(
    models: ModelSet,
    folder: PathLike | None,
    extension: str | None,
    binary: bool,
    distinct: bool = False,
) -> dict[str, bytes]:
    """Each macro goes back to a file named like the one it came from, as HTK's -M does.

    Where each model has a file of its own, new macros go to newMacros. So do new models, unless
    they are to be kept `distinct`.
    """
    kept = dict.fromkeys(_kept_macros(models))
    sources = dict(models.files)
    holders = [file for file, keys in sources.items() if any(key[0] == "h" for key in keys)]
    placed = {key for keys in sources.values() for key in keys}
    new = [key for key in kept if key not in placed]
    own_files = all(sum(key[0] == "h" for key in sources[file]) == 1 for file in holders)
    alone = [file for file in holders if own_files and sources[file] == [("h", stem(file))]]
    home, beside = holders[-1], os.path.dirname(holders[-1])
    if new and len(alone) > 1:
        home = next((f for f in sources if f not in alone), os.path.join(beside, "newMacros"))
        sources = {home: [], **sources}  # first, since a macro is defined where it is first needed
    new_models = [key for key in new if key[0] == "h" and "/" not in key[1]]
    if distinct:
        suffix = os.path.splitext(holders[-1])[1] if own_files else ""
        sources |= {os.path.join(beside, key[1] + suffix): [key] for key in new_models}
        new = [key for key in new if key[0] != "h" or "/" in key[1]]
    elif new_models and len(alone) > 1:  # cloning makes every model anew
        new += [key for file in alone for key in sources.pop(file)]
    sources[home] = sources[home] + new
    layout: dict[str, list[tuple[str, str]]] = {}
    for file, keys in sources.items():
        remaining = [key for key in keys if key in kept]
        if remaining or not keys or not own_files:
            layout.setdefault(sibling(file, folder, extension), []).extend(remaining)
    return format_mmfs(models, layout, binary)
