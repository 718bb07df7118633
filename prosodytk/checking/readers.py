"""Readers for files that the tools only ever read as a part of something else."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from prosodytk.corpus.folder import Recording, read_part
from prosodytk.errors import InputError
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.bundle import reading_bundle
from prosodytk.io.cepstral_norms import read_norm
from prosodytk.io.config import Config, Setting, read_settings
from prosodytk.io.files import read_lines, read_text
from prosodytk.io.kaldi.arrays import Array, read_array
from prosodytk.io.kaldi.tables import read_archive, read_locations, read_table
from prosodytk.io.kaldi.tokens import Reader
from prosodytk.io.kaldi.transitions import Topology, read_topologies
from prosodytk.io.kaldi_data import read_keyed
from prosodytk.io.lists import read_script
from prosodytk.io.mmf.reader import read_mmf
from prosodytk.io.pipes import is_command
from prosodytk.io.streams import Input, open_input

Value = TypeVar("Value")


def models(*paths: str) -> ModelSet:
    """Unlike `read_models`, this takes a file of macros alone."""
    found = ModelSet(where=", ".join(paths))
    for path in paths:
        read_mmf(path, found)
    return found


def coefficients(path: str) -> Any:
    with reading_bundle(path, "vphmm", 1, "Make one with PERest --order.") as bundle:
        return bundle.arrays["means"].tolist()


def norms(path: str) -> list[Array]:
    names = re.findall("<(MEAN|VARIANCE|VARSCALE)>", read_text(path).upper())
    return [read_norm(path, name) for name in names or ["MEAN"]]


def configuration(path: str) -> list[Setting]:
    settings = list(read_settings(path))
    from_config(Config(settings))
    return settings


def topologies(path: str) -> dict[int, Topology]:
    with open_input(path) as source:
        return read_topologies(Reader(source))


def matrix(path: str) -> Array:
    with open_input(path) as source:
        return read_array(source)


def archive(path: str, read: Callable[[Input], Value], size: Callable[[Value], int]) -> list[int]:
    """Only each entry's size is kept, since an archive may not fit in memory."""
    return [size(value) for _, value in read_archive(path, read)]


def _require_files(path: str, names: Iterable[str], folders: Iterable[str] = ("",)) -> None:
    def exists(name: str) -> bool:
        return any(os.path.exists(os.path.join(folder, name)) for folder in folders)

    if absent := [n for n in dict.fromkeys(names) if not is_command(n) and not exists(n)]:
        raise InputError(
            [f"{path}: it lists {name}, which is absent" for name in absent],
            "Correct the names, or run from the folder that they start from.",
        )


def file_list(path: str) -> list[str]:
    """In a list of pairs, as PCopy takes, the second of each pair is yet to be made."""
    names = read_script(path)
    sources = names[::2] if len(names) == 2 * sum(1 for _ in read_lines(path)) else names
    _require_files(path, (Source.parse(name).path for name in sources))
    return names


def recordings(path: str) -> list[str]:
    """Commands are not run."""
    names = [entry.value for entry in read_keyed(path).values()]
    _require_files(path, names, ("", os.path.dirname(path)))
    return names


def kaldi_script(path: str) -> list[str]:
    _require_files(path, (location.name for _, location in read_locations(path)))
    return [key for key, _ in read_table("scp:" + path)]


def data_folder(path: str) -> list[Recording]:
    problems: list[str] = []
    found = read_part(Path(path), Path(), problems)
    if problems:
        raise InputError(problems, "Each utterance needs its audio, words and speaker.")
    return found
