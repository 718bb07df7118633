"""Re-rank another recogniser's lattices or N-best lists by their prosody, and label the result.

The recogniser is not retrained, and may be a neural one. A sentence's total is a weighted sum of
the lattice's own scores and any of these:

  --timing         how likely its phones' lengths and its pauses are
  --tag-model      how well the tags that its words call for fit the prosody that is heard
  --coefficients   its likelihood under a VPHMM, given with -H
  --allophones     its likelihood under prosodic allophones, given with -H, summed over the tags
  --ntn            how well its words' stress patterns fit their syllables
  --structures     the stress penalties
  --lm             a second language model

The best path gets accents and boundaries from AUDIO, which only --tag-model, --ntn and -H cannot do
without. Outputs are in any of PConvert's transcript formats, found from their names; a name without
a known ending is a folder of TextGrids.

Examples:
  PRerank --lang exp/tri1/graph -o prosody.tsv exp/tri1/decode data/test
  PRerank --lang graph --timing english -o best.ctm exp/decode_test
  PRerank --lang graph --tag-model tags --tune data/dev/text exp/decode_dev data/dev > options
  PRerank --lang graph --tag-model tags $(cat options) -o best.ctm exp/decode_test data/test
"""

import logging
from argparse import Namespace

from prosodytk.cli.common import kaldi_options, vphmm
from prosodytk.cli.common.options import DETECTOR_KINDS, Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.cli.common.stress_options import add_stress_options
from prosodytk.errors import InputError, plural

log = logging.getLogger(__name__)


def _weight(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    return name, real(-1e6, 1e6)(value)


def add_options(parser: Parser) -> None:
    help = "a table or a decoding folder of Kaldi's, SLF files, or an MLF of N-best lists"
    parser.operand("lattices", "LATTICES", help)
    parser.data_files("audio or tracks from PPitch: a data folder, a table or files", "AUDIO")
    help = "write the best sentences; may be repeated (default: prosody.tsv on standard output)"
    parser.value("-o", "outputs", "OUT", help, action="append", default=[])
    parser.flag("--tagged", "tagged", "spell the words with their tags, as in beyondB4!")
    help = "write the re-ranked sentences as Kaldi lattices, to be read at the same scale"
    parser.value("--lattices", "new_lattices", "TABLE", help)
    help = "language-model scale, 1 / Kaldi's acoustic scale"
    parser.value("-s", "lm_scale", "X", help, type=real(1e-3, 1e6), default=10.0)
    parser.value("-p", "word_penalty", "X", "log probability per word", type=real(), default=0.0)
    help = "scale of the pronunciations' log probabilities, in lattices that keep them apart"
    parser.value("-r", "pronunciation_scale", "X", help, type=real(0, 1e6))
    parser.value("-n", "count", "N", "sentences to re-rank", type=whole(1, 10**5), default=50)
    parser.tuning("all the weights")

    help = "the model of durations and pauses, from PTiming; english is the packaged one"
    parser.value("--timing", "timing", "FILE", help)
    help = "a language model with punctuation, for its own score and for the pauses'"
    parser.value("--punctuated", "punctuated", "MODEL", help)
    parser.value("--ntn", "ntn", "FILE", "neural trees of stress patterns, from PStress train-ntn")
    help = "the weight of one of their scores, which --tune then leaves; may be repeated"
    parser.value("--weight", "weights", "NAME=X", help, type=_weight, action="append", default=[])

    parser.value(
        "--detector", "detector", "FILE", f"{DETECTOR_KINDS} (default: PProsody's formula)"
    )
    help = "a dictionary with stress digits, for the detector (default: CMUdict)"
    parser.value("--stress", "stress", "DICT", help)
    parser.value("--tag-model", "tag_model", "FILE", "from PLM --tag-model")
    help = "weight of the tag model's score (default: that of -s)"
    parser.value("--prosody-scale", "prosody_scale", "X", help, type=real(0, 1e6))

    parser.model_files()
    parser.value("--model-list", "model_list", "LIST", "the model list of -H (default: all models)")
    vphmm.add_coefficients(parser)
    help = "the VPHMM's control of order 0, to take its score from in place of the first pass's"
    parser.value("--order0", "order0", "MMF", help)
    help = (
        "-H has prosodic allophones, and X is the scale of --tag-model in the sum over their tags"
    )
    parser.value("--allophones", "tag_scale", "X", help, type=real(1e-3, 1e6))
    help = "the features for -H: a script file, a table or a data folder (default: AUDIO, under -C)"
    parser.value("--features", "features", "DATA", help)
    help = "weight of the change in acoustic score that -H makes (default 1)"
    parser.value("--vphmm-scale", "vphmm_scale", "X", help, type=real(0, 1e6))

    parser.value("--lm", "lm", "MODEL", "a second language model, ARPA or compiled")
    help = "its share of the language-model scale; 1 replaces the lattice's own (default 0.5)"
    parser.value("--lm-weight", "lm_weight", "X", help, type=real(0, 1))
    add_stress_options(parser, "--structures")

    kaldi_options.add_setup(parser)
    kaldi_options.add_segments(parser)
    parser.speakers()
    parser.pitch_tracker()
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.batch import in_order
    from prosodytk.cli.common.reranking import Reranking
    from prosodytk.convert.conversion import write_as
    from prosodytk.convert.detection import target_format
    from prosodytk.convert.reranked import as_network
    from prosodytk.convert.setup import Setup
    from prosodytk.prosody.views import with_tagged_words

    if args.reference and (args.outputs or args.new_lattices):
        raise InputError("--tune only prints weights", "Run again with them to write results.")
    setup = Setup(kaldi_options.conversion_options(args), args.lattices)
    reranking = Reranking(args, setup)
    if args.reference:
        reranking.tune()
        return
    outputs = {o: target_format(o, "transcripts", "textgrid") for o in args.outputs if o != "-"}
    if "-" in args.outputs or not (outputs or args.new_lattices):
        outputs["-"] = "tsv"
    if args.segments and "ctm" not in outputs.values():
        raise InputError("--segments is for writing a CTM file", "Add -o words.ctm.")
    best, networks = [], []
    for labelled, ranked in in_order(reranking.rerank, reranking.inputs(), args.jobs):
        best.append(with_tagged_words(labelled) if args.tagged else labelled)
        if args.new_lattices:
            networks.append((labelled.name, as_network(ranked, args.lm_scale, setup.silences)))
    for name, kind in outputs.items():
        write_as(name, kind, best, setup)
    for loss in (loss for loss in setup.losses if " of the words: " in loss):
        log.warning("an output lacks %s", loss)
    if "ctm" in outputs.values():
        kaldi_options.note_segments(args, args.files)
    if args.new_lattices:
        write_as(args.new_lattices, "kaldi-lattice", networks, setup)
    done = "labelled automatically" if args.files else "re-ranked; labels need the audio"
    log.info("%s %s", plural(len(best), "utterance"), done)
