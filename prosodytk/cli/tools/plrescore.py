"""Find the best paths of lattices, prune them, and give them a new language model.

The steps are taken in the order -t, -n, -f, -u, -w.

Examples:
  PLRescore -f -s 14 -p -5 -l '*' -i rec.mlf -S lattices.scp words.dict
  PLRescore -t 150 -n trigram.arpa -s 14 -u 80 -w -l pruned -S lattices.scp words.dict
"""

from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.cli.common.stress_options import add_stress_options
from prosodytk.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from prosodytk.search.lattices import Lattice


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "gives the words' output symbols")
    parser.files("LATTICE", "lattices in SLF")
    parser.flag("-f", "find", "write the best path of each lattice")
    parser.value(
        "--n-best", "count", "N", "with -f, the N best sentences", type=whole(1), default=1
    )
    parser.flag("-w", "write", "write each lattice, in -l's folder")
    parser.flag("-c", "statistics", "print the size of each lattice")
    parser.value("-n", "lm", "ARPA", "replace the language scores with this model's")
    parser.numbers("-t", "first_beam", "BEAM [LINKS]", "prune first, to LINKS a second", (1, 2))
    parser.numbers("-u", "last_beam", "BEAM [LINKS]", "prune last, in the same way", (1, 2))
    parser.tag_model()
    parser.search_weights()
    parser.value("-a", "acoustic_scale", "X", "acoustic scale", type=real(0, 1e6), default=1.0)
    parser.flag("-d", "from_dictionary", "take pronunciation probabilities from the dictionary")
    add_stress_options(parser)
    parser.search_outputs()
    parser.refuse({"-m": "merging nodes", "-I -wn": "making lattices from labels"})


def _pruned(lattice: "Lattice", limits: "Sequence[float]") -> "Lattice":
    if not limits:
        return lattice
    most = round(limits[1] * lattice.duration) if limits[1:] else 0
    return lattice.pruned(limits[0], most or None)


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.cli.common.searches import LatticeWriter, language_models
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.labels import Transcript
    from prosodytk.io.slf import read_slf
    from prosodytk.search.labels import styled_labels
    from prosodytk.search.lattices import LANGUAGE, Lattice
    from prosodytk.search.rescoring import LanguageScore
    from prosodytk.search.word_links import describe_lattice, with_pronunciation_scores

    if not (args.find or args.write or args.statistics):
        raise InputError(
            "nothing to do", "Give -f for best paths, -w for lattices or -c for sizes."
        )
    files, dictionary = shared.need_files(args, "lattices"), read_dictionary(args.dictionary)
    lattices = LatticeWriter(args, None) if args.write else None
    model_for = language_models(args, dictionary, [file.removesuffix(".gz") for file in files])
    transcripts = []
    weights = ("lm_scale", "word_penalty", "pronunciation_scale", "acoustic_scale")
    markers = args.config.text("STARTWORD"), args.config.text("ENDWORD")
    for file in files:
        if args.trace:
            print(f"File: {file}")
        network, name = read_slf(file), file.removesuffix(".gz")
        network = (
            with_pronunciation_scores(network, dictionary) if args.from_dictionary else network
        )
        lattice = Lattice(network, dictionary).weighted(**{w: getattr(args, w) for w in weights})
        lattice = _pruned(lattice, args.first_beam)
        if model_for:
            lattice = LanguageScore(model_for(name), markers).added_to(lattice, LANGUAGE)
        if args.find:
            paths = lattice.paths(args.count)
            best, *others = (styled_labels(p, False, False, args.style or "", 1e5) for p in paths)
            transcripts.append(
                Transcript(sibling(name, extension=args.extension), best, tuple(others))
            )
        if args.write or args.statistics:
            network = _pruned(lattice, args.last_beam).network()
            if lattices:
                lattices.write(file, network)
            if args.statistics:
                print(f"{file}: {describe_lattice(network)}")
    if args.find:
        write_files(shared.label_files(args, transcripts))
