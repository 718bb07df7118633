"""Edit transcripts by a script: expand words, insert and merge labels, add contexts.

Example:
  printf 'EX\\nIS sil sil\\n' > expand.led
  PLEd -l '*' -d words.dict -i phones.mlf expand.led words.mlf
"""

import importlib
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real


def add_options(parser: Parser) -> None:
    parser.operand("script", "SCRIPT", "the edit script")
    parser.files("LABELS", "label files or MLFs")
    parser.label_outputs()
    parser.value("-X", "extension", "EXT", "extension of the new label files", default="lab")
    parser.value("-d", "dictionary", "FILE", "dictionary for EX")
    parser.value("-n", "name_list", "FILE", "write a list of the labels in the result")
    parser.flag("-b", "no_times", "write no times")
    parser.flag("-m", "monophones", "strip contexts from the labels first")
    help = "FG fills gaps longer than this, in 100 ns"
    parser.value("-g", "shortest_gap", "TIME", help, type=real(1, 1e12), default=50000)
    parser.flag("--prosody", "prosody", "the phones are tagged: as contexts they lose their tags")
    parser.mlfs()
    parser.list_commands(lambda: importlib.import_module("prosodytk.text.label_edit").USAGE)


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.hmm.names import centre_phone
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.lists import format_word_list
    from prosodytk.io.names import distinct_tails
    from prosodytk.text.label_edit import LabelEditor

    transcripts = shared.named_transcripts(args)
    if args.monophones:
        transcripts = [
            t.mapped(lambda x: x._replace(name=centre_phone(x.name))) for t in transcripts
        ]
    dictionary = read_dictionary(args.dictionary) if args.dictionary else None
    editor = LabelEditor(args.script, dictionary, args.shortest_gap, args.prosody)
    edited = editor.run(transcripts)
    if args.no_times:
        edited = [t.mapped(lambda label: label._replace(start=None, end=None)) for t in edited]
    # Without -l, labels go to the current folder and not over their source.
    tails = distinct_tails([transcript.name for transcript in edited])
    edited = [
        t._replace(name=sibling(f"*/{tail}" if t.name[:2] == "*/" else tail, None, args.extension))
        for t, tail in zip(edited, tails, strict=True)
    ]
    if not args.output_mlf:
        edited = [
            t._replace(name=sibling(t.name, "*" if t.name[:2] == "*/" else "")) for t in edited
        ]
    outputs = shared.label_files(args, edited)
    if args.name_list:
        names = dict.fromkeys(label.name for transcript in edited for label in transcript.labels)
        outputs = {args.name_list: format_word_list(names), **outputs}
    write_files(outputs)
    if editor.found:
        print("Find Totals:")
    for command, count in editor.found.most_common():
        print("{:5}  {}-{}+{}".format(count, *command.arguments))
