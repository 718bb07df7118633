"""Inputs and outputs that are one file, or a folder with a file for each utterance or job."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import TypeVar

from prosodytk.convert.formats import FORMATS
from prosodytk.errors import InputError
from prosodytk.io.files import stem
from prosodytk.io.kaldi.specifiers import Specifier
from prosodytk.io.kaldi.tables import key_stem, stem_key
from prosodytk.io.names import distinct_tails
from prosodytk.io.rereading import is_pipe

Value = TypeVar("Value")


def files_of(name: str, format_name: str) -> list[str]:
    if not os.path.isdir(name):
        return [name]
    fits = re.compile(FORMATS[format_name].folder, re.IGNORECASE).fullmatch
    files = sorted(filter(fits, os.listdir(name)))
    if not files:
        raise InputError(f"{name}: the folder has no {format_name} files", "Check --from.")
    if FORMATS[format_name].is_table:  # lat.2.gz before lat.10.gz
        files.sort(key=len)
    return [os.path.join(name, file) for file in files]


def key_of(path: str) -> str:
    return stem_key(stem(path.removesuffix(".gz")))


def keys_of(paths: Sequence[str]) -> list[str]:
    """As `key_of`, with their folders before those that would be the same: ann/01 and bo/01."""
    return [os.path.join(os.path.dirname(tail), key_of(tail)) for tail in distinct_tails(paths)]


def is_text(specifier: str, by_option: bool) -> bool:
    return by_option or Specifier.parse(specifier).text or specifier.endswith(".txt")


def write_each(
    name: str,
    extensions: tuple[str, ...],
    items: Iterable[tuple[str, Value]],
    write: Callable[[str, Value], None],
) -> None:
    """To a folder, under the first extension, unless the name is that of one such file."""
    remaining = iter(items)
    ends = tuple(f".{extension.lower()}" for extension in extensions)
    is_file = is_pipe(name) or name.lower().removesuffix(".gz").endswith(ends)
    first = list(islice(remaining, 2))
    if is_file and not os.path.isdir(name):
        if first[1:]:
            raise InputError(f"{name}: one file cannot hold several utterances", "Name a folder.")
        write(name, first[0][1])
        return
    written: dict[int, str] = {}  # by inode, since a disk may take Ann and ann for one name
    for key, value in chain(first, remaining):
        path = os.path.join(name, f"{key_stem(key)}.{extensions[0]}")
        if os.path.exists(path) and (other := written.get(os.stat(path).st_ino)) is not None:
            raise InputError(f'"{key}" comes twice, and would overwrite "{other}"', "Rename one.")
        write(path, value)
        written[os.stat(path).st_ino] = key
