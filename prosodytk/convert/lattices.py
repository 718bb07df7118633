"""Kaldi's lattices to and from HTK's. An acoustic cost is -a, and a graph cost -l."""

from collections.abc import Iterable, Iterator
from functools import cache

from prosodytk.convert.graphs import numbered_in_order
from prosodytk.convert.places import files_of, is_text, key_of, write_each
from prosodytk.convert.setup import Setup
from prosodytk.convert.word_times import LatticeStep, WordSpan, WordTimer
from prosodytk.errors import InputError, some
from prosodytk.frontend.loading import naming
from prosodytk.io import slf
from prosodytk.io.kaldi import lattices
from prosodytk.io.kaldi.lattices import Arc, Weight
from prosodytk.io.kaldi.symbols import EPSILON
from prosodytk.io.kaldi.tables import open_table, read_objects
from prosodytk.io.slf import Link, Network, Node
from prosodytk.lm.markers import MARKERS
from prosodytk.search.lattices import Lattice
from prosodytk.search.utterance import Utterance

Keyed = tuple[str, Network]

UNTIMED = (
    "the phones, and the words' true times unless lattice-align-words has been run: give "
    "--model and --lang, and --lexicon if the phones have no marks of position"
)
_END = -1  # the one state that all final states lead to
_ANY_FRAME = 1  # the transition id of a frame whose alignment is not known


def _word_names(symbols: set[str], setup: Setup) -> dict[str, str | None]:
    """A lattice in text may have names in place of numbers."""
    if not all(map(lattices.is_number, symbols)):
        return {
            s: None if s == EPSILON or (s == "0" and EPSILON not in symbols) else s for s in symbols
        }
    if setup.words is None:
        setup.lose("the words' names: they stay numbers without --words or --lang")
        return {symbol: symbol if int(symbol) else None for symbol in symbols}
    if unknown := sorted({int(symbol) for symbol in symbols} - setup.words.keys() - {0}):
        raise InputError(
            f"words.txt has no word {some(map(str, unknown))}",
            "Give --words the table of the graph that made the lattices.",
        )
    return {symbol: setup.words[int(symbol)] if int(symbol) else None for symbol in symbols}


def _steps(lattice: lattices.KaldiLattice, setup: Setup) -> list[list[LatticeStep]]:
    """What leaves each state, in an order of the states that ends with the one final state."""
    arcs = [*lattice.arcs, *(Arc(state, _END, "", w) for state, w in lattice.finals.items())]
    names = _word_names({arc.word for arc in lattice.arcs}, setup)
    order = numbered_in_order(lattice.start, _END, [arc[:2] for arc in arcs])
    leaving: list[list[LatticeStep]] = [[] for _ in order]
    for source, target, word, weight in arcs:
        if source in order and target in order:
            leaving[order[source]].append((order[target], names.get(word), weight))
    return leaving


def _network(key: str, spans: list[WordSpan], last: int, setup: Setup) -> Network:
    """HTK keeps words on nodes, so each of several words that end together gets its own."""
    order = numbered_in_order(0, last, [span[:2] for span in spans])
    if not order:
        raise InputError(
            "no path's phones spell its words", "Give the lexicon and --silence of the graph."
        )
    arriving: dict[int, dict[str | None, list[WordSpan]]] = {}
    for span in (span for span in spans if span.source in order and span.target in order):
        arriving.setdefault(span.target, {}).setdefault(span.word, []).append(span)
    step = setup.frame_shift if any(span.frames for span in spans) else None
    nodes, links, places, frames = [Node(time=step and 0.0)], [], {0: 0}, {0: 0}
    for state in list(order)[1:]:
        groups, first = arriving[state], len(nodes)
        frames[state] = max(frames[s.source] + s.frames for own in groups.values() for s in own)
        time = step and round(frames[state] * step, 7)
        for word, own in groups.items():
            links += [_link(span, places[span.source], len(nodes), setup) for span in own]
            nodes.append(Node(word, time))
        if len(groups) > 1 or (state == last and nodes[-1].word):
            links += [Link(node, len(nodes)) for node in range(first, len(nodes))]
            nodes.append(Node(None, time))
        places[state] = len(nodes) - 1
    header = {"UTTERANCE": key, "lmscale": f"{setup.lm_scale:g}"}
    return Network(nodes, links, 0, len(nodes) - 1, key, header=header)


def _link(span: WordSpan, start: int, end: int, setup: Setup) -> Link:
    step = setup.frame_shift
    phones = tuple(slf.Segment(setup.shown(name), round(n * step, 7)) for name, n in span.phones)
    return Link(start, end, -span.graph, -span.acoustic, segments=phones)


def _timer(setup: Setup) -> WordTimer | None:
    is_asked = setup.options.model is not None
    if is_asked or (setup.model_path and setup.known_phones and setup.words):
        timer = WordTimer(setup)
        if timer.is_ready:
            return timer
    setup.lose(UNTIMED)
    return None


