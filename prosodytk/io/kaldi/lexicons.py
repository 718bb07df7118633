"""Kaldi's lexicon.txt, lexiconp.txt and align_lexicon.txt, which know no quotes or escapes."""

import os
import re

from prosodytk.errors import InputError
from prosodytk.io.dictionary import Comments, Dictionary, Pronunciation
from prosodytk.io.files import PathLike, decode, encode, numbered_lines, read_utf8
from prosodytk.io.kaldi.symbols import EPSILON, split_position
from prosodytk.io.spellings import note_spellings
from prosodytk.io.strings import number, plain_fields


def _probability(parts: list[str]) -> float | None:
    value = number(parts[1]) if len(parts) > 2 else None
    return value if value is not None and 0 < value <= 1 else None


def read_lexicon(path: PathLike, probabilities: bool | None = None) -> Dictionary:
    """Unless it is stated, the file has probabilities if every line has one."""
    comments = Comments(data := read_utf8(path))
    rows = ((n, plain_fields(comments.cut(line))) for n, line in numbered_lines(decode(data)))
    lines = [(f"{path}:{n}", parts) for n, parts in rows if parts and parts[0] != ";;;"]
    if os.path.basename(path) == "align_lexicon.txt":
        lines = [
            (where, [parts[0], *(split_position(phone)[0] for phone in parts[2:])])
            for where, parts in lines
            if parts[0] != EPSILON
        ]
    if probabilities is None:
        probabilities = all(_probability(parts) for _, parts in lines)
    dictionary: Dictionary = {}
    problems = []
    for where, parts in lines:
        probability = _probability(parts) if probabilities else 1.0
        phones = parts[1 + probabilities :]
        if len(phones) > 3 and all(re.fullmatch(r"\d+\.\d+", part) for part in phones[:3]):
            del phones[:3]  # the silence statistics of lexiconp_silprob.txt
        if not probability or not phones:
            problems.append(f'{where}: cannot read "{" ".join(parts)[:60]}"')
            continue
        entry = Pronunciation(tuple(phones), None, probability, where)
        if entry not in dictionary.setdefault(parts[0], []):
            dictionary[parts[0]].append(entry)
    if problems or not dictionary:
        layout = "a word, a probability above 0 and up to 1," if probabilities else "a word"
        raise InputError(problems or f"{path}: no words", f"Write {layout} and its phones.")
    note_spellings(dictionary, path)
    return dictionary


def format_lexicon(dictionary: Dictionary, probabilities: bool) -> str:
    names = (n for word, entries in dictionary.items() for e in entries for n in (word, *e.phones))
    if spaced := sorted({name for name in names if not re.fullmatch(r"[^\x00- ]+", name)}):
        raise InputError(
            [f'"{name}" cannot be a word or a phone in Kaldi' for name in spaced],
            "Replace the spaces, for example with underscores.",
        )
    return "".join(
        " ".join([word, *([str(entry.probability)] if probabilities else []), *entry.phones]) + "\n"
        for word in sorted(dictionary, key=encode)
        for entry in dictionary[word]
    )
