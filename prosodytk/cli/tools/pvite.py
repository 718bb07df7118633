"""Align speech with its words (-a), or recognise it under a network (-w) or an n-gram (--lm).

Examples:
  PVite -a -m -b '<s>' -I words.mlf -t 250 -H hmmdefs -S train.scp -i aligned.mlf words.dict phones
  PVite --lm trigram.arpa -s 14 -t 200 -u 5000 -H hmmdefs -S test.scp -i rec.mlf words.dict phones
  PVite -w bigram.slf -n 8 10 -z lat -l out -H hmmdefs -S test.scp -i nbest.mlf words.dict phones
  PVite --loglikes --lm trigram.arpa -s 1 -t 20 -H hmmdefs -i rec.mlf words.dict phones ark:nnet.ark
  PVite --tune words.mlf --lm trigram.arpa -s 10 -t 150 -H hmmdefs -S dev.scp words.dict phones
  PVite -k -J xforms mllr -h '*/%%%%_*' -w net.slf -H hmmdefs -S test.scp words.dict phones
  PVite --alimdl alimdl --lm trigram.arpa -t 200 -H hmmdefs -i rec.mlf words.dict phones data/test
"""

from argparse import Namespace

from prosodytk.cli.common import adaptation_options, vphmm
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, reals, whole
from prosodytk.cli.common.stress_options import add_stress_options
from prosodytk.errors import InputError

_EXCLUDED = {
    "--tolerant": "-w --lm -f -n -z --coefficients --loglikes",
    "--loglikes": "--coefficients --stream-weights",
    "--tune": "-a -i -z",
    "-k": "--tolerant --loglikes --coefficients",
    "--fmllr or --alimdl": "-k --tolerant --loglikes --coefficients --tune",
}


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "the pronunciations")
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files()
    parser.flag("-a", "align", "align each file with its transcript (default without -w or --lm)")
    parser.value("-b", "boundary", "WORD", "with -a, add this word at both ends")
    help = "with -a, let words be skipped and unknown speech come between them, at any length"
    parser.flag("--tolerant", "tolerant", help)
    help = "the data are state log-likelihoods, (frames, states), as from a neural network"
    parser.flag("--loglikes", "loglikes", help)
    help = "recognise under a word network; without SLF, under each file's own (-L, -X)"
    parser.value("-w", "network", "SLF", help, nargs="?", const="")
    parser.value("--lm", "lm", "ARPA", "recognise under an n-gram model of any order")
    parser.tag_model()
    parser.model_inputs()
    parser.label_inputs()
    parser.search_outputs()
    parser.flag("-m", "phones", "write phones under the words")
    parser.flag("-f", "states", "write states under the words")
    help = "name each model by its own contexts, and not by the physical model that it is tied to"
    parser.flag("--logical", "logical", help)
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
    parser.value("-u", "max_active", "N", help, type=whole(0, 10**8), default=0)
    help = "multiply -t, -v and -u by X, to look for search errors"
    parser.value("--widen", "widening", "X", help, type=real(0.01, 100), default=1)
    parser.tuning("-s, -p, the stress penalties and the streams' weights")
    parser.value("--stream-weights", "stream_weights", "X,Y", "replace the models' own", type=reals)
    adaptation_options.add_transform_inputs(parser, "-k", further_masks=True)
    adaptation_options.add_two_passes(parser)
    vphmm.add_scores(parser)
    add_stress_options(parser)
    parser.most_skipped()
    parser.jobs()
    parser.refuse({"-e -g": "live audio", "-j": "incremental adaptation"})
    parser.refuse(
        {"-c": "tied-mixture pruning", "-K": "estimating HTK's transforms, as PERest does"}
    )
    parser.set_defaults(adds_pauses=False, lattice_phones=False)  # for PDecode


def _check(args: Namespace) -> None:
    # As in HTK, a named network outranks -a, and with no grammar the labels are aligned.
    args.align = not args.network and (args.align or (args.network is None and not args.lm))
    if args.align + (args.network is not None) + bool(args.lm) != 1:
        raise InputError("give one of -a, -w and --lm", "-a aligns; the other two recognise.")
    if args.n_best[1:] and args.n_best[1] >= 2 and args.states:
        raise InputError("-f with an N-best list is not supported", "Use -m for phone times.")
    args.fmllr = args.fmllr or bool(args.alignment_models)
    if (args.fmllr_table or args.utt2spk) and not args.fmllr:
        raise InputError("--write-fmllr and --utt2spk are for two passes", "Give --fmllr.")
    given = {
        "--fmllr or --alimdl": args.fmllr,
        "-k": args.use_transforms,
        "-a": args.align,
        "-w": args.network is not None,
        "--lm": args.lm,
        "-f": args.states,
        "-i": args.output_mlf,
        "-n": args.n_best,
        "-z": args.lattice_extension,
        "--coefficients": args.coefficients,
        "--loglikes": args.loglikes,
        "--stream-weights": args.stream_weights,
        "--tolerant": args.tolerant,
        "--tune": args.reference,
    }
    if clashes := [
        f"{option} cannot be used with {other}"
        for option, others in _EXCLUDED.items()
        for other in others.split()
        if given[option] and given[other]
    ]:
        raise InputError(clashes, "Leave one out.")


def run(args: Namespace) -> None:
    from prosodytk.cli.common import search_runs
    from prosodytk.cli.common.searches import widen_beams
    from prosodytk.cli.common.speaker_transforms import warn_if_unused
    from prosodytk.io.kaldi.specifiers import is_table

    _check(args)
    warn_if_unused(args, "-k")
    if args.loglikes and is_table(args.dictionary) and args.files:  # as in --loglikes ark:FILE
        table, args.dictionary, args.model_list = args.dictionary, args.model_list, args.files[0]
        args.files = [table, *args.files[1:]]
    widen_beams(args, args.widening)
    if args.reference:
        from prosodytk.cli.common.first_pass_tuning import tune_first_pass

        tune_first_pass(args)
    else:
        search_runs.search_files(args)
