"""Give a dictionary the probabilities of its pronunciations and pauses, as alignments have them.

The alignments are those of PVite -a with -m or -f, with their words. Where a pronunciation is
listed both with and without silence at its end, the two share its probability. A word that was
never aligned gets the share of pauses of all the words. Recognise with -r equal to -s.

Example:
  PPron -o weighted.dict words.dict aligned.mlf
"""

import logging
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.errors import InputError, plural, some

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("dictionary", "DICTIONARY", "the pronunciations")
    parser.files("ALIGNMENT", "label files or MLFs")
    parser.value("-o", "output", "FILE", "the new dictionary (default: standard output)")
    parser.silences()


def run(args: Namespace) -> None:
    from functools import cache

    from prosodytk.cli.common.shared import need_files
    from prosodytk.hmm.names import centre_phone
    from prosodytk.io.dictionary import read_dictionary, write_dictionary
    from prosodytk.io.labels import read_transcripts
    from prosodytk.search.labels import from_labels
    from prosodytk.text.pronunciation_counts import PronunciationCounts

    dictionary, counts = read_dictionary(args.dictionary), PronunciationCounts(args.silences)
    centre = cache(centre_phone)
    for file in need_files(args, "alignments"):
        for transcript in read_transcripts(file):
            words = from_labels(transcript.name, transcript).words
            counts.add((word.text, [centre(phone.name) for phone in word.phones]) for word in words)
    unknown = counts.unknown(dictionary)
    if not (known := {spoken for spoken in counts.uses if spoken[0] in dictionary} - set(unknown)):
        raise InputError(
            f"the alignments have no pronunciation of {args.dictionary}",
            "Align with this dictionary and PVite -a -m, and without -o W.",
        )
    if unknown:
        names = some((f"{word} {' '.join(phones)}" for word, phones in unknown), 3)
        log.warning("%s not in the dictionary: %s", plural(len(unknown), "pronunciation"), names)
    write_dictionary(args.output or "-", counts.weighted(dictionary))
    message = "%s were heard; a pause follows %.1f%% of words"
    log.info(message, plural(len(known), "pronunciation"), 100 * counts.pause_share)
