"""The dictionary manager's commands."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.edit_script import Command, read_edit_script
from prosodytk.io.files import PathLike, stem
from prosodytk.text.context_edits import Pattern, add_contexts, context_sets, merged
from prosodytk.text.lexicon import without_stress

USAGE = {
    "AS": "silence...",
    "CR": "new left phone right",
    "DC": "context phone...",
    "DD": "word [phone...]",
    "DP": "phone...",
    "DS": "source",
    "DW": "word...",
    "FW": "word...",
    "IR": "",
    "LC": "[edge]",
    "LP": "",
    "LW": "",
    "MP": "new phone...",
    "RC": "[edge]",
    "RP": "new phone...",
    "RS": "cmu",
    "RW": "new word...",
    "SP": "phone new...",
    "TC": "[left] [right]",
    "UP": "",
    "UW": "",
}
Phones = tuple[str, ...]


def source_of(entry: Pronunciation) -> str:
    """The name of the file that the entry was read from, without its folder."""
    return os.path.basename(entry.where.rpartition(":")[0])


def _edit_word(word: str, command: Command) -> str:
    match command.name:
        case "RW" if word in command.arguments[1:]:
            return command.arguments[0]
        case "LW":
            return word.lower()
        case "UW":
            return word.upper()
    return word


class _Editor:
    def __init__(self, commands: Sequence[Command], boundary: str | None, tagged: bool) -> None:
        self.commands, self.boundary, self.tagged = commands, boundary or "", tagged
        sets = context_sets(commands)
        self.patterns: Mapping[Command, Pattern] = {
            c: Pattern.of(c, sets, literal=True) for c in commands if c.name == "CR"
        }
        for command in commands:
            if command.name == "RS" and command.arguments[0].lower() != "cmu":
                raise command.error(f"no stress system {command.arguments[0]}", "Write RS cmu.")

    def edit(self, word: str, entries: list[Pronunciation]) -> tuple[str, list[Pronunciation]]:
        for command in self.commands:
            word, entries = _edit_word(word, command), self.entries(word, entries, command)
        return word, entries

    def entries(self, word: str, old: list[Pronunciation], command: Command) -> list[Pronunciation]:
        first, start = (*command.arguments, "")[0], command.arguments[1:]
        match command.name:
            case "AS":
                return [replace(e, phones=(*e.phones, s)) for e in old for s in command.arguments]
            case "DD" if word == first:
                doomed = next((e for e in old if e.phones[: len(start)] == start), None)
                return [entry for entry in old if entry is not doomed]
            case "DS":
                return [e for e in old if first not in (source_of(e), stem(source_of(e)))] or old[
                    -1:
                ]
            case "DW" if word in command.arguments:
                return []
        edited = ((entry, tuple(self.phones(word, entry.phones, command))) for entry in old)
        return [e if phones == e.phones else replace(e, phones=phones) for e, phones in edited]

    def phones(self, word: str, phones: Phones, command: Command) -> Iterable[str]:
        first, *rest = command.arguments or ("",)
        match command.name:
            case "CR":
                names = list(phones)
                for position in range(len(names)):
                    if self.patterns[command].matches(names, position, self.boundary):
                        names[position] = first
                return names
            case "DP":
                return (phone for phone in phones if phone not in command.arguments)
            case "FW" if word in command.arguments:
                return (f"{word}.{phone}" for phone in phones)
            case "LP" | "UP":
                return map(str.lower if command.name == "LP" else str.upper, phones)
            case "MP":
                return (name for name, _, _ in merged(phones, command))
            case "RP":
                return (first if phone in rest else phone for phone in phones)
            case "RS":
                return map(without_stress, phones)
            case "SP":
                return (new for phone in phones for new in (rest if phone == first else [phone]))
            case "LC" | "RC" | "TC":
                # A word's edges are boundaries too, unless the command supplies their context.
                edge = () if command.arguments else (self.boundary,)
                padded = [*edge, *phones, *edge]
                names = add_contexts(padded, command, [self.boundary], tagged=self.tagged)
                return names[len(edge) :][: len(phones)]
        return phones


def apply_commands(
    dictionary: Dictionary,
    commands: Sequence[Command],
    boundary: str | None = None,
    tagged: bool = False,
) -> Dictionary:
    editor = _Editor(commands, boundary, tagged)
    result: Dictionary = {}
    for word, entries in map(editor.edit, dictionary, dictionary.values()):
        for entry in entries:
            if entry not in result.setdefault(word, []):
                result[word].append(entry)
    return result


def edit_dictionary(
    dictionary: Dictionary, script: PathLike, *, boundary: str | None = None, tagged: bool = False
) -> Dictionary:
    """The dictionary after a PDMan script. Contexts do not cross the `boundary` phone.

    With `tagged`, a phone loses its prosodic tags where it is another's context.
    """
    return apply_commands(dictionary, read_edit_script(script, USAGE), boundary, tagged)


def merge_dictionaries(sources: Iterable[Dictionary], *, keep_all: bool = False) -> Dictionary:
    """Each word's pronunciations from the first source that has it, or from all with `keep_all`."""
    result: Dictionary = {}
    for source in sources:
        for word, entries in source.items():
            if keep_all or word not in result:
                known = result.setdefault(word, [])
                known += [entry for entry in entries if entry not in known]
    return result
