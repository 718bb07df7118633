"""Make a word network (SLF) from a bigram or a word-pair grammar, or a loop from a word list.

PVite --lm reads an ARPA file of any order directly, with no network.

Example:
  PBuild -n bigram.arpa words bigram.slf
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.errors import InputError, some


def add_options(parser: Parser) -> None:
    parser.operand("word_list", "LIST", "the words")
    parser.operand("output", "NETWORK", "the network to write")
    parser.value("-n", "bigram", "FILE", "an ARPA bigram")
    parser.value("-m", "matrix", "FILE", "a matrix bigram")
    parser.value("-w", "word_pairs", "FILE", "a word-pair grammar")
    parser.value("-x", "lattice", "FILE", "a network with sub-lattices, to write out in full")
    parser.value(
        "-s", "markers", ("START", "END"), "the bigram's sentence markers (default: detected)"
    )
    parser.value("-u", "unknown", "WORD", "the bigram's unknown word", default="!NULL")
    parser.flag("-z", "drop_unknown", "leave the unknown word out")
    parser.value("-t", "loop_markers", ("START", "END"), "words round a loop or -w grammar")
    parser.refuse({"-b": "binary networks"})


def run(args: Namespace) -> None:
    from prosodytk.io.arpa import read_arpa
    from prosodytk.io.filters import stored_name
    from prosodytk.io.lists import read_word_list
    from prosodytk.io.slf import NULL_WORD, read_slf, write_slf
    from prosodytk.io.word_pairs import read_matrix_bigram, read_word_pairs
    from prosodytk.lm.markers import MARKERS
    from prosodytk.search.networks import bigram_network, pair_network, word_loop

    words, dropped = read_word_list(args.word_list), [args.unknown] if args.drop_unknown else []
    sources = [*filter(None, (args.bigram, args.matrix, args.word_pairs, args.lattice))]
    if len(sources) > 1:
        raise InputError("-n, -m, -w and -x exclude each other", "Give one of them.")
    if args.bigram:
        network = bigram_network(read_arpa(args.bigram), args.markers, without=dropped)
    elif args.matrix:
        network = pair_network(read_matrix_bigram(args.matrix), dropped, args.matrix)
    elif args.word_pairs:
        pairs = read_word_pairs(args.word_pairs)
        pairs.words[0], pairs.words[-1] = args.loop_markers or (NULL_WORD, NULL_WORD)
        network = pair_network(pairs, where=args.word_pairs)
    else:
        network = read_slf(args.lattice) if args.lattice else word_loop(words, args.loop_markers)
    allowed = {*words, *MARKERS, *(args.markers or ()), *(args.loop_markers or ())}
    if unlisted := sorted({n.word for n in network.nodes if n.word} - allowed):
        raise InputError(
            f"{sources[0]}: words that are not in {args.word_list}: {some(unlisted)}",
            "Add them to the list. An unknown word can be left out with -u WORD -z.",
        )
    write_slf(stored_name(args.output, "HNETO"), network)
