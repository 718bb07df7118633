"""The options that name the parts of a Kaldi set-up, for the tools that read one."""

import logging
import os
from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real

if TYPE_CHECKING:
    from prosodytk.convert.setup import ConversionOptions

log = logging.getLogger(__name__)

_PLACING = "segments", "reco2file_and_channel"


def add_setup(parser: Parser) -> None:
    help = "a lang or graph folder, with words.txt, phones.txt and perhaps the lexicon"
    parser.value("--lang", "lang", "DIR", help)
    help = "final.mdl of any kind, or its folder (default: beside the input, or above decode*)"
    parser.value("--model", "model", "PATH", help)
    parser.value("--words", "words", "FILE", "words.txt, if it is not in --lang")
    parser.value("--phones", "phones", "FILE", "phones.txt, if it is not there or by the model")
    parser.value("--lexicon", "lexicon", "FILE", "lexicon.txt or lexiconp.txt")
    help = "seconds from frame to frame (default: 0.01, times the model's subsampling factor)"
    parser.value("--frame-shift", "frame_shift", "S", help, type=real(1e-4, 10))
    parser.silences()


def add_segments(parser: Parser) -> None:
    help = "a data folder or its segments: write CTM by recording, channel and the recording's time"
    parser.value("--segments", "segments", "DATA", help)


def note_segments(args: Namespace, folders: Iterable[str]) -> None:
    """After a CTM file of the utterances of these data folders has been written."""
    for folder in () if args.segments else folders:
        if any(os.path.isfile(os.path.join(folder, name)) for name in _PLACING):
            message = "the CTM file is by utterance; for the recordings' names and times, give %s"
            log.info(message, f"--segments {folder}")


def conversion_options(args: Namespace) -> "ConversionOptions":
    from prosodytk.convert.setup import ConversionOptions

    fields = vars(ConversionOptions())
    return ConversionOptions(**{name: getattr(args, name) for name in fields if name in args})
