"""A back-off model as the arrays that the search reads, in a file that is mapped into memory."""

import os
import zlib
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.bundle import Bundle, bundle_kind, mapping_bundle, write_bundle
from prosodytk.io.files import PathLike, read_bytes
from prosodytk.io.rereading import is_pipe

KIND, _VERSION = "ngrams", 1
REMEDY = "Make it again with PLM --compiled."


class Automaton(NamedTuple):
    """core/language_model.h describes the arrays. Scores are natural logs."""

    arc_offsets: NDArray[np.int32]
    arc_word: NDArray[np.int32]
    arc_next: NDArray[np.int32]
    arc_score: NDArray[np.float32]
    backoff_state: NDArray[np.int32]
    backoff_weight: NDArray[np.float32]


class CompiledNgrams(NamedTuple):
    """The states of histories of n words are `first_states[n]` up to `first_states[n + 1]`."""

    vocabulary: list[str]
    first_states: list[int]
    automaton: Automaton


def is_compiled(path: PathLike) -> bool:
    if is_pipe(path):
        return bundle_kind(read_bytes(path)) == KIND
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        head = file.read(1024)
    if head.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            head = zlib.decompressobj(31).decompress(head, 64)
    return bundle_kind(head) == KIND


def write_compiled(path: PathLike, model: CompiledNgrams) -> None:
    settings = {"vocabulary": model.vocabulary, "first_states": model.first_states}
    write_bundle(path, KIND, _VERSION, Bundle(settings, model.automaton._asdict()))


def read_compiled(path: PathLike) -> CompiledNgrams:
    with mapping_bundle(path, KIND, _VERSION, REMEDY) as (settings, arrays):
        words, firsts = settings["vocabulary"], settings["first_states"]
        automaton = Automaton(**arrays)
        if not (
            set(map(type, words)) == {str}
            and len(set(words)) == len(words) == automaton.arc_offsets[1]
            and set(map(type, firsts)) == {int}
            and firsts == sorted(firsts)
            and firsts[:2] == [0, 1]
            and firsts[-1] == len(automaton.backoff_state)
        ):
            raise ValueError
    return CompiledNgrams(words, firsts, automaton)
