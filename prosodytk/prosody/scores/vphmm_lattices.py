"""The second pass over a lattice, in which each word has the neighbours of its best path."""

from dataclasses import replace

from prosodytk.io.dictionary import Dictionary
from prosodytk.io.slf import Network
from prosodytk.prosody.scores.vphmm import AcousticScore
from prosodytk.search.lattices import as_weighted
from prosodytk.search.neighbours import best_neighbours
from prosodytk.search.rescoring import Recording
from prosodytk.search.utterance import Utterance, Word, without_silence


def rescore_lattice(
    rescorer: AcousticScore,
    network: Network,
    recording: Recording,
    dictionary: Dictionary | None = None,
) -> Network:
    """The lattice with new acoustic scores. Its links need their phones, with times and scores."""
    lattice = as_weighted(network, dictionary)
    found = lattice.link_words()
    words = {link: word for link, (word, _) in enumerate(found) if word}
    rescorer.check(words.values(), lattice.name)
    spoken: list[Word | None] = [None] * len(found)
    for link, word in words.items():
        if without_silence(Utterance("", [word]), rescorer.silences).words:
            spoken[link] = word
    sides = best_neighbours(network.links, [margin for _, margin in found], spoken)
    before, after = ([[words[k]] if k >= 0 else [] for k in side] for side in sides)
    said = [link for link in words if spoken[link]]
    contexts = [Utterance(lattice.name, [*before[k], words[k], *after[k]]) for k in said]
    predicted = zip(said, rescorer.predict(contexts, recording), strict=True)
    scored = {link: context[len(before[link])] for link, context in predicted}
    links, pairs = list(network.links), [(w, scored.get(link, w)) for link, w in words.items()]
    rescored = rescorer.rescore_words(pairs, recording, lattice.name)
    for link, word in zip(words, rescored, strict=True):
        phones = zip(links[link].segments, word.phones, strict=True)
        segments = tuple(segment._replace(score=phone.score) for segment, phone in phones)
        links[link] = links[link]._replace(acoustic=word.acoustic or 0, segments=segments)
    return replace(network, links=links)
