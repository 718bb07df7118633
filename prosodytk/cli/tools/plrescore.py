"""Find the best paths of lattices, prune them, and give them a new language model.

The steps are taken in the order -t, -n, -f, -u, -w.

Examples:
  PLRescore -f -s 14 -p -5 -l '*' -i rec.mlf -S lattices.scp words.dict
  PLRescore -n whole.lm -s 14 --words best.ctm --words best.tsv -S lattices.scp words.dict
  PLRescore -n whole.lm -s 14 --tune dev/text -S dev_lattices.scp words.dict
  PLRescore -t 150 -n trigram.arpa -s 14 -u 80 -w -l pruned -S lattices.scp words.dict
"""

from argparse import Namespace
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.cli.common.stress_options import add_stress_options
from prosodytk.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from prosodytk.search.lattices import Lattice


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "gives the words' output symbols")
    parser.files("LATTICE", "lattices in SLF")
    parser.flag("-f", "find", "write the best path of each lattice")
    parser.value(
        "--n-best", "count", "N", "with -f, the N best sentences", type=whole(1), default=1
    )
    help = "write the best words with their confidences, as .ctm, .tsv or .text; may be repeated"
    parser.value("--words", "word_files", "FILE", help, action="append", default=[])
    parser.tuning("-s, -p and -r")
    parser.flag("-w", "write", "write each lattice, in -l's folder")
    parser.flag("-c", "statistics", "print the size of each lattice")
    parser.value(
        "-n", "lm", "MODEL", "replace the language scores with this model's, ARPA or compiled"
    )
    parser.numbers("-t", "first_beam", "BEAM [LINKS]", "prune first, to LINKS a second", (1, 2))
    parser.numbers("-u", "last_beam", "BEAM [LINKS]", "prune last, in the same way", (1, 2))
    parser.tag_model()
    parser.search_weights()
    parser.value("-a", "acoustic_scale", "X", "acoustic scale", type=real(0, 1e6), default=1.0)
    parser.flag("-d", "from_dictionary", "take pronunciation probabilities from the dictionary")
    add_stress_options(parser)
    parser.search_outputs()
    parser.silences()
    parser.refuse({"-m": "merging nodes", "-I -wn": "making lattices from labels"})


def _pruned(lattice: "Lattice", limits: "Sequence[float]") -> "Lattice":
    if not limits:
        return lattice
    most = round(limits[1] * lattice.duration) if limits[1:] else 0
    return lattice.pruned(limits[0], most or None)


def _lattices(args: Namespace) -> "Iterator[tuple[str, Lattice]]":
    """Each file's lattice, pruned by -t and under the model of -n."""
    from prosodytk.cli.common.searches import language_models
    from prosodytk.cli.common.shared import need_files
    from prosodytk.io.dictionary_table import read_entries
    from prosodytk.io.slf import read_slf
    from prosodytk.search.lattices import LANGUAGE, Lattice
    from prosodytk.search.rescoring import LanguageScore
    from prosodytk.search.word_links import with_pronunciation_scores

    files, dictionary = need_files(args, "lattices"), read_entries(args.dictionary)
    model_for = language_models(args, dictionary, [file.removesuffix(".gz") for file in files])
    weights = ("lm_scale", "word_penalty", "pronunciation_scale", "acoustic_scale")
    markers = args.config.text("STARTWORD"), args.config.text("ENDWORD")
    for file in files:
        if args.trace:
            print(f"File: {file}")
        network = read_slf(file)
        if args.from_dictionary:
            network = with_pronunciation_scores(network, dictionary)
        lattice = Lattice(network, dictionary).weighted(**{w: getattr(args, w) for w in weights})
        lattice = _pruned(lattice, args.first_beam)
        if model_for:
            score = LanguageScore(model_for(file.removesuffix(".gz")), markers)
            lattice = score.added_to(lattice, LANGUAGE)
        yield file, lattice


def _key(file: str) -> str:
    from prosodytk.convert.places import key_of

    return key_of(file.removesuffix(".gz"))


def _tune(args: Namespace, lattices: "Iterable[tuple[str, Lattice]]") -> None:
    from prosodytk.cli.common.tuning import print_options, read_references, report_tuning
    from prosodytk.search.lattices import LANGUAGE, PRONUNCIATION, WORDS
    from prosodytk.search.rescoring import LatticeRescorer
    from prosodytk.search.tuning import tune_weights

    references = read_references(args.reference, map(_key, args.files))
    held_out = [(_pruned(own, args.last_beam), None, references[_key(f)]) for f, own in lattices]
    tuning = tune_weights(LatticeRescorer(), held_out, limits={PRONUNCIATION: (0, 1e6)})
    report_tuning(tuning, references.values())
    names = {"-s": LANGUAGE, "-p": WORDS, "-r": PRONUNCIATION}
    print_options({option: tuning.weights[name] for option, name in names.items()})


def _check(args: Namespace) -> None:
    from prosodytk.convert.detection import target_format

    writes = args.find or args.write or args.statistics or args.word_files
    if not (writes or args.reference):
        raise InputError(
            "nothing to do", "Give -f or --words for best paths, -w for lattices or -c for sizes."
        )
    if writes and args.reference:
        raise InputError("--tune only prints weights", "Run again with them to write results.")
    if unknown := [name for name in args.word_files if not target_format(name, "transcripts", "")]:
        raise InputError(f"{unknown[0]}: cannot tell the format", "End it in .ctm, .tsv or .text.")


def run(args: Namespace) -> None:
    from dataclasses import replace

    from prosodytk.cli.common import shared
    from prosodytk.cli.common.searches import LatticeWriter
    from prosodytk.convert.conversion import write_utterances
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.labels import Transcript
    from prosodytk.search.confidence import with_confidences
    from prosodytk.search.labels import styled_labels
    from prosodytk.search.utterance import without_silence
    from prosodytk.search.word_links import describe_lattice

    _check(args)
    if args.reference:
        _tune(args, _lattices(args))
        return
    writer, transcripts, spoken = LatticeWriter(args, None) if args.write else None, [], []
    for file, lattice in _lattices(args):
        paths = lattice.paths(args.count) if args.find or args.word_files else []
        if args.find:
            best, *others = (styled_labels(p, False, False, args.style or "", 1e5) for p in paths)
            name = sibling(file.removesuffix(".gz"), extension=args.extension)
            transcripts.append(Transcript(name, best, tuple(others)))
        if args.word_files:
            path = with_confidences(without_silence(paths[0], args.silences), lattice)
            spoken.append(
                replace(path, name=_key(file), words=[replace(w, phones=[]) for w in path.words])
            )
        if args.write or args.statistics:
            network = _pruned(lattice, args.last_beam).network()
            if writer:
                writer.write(file, network)
            if args.statistics:
                print(f"{file}: {describe_lattice(network)}")
    for name in args.word_files:
        write_utterances(name, spoken)
    if args.find:
        write_files(shared.label_files(args, transcripts))
