"""A first pass's hypotheses as lattices, from HTK's or Kaldi's lattices or N-best lists."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

from prosodytk.convert.conversion import read_as
from prosodytk.convert.detection import source_format
from prosodytk.convert.lattices import UNTIMED
from prosodytk.convert.places import key_of
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.io.labels import read_transcripts
from prosodytk.io.slf import Network
from prosodytk.search.labels import hypotheses_of
from prosodytk.search.lattices import Lattice
from prosodytk.search.networks import side_by_side
from prosodytk.search.rescoring import as_lattice

log = logging.getLogger(__name__)

_LEAST_SHARE, _SLACK = 0.75, 0.1  # of its audio that a lattice covers; seconds
_TOO_SHORT = (
    "%s: the lattice lasts %.2f s and the audio %.2f s; if the model subsamples its frames, the "
    "times are wrong: give --frame-shift"
)


def _on_audio_clock(network: Network, track: Features) -> Network:
    """HTK and Kaldi count 220 samples at 22,050 Hz as 10 ms. Their times are made true.

    Nothing changes if the lattice fits the audio better as it is, as when that was resampled.
    """
    stretch = track.period / round(track.period, -3)
    end, audio = network.nodes[network.last].time or 0, _duration(track)
    if stretch >= 1 or abs(end * stretch - audio) >= abs(end - audio):
        return network

    def true(time: float | None) -> float | None:
        return time and round(time * stretch, 7)

    links = [
        link._replace(segments=tuple(s._replace(duration=true(s.duration)) for s in link.segments))
        for link in network.links
    ]
    return replace(
        network, nodes=[n._replace(time=true(n.time)) for n in network.nodes], links=links
    )


def _duration(track: Features) -> float:
    return len(track.frames) * track.period / TICKS_PER_SECOND


def _from_lattices(
    name: str, kind: str, setup: Setup, keys: Mapping[str, Features]
) -> Iterator[Lattice]:
    def utterance_of(key: str) -> str:
        """Kaldi's lattice-to-nbest gives each path the key UTTERANCE-N."""
        stem, _, rank = key.rpartition("-")
        return stem if key not in keys and stem in keys and rank.isdecimal() else key

    entries = read_as(name, kind, "lattices", setup)
    for position, (key, group) in enumerate(groupby(entries, lambda own: utterance_of(own[0]))):
        if not position and kind == "kaldi-lattice":
            if setup.words is None:
                log.warning("found no words.txt, so the words may be numbers; give --lang")
            if UNTIMED in setup.losses:
                log.warning("unknown: %s", UNTIMED)
        networks = [network for _, network in group]
        if key in keys and not setup.options.frame_shift:
            networks = [_on_audio_clock(network, keys[key]) for network in networks]
        lattice = Lattice(side_by_side(networks, key) if networks[1:] else networks[0])
        lattice.name = key
        if key in keys and 0 < lattice.duration < _LEAST_SHARE * _duration(keys[key]) - _SLACK:
            log.warning(_TOO_SHORT, key, lattice.duration, _duration(keys[key]))
        yield lattice


def read_hypotheses(name: str, setup: Setup, keys: Mapping[str, Features]) -> Iterator[Lattice]:
    """Each is named by its key. `keys` has the audio's tracks, and tells N-best entries apart."""
    kind = source_format(name, "lattices", "")
    if not kind and source_format(name, "transcripts", "") == "mlf":
        lists = (hypotheses_of(key_of(own.name), own) for own in read_transcripts(name))
        lattices: Iterator[Lattice] = map(as_lattice, lists)
    else:
        lattices = _from_lattices(name, kind or "kaldi-lattice", setup, keys)
    seen = set()
    for lattice in lattices:
        if lattice.name in seen:
            raise InputError(
                f"{name}: {lattice.name} comes twice", "Sort the entries by their keys."
            )
        seen.add(lattice.name)
        yield lattice
