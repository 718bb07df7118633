"""The label editor's commands."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from prosodytk.hmm.names import centre_phone
from prosodytk.io.dictionary import Dictionary, require_entries
from prosodytk.io.edit_script import Command, read_edit_script
from prosodytk.io.files import PathLike
from prosodytk.io.label_levels import count_levels, level_of, with_level, without_level
from prosodytk.io.labels import Label, Transcript
from prosodytk.text.context_edits import Pattern, add_contexts, context_sets, merged

log = logging.getLogger(__name__)

USAGE = {
    "CH": "new left label right",
    "DC": "context label...",
    "DE": "label...",
    "DL": "[level]",
    "EX": "",
    "FG": "label",
    "FI": "left label right",
    "IS": "first last",
    "IT": "",
    "LC": "[edge]",
    "ME": "new label...",
    "ML": "level",
    "NB": "label",
    "RC": "[edge]",
    "RE": "new label...",
    "SB": "label",
    "SO": "",
    "SP": "",
    "TC": "[left] [right]",
    "WB": "label",
}
OLD_NAMES = {name[0]: name for name in ("CH", "DE", "EX", "FI", "LC", "ME", "RE", "SO", "TC", "WB")}
OLD_NAMES |= {"B": "SB", "G": "RC", "I": "FG", "V": "NB", "X": "DC", "Z": "IT"}
_DECLARATIONS = ("DC", "IT", "NB", "SB", "WB")  # each holds for the whole script
SHORTEST_GAP = 50000


class LabelEditor:
    """A script, ready to run. `found` counts the matches of its FI commands."""

    def __init__(
        self, script: PathLike, dictionary: Dictionary | None, shortest_gap: float, tagged: bool
    ) -> None:
        commands = read_edit_script(script, USAGE, OLD_NAMES)
        self.dictionary, self.shortest_gap, self.tagged = dictionary, shortest_gap, tagged
        self.boundaries, self.transparent, edges = (
            [c.arguments[0] for c in commands if c.name == name] for name in ("WB", "NB", "SB")
        )
        self.edge = edges[-1] if edges else None
        self.ignore_contexts = any(command.name == "IT" for command in commands)
        sets = context_sets(commands)
        self.patterns = {c: Pattern.of(c, sets) for c in commands if c.name in ("CH", "FI")}
        self.found = Counter({c: 0 for c in commands if c.name == "FI"})
        self.blocks = list(_blocks(commands))
        self.unknown: dict[str, list[str]] = {}
        self.idle: set[Command] = set()

    def run(self, transcripts: Iterable[Transcript]) -> list[Transcript]:
        edited = []
        for transcript in transcripts:
            first, *others = (
                part
                for labels in (transcript.labels, *transcript.alternatives)
                for part in self.edit(labels, transcript.where)
            )
            edited.append(transcript._replace(labels=first, alternatives=tuple(others)))
        require_entries(self.dictionary or {}, self.unknown)
        for command in sorted(self.idle):
            log.warning("%s: %s: some transcripts have no such level", command.where, command.name)
        return edited

    def edit(self, labels: list[Label], where: str) -> list[list[Label]]:
        """The edited labels, then any levels that SP splits from them."""
        split: list[list[Label]] = []
        for level, block in self.blocks:
            command = block[0]
            if command.name == "SP":
                split += [level_of(labels, k) for k in range(2, count_levels(labels) + 1)]
                labels = [label._replace(above=()) for label in labels]
            elif level > 1 and level > count_levels(labels):
                self.idle.add(command)
            elif command.name == "DL":
                if labels and count_levels(labels) == 1:
                    raise command.error(f"{where} has only one level, which cannot be deleted")
                labels = without_level(labels, level)
            elif level == 1:
                labels = self.apply(block, labels, where)
            else:
                placed = [label._replace(start=k, end=k) for k, label in enumerate(labels)]
                labels = with_level(
                    labels, level, self.apply(block, level_of(placed, level), where)
                )
        return [labels, *split]

    def apply(self, block: list[Command], labels: list[Label], where: str) -> list[Label]:
        command = block[0]
        names, arguments = [label.name for label in labels], command.arguments
        match command.name:
            case "DE":
                return _without(labels, arguments)
            case "EX":
                return [part for label in labels for part in self.expand(label, where)]
            case "FG":
                return list(_filled(labels, arguments[0], self.shortest_gap))
            case "IS":
                start, end = (labels[0].start, labels[-1].end) if labels else (None, None)
                return [Label(arguments[0], start, start), *labels, Label(arguments[1], end, end)]
            case "ME":
                return [_join(n, labels[a : b + 1]) for n, a, b in merged(names, command)]
            case "SO":
                return sorted(labels, key=lambda label: label.start or 0)
            case "FI":
                self.found[command] += len(self.matches(command, names))
            case "CH":
                changes = {k: c.arguments[0] for c in block for k in self.matches(c, names)}
                names = [changes.get(k, name) for k, name in enumerate(names)]
            case "LC" | "RC" | "TC":
                names = add_contexts(names, command, self.boundaries, self.transparent, self.tagged)
            case "RE":
                names = [arguments[0] if name in arguments[1:] else name for name in names]
        return [
            label if label.name == name else label._replace(name=name)
            for label, name in zip(labels, names, strict=True)
        ]

    def matches(self, command: Command, names: list[str]) -> list[int]:
        names = list(map(centre_phone, names)) if self.ignore_contexts else names
        pattern = self.patterns[command]
        return [k for k in range(len(names)) if pattern.matches(names, k, self.edge)]

    def expand(self, label: Label, where: str) -> list[Label]:
        """The first pronunciation, or with no dictionary the parts between underscores."""
        names: Sequence[str] = [part for part in label.name.split("_") if part] or [label.name]
        if self.dictionary is not None:
            if label.name not in self.dictionary:
                self.unknown.setdefault(label.name, []).append(where)
                return []
            names = self.dictionary[label.name][0].phones
        if label.start is None or label.end is None or not names:
            parts = [Label(name) for name in names]
        else:
            step = (label.end - label.start) / len(names)
            times = [round(label.start + k * step) for k in range(len(names) + 1)]
            parts = [Label(name, times[k], times[k + 1]) for k, name in enumerate(names)]
        if parts and (label.above or label.score is not None):
            parts[0] = parts[0]._replace(score=label.score, above=label.above)
        return parts


def _blocks(commands: Sequence[Command]) -> Iterator[tuple[int, list[Command]]]:
    """Each step with the level that it edits. A run of CH commands is one step."""
    level = 1
    for name, run in groupby(
        (c for c in commands if c.name not in _DECLARATIONS), lambda c: c.name
    ):
        for block in [list(run)] if name == "CH" else ([command] for command in run):
            if name == "ML":
                level = block[0].integer(0, 1, 99)
            elif name == "DL" and block[0].arguments:
                yield block[0].integer(0, 1, 99), block
            elif name in ("EX", "FG", "IS") and level > 1:
                raise block[0].error("only the first level can be edited so", "Put ML 1 before it.")
            else:
                yield 1 if name == "SO" else level, block


def _without(labels: list[Label], names: Sequence[str]) -> list[Label]:
    """A word whose first phone goes is carried to its next one."""
    kept: list[Label] = []
    above: tuple[tuple[str, float | None], ...] = ()
    for label in labels:
        above = label.above or above
        if label.name not in names:
            kept.append(label if label.above == above else label._replace(above=above))
            above = ()
    return kept


def _filled(labels: list[Label], name: str, shortest: float) -> Iterator[Label]:
    end = None
    for label in labels:
        if end is not None and label.start is not None and label.start - end > shortest:
            yield Label(name, end, label.start)
        yield label
        end = label.end


def _join(name: str, labels: list[Label]) -> Label:
    above = next((label.above for label in labels if label.above), ())
    return Label(name, labels[0].start, labels[-1].end, labels[0].score, above)


def edit_labels(
    transcripts: Iterable[Transcript],
    script: PathLike,
    dictionary: Dictionary | None = None,
    *,
    shortest_gap: float = SHORTEST_GAP,
    tagged: bool = False,
) -> list[Transcript]:
    """Run a PLEd script on each transcript. EX takes pronunciations from the dictionary.

    FG fills gaps longer than `shortest_gap`, in 100 ns units. With `tagged`, a phone loses its
    prosodic tags where it is another's context.
    """
    return LabelEditor(script, dictionary, shortest_gap, tagged).run(transcripts)
