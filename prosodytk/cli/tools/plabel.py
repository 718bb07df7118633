"""Align English recordings with their transcripts, and label accents and phrase boundaries.

For one file it writes OUT.TextGrid and OUT.tsv. For a folder, OUT is a folder with those two for
each recording. A transcript is plain text or subtitles, or a TextGrid, MLF or CTM file whose word
times are kept. If none is named, it is the file beside the audio with the same name.

Examples:
  PLabel talk.mp3 talk.txt -o talk --plot
  PLabel recordings -o labelled --table prosody.tsv
"""

from argparse import ArgumentTypeError, Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole

_FORMATS = ("textgrid", "tsv", "mlf", "ctm")


def _formats(text: str) -> list[str]:
    formats = text.lower().split(",")
    if unknown := [name for name in formats if name not in _FORMATS]:
        raise ArgumentTypeError(f'"{unknown[0]}" is not one of {", ".join(_FORMATS)}')
    return formats


def add_options(parser: Parser) -> None:
    parser.operand("audio", "AUDIO", "a recording, a folder of them, or a Kaldi data folder")
    help = "a transcript, a folder of them, or one file with a line or an entry for each recording"
    parser.operand("transcript", "[TRANSCRIPT]", help, nargs="?")
    help = "where to write; with a format's extension, only that file (default: print the table)"
    parser.value("-o", "output", "OUT", help)
    help = f"any of {', '.join(_FORMATS)} (default textgrid,tsv)"
    parser.value("--format", "formats", "A,B", help, type=_formats)
    parser.flag("--plot", "plot", "also draw waveform, pitch, words and labels, in OUT.png")
    parser.value("--table", "table", "TSV", "also write the words of all recordings in one table")
    parser.value("--model", "model", "FILE", "a model from egs/english (default: the packaged one)")
    help = "pronunciations in place of CMUdict's and of the guessed ones"
    parser.value("--lexicon", "lexicon", "DICT", help)
    help = "the TextGrid tier of the transcript (default: found by its name and text)"
    parser.value("--word-tier", "word_tier", "NAME", help)
    help = "use only this channel, counting from 1 (default: their mean)"
    parser.value("--channel", "channel", "N", help, type=whole(1, 1024))
    parser.flag("--strict", "strict", "fail if a transcript does not match its audio")
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.cli.common.label_runs import label_all

    label_all(args)
