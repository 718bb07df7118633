"""Find transforms, base classes and regression trees by name, as HTK's -J does."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.pools import Pools
from prosodytk.io.mmf.transform_reader import read_transform_file
from prosodytk.io.mmf.transforms import BaseClasses, RegressionTree, Transform

_NOUNS = {"a": "transform", "b": "base classes", "r": "regression tree"}
_DEEPEST = 50
FOLDER_REMEDY = "Name its folder with -J, or load its file with -H."


class TransformLibrary:
    """A name is that of a macro among the `loaded` models, or else of a file in the folders.

    What it returns refers to no other file. Threads may share one.
    """

    def __init__(self, folders: Iterable[PathLike] = (), loaded: Pools | None = None) -> None:
        self._folders = list(dict.fromkeys(os.fspath(folder) for folder in folders))
        self._loaded = loaded or Pools()
        self._bases: dict[str, BaseClasses] = {}

    @classmethod
    def beside(cls, path: PathLike, folders: Iterable[PathLike] = ()) -> "TransformLibrary":
        return cls([os.path.dirname(path) or ".", *folders])

    def _path(self, name: str, may_be_path: bool) -> str | None:
        paths = [os.path.join(folder, os.path.basename(name)) for folder in self._folders]
        return next(filter(os.path.isfile, [name, *paths] if may_be_path else paths), None)

    def has(self, letter: str, name: str) -> bool:
        is_loaded = (letter, os.path.basename(name)) in self._loaded.macros
        return is_loaded or self._path(name, letter != "a") is not None

    def absence(self, letter: str, name: str) -> str:
        places = ", ".join([*self._folders, "the model files"])
        return f'found no {_NOUNS[letter]} "{name}" in {places}'

    def _find(self, letter: str, name: str, user: str = "") -> Any:
        macro = os.path.basename(name)
        if (letter, macro) in self._loaded.macros:
            return self._loaded.transform_macros[self._loaded.macros[letter, macro]]
        if not (path := self._path(name, letter != "a")):
            raise InputError((user and f"{user}: ") + self.absence(letter, name), FOLDER_REMEDY)
        return _read_macro(path, letter)

    def base_classes(self, base: BaseClasses | str, user: str = "") -> BaseClasses:
        if not isinstance(base, str):
            return base
        if base not in self._bases:
            self._bases[base] = replace(self._find("b", base, user), name=os.path.basename(base))
        return self._bases[base]

    def tree(self, name: str) -> RegressionTree:
        tree: RegressionTree = self._find("r", name)
        base = self.base_classes(tree.base, name)
        numbers = sorted(number for own in tree.leaves.values() for number in own)
        if numbers != list(range(1, len(base.items) + 1)):
            raise InputError(
                f"{name}: the leaves do not hold each of the {len(base.items)} base classes once",
                "Make the tree and its base classes together, with PHEd's RC.",
            )
        return tree._replace(base=base)

    def transform(self, transform: Transform | str, user: str = "", depth: int = 0) -> Transform:
        found: Transform = (
            replace(self._find("a", transform, user), name=transform)
            if isinstance(transform, str)
            else transform
        )
        if depth > _DEEPEST:
            raise InputError(
                f"{found.where}: it is its own ancestor",
                "Give each generation of transforms its own extension.",
            )
        base = self.base_classes(found.base, found.where)
        if len(base.items) != len(found.assignment):
            raise InputError(
                f"{found.where}: its number of classes is {len(found.assignment)}, "
                f"but {base.where} has {len(base.items)}",
                "Give the base classes that it was estimated with.",
            )
        parent = self.transform(found.parent, found.where, depth + 1) if found.parent else None
        return replace(found, base=base, parent=parent)


def _read_macro(path: PathLike, letter: str) -> Any:
    """The macro that has the file's name, or its only one of that kind."""
    name = os.path.basename(path)
    pools = read_transform_file(path, name)
    own = {macro: index for (kind, macro), index in pools.macros.items() if kind == letter}
    if name not in own and len(own) != 1:
        raise InputError(
            f'{path}: it does not define the {_NOUNS[letter]} ~{letter} "{name}"',
            "Name the right file. Load one with many speakers' transforms with -H.",
        )
    return pools.transform_macros[own[name] if name in own else next(iter(own.values()))]


def read_transform(path: PathLike, folders: Iterable[PathLike] = ()) -> Transform:
    """Read an HTK transform. Its base classes and parents are sought beside it and in `folders`."""
    return TransformLibrary.beside(path, folders).transform(_read_macro(path, "a"))
