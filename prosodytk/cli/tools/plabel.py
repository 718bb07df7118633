"""Align recordings with their transcripts, and label accents and phrase boundaries.

For one file it writes OUT.TextGrid and OUT.tsv. For a folder, OUT is a folder with those two for
each recording. A transcript is plain text, subtitles, a TextGrid, or a file of Whisper, ELAN,
Audacity and others, with any number of speakers. If none is named, it is the file beside the audio
with the same name. English needs no model; another language needs a lexicon and an aligner.

Examples:
  PLabel talk.mp3 talk.txt -o talk --plot
  PLabel recordings -o labelled --table prosody.tsv
  PLabel recordings --aligner exp/tri4 --lexicon lexicon.txt -o labelled
"""

from argparse import ArgumentTypeError, Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import reals, whole

_FORMATS = ("textgrid", "tsv", "mlf", "ctm", "json", "srt", "vtt")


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
    parser.flag("--plot", "plot", "also draw the speech and its labels, in OUT.png")
    help = "draw this stretch, in seconds (default: the first 15 s of speech)"
    parser.value("--plot-span", "plot_span", "START,END", help, type=reals)
    parser.value("--table", "table", "TSV", "also write the words of all recordings in one table")
    parser.value("--model", "model", "FILE", "a model from egs/english (default: the packaged one)")
    help = "align with a Kaldi model's folder, a Montreal Forced Aligner zip, or a trained aligner"
    parser.value("--aligner", "aligner", "PATH", help)
    help = "first train an aligner on these recordings, and write it to this file"
    parser.value("--train-aligner", "new_aligner", "FILE", help)
    help = "pronunciations: those of another aligner, or some in place of CMUdict's"
    parser.value("--lexicon", "lexicon", "DICT", help)
    help = "the transcript's tier, or each speaker's, with commas (default: found by name and text)"
    parser.value("--word-tier", "word_tier", "NAME", help)
    help = "use only this channel, counting from 1 (default: their mean)"
    parser.value("--channel", "channel", "N", help, type=whole(1, 1024))
    parser.flag("--trust", "trust", "place every word, even one that does not seem to be said")
    help = "find boundaries from the speech alone, and not from the ends of sentences too"
    parser.flag("--no-punctuation", "no_punctuation", help)
    parser.flag("--strict", "strict", "fail if a transcript does not match its audio")
    parser.jobs()


def run(args: Namespace) -> None:
    from prosodytk.cli.common.label_runs import label_all

    label_all(args)
