"""The label editor's commands."""

from collections.abc import Iterable, Sequence

from prosodytk.corpus.contexts import add_contexts, merged
from prosodytk.io.dictionary import Dictionary, require_entries
from prosodytk.io.edit_script import Command, read_edit_script
from prosodytk.io.files import PathLike
from prosodytk.io.labels import Label, Transcript

USAGE = {
    "DE": "label...",
    "EX": "",
    "IS": "first last",
    "LC": "[edge]",
    "ME": "new label...",
    "NB": "label",
    "RC": "[edge]",
    "RE": "new label...",
    "SO": "",
    "TC": "[left] [right]",
    "WB": "label",
}


class _Editor:
    def __init__(self, commands: Sequence[Command], dictionary: Dictionary | None) -> None:
        self.commands, self.dictionary = commands, dictionary
        self.boundaries = {c.arguments[0] for c in commands if c.name == "WB"}
        self.transparent = {c.arguments[0] for c in commands if c.name == "NB"}
        self.unknown: dict[str, list[str]] = {}

    def edit(self, labels: list[Label], where: str) -> list[Label]:
        for command in self.commands:
            names, arguments = [label.name for label in labels], command.arguments
            match command.name:
                case "DE":
                    labels = _without(labels, arguments)
                case "EX":
                    labels = [part for label in labels for part in self.expand(label, where)]
                case "IS":
                    start, end = (labels[0].start, labels[-1].end) if labels else (None, None)
                    labels = [
                        Label(arguments[0], start, start),
                        *labels,
                        Label(arguments[1], end, end),
                    ]
                case "LC" | "RC" | "TC":
                    names = add_contexts(names, command, self.boundaries, self.transparent)
                    labels = [
                        old._replace(name=new) for old, new in zip(labels, names, strict=True)
                    ]
                case "ME":
                    labels = [_join(n, labels[a : b + 1]) for n, a, b in merged(names, command)]
                case "RE":
                    labels = [
                        label._replace(name=arguments[0]) if label.name in arguments[1:] else label
                        for label in labels
                    ]
                case "SO":
                    labels = sorted(labels, key=lambda label: label.start or 0)
        return labels

    def expand(self, label: Label, where: str) -> list[Label]:
        """The first pronunciation, or with no dictionary the parts between underscores."""
        names: Sequence[str] = label.name.split("_")
        if self.dictionary is not None:
            if label.name not in self.dictionary:
                self.unknown.setdefault(label.name, []).append(where)
                return []
            names = self.dictionary[label.name][0].phones
        if label.start is None or label.end is None or not names:
            return [Label(name) for name in names]
        step = (label.end - label.start) / len(names)
        times = [round(label.start + k * step) for k in range(len(names) + 1)]
        return [Label(name, times[k], times[k + 1]) for k, name in enumerate(names)]


def _without(labels: list[Label], names: Sequence[str]) -> list[Label]:
    """A word whose first phone goes is carried to its next one."""
    kept: list[Label] = []
    above: tuple[tuple[str, float | None], ...] = ()
    for label in labels:
        above = label.above or above
        if label.name not in names:
            kept.append(label._replace(above=above))
            above = ()
    return kept


def _join(name: str, labels: list[Label]) -> Label:
    scores = [label.score for label in labels if label.score is not None]
    return labels[0]._replace(name=name, end=labels[-1].end, score=sum(scores) if scores else None)


def edit_labels(
    transcripts: Iterable[Transcript], script: PathLike, dictionary: Dictionary | None = None
) -> list[Transcript]:
    """Run a PLEd script on each transcript. EX takes pronunciations from the dictionary."""
    editor = _Editor(read_edit_script(script, USAGE), dictionary)
    edited = [
        transcript._replace(
            labels=editor.edit(transcript.labels, transcript.where),
            alternatives=tuple(editor.edit(a, transcript.where) for a in transcript.alternatives),
        )
        for transcript in transcripts
    ]
    require_entries(dictionary or {}, editor.unknown)
    return edited
