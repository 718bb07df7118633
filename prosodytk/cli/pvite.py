"""Align speech with its words (-a), or recognise it under a network (-w) or an n-gram (--lm).

Examples:
  PVite -a -m -b '<s>' -I words.mlf -t 250 -H hmmdefs -S train.scp -i aligned.mlf words.dict phones
  PVite --lm trigram.arpa -s 14 -t 200 -u 5000 -H hmmdefs -S test.scp -i rec.mlf words.dict phones
  PVite -w bigram.slf -n 8 10 -z lat -l out -H hmmdefs -S test.scp -i nbest.mlf words.dict phones
"""

from argparse import Namespace
from functools import cache, partial

from prosodytk.cli import vphmm
from prosodytk.cli.options import Parser
from prosodytk.cli.parsing import real, reals, whole
from prosodytk.cli.stress_options import add_stress_options
from prosodytk.errors import InputError, UtteranceError


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "the pronunciations")
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files()
    parser.flag("-a", "align", "align each file with its transcript")
    parser.value("-b", "boundary", "WORD", "with -a, add this word at both ends")
    help = "recognise under a word network; without SLF, under each file's own (-L, -X)"
    parser.value("-w", "network", "SLF", help, nargs="?", const="")
    parser.value("--lm", "lm", "ARPA", "recognise under an n-gram model of any order")
    parser.tag_model()
    parser.model_inputs()
    parser.label_inputs()
    parser.search_outputs()
    parser.flag("-m", "phones", "write phones under the words")
    parser.flag("-f", "states", "write states under the words")
    help = "keep the best TOKENS words before each word, and write the N best sentences"
    parser.numbers("-n", "n_best", "TOKENS [N]", help, (1, 2))
    parser.value("-z", "lattice_extension", "EXT", "write a lattice for each file, in -l's folder")
    parser.search_weights()
    parser.beam()
    beam = {"type": real(0, 1e8), "default": 0.0}
    parser.value("-v", "word_beam", "X", "beam for word ends; 0 for none", **beam)
    help = "beam for the paths of lattices and N-best lists; 0 for that of -t"
    parser.value("--lattice-beam", "lattice_beam", "X", help, **beam)
    help = "about the most active models; 0 for all"
    parser.value("-u", "most_models", "N", help, type=whole(0, 10**8), default=0)
    parser.value("--stream-weights", "stream_weights", "X,Y", "replace the models' own", type=reals)
    vphmm.add_scores(parser)
    add_stress_options(parser)
    parser.most_skipped()
    parser.jobs()
    parser.refuse({"-e -g": "live audio", "-h -j -k -E -J -K": "adaptation"})
    parser.refuse({"-c": "tied-mixture pruning"})


def run(args: Namespace) -> None:
    from prosodytk.batch import Tally, in_order
    from prosodytk.cli import shared
    from prosodytk.cli.searches import LatticeWriter, searcher
    from prosodytk.frontend.loading import Source
    from prosodytk.frontend.settings import from_config
    from prosodytk.hmm.packed import load_observations
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.labels import Transcript
    from prosodytk.search.transcripts import (
        printed_name,
        restyled,
        styled_labels,
        trace_line,
        use_physical_names,
    )

    if args.align + (args.network is not None) + bool(args.lm) != 1:
        raise InputError("give one of -a, -w and --lm", "-a aligns; the other two recognise.")
    count = int(args.n_best[1]) if args.n_best[1:] else 1
    if count > 1 and args.states:
        raise InputError("-f with an N-best list is not supported", "Use -m for phone times.")
    files, front_end = shared.data_files(args), from_config(args.config)
    models, names = shared.load_models(args), [Source.parse(file).name for file in files.listed]
    lattices = LatticeWriter(args, args.lattice_extension) if args.lattice_extension else None
    plain = partial(searcher, args, models, names, lattice=count > 1 or bool(lattices))
    search = vphmm.scored_search(args, models, names, plain)
    style, printed = args.style or "", cache(partial(printed_name, physical=models.physical))

    def work(file: str) -> tuple[Transcript, str] | UtteranceError:
        frames, period = load_observations(models, file, front_end)
        try:
            found = search(frames, period, Source.parse(file).name)
        except UtteranceError as error:
            return error
        name = sibling(found.name, extension=args.extension)
        if lattices:
            lattices.write(found.name, found.network())
        if args.phones and not (args.states or args.trace or count > 1):
            labels = found.phone_labels(printed, "W" not in style)
            return Transcript(name, restyled(labels, style, period)), ""
        paths = found.alternatives(count) if count > 1 else [found.utterance(args.states)]
        for path in paths if args.phones or args.states else ():
            use_physical_names(path, models.physical)
        best, *others = (
            styled_labels(path, args.phones, args.states, style, period) for path in paths
        )
        transcript = Transcript(name, best, tuple(others))
        active = found.outcome.mean_active
        return transcript, trace_line(paths[0], len(frames), active) if args.trace else ""

    transcripts, tally = [], Tally()
    # str() lets go of the matrix that the name of an archive's entry carries.
    for file, outcome in in_order(lambda file: (str(file), work(file)), files, args.jobs):
        if args.trace:
            print(f"{'' if args.network or args.lm else 'Aligning '}File: {file}")
        if isinstance(outcome, UtteranceError):
            tally.skipped.append(f"{file}: {outcome}")
            line = "No tokens survived to final node of network"
        else:
            tally.done += 1
            transcripts.append(outcome[0])
            line = outcome[1]
        if args.trace:
            print(line)
    tally.report(args.most_skipped)
    write_files(shared.label_files(args, transcripts))
