"""Random sentences from a word network, and the entropy that they show."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.slf import Link, Network
from prosodytk.search.grammars import connected

_MAX_STEPS = 1_000_000


class Sample(NamedTuple):
    words: list[str]
    bits: float  # minus the binary logarithm of the path's probability


def random_sentences(network: Network, count: int, seed: int | None = None) -> Iterator[Sample]:
    """Walks through the network, taking each link in proportion to its language probability."""
    network, draw = connected(network), random.Random(seed)
    exits: dict[int, list[Link]] = {}
    for link in network.links:
        exits.setdefault(link.start, []).append(link)
    best = {node: max(link.language for link in links) for node, links in exits.items()}
    sums = {
        node: list(accumulate(math.exp(link.language - best[node]) for link in links))
        for node, links in exits.items()
    }
    for _ in range(count):
        node, words, score = network.first, [network.nodes[network.first].word], 0.0
        while node != network.last:
            (link,) = draw.choices(exits[node], cum_weights=sums[node])
            score += link.language - best[node] - math.log(sums[node][-1])
            node = link.end
            words += [link.word, network.nodes[node].word]
            if len(words) > 2 * _MAX_STEPS:
                raise InputError(f"{network.where}: no end in {_MAX_STEPS} steps; check its scores")
        yield Sample([word for word in words if word is not None], -score / math.log(2))


def describe_sample(network: Network, lengths: Sequence[int], bits: float) -> str:
    """The statistics of sentences of these lengths, which cost `bits` in all."""
    words = {item.word for items in (network.nodes, network.links) for item in items} - {None}
    nulls, entropy = sum(node.word is None for node in network.nodes), bits / max(sum(lengths), 1)
    return (
        f"Number of Nodes = {len(network.nodes)} [{nulls} null], Vocab Size = {len(words)}\n"
        f"Entropy = {entropy:f},  Perplexity = {2 ** min(entropy, 1000):f}\n"
        f"{len(lengths)} Sentences: average len = {sum(lengths) / len(lengths):.1f}, "
        f"min={min(lengths)}, max={max(lengths)}"
    )
