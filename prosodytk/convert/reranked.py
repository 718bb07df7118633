"""A re-ranked list of sentences as a lattice, for going back to the recogniser's own tools."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from prosodytk.io.slf import Link, Network, Node
from prosodytk.search.networks import sentence_network, side_by_side
from prosodytk.search.rescoring import ScoredPath
from prosodytk.search.utterance import without_silence


def as_network(paths: Sequence[ScoredPath], lm_scale: float, silences: Collection[str]) -> Network:
    """A path for each sentence, whose score under the same scale is its new one.

    Its last link has the whole score but the words' acoustic ones, as a language score.
    """
    networks = []
    for utterance, _, total in paths:
        spoken = without_silence(utterance, silences).words
        words = [
            replace(w, text=w.shown, score=w.acoustic, phones=[], variant=None) for w in spoken
        ]
        network = sentence_network(replace(utterance, words=words))
        rest = total - sum(word.score or 0 for word in words)
        end = network.nodes[-1].time or 0
        network.nodes.append(Node(time=max(end, utterance.duration or 0)))
        network.links.append(Link(network.last, network.last + 1, language=rest / lm_scale))
        networks.append(replace(network, last=network.last + 1))
    return side_by_side(networks, paths[0].utterance.name)
