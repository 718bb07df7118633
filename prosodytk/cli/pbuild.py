"""Make a word network (SLF) from a back-off bigram, or a loop from a word list.

PVite --lm reads an ARPA file of any order directly, with no network.

Example:
  PBuild -n bigram.arpa words bigram.slf
"""

from argparse import Namespace

from prosodytk.cli.options import Parser
from prosodytk.errors import InputError, some


def add_options(parser: Parser) -> None:
    parser.operand("word_list", "LIST", "the words")
    parser.operand("output", "NETWORK", "the network to write")
    parser.value("-n", "bigram", "FILE", "an ARPA bigram")
    parser.value("-s", "markers", ("START", "END"), "its sentence markers (default: detected)")
    parser.value("-u", "unknown", "WORD", "its unknown word", default="!NULL")
    parser.flag("-z", "drop_unknown", "leave the unknown word out")
    parser.value("-t", "loop_markers", ("START", "END"), "words before and after a loop")
    parser.refuse({"-m": "matrix bigrams", "-w": "word-pair grammars", "-x": "sub-lattices"})
    parser.refuse({"-b": "binary networks"})


def run(args: Namespace) -> None:
    from prosodytk.io.arpa import read_arpa
    from prosodytk.io.lists import read_word_list
    from prosodytk.io.slf import NULL_WORD, write_slf
    from prosodytk.lm.markers import MARKERS
    from prosodytk.search.networks import bigram_network, word_loop

    words = read_word_list(args.word_list)
    if not args.bigram:
        write_slf(args.output, word_loop(words, args.loop_markers))
        return
    bigram, dropped = read_arpa(args.bigram), [args.unknown] * args.drop_unknown
    allowed = {*words, *dropped, *MARKERS, *(args.markers or ()), NULL_WORD}
    if unlisted := [word for word in bigram.vocabulary if word not in allowed]:
        raise InputError(
            f"{args.bigram}: words that are not in {args.word_list}: {some(unlisted)}",
            "Add them to the list. An unknown word can be left out with -u WORD -z.",
        )
    write_slf(args.output, bigram_network(bigram, args.markers, without=dropped))
