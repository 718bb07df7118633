"""Word networks for a word loop, a back-off bigram, word pairs and a list of sentences."""

import math
from collections.abc import Collection, Sequence

from prosodytk.errors import InputError, some
from prosodytk.io.arpa import Ngrams
from prosodytk.io.slf import NULL_WORD, Link, Network, Node, Segment
from prosodytk.io.word_pairs import WordPairs
from prosodytk.lm.markers import find_markers
from prosodytk.search.grammars import connected
from prosodytk.search.utterance import Phone, Utterance


def word_loop(words: Sequence[str], markers: tuple[str, str] | None = None) -> Network:
    """One or more of the words in any order, all equally likely, between optional markers."""
    if not words:
        raise InputError("a word loop needs words", "Give one word a line.")
    start, end = markers or (None, None)
    nodes = [Node(start), Node(), Node(), Node(end), *map(Node, words)]
    links = [Link(0, 1), Link(2, 1), Link(2, 3)]
    for node in range(4, len(nodes)):
        links += [Link(1, node, -math.log(len(words))), Link(node, 2)]
    return Network(nodes, links, 0, 3)


def bigram_network(
    ngrams: Ngrams, markers: tuple[str, str] | None = None, without: Collection[str] = ()
) -> Network:
    """A node for each word not in `without`, and a null node through which every word backs off.

    A path may back off even where a bigram is listed. Searching the n-grams directly is exact.
    """
    if any(len(table.words) for table in ngrams.tables[2:]):
        raise InputError(
            f"a network cannot hold a {len(ngrams.tables)}-gram model",
            "Give the model straight to the decoder: PVite --lm FILE.",
        )
    words = ngrams.vocabulary
    markers = markers or find_markers(words)
    without = {*without, NULL_WORD}
    if absent := [marker for marker in markers if marker not in words or marker in without]:
        raise InputError(f"the model lacks {some(absent)}", "Name its sentence markers with -s.")
    kept = [at for at, word in enumerate(words) if word not in without]
    node = {at: position for position, at in enumerate(kept, 1)}
    first, last = (node[words.index(marker)] for marker in markers)
    unigrams, to_natural = ngrams.tables[0], math.log(10)
    links = [Link(node[at], 0, float(unigrams.backoffs[at]) * to_natural) for at in kept]
    links += [Link(0, node[at], float(unigrams.log_probs[at]) * to_natural) for at in kept]
    for table in ngrams.tables[1:2]:
        for (a, b), log_prob in zip(table.words.tolist(), table.log_probs.tolist(), strict=True):
            if a in node and b in node:
                links.append(Link(node[a], node[b], log_prob * to_natural))
    links = [link for link in links if link.start != last and link.end != first]
    return Network([Node(), *(Node(words[at]) for at in kept)], links, first, last)


def pair_network(pairs: WordPairs, without: Collection[str] = (), where: str = "") -> Network:
    """A node for each word not in `without`, and a link for each pair that can occur.

    As in HTK, the sentence of no words is left out.
    """
    last = len(pairs.words) - 1
    links = [
        Link(start, end, math.log(probability))
        for start, row in enumerate(pairs.rows[:last])
        for end, probability in row.items()
        if end and (start, end) != (0, last) and pairs.words[end] not in without
    ]
    nodes = [Node(None if word == NULL_WORD else word) for word in pairs.words]
    return connected(Network(nodes, links, 0, last, where=where))


def _segment(phone: Phone) -> Segment:
    is_timed = phone.start is not None and phone.end is not None
    duration = round((phone.end or 0) - (phone.start or 0), 7) if is_timed else None
    return Segment(phone.name, duration, phone.score)


def sentence_network(sentence: Utterance) -> Network:
    """One path, with each word's whole score as its acoustic score. Null links bridge any gaps."""
    nodes, links = [Node(time=0.0)], list[Link]()
    for word in sentence.words:
        if word.start != nodes[-1].time:
            links.append(Link(len(nodes) - 1, len(nodes)))
            nodes.append(Node(time=word.start))
        segments = tuple(map(_segment, word.phones))
        links.append(Link(len(nodes) - 1, len(nodes), acoustic=word.score or 0, segments=segments))
        nodes.append(Node(word.text, word.end, word.variant))
    return Network(nodes, links, 0, len(nodes) - 1, sentence.name)


def side_by_side(networks: Sequence[Network], name: str) -> Network:
    """A lattice with the paths of all these lattices, such as the entries of an N-best list."""
    nodes, links, lasts = [Node(time=0.0)], list[Link](), []
    for network in networks:
        first = len(nodes)
        nodes += network.nodes
        links.append(Link(0, first + network.first))
        links += [
            own._replace(start=first + own.start, end=first + own.end) for own in network.links
        ]
        lasts.append(first + network.last)
    links += [Link(last, len(nodes)) for last in lasts]
    nodes.append(Node(time=max((nodes[last].time or 0 for last in lasts), default=0.0)))
    return Network(nodes, links, 0, len(nodes) - 1, name)


def n_best_network(sentences: Sequence[Utterance]) -> Network:
    return side_by_side(list(map(sentence_network, sentences)), sentences[0].name)
