"""Make a word network (SLF) from a grammar.

In a grammar, | separates alternatives, [ ] is optional, { } repeats and < > repeats at least once.

Example:
  echo '$digit = ONE | TWO; ( SENT-START < $digit > SENT-END )' > digits.gram
  PParse digits.gram digits.slf
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser


def add_options(parser: Parser) -> None:
    parser.operand("grammar", "GRAMMAR", "the grammar")
    parser.operand("output", "NETWORK", "the network to write")
    parser.flag("-l", "uniform", "give the words that can follow a word equal probabilities")
    parser.refuse({"-b": "binary networks", "-c -d": "grammars of HTK 1.5"})


def run(args: Namespace) -> None:
    from prosodytk.io.filters import stored_name
    from prosodytk.io.slf import write_slf
    from prosodytk.search.grammars import grammar_network

    network = grammar_network(args.grammar, uniform=args.uniform)
    write_slf(stored_name(args.output, "HNETO"), network)
