"""Which Gaussians each base class holds."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, plural, some
from prosodytk.hmm.items import component_item, component_ranges
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.edit_script import Command
from prosodytk.io.mmf.transforms import BaseClasses
from prosodytk.io.strings import masked

_REMEDY = "Make the classes for these models, with PHEd's RC."


def stated_widths(models: ModelSet) -> tuple[int, ...]:
    return tuple(models.stream_widths) if len(models.stream_widths) > 1 else ()


def global_classes(models: ModelSet) -> BaseClasses:
    """One for each stream. They have no name, so a transform's file includes them."""
    states = 1 + max(len(models.hmms[index].states) for index in models.listed().values())
    components = max(len(mixture.gaussians) for mixture in models.mixtures)
    items = (
        f"*.state[2-{states}].stream[{stream}].mix[1-{components}]"
        for stream in range(1, len(models.stream_widths) + 1)
    )
    return BaseClasses("", tuple(items), stated_widths(models))


def gaussian_items(packed: PackedModels) -> list[str]:
    """Each Gaussian as an item list names it, in the first model that has it."""
    models, items, seen = packed.models, dict[int, str](), set[int]()
    for name, index in models.listed().items():
        for number, state in enumerate(models.hmms[index].states, 2):
            mixtures = () if state in seen else models.states[state].mixtures
            seen.add(state)
            for stream, mixture in enumerate(mixtures, 1):
                place = name, number, stream if len(mixtures) > 1 else None
                for component, gaussian in enumerate(models.mixtures[mixture].gaussians, 1):
                    items.setdefault(gaussian, component_item(*place, component))
    return [items[gaussian] for gaussian in packed.gaussians]


def _component_classes(size: int, claims: set[tuple[int, int, int]]) -> list[set[int]] | None:
    """From (first, last, class). None if a component has gone, and it is not known which."""
    positions = list(range(1, size + 1))
    if all(first == last for first, last, _ in claims):
        named = sorted({first for first, _, _ in claims})
        if len(named) > size and len({number for _, _, number in claims}) > 1:
            return None
        # HTK leaves gaps in the numbering where components have died. The reader closes them.
        positions = named[:size] if len(named) >= size else positions
    return [{number for first, last, number in claims if first <= k <= last} for k in positions]


def _require_same_set(models: ModelSet, base: BaseClasses) -> None:
    if models.set_id and masked(base.id_mask, models.set_id) is None:
        raise InputError(
            f"{base.where}: it is for the model sets {base.id_mask}, and not {models.set_id}",
            _REMEDY,
        )
    if base.stream_widths not in ((), tuple(models.stream_widths)):
        raise InputError(f"{base.where}: its streams are not those of {models.where}", _REMEDY)


@lru_cache(maxsize=8)
def gaussian_classes(packed: PackedModels, base: BaseClasses) -> NDArray[np.int32]:
    """Each Gaussian's class, from 0. It must be in exactly one."""
    models, claims = packed.models, dict[int, set[tuple[int, int, int]]]()
    _require_same_set(models, base)
    for number, items in enumerate(base.items):
        command = Command(f"class {number + 1}", (), items, base.where)
        for mixture, first, last in component_ranges(models, command):
            claims.setdefault(mixture, set()).add((first, last, number))
    found: list[set[int]] = [set() for _ in packed.gaussians]
    for mixture, own in claims.items():
        gaussians = models.mixtures[mixture].gaussians
        if (classes := _component_classes(len(gaussians), own)) is None:
            item = gaussian_items(packed)[packed.gaussians[gaussians[0]]].rpartition(".")[0]
            raise InputError(f"{base.where}: {item} has lost components since it was made", _REMEDY)
        for gaussian, numbers in zip(gaussians, classes, strict=True):
            found[packed.gaussians[gaussian]] |= numbers
    if any(len(numbers) != 1 for numbers in found):
        placed = list(zip(gaussian_items(packed), found, strict=True))
        wrong = {
            "no class": [item for item, numbers in placed if not numbers],
            "several classes": [item for item, numbers in placed if len(numbers) > 1],
        }
        raise InputError(
            [
                f"{base.where}: {plural(len(items), 'Gaussian')} in {where}: {some(items, 3)}"
                for where, items in wrong.items()
                if items
            ],
            _REMEDY,
        )
    return np.array([number for (number,) in found], np.int32)


def class_widths(packed: PackedModels, base: BaseClasses) -> list[int]:
    """The size of each class's Gaussians, or 0 if it has none."""
    classes, widths = gaussian_classes(packed, base), np.zeros(len(base.items), np.intp)
    own = np.take(packed.models.stream_widths, packed.gaussian_stream)
    widths[classes] = own
    if (mixed := classes[widths[classes] != own]).size:
        raise InputError(
            f"{base.where}: class {mixed[0] + 1} has Gaussians of different sizes",
            "Give each stream its own classes.",
        )
    return list(widths.tolist())
