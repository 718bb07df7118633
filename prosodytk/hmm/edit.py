"""The model editor's commands."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from prosodytk.frontend.qualifiers import standard_streams
from prosodytk.hmm.adaptation.regression_trees import grow_regression_tree
from prosodytk.hmm.floors import apply_floors, read_floors
from prosodytk.hmm.items import ITEM_NAMES, find_items
from prosodytk.hmm.mixtures import (
    live_components,
    merge_components,
    share_components,
    split_mixtures,
)
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import base_phone, centre_phone
from prosodytk.hmm.occupancy import average_variance, mixture_occupancy
from prosodytk.hmm.streams import make_full, resize_stream, split_streams
from prosodytk.hmm.tying.commands import Clustering
from prosodytk.hmm.tying.synthesis import synthesise
from prosodytk.hmm.tying.ties import compact, name_items, tie_models, typical_state
from prosodytk.io.config import Config
from prosodytk.io.edit_script import Command, read_edit_script
from prosodytk.io.files import PathLike, decode, sibling, write_files
from prosodytk.io.kinds import USER, Kind
from prosodytk.io.lists import format_model_list, read_model_list
from prosodytk.io.mmf.transform_writer import format_transform_macro
from prosodytk.io.tags import untag_name
from prosodytk.io.trees import format_trees

log = logging.getLogger(__name__)

USAGE = {
    "AT": "from to probability {items}",
    "AU": "modelList",
    "CL": "modelList",
    "CO": "newList",
    "FA": "scale",
    "FC": "",
    "FV": "floorFile",
    "LS": "statistics",
    "LT": "treeFile",
    "MD": "count {items}",
    "MM": "prefix {items}",
    "MU": "count {items}",
    "NC": "count prefix {items}",
    "PS": "average power [steps]",
    "QA": "contexts|positions|tags",
    "QS": "name {items}",
    "RC": "count name [{items}]...",
    "RN": "identifier",
    "RO": "frames [statistics]",
    "RT": "from to {items}",
    "SH": "",
    "SK": "kind",
    "SS": "streams",
    "ST": "treeFile",
    "SU": "streams width...",
    "SW": "stream width",
    "TB": "gain prefix {items}",
    "TC": "distance prefix {items}",
    "TI": "macro {items}",
    "TR": "level",
    "UT": "{items}",
}


class Editor:
    """Runs a script. The files that it asks for wait in `outputs` until all of it has worked."""

    def __init__(
        self,
        models: ModelSet,
        config: Config | None = None,
        trace: bool = False,
        folder: PathLike | None = None,
    ) -> None:
        """RC's files go in `folder`."""
        self.folder, self._commands = folder, set[str]()
        self.models, self.config, self.trace = models, config or Config(), trace
        self.clustering = Clustering(models, self.config)
        self.outputs: dict[PathLike, str] = {}

    @property
    def only_made_classes(self) -> bool:
        """Whether the script ran RC and edited nothing, so that the models need no writing."""
        return self._commands - {"LS", "SH", "TR"} == {"RC"}

    def run(self, script: PathLike) -> None:
        # An action may return a summary, for the trace.
        actions: dict[str, Callable[[Command], str | None]] = {
            "AT": self.set_transition,
            "AU": self.add_unseen,
            "CL": self.clone,
            "CO": self.compact,
            "FA": self.set_floors,
            "FC": lambda command: make_full(self.models),
            "FV": self.set_floors,
            "LS": self.clustering.load_statistics,
            "LT": self.clustering.load_trees,
            "MD": self.mix_down,
            "MM": self.make_macros,
            "MU": self.mix_up,
            "NC": self.clustering.cluster,
            "PS": self.mix_by_occupancy,
            "QA": self.clustering.make_questions,
            "QS": self.clustering.add_question,
            "RC": self.regression_classes,
            "RN": self.set_identifier,
            "RO": self.clustering.load_statistics,
            "RT": self.set_transition,
            "SH": self.show,
            "SK": self.set_kind,
            "SS": self.split_streams,
            "ST": self.save_trees,
            "SU": self.split_streams,
            "SW": self.set_width,
            "TB": self.clustering.build_tree,
            "TC": self.clustering.cluster,
            "TI": self.tie,
            "TR": self.set_trace,
            "UT": self.untie,
        }
        for command in read_edit_script(script, USAGE):
            if command.name in ("AU", "CL", "LT") and command.arguments[0] in self.outputs:
                raise command.error(
                    f"{command.arguments[0]} is only written when the script ends",
                    "Read it in a second script.",
                )
            if command.name in ("MD", "NC", "PS", "TB", "TC"):
                self.require_diagonal(command)
            self._commands.add(command.name)
            summary = actions[command.name](command)
            if summary and self.trace:
                self.say(f"{command.name} {' '.join(command.arguments)}: {summary}")
        self.models.drop_unused_macros()

    def require_diagonal(self, command: Command) -> None:
        if any(variance.ndim > 1 for variance in self.models.variances):
            raise command.error("it takes diagonal covariances", "Run it before FC.")

    def say(self, line: str) -> None:
        self.outputs["-"] = self.outputs.get("-", "") + line + "\n"

    def set_trace(self, command: Command) -> None:
        self.trace = command.real(0) > 0

    def set_identifier(self, command: Command) -> None:
        self.models.set_id = command.arguments[0]

    def set_transition(self, command: Command) -> None:
        probability = command.real(2) if command.name == "AT" else 0.0
        if not 0 <= probability <= 1:
            raise command.error(f"{probability:g} is not a probability")
        for index in dict.fromkeys(place.get() for place in find_items(self.models, command, "t")):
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
        models, places = self.models, find_items(self.models, command, "hstmuvwd")
        if not places:
            return
        letter, name = places[0].letter, command.arguments[0]
        indices = list(dict.fromkeys(place.get() for place in places))
        if models.macros.get((letter, name), indices[0]) not in indices:
            raise command.error(f'~{letter} "{name}" exists already', "Choose another name.")
        if letter == "h":
            tie_models(models, name, indices[0], indices)
            return
        values = [models.pool(letter)[index] for index in indices]
        if (
            letter != "s"
            and len({(models.means[v.mean] if letter == "m" else v).shape for v in values}) > 1
        ):
            raise command.error(f"these {ITEM_NAMES[letter]} differ in size")
        if letter == "s":
            tied = typical_state(models, indices)
            if occupancy := self.clustering.occupancy:
                occupancy[tied] = sum(occupancy.get(index, 0) for index in indices)
        elif letter in "uv" and values[0].ndim == 1:
            tied = models.add(letter, (np.mean if letter == "u" else np.max)(values, axis=0))
        else:
            tied = indices[0]
        for place in places:
            place.set(tied)
        name_items(models, letter, {name: tied})

    def make_macros(self, command: Command) -> None:
        places, named = find_items(self.models, command, "stmuvwd"), self.models.named()
        items = dict.fromkeys((place.letter, place.get()) for place in places)
        for number, (letter, index) in enumerate((i for i in items if i not in named), 1):
            self.clustering.require_free(command, letter, [f"{command.arguments[0]}{number}"])
            self.models.macros[letter, f"{command.arguments[0]}{number}"] = index

    def untie(self, command: Command) -> None:
        shared = self.models.named()
        for place in find_items(self.models, command, "stpmuvwd"):
            parts = shared if place.letter != "p" else {item for item in shared if item[0] != "m"}
            place.set(self.models.clone(place.letter, place.get(), parts))

    def mix_up(self, command: Command) -> None:
        count, more = command.integer(0, 1, 32767), command.arguments[0].startswith("+")
        mixtures = {place.get() for place in find_items(self.models, command, "p")}
        sizes = {
            m: count + more * live_components(self.models.mixtures[m]) for m in sorted(mixtures)
        }
        split_mixtures(self.models, sizes)

    def mix_down(self, command: Command) -> None:
        count, places = command.integer(0, 1, 32767), find_items(self.models, command, "p")
        for mixture in dict.fromkeys(place.get() for place in places):
            merge_components(self.models, mixture, count)

    def mix_by_occupancy(self, command: Command) -> None:
        average, power = command.real(0), command.real(1)
        if not (1 <= average <= 32767 and 0 <= power <= 1):
            raise command.error("it takes an average from 1 to 32767 and a power from 0 to 1")
        steps = command.integer(2, 1, 32767) if command.arguments[2:] else 1
        occupancy = mixture_occupancy(self.models, self.clustering.statistics(command), 0)
        share_components(self.models, occupancy, average, power, steps)

    def clone(self, command: Command) -> None:
        models, physical = self.models, read_model_list(command.arguments[0])
        sources = {}
        for name in physical.values():
            centre = centre_phone(name)
            choices = name, centre, untag_name(centre)[0], base_phone(centre)
            sources[name] = next((n for n in choices if n in models.physical), choices[1])
        users: dict[str, list[str]] = {}
        for name, source in sources.items():
            users.setdefault(source, []).append(f"{name} in {command.arguments[0]}")
        models.require(users, "Train a model for it, or take these names out of the list.")
        shared = models.named()
        clones = {n: models.clone("h", models.hmm_index(s), shared) for n, s in sources.items()}
        models.replace_models(clones, physical)
        self.clustering.occupancy = {}

    def add_unseen(self, command: Command) -> str:
        models, physical = self.models, read_model_list(command.arguments[0])
        names = dict.fromkeys(physical.values())
        unseen = len(names.keys() - models.physical.keys())
        hmms = synthesise(models, self.clustering.forest, names, command.arguments[0])
        # What these models leave unused keeps its name, for a later AU.
        models.macros = {key: index for key, index in models.macros.items() if key[0] != "h"}
        models.macros.update((("h", name), index) for name, index in hmms.items())
        models.physical = physical
        return f"{len(names)} models, {unseen} of them new"

    def regression_classes(self, command: Command) -> str:
        models, count, name = self.models, command.integer(0, 1, 32767), command.arguments[1]
        # The item list is optional, so the script's reader gives it as further arguments.
        rest = re.fullmatch(r"(?:\{(.*)\})?\s*(?:#.*)?", " ".join(command.arguments[2:]))
        if not rest:
            raise command.error("write it on one line, as RC 32 rtree {sil.state[2-4].mix}")
        places = find_items(models, command._replace(items=rest[1]), "p") if rest[1] else []
        tree, base = grow_regression_tree(
            models,
            self.clustering.statistics(command),
            count,
            os.path.basename(name),
            {place.get() for place in places},
            self.config.text("MMFIDMASK", "*"),
        )
        if len(base.items) < count:
            message = "%s: RC: the Gaussians are enough for only %d of the %d classes"
            log.warning(message, command.where, len(base.items), count)
        for letter, own in (("r", tree), ("b", base)):
            path = sibling(os.path.join(os.path.dirname(name), own.name), self.folder)
            self.outputs[path] = decode(format_transform_macro(letter, own.name, own))
        return f"{len(base.items)} base classes"

    def save_trees(self, command: Command) -> None:
        self.outputs[command.arguments[0]] = format_trees(self.clustering.forest)

    def compact(self, command: Command) -> str:
        compact(self.models)
        self.outputs[command.arguments[0]] = format_model_list(self.models.physical)
        return f"{len(self.models.physical)} logical models, {len(self.models.listed())} physical"

    def set_floors(self, command: Command) -> None:
        """FA or FV."""
        models, streams = self.models, range(len(self.models.stream_widths))
        if command.name == "FV":
            floors = read_floors(command.arguments[0], models.stream_widths)
        elif (scale := np.float32(command.real(0))) > 0:
            occupancy = self.clustering.statistics(command)
            floors = [scale * average_variance(models, occupancy, stream) for stream in streams]
        else:
            raise command.error("the scale must be above 0")
        for stream, floor in zip(streams, floors, strict=True):
            models.set_variance_floor(stream, floor)
        if self.config.flag("APPLYVFLOOR", True):
            apply_floors(models)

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
        lines += [
            f"{counts[letter]} {name}" for letter, name in ITEM_NAMES.items() if counts[letter]
        ]
        self.say(", ".join(lines))


def edit_models(models: ModelSet, script: PathLike) -> None:
    """Run a PHEd script on the models, in place."""
    editor = Editor(models)
    editor.run(script)
    write_files(editor.outputs)
