"""Recognise with a large vocabulary, under HDecode's command line. It runs PVite's search.

Contexts cross words. Each pronunciation is followed by sp or by sil, unless the dictionary ends
one of the word's with either. The dictionary needs <s> and </s>, with sil as their phone.

Examples:
  PDecode -H hmmdefs -S test.scp -t 220 -s 15 -w trigram.arpa -i rec.mlf words.dict xwrd.list
  PDecode -H hmmdefs -m -J xforms cmllr -J classes -h '*/%%%%_*' -t 220 -s 15 -w trigram.arpa \\
    -z lat -l lattices -S test.scp -i rec.mlf words.dict xwrd.list
"""

from argparse import Namespace

from prosodytk.cli.common import adaptation_options
from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import letters, real, whole
from prosodytk.cli.tools import pvite
from prosodytk.errors import InputError

_CONVENTIONS = {"FORCECXTEXP": "T", "ALLOWXWRDEXP": "T", "ALLOWCXTEXP": "T"}


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "the pronunciations")
    parser.operand("model_list", "LIST", "the model list")
    parser.data_files()
    help = "an ARPA or compiled language model; without LM, search each file's lattice (-L, -X)"
    parser.value("-w", "grammar", "LM", help, nargs="?", const="", required=True)
    parser.value("-L", "label_folder", "DIR", "folder of the input lattices (default: the data's)")
    parser.value("-X", "label_extension", "EXT", "extension of the input lattices", default="lat")
    parser.model_inputs()
    parser.label_outputs()
    parser.value("-y", "extension", "EXT", "extension of the output labels", default="rec")
    help = "leave out scores (S) or times (T); score per frame (N); times at frame centres (C); "
    help += "W, M and X change nothing in a list of words"
    parser.value("-o", "style", "LETTERS", help, type=letters("NSCTWMX"), default="")
    parser.value("-z", "lattice_extension", "EXT", "write a lattice for each file, in -l's folder")
    help = "lattice fields, as in PVite"
    parser.value("-q", "fields", "LETTERS", help, type=letters("Atvalrdmn"), default="tvalr")
    parser.search_weights()
    parser.value("-a", "acoustic_scale", "X", "acoustic scale; only 1", type=real(0), default=1)
    parser.numbers("-t", "beams", "BEAM [X]", "pruning beam; X has no effect", (1, 2))
    parser.numbers("-v", "word_beams", "BEAM [X]", "beam for word ends; X has no effect", (1, 2))
    help = "about the most active models; 0 for all"
    parser.value("-u", "max_active", "N", help, type=whole(0, 10**8), default=0)
    help = "the most words before each word of a lattice"
    parser.value("-n", "predecessors", "N", help, type=whole(0, 1024), default=32)
    parser.value("-k", "block", "N", "has no effect: frames are scored in blocks", type=whole())
    adaptation_options.add_transform_inputs(parser, "-m", further_masks=True)
    parser.most_skipped()
    parser.jobs()
    parser.value("-P", "label_target", "FORMAT", "format of the labels", choices=["HTK"])
    parser.refuse({"-K": "estimating transforms", "-R": "comparing with an alignment"})


def run(args: Namespace) -> None:
    from prosodytk.cli.common import search_runs, speaker_transforms
    from prosodytk.io.config import Config, Setting

    if args.acoustic_scale != 1:
        raise InputError(
            "-a (an acoustic scale) is not supported", "Divide -s, -p, -r and the beams by it."
        )
    speaker_transforms.warn_if_unused(args, "-m")
    pvite.add_options(defaults := Parser("PVite", ""))
    search = Namespace(**vars(defaults.parse(["DICTIONARY", "LIST"])) | vars(args))
    search.lm, search.network = (args.grammar, None) if args.grammar else (None, "")
    search.beam, search.word_beam = list(args.beams[:1]), [*args.word_beams, 0.0][0]
    search.lattice_beam = max(args.config.real("LATPRUNEBEAM", 0), 0)
    search.n_best, search.adds_pauses = [args.predecessors], True
    search.style = "".join(letter for letter in args.style if letter not in "WMX")
    search.lattice_phones = bool(args.lattice_extension) and "d" in args.fields
    forced = {"FORCEOUT": "T" if args.config.flag("FORCELATOUT", True) else "F"} | _CONVENTIONS
    own = (Setting("PDECODE", name, value, "PDecode") for name, value in forced.items())
    search.config = Config([*args.config.settings.values(), *own])
    search_runs.search_files(search)
