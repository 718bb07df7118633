"""From -J, -E and -h to the transform that each data file gets."""

import logging
import os
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from prosodytk.cli.common.adaptation_options import DEFAULT_MASK
from prosodytk.errors import InputError
from prosodytk.frontend.loading import Source
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.files import PathLike
from prosodytk.io.mmf.transform_library import FOLDER_REMEDY, TransformLibrary
from prosodytk.io.strings import masked

if TYPE_CHECKING:
    from prosodytk.hmm.adaptation.applying import AdaptedModels

log = logging.getLogger(__name__)

Item = TypeVar("Item")

_SPEAKERS_KEPT = 8  # whose adapted models stay in memory


class Naming(NamedTuple):
    """A transform's name is what the mask finds in a data file's, and then the extension."""

    mask: str
    extension: str = ""

    def speakers(self, files: Iterable[PathLike]) -> list[str]:
        names = [Source.parse(file).name for file in files]
        found = [masked(self.mask, name) or "" for name in names]
        if problems := [
            f'the mask "{self.mask}" finds no speaker in {name}'
            for name, speaker in zip(names, found, strict=True)
            if not speaker.strip(".") or "/" in speaker
        ]:
            raise InputError(
                problems,
                "Give -h a mask that fits the whole name, such as '*/%%%%_*.mfc'. "
                "Its % signs spell the speaker.",
            )
        return found

    def names(self, files: Iterable[PathLike]) -> list[str]:
        return [own + (self.extension and f".{self.extension}") for own in self.speakers(files)]


def grouped(speakers: Iterable[str], items: Iterable[Item]) -> dict[str, list[Item]]:
    groups: dict[str, list[Item]] = {}
    for speaker, item in zip(speakers, items, strict=True):
        groups.setdefault(speaker, []).append(item)
    return groups


def output_naming(args: Namespace) -> Naming:
    return Naming([*args.masks, DEFAULT_MASK][0], *vars(args).get("new_transforms", [])[1:])


def _mask(args: Namespace, position: int, variable: str) -> str:
    own: str = args.config.text(variable, output_naming(args).mask)
    return str(args.masks[position]) if args.masks[position:] else own


def library_of(args: Namespace, models: ModelSet, for_parents: bool = False) -> TransformLibrary:
    """A semi-tied transform is also sought beside the models."""
    inputs, parents = [own[0] for own in args.transform_folders], args.parent_folder[:1]
    beside = [os.path.dirname(path) or "." for path in args.mmfs if models.parent_transform]
    return TransformLibrary([*(parents if for_parents else ()), *inputs, *parents, *beside], models)


def is_adapted(args: Namespace, models: ModelSet) -> bool:
    return bool(args.use_transforms or args.parent_folder or models.parent_transform)


def warn_if_unused(args: Namespace, switch: str) -> None:
    if not args.use_transforms and any(own[1:] for own in args.transform_folders):
        log.warning("the speakers' transforms of -J are applied only with %s", switch)


def untransformed(models: ModelSet) -> ModelSet:
    """For loading the frames that a semi-tied transform is yet to be applied to."""
    return replace(models, parent_transform="")


class SpeakerTransforms:
    """Without a `naming`, every file gets the models' semi-tied transform, or none."""

    def __init__(
        self, packed: PackedModels, library: TransformLibrary, naming: Naming | None
    ) -> None:
        self._packed, self._library, self._naming = packed, library, naming
        self.named = lru_cache(_SPEAKERS_KEPT)(self._adapted)

    @classmethod
    def inputs(cls, args: Namespace, packed: PackedModels) -> "SpeakerTransforms":
        """Those that the frames are scored under."""
        extensions = dict.fromkeys(word for own in args.transform_folders for word in own[1:])
        if len(extensions) > 1:
            raise InputError(
                f"-J has the extensions {' and '.join(extensions)}", "Give it only one."
            )
        naming = Naming(_mask(args, 1, "INXFORMMASK"), *extensions)
        return cls(packed, library_of(args, packed.models), naming if args.use_transforms else None)

    @classmethod
    def parents(cls, args: Namespace, packed: PackedModels) -> "SpeakerTransforms":
        """Those that the statistics are gathered under."""
        naming = Naming(_mask(args, 2, "PAXFORMMASK"), *args.parent_folder[1:])
        library = library_of(args, packed.models, for_parents=True)
        return cls(packed, library, naming if args.parent_folder else None)

    def _adapted(self, name: str) -> "AdaptedModels":
        from prosodytk.hmm.adaptation.applying import adapt

        return adapt(self._packed, self._library.transform(name) if name else None)

    def names(self, files: Iterable[PathLike]) -> list[str]:
        """Of the files' transforms, each once. It fails for all that cannot be found."""
        common = [self._packed.models.parent_transform]
        names = list(dict.fromkeys(self._naming.names(files) if self._naming else common))
        if absent := [name for name in names if name and not self._library.has("a", name)]:
            raise InputError([self._library.absence("a", name) for name in absent], FOLDER_REMEDY)
        return names

    def of(self, file: PathLike) -> "AdaptedModels":
        naming = self._naming
        return self.named(
            naming.names([file])[0] if naming else self._packed.models.parent_transform
        )
