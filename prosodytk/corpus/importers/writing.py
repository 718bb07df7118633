"""Imported utterances to a corpus folder: names, parts, and the files."""

import logging
import os
import zlib
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from prosodytk.corpus.folder import PARTS
from prosodytk.corpus.importers.items import Item, safe_name
from prosodytk.errors import InputError, plural, some
from prosodytk.io.audio import audio_size
from prosodytk.io.files import PathLike, write_files
from prosodytk.io.kaldi_data import format_keyed
from prosodytk.io.labels import Transcript, format_mlf
from prosodytk.io.prosody_table import Row, format_prosody_table
from prosodytk.search.labels import phone_labels
from prosodytk.search.utterance import Phone, Utterance, Word

log = logging.getLogger(__name__)

_MIN_SPEAKERS, _HELD_OUT = 5, 0.1  # for a split by speaker; the share of dev, and of test


def give_names(items: Sequence[Item]) -> None:
    """Where a name is in use twice, every name gets its speaker's before it."""
    for item in items:
        item.name, item.speaker = safe_name(item.name), safe_name(item.speaker)
    if len({item.name for item in items}) < len(items):
        for item in items:
            item.name = f"{item.speaker}-{item.name}"
    counts = Counter(item.name for item in items)
    if twins := [f"{i.audio}: {i.name} is not the only one" for i in items if counts[i.name] > 1]:
        raise InputError(twins, "Give each recording of a speaker a name of its own.")


def _text(item: Item) -> str:
    return " ".join(row.word for row in item.rows)


def _is_labelled(item: Item) -> bool:
    return any(value is not None for row in item.rows for value in row[1:5])


def _assign_parts(items: Sequence[Item], dev: Collection[str], test: Collection[str]) -> None:
    speakers = {item.speaker for item in items}
    if absent := sorted({*dev, *test} - speakers):
        raise InputError(
            f"no speaker {some(absent)}", f"The speakers are {some(sorted(speakers))}."
        )
    if test:
        for item in items:
            item.part = (
                "test" if item.speaker in test else "dev" if item.speaker in dev else "train"
            )
    elif {item.part for item in items} >= {"train", "test"}:
        for item in items:
            item.part = item.part or "train"
    else:
        # With few speakers, by the text, so that a sentence said twice is in one part only.
        units = [i.speaker if len(speakers) >= _MIN_SPEAKERS else _text(i) for i in items]
        order = sorted(set(units), key=lambda unit: (zlib.crc32(os.fsencode(unit)), unit))
        size = max(1, round(_HELD_OUT * len(order)))
        parts = dict.fromkeys(order[:size], "test")
        parts |= dict.fromkeys(order[size : 2 * size] if len(order) > 2 else [], "dev")
        for item, unit in zip(items, units, strict=True):
            item.part = parts.get(unit, "train")


def _own_rows(item: Item) -> list[Row]:
    """With times from the start of the utterance."""
    zero = item.span[0] if item.span else 0
    return [
        row._replace(start=row.start - zero, end=row.end - zero)
        if row.start is not None and row.end is not None
        else row
        for row in item.rows
    ]


def _alignment(item: Item) -> Transcript:
    zero, words = item.span[0] if item.span else 0, []
    phones = [Phone(name, start - zero, end - zero) for start, end, name in item.phones]
    for row in _own_rows(item):
        start, end = row.start or 0, row.end or 0
        own = [p for p in phones if start <= ((p.start or 0) + (p.end or 0)) / 2 < end]
        words.append(Word(row.word, start, end, phones=own or [Phone("spn", start, end)]))
    return Transcript(f"*/{item.name}.lab", phone_labels(Utterance(item.name, words)))


def _data_folder(items: Sequence[Item]) -> dict[str, str]:
    files = {
        "text": format_keyed({item.name: _text(item) for item in items}),
        "utt2spk": format_keyed({item.name: item.speaker for item in items}),
    }
    keys = [item.name.rpartition("-")[0] if item.span else item.name for item in items]
    paths = {key: os.path.abspath(item.audio) for key, item in zip(keys, items, strict=True)}
    if any(item.span for item in items):
        spans = {}
        for key, item in zip(keys, items, strict=True):
            samples, rate = (0, 1) if item.span else audio_size(item.audio)
            start, end = item.span or (0, samples / rate)
            spans[item.name] = f"{key} {max(start, 0):.3f} {end:.3f}"
        files["segments"] = format_keyed(spans)
    return files | {"wav.scp": format_keyed(paths)}


def write_corpus(
    folder: PathLike, items: Sequence[Item], dev: Collection[str] = (), test: Collection[str] = ()
) -> dict[str, int]:
    """The number of utterances in each part. `dev` and `test` name speakers.

    If some utterances have labels, the others give only their text, to lm_text.
    """
    kept = list(filter(_is_labelled, items)) or list(items)
    _assign_parts(kept, dev, test)
    parts = {part: own for part in PARTS if (own := [i for i in kept if i.part == part])}
    if not parts.keys() >= {"train", "test"}:
        raise InputError("too little for a train and a test part", "Import more recordings.")
    files = {f"{p}/{name}": text for p in parts for name, text in _data_folder(parts[p]).items()}
    held_out = [item for item in kept if item.part != "train"]
    if _is_labelled(kept[0]):
        files["prosody.tsv"] = format_prosody_table({item.name: _own_rows(item) for item in kept})
    if len(kept) < len(items):
        others = [item for item in items if not _is_labelled(item)]
        unseen = {i.speaker for i in held_out} | {_text(i) for i in held_out}
        usable = (i for i in others if not {i.speaker, _text(i)} & unseen)
        files["lm_text"] = format_keyed({item.name: _text(item) for item in usable})
        count, names = plural(len(others), "utterance"), some(item.name for item in others)
        log.warning("left out of the parts, having no labels: %s (%s)", count, names)
    if aligned := [item for item in kept if item.phones]:
        files["alignment.mlf"] = format_mlf(map(_alignment, aligned))
    trained = {_text(item) for item in parts["train"] if len(item.rows) > 5}
    if repeated := [item.name for item in held_out if _text(item) in trained]:
        log.warning("these dev or test sentences are also said in train: %s", some(repeated))
    write_files({Path(folder, name): text for name, text in files.items()})
    return {part: len(own) for part, own in parts.items()}
