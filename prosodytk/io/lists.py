"""Script files (-S), word lists and model lists."""

import os
import re
from collections.abc import Iterable, Mapping

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, decode, numbered_lines, read_lines, read_utf8, write_file
from prosodytk.io.kaldi.specifiers import vet_table
from prosodytk.io.patterns import regex
from prosodytk.io.spellings import note_spellings
from prosodytk.io.strings import escape, fields, split_names

_PATH = regex(r"""(["'])(.*?)\1(?=[ \t]|$)|([^ \t]+)""")


def _names(line: str) -> list[str]:
    """`ls` and spreadsheets do not quote a name with spaces. It is known by being a file."""
    if " " not in line and "\t" not in line and line[0] not in "\"'":
        return [line]
    first = line.partition("\t")[0].rstrip(" ")
    if " " in first and os.path.isfile(first.replace("\\", "/")):
        return [name for cell in line.split("\t") if (name := cell.strip(" "))]
    return [] if line[:2] == "# " else [quoted or bare for _, quoted, bare in _PATH.findall(line)]


def read_script(path: PathLike) -> list[str]:
    """The file names in a script file, as -S takes it.

    A backslash separates folders, unless a file really has one in its name.
    """
    names = [name for _, line in read_lines(path) for name in _names(line)]
    for name in names:
        if "|" in name:
            vet_table(name, os.fspath(path))
    return [n.replace("\\", "/") if "\\" in n and not _exists(n) else n for n in names]


def _exists(name: str) -> bool:
    return os.path.exists(name) or os.path.exists(re.sub(r"^[^=]+=|\[\d+,\d+\]$", "", name))


def format_script(rows: Iterable[Iterable[PathLike]]) -> str:
    def field(path: str) -> str:
        mark = "'" if '"' in path else '"'
        return mark + path + mark if re.search(r"""[ \t]|^["']""", path) else path

    return "".join(" ".join(field(os.fspath(path)) for path in row) + "\n" for row in rows)


def read_word_list(path: PathLike) -> list[str]:
    """The first field of each line, once each, so that a dictionary serves as a list too."""
    words = list(dict.fromkeys(fields(line)[0] for _, line in read_lines(path)))
    note_spellings(words, path)
    return words


def format_word_list(words: Iterable[str]) -> str:
    return "".join(escape(word) + "\n" for word in words)


def write_word_list(path: PathLike, words: Iterable[str]) -> None:
    """Write a name on each line, with HTK's escapes."""
    write_file(path, format_word_list(words))


def _plain_model_list(data: bytes) -> dict[str, str] | None:
    """A list as the tools write it, with no name that needs a closer look."""
    from prosodytk.core._kernels import scan_model_list

    if not (columns := scan_model_list(data)):
        return None
    names, models, numbers = split_names(columns[0]), split_names(columns[1]), columns[2].data
    physical = dict(zip(names, map(models.__getitem__, numbers), strict=True))
    return physical if len(physical) == len(names) else None


def read_model_list(path: PathLike) -> dict[str, str]:
    """Logical names to physical ones."""
    data = read_utf8(path, "HMMLIST")
    if plain := _plain_model_list(data):
        return plain
    physical: dict[str, str] = {}
    problems = []
    for number, line in numbered_lines(decode(data)):
        names = fields(line)
        if len(names) > 2:
            problems.append(f"{path}:{number}: {len(names)} fields in a model list")
        elif physical.setdefault(names[0], names[-1]) != names[-1]:
            problems.append(f'{path}:{number}: "{names[0]}" is listed again with another model')
    if problems:
        raise InputError(
            problems, "Give each model one line: a name, or a logical name and a physical one."
        )
    if not physical:
        raise InputError(f"{path}: the model list is empty", "Give one model a line.")
    note_spellings(physical, path)
    return physical


def format_model_list(physical: Mapping[str, str]) -> str:
    return "".join(
        escape(name) + ("" if name == model else " " + escape(model)) + "\n"
        for name, model in physical.items()
    )
