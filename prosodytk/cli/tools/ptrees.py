"""Print what tied triphones need for a list of phones with three states, for PHEd or HHEd.

  clone  the script that gives each triphone in the list ARGUMENT its phone's model, with one
         Gaussian a state and tied transitions
  tie    the commands that grow a tree for each state of each phone, to the gain ARGUMENT
  list   the name of every triphone, for AU; ARGUMENT is cross-word or word-internal
  needed the cross-word triphones that the dictionary ARGUMENT needs, which are far fewer

Phones with Kaldi's marks of their place in the word, such as ah0_B, share the tree of their base
phone, ah, and are that phone as a context.

Examples:
  PTrees clone phones triphones > clone.hed
  PTrees tie phones 600 >> tie.hed
  PTrees list phones cross-word > all.list
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.errors import InputError


def add_options(parser: Parser) -> None:
    parser.operand(
        "action", "ACTION", "one of the above", choices=["clone", "tie", "list", "needed"]
    )
    parser.operand("phone_list", "PHONES", "the list of phones")
    parser.operand("argument", "ARGUMENT", "as above")
    parser.silences()


def run(args: Namespace) -> None:
    from prosodytk.hmm.tying import scripts
    from prosodytk.io.dictionary import read_dictionary
    from prosodytk.io.files import write_file
    from prosodytk.io.lists import read_word_list
    from prosodytk.io.strings import number

    listed = read_word_list(args.phone_list)
    phones = [phone for phone in listed if phone not in args.silences]
    if args.action == "needed" and len(phones) == len(listed):
        raise InputError(f"{args.phone_list}: no silence", "Add it, or name it with --silence.")
    if not phones:
        raise InputError(f"{args.phone_list}: no phones but silence", "Give one phone a line.")
    if args.action == "clone":
        lines = scripts.cloning_commands(phones, args.argument)
    elif args.action == "tie":
        if (gain := number(args.argument)) is None:
            raise InputError(f'"{args.argument}" is not a gain', "Give a number, such as 600.")
        lines = scripts.tree_commands(phones, gain)
    elif args.action == "needed":
        entries = read_dictionary(args.argument).values()
        spellings = (entry.phones for own in entries for entry in own)
        lines = scripts.needed_triphones(spellings, [s for s in args.silences if s in listed])
    elif args.argument in ("cross-word", "word-internal"):
        lines = scripts.every_triphone(phones, args.silences, args.argument == "cross-word")
    else:
        raise InputError(f'no contexts "{args.argument}"', "Give cross-word or word-internal.")
    write_file("-", "".join(f"{line}\n" for line in lines))