def _has_only_times(lattice: lattices.KaldiLattice) -> bool:
    """As those that are written here, in which each word has its own arc and frames."""
    return {number for arc in lattice.arcs for number in arc.weight.ids} == {_ANY_FRAME}


def read_kaldi_lattice(name: str, setup: Setup) -> Iterator[Keyed]:
    model_timer = cache(lambda: _timer(setup))
    setup.lose("the transition ids")
    for file in files_of(name, "kaldi-lattice"):
        for key, lattice in read_objects(file, lattices.read_lattice, setup.skip):
            with naming(f"{file}: {key}"):
                leaving = _steps(lattice, setup)
                if not leaving:
                    setup.skip(f"skipped {key}: no path leads through its lattice")
                    continue
                if not _has_only_times(lattice) and (timer := model_timer()):
                    spans, last = timer.spans(leaving)
                else:
                    last = len(leaving) - 1
                    spans = [
                        WordSpan(
                            source, target, word, weight.graph, weight.acoustic, len(weight.ids)
                        )
                        for source, steps in enumerate(leaving)
                        for target, word, weight in steps
                    ]
                network = _network(key, spans, last, setup)
            yield key, network


def read_slf(name: str, setup: Setup) -> Iterator[Keyed]:
    return ((key_of(file), slf.read_slf(file)) for file in files_of(name, "slf"))


def write_slf(name: str, items: Iterable[Keyed], setup: Setup) -> None:
    write_each(name, ("lat", "slf"), items, slf.write_slf)


def _kaldi_lattice(network: Network, setup: Setup) -> lattices.KaldiLattice:
    """With its words as names, and EPSILON for none."""
    nodes, links = [*network.nodes, Node(time=0.0)], network.links
    first = network.first
    if nodes[first].word is not None:
        first, links = len(network.nodes), [Link(len(network.nodes), first), *links]
    order = numbered_in_order(first, network.last, [link[:2] for link in links])
    if not order:
        raise InputError("no path leads through the lattice")
    frames = [round((node.time or 0) / setup.frame_shift) for node in nodes]
    if any(frames):
        setup.lose("the alignment: each frame has the transition id 1, which keeps only the times")
    arcs = []
    for link in (link for link in links if link.start in order and link.end in order):
        word = link.word or nodes[link.end].word or EPSILON
        if word in MARKERS:
            setup.lose("the sentence markers, which Kaldi leaves out")
        if link.segments or link.variant or nodes[link.end].variant:
            setup.lose("the phones, and which pronunciation each word had")
        if link.pronunciation:
            setup.lose("the pronunciations' scores, which are added to the graph costs")
        ids = (_ANY_FRAME,) * (frames[link.end] - frames[link.start])
        weight = Weight(-link.language - link.pronunciation, -link.acoustic, ids)
        arcs.append(
            Arc(order[link.start], order[link.end], EPSILON if word in MARKERS else word, weight)
        )
    if len(arcs) < len(links):
        setup.lose("the links that are on no path")
    return lattices.KaldiLattice(0, arcs, {order[network.last]: Weight()})


def write_kaldi_lattice(name: str, items: Iterable[Keyed], setup: Setup) -> None:
    text = is_text(name, setup.options.text)

    @cache
    def numbers() -> dict[str, str]:
        return {word: str(number) for number, word in (setup.words or {}).items()} | {EPSILON: "0"}

    def numbered(lattice: lattices.KaldiLattice) -> lattices.KaldiLattice:
        words = {arc.word for arc in lattice.arcs} - {EPSILON}
        known = numbers()
        if setup.words is None and all(map(lattices.is_number, words)):
            known = known | {word: word for word in words}
        elif setup.words is None and text:
            setup.lose("the words' numbers, which Kaldi's programs need: give --words")
            return lattice
        if unknown := sorted(words - known.keys()):
            raise InputError(f"no number for {some(unknown)}", "Give --words a table with them.")
        return lattice._replace(arcs=[arc._replace(word=known[arc.word]) for arc in lattice.arcs])

    with open_table(name) as put:
        for key, network in items:
            if float(network.header.get("wdpenalty", 0)) or "lmscale" in network.header:
                setup.lose("the language-model scale and the word penalty, which are not applied")
            with naming(key):
                put(key, lattices.format_lattice(numbered(_kaldi_lattice(network, setup)), text))


def weighted(network: Network, setup: Setup) -> Lattice:
    """Under the scale that the options state, or else under the lattice's own weights."""
    own = {name: float(network.header.get(name, 0)) for name in ("lmscale", "wdpenalty")}
    if setup.options.lm_scale is not None:
        return Lattice(network).weighted(lm_scale=setup.lm_scale)
    return Lattice(network).weighted(lm_scale=own["lmscale"] or 1, word_penalty=own["wdpenalty"])


def to_transcripts(items: Iterable[Keyed], setup: Setup) -> Iterator[Utterance]:
    setup.lose("all paths but the best")
    for key, network in items:
        (best,) = weighted(network, setup).paths()
        best.name = key
        yield best
