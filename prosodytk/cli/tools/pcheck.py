"""Recognise and validate files of any format that the tools read, and print what each holds.

Models, lists, a dictionary, transcripts, networks, a language model and features that are given
together are also checked against each other.

Example:
  PCheck hmmdefs phones words.dict words.mlf words.arpa
"""

import logging
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.errors import InputError, plural

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.files("FILE", "files, Kaldi data folders or corpus folders")
    parser.value("--format", "format", "FORMAT", "their format; a wrong name lists the formats")
    parser.flag("--alone", "alone", "do not check the files against each other")


def run(args: Namespace) -> None:
    from prosodytk.checking.files import check_files
    from prosodytk.cli.common.shared import need_files
    from prosodytk.cli.common.variables import warn_of_unknown
    from prosodytk.io.config import read_settings

    files, between = check_files(need_files(args, "files"), args.format, together=not args.alone)
    for file in files:
        print(file, flush=True)
        if file.format == "config" and not file.fault:
            warn_of_unknown(list(read_settings(file.path)))
    faults = [file.fault for file in files if file.fault] + between
    for fault in faults:
        log.info("%s", fault.listing())
    if faults:
        raise InputError(plural(sum(len(fault.problems) for fault in faults), "fault") + " found")
