"""Make a corpus folder for the recipes from a corpus in another layout, or check one.

  folder       audio, each file with a text file or a TextGrid, which may have ToBI tiers
  radio        the Boston University Radio News Corpus
  buckeye      the Buckeye corpus
  librispeech  LibriSpeech, and libritts for LibriTTS; --helsinki adds their labels
  asterisk-en  Debian's unpacked English telephone prompts, and asterisk-es the Spanish ones

The audio stays where it is. Unless speakers are named or the source has parts of its own, a tenth
is set aside for dev and a tenth for test.

Examples:
  PCorpus recordings corpus --tone-tier Tones --boundary-index 3
  PCorpus LibriSpeech corpus --helsinki train_100.txt --helsinki test.txt
  PCorpus --check corpus
  PCorpus --lists data corpus
"""

import logging
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import names, whole
from prosodytk.errors import InputError, plural

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("folders", "FOLDER", "the source, then the corpus folder to write", nargs="+")
    help = "report every unknown word, unreadable recording and mismatched label of a corpus folder"
    parser.flag("--check", "check", help)
    help = "write a corpus folder's lexicon, transcripts and file lists for the tools here"
    parser.value("--lists", "lists", "DIR", help)
    help = "with --lists, the built-in pronunciations: en or es"
    parser.value("--language", "language", "NAME", help, choices=["en", "es"], default="en")
    help = "with --lists, where relative audio paths are tried first"
    parser.value("--audio-root", "audio_root", "DIR", help, default=".")
    layouts = [
        "folder",
        "radio",
        "buckeye",
        "librispeech",
        "libritts",
        "asterisk-en",
        "asterisk-es",
    ]
    help = "the source's layout (default: found from its files)"
    parser.value("--from", "layout", "LAYOUT", help, choices=layouts)
    for kind in ("word", "tone", "break"):
        help = f"the TextGrid tier of the {kind}s (default: found by its name)"
        parser.value(f"--{kind}-tier", f"{kind}_tier", "NAME", help)
    help = "least break index that counts as a boundary"
    parser.value("--boundary-index", "boundary_index", "N", help, type=whole(1, 6), default=4)
    help = "labels of the Helsinki Prosody Corpus; may be repeated"
    parser.value("--helsinki", "helsinki", "FILE", help, action="append", default=[])
    help = "listeners' marks, to pool into P-scores and B-scores; may be repeated"
    parser.value("--listeners", "listeners", "TSV", help, action="append", default=[])
    help = "regular expression that finds the speaker in a file's path below the source"
    parser.value("--speaker-pattern", "speaker_pattern", "REGEX", help)
    for part in ("dev", "test"):
        help = f"the speakers of the {part} part"
        parser.value(f"--{part}-speakers", f"{part}_speakers", "A,B", help, type=names, default=[])
    parser.most_skipped()


def _check(folder: str) -> None:
    from prosodytk.corpus.checking import check_corpus

    report = check_corpus(folder)
    for line in [*report.faults, *report.notes]:
        print(line)
    summary = f"{plural(report.utterances, 'utterance')}, {plural(len(report.faults), 'fault')}"
    if report.faults:
        raise InputError(f"{folder}: {summary}")
    log.info("%s: %s", folder, summary)


def run(args: Namespace) -> None:
    if len(args.folders) != 2 and not (len(args.folders) == 1 and (args.check or args.lists)):
        raise InputError(
            f"{plural(len(args.folders), 'folder')} named",
            "Give the source and the corpus folder to write, or --check or --lists and a corpus.",
        )
    if len(args.folders) == 2:
        from prosodytk.corpus.importers.items import ImportOptions
        from prosodytk.corpus.importers.layouts import import_corpus

        options = ImportOptions(**{name: getattr(args, name) for name in vars(ImportOptions())})
        others = "helsinki listeners speaker_pattern dev_speakers test_speakers most_skipped"
        source, folder = args.folders
        sizes = import_corpus(
            source, folder, args.layout, options, **{n: getattr(args, n) for n in others.split()}
        )
        log.info("%s utterances", ", ".join(f"{size} {part}" for part, size in sizes.items()))
    if args.check:
        _check(args.folders[-1])
    if args.lists:
        from prosodytk.corpus.lists import write_corpus_lists

        write_corpus_lists(args.folders[-1], args.lists, args.language, args.audio_root)
