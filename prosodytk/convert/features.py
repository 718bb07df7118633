"""HTK feature files to and from archives, an utterance at a time."""

from collections.abc import Iterable, Iterator

import numpy as np

from prosodytk.convert.places import files_of, is_text, write_each
from prosodytk.convert.setup import Setup
from prosodytk.frontend.copying import Storage
from prosodytk.frontend.entries import table_entries
from prosodytk.frontend.loading import compute_features, load_features, origin_of, table_features
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.audio import Audio
from prosodytk.io.features import Features
from prosodytk.io.kaldi.tables import open_table
from prosodytk.io.kinds import USER, WAVEFORM
from prosodytk.io.lists import read_script

Keyed = tuple[str, Features]


def read_htk(name: str, setup: Setup) -> Iterator[Keyed]:
    for file in read_script(name) if name.endswith(".scp") else files_of(name, "htk"):
        yield origin_of(file).key, load_features(file)


def read_ark(name: str, setup: Setup) -> Iterator[Keyed]:
    stated = FrontEnd(sourcekind=setup.options.kind, targetrate=setup.period)
    for entry in table_entries(name, setup.skip):
        stored = entry.load()
        if isinstance(stored, np.ndarray):
            features = table_features(stored, entry, stated)
            if not np.array_equal(features.frames.ravel(), stored.ravel()):
                setup.lose("precision, since features have 32 bits")
        else:
            features = compute_features(stored, stated)
            if isinstance(stored, Audio):
                setup.lose("what audio has besides one channel of 16 bits")
        yield str(entry), features


def _storage(setup: Setup) -> Storage:
    if setup.options.compress:
        setup.lose("precision, by compression")
    return Storage(compressed=setup.options.compress)


def write_htk(name: str, items: Iterable[Keyed], setup: Setup) -> None:
    write_each(name, ("fea", "mfc", "mfcc", "plp", "fbk", "htk"), items, _storage(setup).write)


def write_ark(name: str, items: Iterable[Keyed], setup: Setup) -> None:
    storage, text = _storage(setup), is_text(name, setup.options.text)
    with open_table(name) as put:
        for key, features in items:
            if features.kind != WAVEFORM and (features.kind, features.period) != (USER, 100_000):
                shift = features.period / 1e7
                setup.lose(f"the kind {features.kind} and the frame shift of {shift:g} s")
            put(key, storage.in_table(features, text))
