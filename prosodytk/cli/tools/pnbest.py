"""The second pass: rescore N-best lists or lattices with a VPHMM, and rank them again.

The lists come from PVite -m -n, and the lattices from PVite -m -z. The detector gives each word of
each hypothesis its scores, and every phone is scored again, within its times, under those.

Examples:
  PNBest -H hmmdefs --coefficients coefficients --detector detector --tracks audio.scp \\
    -I nbest.mlf -S test.scp -i rescored.mlf words.dict phones
  PNBest -C plp.cfg -H hmmdefs --coefficients coefficients --detector detector \\
    --lattices first --explain one -i rescored.mlf words.dict phones one.wav
"""

from argparse import Namespace

from prosodytk.cli.common import vphmm
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.errors import InputError, UtteranceError


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "gives the words' output symbols")
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files()
    parser.model_inputs()
    vphmm.add_coefficients(parser)
    parser.value(
        "--detector", "detector", "FILE", "from PProsody --train, a model of PLabel's, or english"
    )
    help = "stress-marked pronunciations, as the detector was trained with (default: CMUdict)"
    parser.value("--lexicon", "lexicon", "DICT", help)
    help = "script of audio, or tracks from PPitch, named as the data (default: the data, as audio)"
    parser.value("--tracks", "tracks", "SCP", help)
    parser.mlfs("N-best lists; may be repeated")
    parser.value("-L", "label_folder", "DIR", "folder of the lists (default: the data's)")
    help = "extension of the lists (default: rec) or lattices (default: lat)"
    parser.value("-X", "label_extension", "EXT", help)
    parser.set_defaults(label_extension=None)
    parser.value("--lattices", "lattices", "DIR", "rescore the lattices in this folder, not lists")
    help = "first prune each lattice to this beam; 0 for none"
    parser.value("-t", "lattice_beam", "BEAM", help, type=real(0), default=0.0)
    parser.value("--new-lattices", "new_lattices", "DIR", "write the rescored lattices here")
    help = "rescore only the first N of each list (default: all)"
    parser.value("--depth", "depth", "N", help, type=whole(1))
    help = "weight of the change from the first pass's scores to the second's"
    parser.value("--weight", "weight", "X", help, type=real(0, 1000), default=1.0)
    parser.tuning("the weight")
    parser.search_outputs()
    parser.value("-n", "count", "N", "write the N best", type=whole(1), default=1)
    parser.flag("-m", "phones", "write phones under the words")
    help = "print which words and phones moved this utterance's ranking"
    parser.value("--explain", "explain", "NAME", help)
    parser.speakers()
    parser.silences()
    parser.pitch_tracker()
    parser.most_skipped()
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.batch import Tally, in_order
    from prosodytk.cli.common import shared
    from prosodytk.cli.common.second_pass import SecondPass
    from prosodytk.frontend.loading import Source
    from prosodytk.io.files import sibling, stem, write_files
    from prosodytk.io.labels import Transcript

    if args.lattices and (args.mlfs or args.label_folder or args.depth):
        raise InputError("-I, -L and --depth are for N-best lists", "Drop them, or --lattices.")
    if not args.lattices and (args.lattice_beam or args.new_lattices):
        raise InputError("-t and --new-lattices are for lattices", "Drop them, or give --lattices.")
    args.label_extension = args.label_extension or ("lat" if args.lattices else "rec")
    files = shared.need_files(args)
    names = [Source.parse(file).name for file in files]
    if args.explain and args.explain not in map(stem, names):
        raise InputError(f"no data file is named {args.explain}", "Leave out folder and extension.")
    if args.reference and (args.output_mlf or args.new_lattices or args.explain):
        raise InputError("--tune only prints the weight", "Run again with it to write results.")
    second_pass, transcripts, tally = SecondPass(args, files, names), [], Tally()
    if args.reference:
        second_pass.tune()
        return
    for name, outcome in zip(
        names, in_order(second_pass, range(len(files)), args.jobs), strict=True
    ):
        if isinstance(outcome, UtteranceError):
            tally.skipped.append(f"{name}: {outcome}")
            continue
        tally.done += 1
        (best, *others), account = outcome
        transcripts.append(Transcript(sibling(name, extension=args.extension), best, tuple(others)))
        if args.trace:
            print(f"File: {name}")
        print(account, end="")
    tally.report(args.most_skipped)
    write_files(shared.label_files(args, transcripts))
