"""Edit a model set by a script: clone, tie, grow decision trees, split mixtures and streams.

Examples:
  echo 'MU 2 {*.state[2-4].mix}' > split.hed
  PHEd -H hmm4/hmmdefs -M hmm5 split.hed phones
  printf 'LS hmm9/stats\\nRC 32 rtree\\n' | PHEd -H hmm9/hmmdefs -M classes - tied.list
  printf 'LT trees\\nAU all.list\\nCO tied.list\\n' | PHEd -H hmm9/hmmdefs -w all.mmf - seen.list
"""

import importlib
from argparse import Namespace

from prosodytk.cli.common import vphmm
from prosodytk.cli.common.options import Parser


def add_options(parser: Parser) -> None:
    parser.operand("script", "SCRIPT", "the edit script")
    parser.operand("model_list", "LIST", "the model list")
    parser.model_inputs()
    parser.model_outputs()
    parser.value("-o", "output_extension", "EXT", "extension of the new model files")
    parser.value("-w", "one_file", "MMF", "write everything to this one file")
    parser.flag("-z", "physical_only", "forget the logical names in the list")
    vphmm.add_freezing(parser)
    parser.list_commands(lambda: importlib.import_module("prosodytk.hmm.edit").USAGE)


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.hmm.edit import Editor
    from prosodytk.io.files import write_files

    models = shared.load_models(args)
    vphmm.freeze_models(args, models)
    if args.physical_only:
        models.physical = {name: name for name in models.listed()}
    editor = Editor(models, args.config, bool(args.trace), args.output_folder)
    editor.run(args.script)
    is_unchanged = editor.only_made_classes and not (args.one_file or args.freeze)
    files = {} if is_unchanged else shared.model_files(args, models, args.one_file)
    write_files({**editor.outputs, **files})
