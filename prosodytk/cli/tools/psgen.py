"""Print random sentences from a word network, as prompts or to check a grammar.

Example:
  PSGen -l -n 20 digits.slf words.dict
"""

from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import whole


def add_options(parser: Parser) -> None:
    parser.operand("network", "NETWORK", "the word network")
    parser.operand("dictionary", "DICTIONARY", "its words, which print as their output symbols")
    parser.value("-n", "count", "N", "number of sentences", type=whole(1), default=100)
    parser.flag("-l", "numbered", "number the sentences")
    parser.flag("-q", "quiet", "print no sentences")
    parser.flag("-s", "statistics", "print the entropy, the perplexity and the lengths")
    parser.value("--seed", "seed", "N", "print the same sentences in every run", type=whole())


def run(args: Namespace) -> None:
    from prosodytk.io.dictionary import read_dictionary, require_entries
    from prosodytk.io.slf import read_slf
    from prosodytk.search.sampling import describe_sample, random_sentences

    network, dictionary = read_slf(args.network), read_dictionary(args.dictionary)
    words = [item.word for items in (network.nodes, network.links) for item in items if item.word]
    require_entries(dictionary, {word: [args.network] for word in words})
    lengths, bits = [], 0.0
    for number, sample in enumerate(random_sentences(network, args.count, args.seed), 1):
        lengths.append(len(sample.words))
        bits += sample.bits
        if not args.quiet:
            symbols = ((word, dictionary[word][0].output) for word in sample.words)
            shown = [symbol or word for word, symbol in symbols if symbol != ""]
            print(*([f"{number}."] if args.numbered else []), *shown)
    if args.statistics:
        print(describe_sample(network, lengths, bits))
