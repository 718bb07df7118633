"""A network seen word by word, wherever it keeps its words."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from prosodytk.errors import InputError
from prosodytk.io.dictionary import Pronunciation, require_entries
from prosodytk.io.dictionary_table import Entries
from prosodytk.io.slf import Link, Network, Node
from prosodytk.search.options import log_probability


def link_word(network: Network, link: Link) -> tuple[str | None, int | None]:
    """The word that a link ends, and its pronunciation."""
    holder = link if link.word is not None else network.nodes[link.end]
    return holder.word, holder.variant


def with_pronunciation_scores(network: Network, dictionary: Entries) -> Network:
    spoken = [link_word(network, link) for link in network.links]
    require_entries(dictionary, {word: [network.where] for word, _ in spoken if word})
    links = [
        link._replace(pronunciation=log_probability(variant_of(dictionary[word], variant)))
        if word
        else link
        for link, (word, variant) in zip(network.links, spoken, strict=True)
    ]
    return replace(network, links=links)


def variant_of(entries: Sequence[Pronunciation], variant: int | None) -> Pronunciation:
    """The first stands in for a pronunciation that the dictionary lacks."""
    return entries[variant - 1 if variant and 0 < variant <= len(entries) else 0]


def describe_lattice(network: Network) -> str:
    words = {link_word(network, link)[0] for link in network.links} - {None}
    sizes = f"{len(network.nodes)} nodes, {len(network.links)} links, {len(words)} words"
    if seconds := network.nodes[network.last].time:
        sizes += f", {seconds:.2f} s, {len(network.links) / seconds:.1f} links a second"
    return sizes


def words_on_nodes(network: Network) -> Network:
    """The same network, with a new node for each word that is on a link."""
    if all(link.word is None for link in network.links):
        return network
    nodes, links = list(network.nodes), []
    for link in network.links:
        if link.word is not None:
            nodes.append(Node(link.word, nodes[link.end].time, link.variant))
            links.append(Link(len(nodes) - 1, link.end))
            link = link._replace(end=len(nodes) - 1, word=None, variant=None)
        links.append(link)
    return replace(network, nodes=nodes, links=links)


def link_scores(network: Network) -> Callable[[int, int], float] | None:
    """The best language score from one word's node to the next; -1 is the start or the end."""
    if not any(link.language for link in network.links):
        return None
    direct: dict[tuple[int, int], float] = {}
    to_nulls: dict[int, list[int]] = {}
    ends = [Link(-1, network.first), Link(network.last, -1)]
    for start, end, language, *_ in (*network.links, *ends):
        direct[start, end] = max(language, direct.get((start, end), -math.inf))
        if end >= 0 and network.nodes[end].word is None:
            to_nulls.setdefault(start, []).append(end)

    @cache
    def before_next_word(node: int) -> dict[int, float]:
        reached, waiting = {node: 0.0}, [node]
        for source in waiting:
            for null in to_nulls.get(source, ()):
                if (score := reached[source] + direct[source, null]) > reached.get(null, -math.inf):
                    reached[null] = score
                    waiting.append(null)
        return reached

    def between(before: int, after: int) -> float:
        reached = before_next_word(before).items()
        return max((s + direct[n, after] for n, s in reached if (n, after) in direct), default=0.0)

    return between


def topological_order(network: Network) -> list[int]:
    """The nodes that the first leads to, so that every link leads to a later one."""
    following: list[list[int]] = [[] for _ in network.nodes]
    for link in network.links:
        following[link.start].append(link.end)
    state = [0] * len(following)  # 1 on the way down, 2 when done
    order, stack = [], [(network.first, iter(following[network.first]))]
    state[network.first] = 1
    while stack:
        node = next(stack[-1][1], None)
        if node is None:
            order.append(stack.pop()[0])
            state[order[-1]] = 2
        elif state[node] == 1:
            raise InputError(
                f"{network.where}: there is a loop, so this is a grammar and not a lattice",
                "PVite -w recognises with a grammar, and -z writes lattices.",
            )
        elif not state[node]:
            state[node] = 1
            stack.append((node, iter(following[node])))
    return order[::-1]
