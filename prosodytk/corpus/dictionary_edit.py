"""The dictionary manager's commands."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from prosodytk.corpus.contexts import add_contexts, merged
from prosodytk.corpus.lexicon import without_stress
from prosodytk.io.dictionary import Dictionary, Pronunciation
from prosodytk.io.edit_script import Command, read_edit_script
from prosodytk.io.files import PathLike

USAGE = {
    "AS": "silence...",
    "DD": "word [phone...]",
    "DP": "phone...",
    "DW": "word...",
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


def _edit_word(word: str, command: Command) -> str | None:
    match command.name:
        case "DW" if word in command.arguments:
            return None
        case "RW" if word in command.arguments[1:]:
            return command.arguments[0]
        case "LW":
            return word.lower()
        case "UW":
            return word.upper()
    return word


def _edit_phones(word: str, phones: Phones, command: Command, boundary: str | None) -> list[Phones]:
    first, *rest = command.arguments or ("",)
    match command.name:
        case "AS":
            return [(*phones, silence) for silence in command.arguments]
        case "DD" if word == first and list(phones[: len(rest)]) == rest:
            return []
        case "DP":
            phones = tuple(phone for phone in phones if phone not in command.arguments)
        case "LP" | "UP":
            phones = tuple(map(str.lower if command.name == "LP" else str.upper, phones))
        case "MP":
            phones = tuple(name for name, _, _ in merged(phones, command))
        case "RP":
            phones = tuple(first if phone in rest else phone for phone in phones)
        case "RS":
            if first.lower() != "cmu":
                raise command.error(f"no stress system {first}", "The only one is cmu.")
            phones = tuple(map(without_stress, phones))
        case "SP":
            phones = tuple(new for phone in phones for new in (rest if phone == first else [phone]))
        case "LC" | "RC" | "TC":
            # A word's edges are boundaries too, unless the command supplies their context.
            edge = () if command.arguments else (boundary or "",)
            names = add_contexts([*edge, *phones, *edge], command, [boundary or ""])
            phones = tuple(names[len(edge) :][: len(phones)])
    return [phones]


def _collect(entries: Iterable[tuple[str, Pronunciation]]) -> Dictionary:
    dictionary: Dictionary = {}
    for word, entry in entries:
        if entry not in dictionary.setdefault(word, []):
            dictionary[word].append(entry)
    return dictionary


def apply_commands(
    dictionary: Dictionary, commands: Sequence[Command], boundary: str | None = None
) -> Dictionary:
    def edited(command: Command) -> Iterator[tuple[str, Pronunciation]]:
        for old, entries in dictionary.items():
            if (word := _edit_word(old, command)) is not None:
                for entry in entries:
                    for phones in _edit_phones(word, entry.phones, command, boundary):
                        yield word, replace(entry, phones=phones)

    for command in commands:
        dictionary = _collect(edited(command))
    return dictionary


def edit_dictionary(
    dictionary: Dictionary, script: PathLike, *, boundary: str | None = None
) -> Dictionary:
    """The dictionary after a PDMan script. Contexts do not cross the `boundary` phone."""
    return apply_commands(dictionary, read_edit_script(script, USAGE), boundary)


def merge_dictionaries(sources: Iterable[Dictionary], *, keep_all: bool = False) -> Dictionary:
    """Each word's pronunciations from the first source that has it, or from all with `keep_all`."""
    result: Dictionary = {}
    for source in sources:
        for word, entries in source.items():
            if keep_all or word not in result:
                known = result.setdefault(word, [])
                known += [entry for entry in entries if entry not in known]
    return result
