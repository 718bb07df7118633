"""PCopy's options for labels: cutting by them, and copying them along with the data."""

import re
from argparse import ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole

if TYPE_CHECKING:
    from prosodytk.frontend.copying import Storage
    from prosodytk.frontend.settings import FrontEnd


def _numbered(text: str) -> tuple[int, int, None]:
    if not (match := re.fullmatch(r"(-?[1-9][0-9]{0,8})(?:,(-?[1-9][0-9]{0,8}))?", text)):
        raise ArgumentTypeError("count labels from 1, or back from -1")
    return int(match[1]), int(match[2] or 0), None


def _named(text: str) -> tuple[int, int, str]:
    match = re.fullmatch(r"(.+),([1-9][0-9]{0,8})", text)
    return (int(match[2]), 0, match[1]) if match else (1, 0, text)


def add_options(parser: Parser) -> None:
    parser.value("-x", "chosen", "LABEL [N]", "keep only its first or Nth stretch", type=_named)
    parser.value("-n", "chosen", "I [J]", "keep only the Ith to Jth labels", type=_numbered)
    parser.join_numbers("-x", "-n")
    parser.value("-a", "level", "N", "label level for -x and -n", type=whole(1, 99), default=1)
    parser.value("-m", "margin", "TIME", "margin round that stretch", type=real(0, 1e15), default=0)
    parser.label_inputs()
    parser.label_outputs()
    parser.set_defaults(label_extension=None)


def is_wanted(args: Namespace) -> bool:
    places = args.mlfs, args.label_folder, args.label_extension, args.output_mlf, args.output_folder
    return any((*places, args.chosen, args.label_format))


def run(args: Namespace, pairs: list[list[str]], front_end: "FrontEnd", storage: "Storage") -> None:
    from prosodytk.cli.common import shared
    from prosodytk.cli.common.batches import convert_all
    from prosodytk.errors import InputError
    from prosodytk.frontend.batches import CopyJob
    from prosodytk.frontend.entries import holds_many
    from prosodytk.frontend.loading import Source, load_features
    from prosodytk.frontend.segments import Selection, join_segments
    from prosodytk.io.features import Features
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.labels import Label, Transcript

    args.label_extension = args.label_extension or "lab"
    first, last, name = args.chosen or (0, 0, None)
    selection = Selection(first, last, name, args.level, args.margin, (args.start, args.end))
    sources = [source for pair in pairs for source in pair[:-1]]
    if table := next(filter(holds_many, sources), None):
        raise InputError(f"{table}: the label options take files", "Copy it to a folder first.")
    found = shared.finder(args).find_all([Source.parse(source).name for source in sources])
    transcripts, made = dict(zip(sources, found, strict=True)), dict[tuple[str, ...], list[Label]]()

    def make(files: list[str]) -> Features:
        parts = [(load_features(file, front_end), transcripts[file]) for file in files]
        features, made[(*files,)] = join_segments(parts, selection)
        return features

    convert_all(make, (CopyJob(pair[:-1], pair[-1]) for pair in pairs), storage, args)
    written = [
        Transcript(sibling(target, "", args.label_extension), made[(*files,)])
        for *files, target in pairs
        if (*files,) in made
    ]
    write_files(shared.label_files(args, written))
