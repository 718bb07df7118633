"""Learn how long phones and pauses last, from a recogniser's alignments, for PRerank --timing.

The alignments need their words and their phones' times: an MLF from PVite -a with -m or -f, or
Kaldi's, with --lang and --text. No audio and no prosodic label is needed. With --punctuated, the
pauses are learned too, against the punctuation that this language model expects.

Examples:
  PTiming -o timing aligned.mlf
  PLM --order 4 --books novels --punctuation --max-words 100000 --unk --compiled punctuated.lm
  PTiming --punctuated punctuated.lm --lang lang --text data/train/text -o timing exp/tri3_ali
"""

import logging
from argparse import Namespace

from prosodytk.cli.common import kaldi_options
from prosodytk.cli.common.options import Parser
from prosodytk.errors import plural

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.files("ALIGNMENTS", "MLFs, TextGrids, or Kaldi's tables or folders of alignments")
    parser.value("-o", "output", "FILE", "the timing model", required=True)
    parser.value("--punctuated", "punctuated", "MODEL", "from PLM --books --punctuation")
    parser.value("--text", "transcripts", "FILE", "the words of Kaldi's alignments")
    kaldi_options.add_setup(parser)


def run(args: Namespace) -> None:
    from itertools import chain

    from prosodytk.cli.common.shared import need_files
    from prosodytk.convert.conversion import read_as
    from prosodytk.convert.detection import source_format
    from prosodytk.convert.setup import Setup
    from prosodytk.lm.automaton import read_language_model
    from prosodytk.prosody.timing.model import train_timing, write_timing

    punctuated = read_language_model(args.punctuated) if args.punctuated else None
    options = kaldi_options.conversion_options(args)
    setups = {name: Setup(options, name) for name in need_files(args, "alignments")}
    alignments = chain.from_iterable(
        read_as(name, source_format(name, "transcripts", "kaldi-ali"), "transcripts", setup)
        for name, setup in setups.items()
    )
    silences = {silence for setup in setups.values() for silence in setup.silences}
    model = train_timing(alignments, punctuated, silences=silences)
    write_timing(args.output, model)
    phones = plural(len(model.durations.inventory.phones), "phone")
    log.info("the lengths of %s%s", phones, ", and of pauses" if punctuated else "")
