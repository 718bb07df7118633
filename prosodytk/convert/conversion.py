"""One conversion, from the names of its files to what it lost."""

import importlib
import os
from collections.abc import Iterable, Iterator
from typing import Any

from prosodytk.convert.detection import formats_of
from prosodytk.convert.detection import source_format as format_of_source
from prosodytk.convert.detection import target_format as format_of_target
from prosodytk.convert.formats import FORMATS
from prosodytk.convert.places import files_of, is_text
from prosodytk.convert.setup import ConversionOptions, Setup
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi.lattices import format_lattice, read_lattice
from prosodytk.io.kaldi.tables import format_entry, open_table, read_entry, read_objects
from prosodytk.io.rereading import keeping_pipes
from prosodytk.search.utterance import Utterance


def _function(format_name: str, name: str) -> Any:
    module = importlib.import_module(f"prosodytk.convert.{FORMATS[format_name].holds}")
    return getattr(module, name.replace("-", "_"))


def _not_empty(items: Iterator[Any], name: str) -> Iterator[Any]:
    if (first := next(items, None)) is None:
        raise InputError(f"{name}: no utterances", "Check the program that made it.")
    yield first
    yield from items


def read_as(name: str, format_name: str, holds: str, setup: Setup) -> Any:
    content = _function(format_name, f"read_{format_name}")(name, setup)
    content = _not_empty(content, name) if isinstance(content, Iterator) else content
    if FORMATS[format_name].holds == holds:
        return content
    return _function(format_name, f"to_{holds}")(content, setup)


def write_as(name: str, format_name: str, content: Any, setup: Setup) -> None:
    _function(format_name, f"write_{format_name}")(name, content, setup)
    if setup.placements and format_name != "ctm":
        setup.lose("the channels; a recording with several becomes RECORDING-CHANNEL")


def _copy_table(source: str, target: str, format_name: str, setup: Setup) -> None:
    """Between binary and text, the objects need not be understood, and so nothing is lost."""
    text, compress = is_text(target, setup.options.text), setup.options.compress
    if compress:
        setup.lose("precision, by compression")
    with open_table(target) as put:
        for file in files_of(source, format_name):
            if format_name == "kaldi-lattice":
                for key, lattice in _not_empty(read_objects(file, read_lattice, setup.skip), file):
                    put(key, format_lattice(lattice, text))
            else:
                for key, entry in _not_empty(read_objects(file, read_entry, setup.skip), file):
                    put(key, format_entry(entry, text, compress))


@keeping_pipes()
def convert_files(
    source: PathLike,
    target: PathLike,
    source_format: str | None = None,
    target_format: str | None = None,
    options: ConversionOptions | None = None,
) -> list[str]:
    """Convert as PConvert does, and return a line for each thing that was lost."""
    source, target = os.fspath(source), os.fspath(target)
    first, second = formats_of(source, target, source_format, target_format)
    setup = Setup(options or ConversionOptions(), source)
    if setup.options.segments and second != "ctm":
        raise InputError("--segments is for writing a CTM file", "Leave it out.")
    if first == second and FORMATS[first].is_table:
        _copy_table(source, target, first, setup)
    elif first == second == "textgrid" and not setup.options.level:
        _function(first, "copy_textgrids")(source, target, setup)
    else:
        write_as(target, second, read_as(source, first, FORMATS[second].holds, setup), setup)
    return setup.losses


@keeping_pipes()
def read_utterances(path: PathLike) -> list[Utterance]:
    """Read an MLF, a CTM file, TextGrids or a prosody table, or else a Kaldi `text` file.

    An utterance's name has no extension, and a folder only where two would otherwise be the same.
    """
    name = os.fspath(path)
    kind = format_of_source(name, "transcripts", "text")
    kind = "text" if FORMATS[kind].is_table else kind  # words that are numbers look like alignments
    return list(read_as(name, kind, "transcripts", Setup(ConversionOptions(), name)))


def write_utterances(path: PathLike, utterances: Iterable[Utterance]) -> list[str]:
    """Write an .mlf, .ctm, .tsv or .text file, or else a folder of TextGrids.

    Returns a line for each thing that the format cannot hold.
    """
    name, setup = os.fspath(path), Setup(ConversionOptions())
    write_as(name, format_of_target(name, "transcripts", "textgrid"), utterances, setup)
    return setup.losses
