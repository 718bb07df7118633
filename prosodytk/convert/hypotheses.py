"""A first pass's hypotheses as lattices, from HTK's or Kaldi's lattices or N-best lists."""

import logging
from collections.abc import Container, Iterator
from itertools import groupby

from prosodytk.convert.conversion import read_as
from prosodytk.convert.detection import source_format
from prosodytk.convert.lattices import UNTIMED
from prosodytk.convert.places import key_of
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError
from prosodytk.io.labels import read_transcripts
from prosodytk.search.labels import hypotheses_of
from prosodytk.search.lattices import Lattice
from prosodytk.search.networks import side_by_side
from prosodytk.search.rescoring import as_lattice

log = logging.getLogger(__name__)


def _from_lattices(name: str, kind: str, setup: Setup, keys: Container[str]) -> Iterator[Lattice]:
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
        lattice = Lattice(side_by_side(networks, key) if networks[1:] else networks[0])
        lattice.name = key
        yield lattice


def read_hypotheses(name: str, setup: Setup, keys: Container[str]) -> Iterator[Lattice]:
    """Each is named by its key. `keys` are the recordings', which tell N-best entries apart."""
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
