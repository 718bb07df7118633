"""The Buckeye corpus: each interview's .wav, with its .words and .phones."""

import re
from pathlib import Path

from prosodytk.batch import Tally
from prosodytk.corpus.importers import items
from prosodytk.corpus.importers.items import ImportOptions, Item
from prosodytk.corpus.pairing import beside, find_recordings
from prosodytk.errors import InputError
from prosodytk.io.audio import audio_size
from prosodytk.io.prosody_table import Row
from prosodytk.io.xwaves import read_xwaves

_LONGEST_PAUSE = 1.0  # seconds, as in Huang and colleagues (2010)
_PAUSE = re.compile(r"<(SIL|NOISE|VOCNOISE|LAUGH)>|", re.IGNORECASE)
_WORD_IN_TAG = re.compile(r"<(?:LAUGH|NOISE|VOCNOISE|HES|EXT)[-_]([a-z'_ -]+)>", re.IGNORECASE)


def _read(audio: Path) -> list[Item]:
    words, phones = (beside(audio, (extension,)) for extension in (".words", ".phones"))
    if not words:
        raise InputError(f"{audio}: no .words file of the same name")
    whole = Item(audio.stem, audio.stem[:3], audio, [])
    for phone in read_xwaves(phones[0]) if phones else []:
        if name := re.match("[a-z]+", phone.text):  # what is not a phone is in capitals
            whole.phones.append(phone._replace(text=name[0]))
    samples, rate = audio_size(audio)
    # A turn is the words between two things that no model should hear, with its limits.
    turns, rows, since = [], list[Row](), 0.0
    for mark in read_xwaves(words[0]):
        label, *others = (part.strip() for part in mark.text.split(";"))
        if inner := _WORD_IN_TAG.fullmatch(label):
            label = inner[1]
        if _PAUSE.fullmatch(label):
            continue
        if label.startswith(("<", "{")) or mark.end > samples / rate + 0.1:
            turns.append((rows, (since, mark.start)))
            rows, since = [], mark.end
        else:
            pos = others[-1] if others and re.fullmatch(r"[A-Z$_]+", others[-1]) else None
            rows += items.timed_rows(mark._replace(text=label), pos)
    turns.append((rows, (since, samples / rate)))
    runs = [
        (r, limits) for rows, limits in turns for r in items.split_at_pauses(rows, _LONGEST_PAUSE)
    ]
    return [items.segment(whole, number, *run) for number, run in enumerate(runs, 1)]


def import_buckeye(source: Path, options: ImportOptions, tally: Tally) -> list[Item]:
    """Cut at the interviewer's turns, at long pauses, and at words that are cut off or unknown."""
    return items.from_each(find_recordings(source), _read, tally)
