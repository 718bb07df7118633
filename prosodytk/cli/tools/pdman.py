"""Merge dictionaries and edit them by scripts. They need not be sorted.

A source X is edited by X.ded, and the merged result by global.ded, where those files exist.

Example:
  printf 'RS cmu\\nAS sp\\n' > global.ded
  PDMan -m -w words -n phones words.dict cmudict extra.dict
"""

import importlib
import logging
import os
from argparse import Namespace
from dataclasses import replace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole
from prosodytk.errors import InputError, plural, some

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.operand("output", "NEW", "the dictionary to write")
    parser.files("SOURCE", "source dictionaries")
    parser.value("-w", "word_list", "FILE", "keep only these words")
    parser.flag("-m", "keep_all", "keep every source's pronunciations, not only the first's")
    parser.value("-g", "script", "FILE", "script for the merged result (default global.ded)")
    parser.value("-e", "script_folder", "DIR", "folder of the scripts")
    parser.value("-b", "boundary", "PHONE", "the phone between words, which takes no context")
    parser.value("-a", "comments", "CHARS", "characters that begin a comment line", default="#")
    help = "skip the first lines of the Nth source"
    parser.value("-h", "skips", ("LINES", "N"), help, type=whole(), action="append", default=[])
    parser.flag("-i", "outputs", "write output symbols")
    parser.flag("-j", "probabilities", "write pronunciation probabilities")
    parser.flag("-t", "name_sources", "end each pronunciation with its source's name")
    parser.flag("--prosody", "prosody", "the phones are tagged: as contexts they lose their tags")
    parser.flag("-o", "no_dictionary", "write no dictionary")
    parser.value("-n", "phone_list", "FILE", "write a list of the phones used")
    parser.value("-p", "known_phones", "FILE", "warn of phones that are not in this list")
    parser.value("-l", "log_file", "FILE", "write the missing words and the phone counts")
    parser.list_commands(lambda: importlib.import_module("prosodytk.text.dictionary_edit").USAGE)


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.io.dictionary import Pronunciation, format_dictionary, read_dictionary
    from prosodytk.io.edit_script import Command, read_edit_script
    from prosodytk.io.files import sibling, write_files
    from prosodytk.io.lists import format_word_list, read_word_list
    from prosodytk.text.dictionary_edit import USAGE, apply_commands, merge_dictionaries, source_of
    from prosodytk.text.dictionary_log import count_phones, format_log

    def script(name: str, required: bool = False) -> list[Command]:
        path = sibling(name, args.script_folder)
        return read_edit_script(path, USAGE) if required or os.path.exists(path) else []

    def as_written(word: str, entry: Pronunciation) -> Pronunciation:
        output = (word if entry.output is None else entry.output) if args.outputs else None
        return replace(
            entry, output=output, probability=entry.probability if args.probabilities else 1
        )

    sources, skips = [], {position: lines for lines, position in args.skips}
    for position, file in enumerate(shared.need_files(args, "source dictionaries"), 1):
        commands = script(file + ".ded")
        raw = any(command.name == "IR" for command in commands)
        source = read_dictionary(file, comments=args.comments, raw=raw, skip=skips.get(position, 0))
        for word, entries in source.items():
            entries[:] = [as_written(word, entry) for entry in entries]
        sources.append(apply_commands(source, commands, args.boundary, args.prosody))
    merged = merge_dictionaries(sources, keep_all=args.keep_all)
    wanted = read_word_list(args.word_list) if args.word_list else list(merged)
    missing = [word for word in wanted if word not in merged]
    merged = {word: merged[word] for word in wanted if word in merged}
    if not merged:
        raise InputError("no words to write", "Check that the sources have the listed words.")
    commands = script(args.script or "global.ded", bool(args.script))
    merged = apply_commands(merged, commands, args.boundary, args.prosody)

    phones = count_phones(merged)
    known = read_word_list(args.known_phones) if args.known_phones else []
    strange = sorted(phones.keys() - known) if args.known_phones else []
    for names, noun, problem in (
        (missing, "word", "in no source"),
        (strange, "phone", "not listed"),
    ):
        if names:
            log.warning("%s %s: %s", plural(len(names), noun), problem, some(names))
    named = dict(zip(map(os.path.basename, args.files), sources, strict=True))
    outputs = {
        args.phone_list: format_word_list(phones),
        args.log_file: format_log(named, merged, missing, known) if args.log_file else "",
    }
    for entries in merged.values() if args.name_sources else ():
        entries[:] = [replace(e, phones=(*e.phones, f"[{source_of(e)}]")) for e in entries]
    if not args.no_dictionary:
        outputs[args.output] = format_dictionary(merged, every_probability=args.probabilities)
    write_files({path: text for path, text in outputs.items() if path})
