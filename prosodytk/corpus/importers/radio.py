"""The Boston University Radio News Corpus: a paragraph's .sph, and its labels beside it."""

import difflib
import re
from pathlib import Path

from prosodytk.batch import Tally
from prosodytk.corpus.importers import items
from prosodytk.corpus.importers.items import ImportOptions, Item
from prosodytk.corpus.importers.loose import xwaves_points
from prosodytk.corpus.importers.tobi import with_tobi
from prosodytk.corpus.pairing import beside, find_recordings
from prosodytk.errors import InputError
from prosodytk.io.files import read_lines
from prosodytk.io.prosody_table import Row
from prosodytk.io.textgrid import Interval
from prosodytk.io.xwaves import read_xwaves
from prosodytk.text.transcripts import is_word

_ALIGNED_PHONE = re.compile(r"(\S+)\s+([0-9]{1,9})\s+([0-9]{1,9})(\s.*)?")


def _read_alignment(path: Path) -> tuple[list[Interval], list[Interval]]:
    """Words and phones. A line is a phone with its first frame and length, or `>word`."""
    words, phones, first = [], list[Interval](), 0
    for line_number, line in read_lines(path):
        if line.startswith(">"):
            if own := phones[first:]:
                words.append(Interval(own[0].start, own[-1].end, line[1:].strip()))
            first = len(phones)
        elif match := _ALIGNED_PHONE.fullmatch(line):
            start, frames = int(match[2]), int(match[3])
            phones.append(Interval(start / 100, (start + frames) / 100, match[1]))
        else:
            raise InputError(f'{path}:{line_number}: cannot read "{line[:60]}"')
    return words, phones


def _without_pauses(word: Interval, sounds: list[Interval]) -> Interval:
    """A .wrd file gives only the ends of words, so a word would include the pause before it."""
    own = [phone for phone in sounds if word.start <= (phone.start + phone.end) / 2 < word.end]
    return word._replace(start=max(own[0].start, word.start)) if own else word


def _with_parts_of_speech(rows: list[Row], path: Path) -> list[Row]:
    """The file has a word and its tag on each line, but does not always split words as we do."""
    pairs = (line.split() for _, line in read_lines(path))
    tagged = [(row.word, p[1]) for p in pairs if len(p) > 1 for row in items.spoken_rows(p[0])]
    words, found = [row.word for row in rows], list(rows)
    matcher = difflib.SequenceMatcher(None, words, [word for word, _ in tagged], autojunk=False)
    for kind, first, end, other, other_end in matcher.get_opcodes():
        if kind in ("equal", "replace"):
            for at, (_, tag) in zip(range(first, end), tagged[other:other_end], strict=False):
                found[at] = rows[at]._replace(pos=tag)
    return found


def _read(audio: Path, options: ImportOptions) -> list[Item]:
    aligned, words, phones = beside(audio, (".aln", ".ala")), list[Interval](), list[Interval]()
    if aligned:
        words, phones = _read_alignment(aligned[0])
    elif segmented := beside(audio, (".lbl", ".lba")):
        phones = read_xwaves(segmented[0])
    if listed := beside(audio, (".wrd",)):
        words = read_xwaves(listed[0])
    elif not aligned:
        raise InputError(f"{audio}: no .wrd or .ala file of the same name")
    sounds = [p._replace(text=p.text.lower().replace("+", "")) for p in phones if is_word(p.text)]
    spoken = (w._replace(text=w.text.partition("/")[0]) for w in words if w.text != "endsil")
    rows = [
        r for w in spoken if is_word(w.text) for r in items.timed_rows(_without_pauses(w, sounds))
    ]
    for file in beside(audio, (".pos",))[:1]:
        rows = _with_parts_of_speech(rows, file)
    tones, breaks = (xwaves_points(audio, (name,)) or None for name in (".ton", ".brk"))
    rows = with_tobi(rows, tones, breaks, options.boundary_index, audio)
    return [Item(audio.stem.lower(), audio.stem[:3].lower(), audio, rows, phones=sounds)]


def import_radio(source: Path, options: ImportOptions, tally: Tally) -> list[Item]:
    """A name begins with its speaker, as f1ajrlp1 does. Hand-corrected phones are preferred."""
    return items.from_each(find_recordings(source), lambda file: _read(file, options), tally)
