"""The model editor's commands."""

import logging
from collections import Counter
from collections.abc import Callable

import numpy as np

from prosodytk.frontend.qualifiers import standard_streams
from prosodytk.hmm.items import ITEM_NAMES, Place, find_items
from prosodytk.hmm.mixtures import live_components, split_mixtures
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import centre_phone
from prosodytk.hmm.streams import resize_stream, split_streams
from prosodytk.io.edit_script import Command, read_edit_script
from prosodytk.io.files import PathLike, write_files
from prosodytk.io.kinds import USER, Kind
from prosodytk.io.lists import format_model_list, read_model_list
from prosodytk.io.mmf.pools import gconst

log = logging.getLogger(__name__)

USAGE = {
    "AT": "from to probability {items}",
    "CL": "modelList",
    "CO": "newList",
    "MU": "count {items}",
    "RT": "from to {items}",
    "SH": "",
    "SK": "kind",
    "SS": "streams",
    "SU": "streams width...",
    "SW": "stream width",
    "TI": "macro {items}",
    "TR": "level",
    "UT": "{items}",
}


class Editor:
    """Runs a script. The files that it asks for wait in `outputs` until all of it has worked."""

    def __init__(self, models: ModelSet) -> None:
        self.models = models
        self.outputs: dict[PathLike, str] = {}

    def run(self, script: PathLike) -> None:
        actions: dict[str, Callable[[Command], object]] = {
            "AT": self.set_transition,
            "CL": self.clone,
            "CO": self.compact,
            "MU": self.mix_up,
            "RT": self.set_transition,
            "SH": self.show,
            "SK": self.set_kind,
            "SS": self.split_streams,
            "SU": self.split_streams,
            "SW": self.set_width,
            "TI": self.tie,
            "TR": lambda command: command.real(0),
            "UT": self.untie,
        }
        for command in read_edit_script(script, USAGE):
            actions[command.name](command)
        self.models.drop_unused_macros()

    def items(self, command: Command, letters: str) -> list[Place]:
        places = find_items(self.models, command, letters)
        if not places:
            log.warning("%s: %s: nothing matches {%s}", command.where, command.name, command.items)
        return places

    def set_transition(self, command: Command) -> None:
        probability = command.real(2) if command.name == "AT" else 0.0
        if not 0 <= probability <= 1:
            raise command.error(f"{probability:g} is not a probability")
        for index in dict.fromkeys(place.get() for place in self.items(command, "t")):
            matrix = self.models.transitions[index].copy()
            row, target = (
                matrix[command.integer(0, 1, len(matrix) - 1) - 1],
                command.integer(1, 2, len(matrix)) - 1,
            )
            row[target] = 0
            if row.sum() > 0:
                row *= (1 - probability) / row.sum()
            elif probability < 1:
                raise command.error(f"state {command.arguments[0]} has no other transition")
            row[target] = probability
            self.models.transitions[index] = matrix

    def tie(self, command: Command) -> None:
        models, places = self.models, self.items(command, "stmuvw")
        if not places:
            return
        letter, name = places[0].letter, command.arguments[0]
        indices = list(dict.fromkeys(place.get() for place in places))
        if models.macros.get((letter, name), indices[0]) not in indices:
            raise command.error(f'~{letter} "{name}" exists already', "Choose another name.")
        values = [models.pool(letter)[index] for index in indices]
        if (
            letter != "s"
            and len({len(models.means[v.mean] if letter == "m" else v) for v in values}) > 1
        ):
            raise command.error(f"these {ITEM_NAMES[letter]} differ in size")
        if letter == "s":
            tied = max(reversed(indices), key=self._breadth)
        elif letter in "uv":
            tied = models.add(letter, (np.mean if letter == "u" else np.max)(values, axis=0))
        else:
            tied = indices[0]
        for place in places:
            place.set(tied)
        models.name_item(letter, tied, name)

    def _breadth(self, state: int) -> tuple[int, float]:
        """HTK's typical state has the fewest dead components, and then the widest variances."""
        models = self.models
        mixture = models.mixtures[models.states[state].mixtures[0]]
        variances = [models.variances[models.gaussians[g].variance] for g in mixture.gaussians]
        return live_components(mixture) - len(variances), sum(map(gconst, variances))

    def untie(self, command: Command) -> None:
        shared = self.models.named()
        for place in self.items(command, "stpmuvw"):
            parts = shared if place.letter != "p" else {item for item in shared if item[0] != "m"}
            place.set(self.models.clone(place.letter, place.get(), parts))

    def mix_up(self, command: Command) -> None:
        count, more = command.integer(0, 1, 32767), command.arguments[0].startswith("+")
        mixtures = {place.get() for place in self.items(command, "p")}
        sizes = {
            m: count + more * live_components(self.models.mixtures[m]) for m in sorted(mixtures)
        }
        split_mixtures(self.models, sizes)

    def clone(self, command: Command) -> None:
        models, physical = self.models, read_model_list(command.arguments[0])
        sources = {n: n if n in models.physical else centre_phone(n) for n in physical.values()}
        users: dict[str, list[str]] = {}
        for name, source in sources.items():
            users.setdefault(source, []).append(f"{name} in {command.arguments[0]}")
        models.require(users, "Train a model for it, or take these names out of the list.")
        shared = models.named()
        clones = {n: models.clone("h", models.hmm_index(s), shared) for n, s in sources.items()}
        models.replace_models(clones, physical)

    def compact(self, command: Command) -> None:
        models = self.models
        first: dict[tuple[int, ...], str] = {}
        physical = {}
        for name, model in models.physical.items():
            hmm = models.hmm(name)
            physical[name] = first.setdefault((hmm.transitions, *hmm.states), model)
        models.replace_models({name: models.macros["h", name] for name in first.values()}, physical)
        self.outputs[command.arguments[0]] = format_model_list(physical)

    def split_streams(self, command: Command) -> None:
        models, size = self.models, sum(self.models.stream_widths)
        count = command.integer(0, 1, size)
        if len(models.stream_widths) > 1:
            raise command.error("the models have several streams already")
        columns = standard_streams(models.kind or USER, size, count)
        if command.name == "SU":
            widths = [command.integer(k, 1, size) for k in range(1, len(command.arguments))]
            if len(widths) != count or sum(widths) != size:
                raise command.error(f"it takes {count} widths that add up to {size}")
            if columns is None or list(map(len, columns)) != widths:
                columns = np.split(np.arange(size), np.cumsum(widths)[:-1])
        if columns is None:
            raise command.error(f"no rule splits {models.kind} in {count}", "Give widths with SU.")
        split_streams(models, columns)

    def set_width(self, command: Command) -> None:
        stream = command.integer(0, 1, len(self.models.stream_widths)) - 1
        resize_stream(self.models, stream, command.integer(1, 1, 8191))

    def set_kind(self, command: Command) -> None:
        kind = Kind.parse(command.arguments[0])
        if kind is None:
            raise command.error(f"{command.arguments[0]} is not a kind such as MFCC_0_D_A")
        self.models.kind = kind.without("CK")

    def show(self, command: Command) -> None:
        counts = Counter(letter for letter, _ in self.models.in_use())
        lines = [f"{len(self.models.physical)} logical models"]
        lines += [f"{counts[letter]} {name}" for letter, name in ITEM_NAMES.items()]
        self.outputs["-"] = self.outputs.get("-", "") + ", ".join(lines) + "\n"


def edit_models(models: ModelSet, script: PathLike) -> None:
    """Run a PHEd script on the models, in place."""
    editor = Editor(models)
    editor.run(script)
    write_files(editor.outputs)
