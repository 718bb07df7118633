"""Readers for files that the tools only ever read as a part of something else."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from prosodytk.errors import InputError
from prosodytk.frontend.kaldi.options import named_values, option_words
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import from_config
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.bundle import reading_bundle
from prosodytk.io.cepstral_norms import read_norm
from prosodytk.io.config import Config, Setting, read_settings
from prosodytk.io.faults import noting, raise_together
from prosodytk.io.files import read_bytes, read_lines, read_text
from prosodytk.io.kaldi.arrays import Array, read_array
from prosodytk.io.kaldi.specifiers import Location
from prosodytk.io.kaldi.tables import read_archive, read_table
from prosodytk.io.kaldi.tokens import TokenReader
from prosodytk.io.kaldi.transitions import Topology, read_topologies
from prosodytk.io.kaldi_data import read_keyed, read_segments
from prosodytk.io.lists import read_script
from prosodytk.io.mmf.reader import read_mmf
from prosodytk.io.mmf.transform_reader import read_transform_file
from prosodytk.io.pipes import is_command
from prosodytk.io.streams import Input, open_input

Value = TypeVar("Value")


def models(*paths: str) -> ModelSet:
    """Unlike `read_models`, this takes a file of macros alone."""
    found = ModelSet(where=", ".join(paths))
    for path in paths:
        read_mmf(path, found)
    return found


def transforms(path: str) -> Any:
    """The macros alone: the files that they name are not sought."""
    return read_transform_file(path).macros


def coefficients(path: str) -> Any:
    with reading_bundle(
        read_bytes(path), path, "vphmm", 1, "Make one with PERest --order."
    ) as bundle:
        return bundle.arrays["means"].tolist()


def norms(path: str) -> list[Array]:
    names = re.findall("<(MEAN|VARIANCE|VARSCALE)>", read_text(path).upper())
    return [read_norm(path, name) for name in names or ["MEAN"]]


def configuration(path: str) -> list[Setting]:
    settings = list(read_settings(path))
    from_config(Config(settings))
    return settings


def kaldi_options(path: str) -> list[tuple[str, str]]:
    words = option_words(path)
    if strays := [word for word in words if not word.startswith("--")]:
        raise InputError(
            [f'{path}: "{word[:60]}" is not an option' for word in strays],
            "Write --name=value, with no spaces.",
        )
    return list(named_values(words))


def topologies(path: str) -> dict[int, Topology]:
    with open_input(path) as source:
        return read_topologies(TokenReader(source))


def matrix(path: str) -> Array:
    with open_input(path) as source:
        return read_array(source)


def archive(path: str, read: Callable[[Input], Value], size: Callable[[Value], int]) -> list[int]:
    """Only each entry's size is kept, since an archive may not fit in memory."""
    return [size(value) for _, value in read_archive(path, read)]


def _require_files(path: str, names: Iterable[str]) -> None:
    if absent := [n for n in dict.fromkeys(names) if not is_command(n) and not os.path.exists(n)]:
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


def places(path: str) -> list[str]:
    """The files and commands of a script. The files must exist, and the commands are not run."""
    rows = {at: re.split(r"[ \t]+", line, maxsplit=1) for at, line in read_lines(path)}
    if bare := [f"{path}:{at}: nothing follows {r[0][:60]}" for at, r in rows.items() if not r[1:]]:
        raise InputError(bare, "Give a key and a place on each line.")
    names = [Location.parse(place, os.path.dirname(path)).name for _, place in rows.values()]
    _require_files(path, names)
    return names


def recordings(path: str) -> list[str]:
    read_keyed(path)  # which names any key that is repeated
    return places(path)


def kaldi_script(path: str) -> list[str]:
    """The entries are read too, unless that would run a command."""
    names = places(path)
    return names if any(map(is_command, names)) else [key for key, _ in read_table("scp:" + path)]


def data_folder(path: str) -> list[str]:
    """The utterances. Each file that is there must have them all."""
    faults: list[InputError] = []
    keys: dict[str, set[str]] = {}
    present = set(os.listdir(path))
    for name in sorted(present & {"text", "utt2spk", "segments", "wav.scp", "feats.scp"}):
        with noting(faults):
            file = os.path.join(path, name)
            keys[name] = set(read_segments(file) if name == "segments" else read_keyed(file))
            if name.endswith(".scp"):
                places(file)
    problems = []
    if "segments" in present and (recordings := keys.pop("wav.scp", None)) and "segments" in keys:
        used = {s.recording for s in read_segments(os.path.join(path, "segments")).values()}
        problems = [f"{path}: {name} has no line in wav.scp" for name in sorted(used - recordings)]
    utterances = sorted(set().union(*keys.values()))
    problems += [
        f"{path}: {utterance} has no line in {' or '.join(lacking)}"
        for utterance in utterances
        if (lacking := [name for name, own in keys.items() if utterance not in own])
    ]
    if problems or not (utterances or faults):
        remedy = "Give each utterance a line in every file."
        faults.append(InputError(problems or f"{path}: no utterances", remedy))
    raise_together(faults)
    return utterances
