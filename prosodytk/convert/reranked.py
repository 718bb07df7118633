"""A re-ranked list of sentences as a lattice, for going back to the recogniser's own tools."""

from collections.abc import Sequence

from prosodytk.io.slf import Link, Network, Node
from prosodytk.prosody.reranking import Candidate, RerankWeights


def as_network(candidates: Sequence[Candidate], weights: RerankWeights) -> Network:
    """A path for each sentence, whose score under the same scale is its new one.

    Its last link has the whole score but the words' acoustic ones, as a language score.
    """
    ends = [word.end or 0 for c in candidates for word in c.utterance.words]
    end = max([*ends, *(candidate.utterance.duration or 0 for candidate in candidates)])
    nodes, links = [Node(time=0.0), Node(time=end)], []

    def extend(node: int, time: float | None, word: str | None = None, score: float = 0) -> int:
        nodes.append(Node(time=time))
        links.append(Link(node, len(nodes) - 1, acoustic=score, word=word))
        return len(nodes) - 1

    for candidate in candidates:
        node, rest = 0, candidate.total(weights.prosody_scale)
        for word in candidate.utterance.words:
            if word.start != nodes[node].time:
                node = extend(node, word.start)
            node = extend(node, word.end, word.shown, word.acoustic or 0)
            rest -= word.acoustic or 0
        links.append(Link(node, 1, language=rest / weights.lm_scale))
    return Network(nodes, links, 0, 1)
