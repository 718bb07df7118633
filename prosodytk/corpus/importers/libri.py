"""LibriSpeech and LibriTTS, and the Helsinki Prosody Corpus's labels for them."""

import difflib
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

from prosodytk.batch import Tally
from prosodytk.corpus.folder import PARTS
from prosodytk.corpus.importers import items
from prosodytk.corpus.importers.items import ImportOptions, Item
from prosodytk.corpus.pairing import beside, find_recordings
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_text
from prosodytk.io.helsinki import read_helsinki
from prosodytk.io.kaldi_data import read_kaldi_text
from prosodytk.io.prosody_table import Row


def _chapter(name: str) -> tuple[str, ...]:
    """The speaker and the chapter, which begin a name in all three corpora."""
    return tuple(re.split("[-_]", name)[:2])


def import_libri(source: Path, options: ImportOptions, tally: Tally) -> list[Item]:
    """Folders such as dev-clean give the parts. LibriSpeech's words stay as they are written."""
    chapter_text = lru_cache(maxsize=2)(read_kaldi_text)

    def read(audio: Path) -> list[Item]:
        listing = audio.with_name("-".join(_chapter(audio.stem)) + ".trans.txt")
        if own := beside(audio, (".normalized.txt",)):
            rows = items.spoken_rows(read_text(own[0]))
        elif listing.is_file() and audio.stem in chapter_text(listing):
            rows = list(map(Row, chapter_text(listing)[audio.stem]))
        else:
            raise InputError(f"{audio}: no .normalized.txt file, and no line in {listing.name}")
        subsets = (folder.partition("-")[0] for folder in audio.relative_to(source).parts)
        part = next((subset for subset in subsets if subset in PARTS), None)
        return [Item(audio.stem, _chapter(audio.stem)[0], audio, rows, part=part)]

    return items.from_each(find_recordings(source), read, tally)


def _spoken(rows: Iterable[Row]) -> list[Row]:
    """A label on several spoken words, as on `well-known`, says nothing of each."""
    found = []
    for row in rows:
        words = items.spoken_rows(row.word)
        found += [row._replace(word=words[0].word)] if len(words) == 1 else words
    return found


def _key(word: str) -> str:
    return "".join(row.word for row in items.spoken_rows(word))


def _carry_over(labelled: Sequence[Row], own: Sequence[Item]) -> None:
    words = [_key(row.word) for item in own for row in item.rows]
    matcher = difflib.SequenceMatcher(None, words, [row.word for row in labelled], autojunk=False)
    matched = {a + k: b + k for a, b, size in matcher.get_matching_blocks() for k in range(size)}
    first = 0
    for item in own:
        places = [matched.get(first + at, -2) for at in range(len(item.rows))]
        first += len(item.rows)
        if places[0] >= 0 and places == list(range(places[0], places[0] + len(places))):
            pairs = zip(places, item.rows, strict=True)
            item.rows = [labelled[at]._replace(word=row.word) for at, row in pairs]


def add_helsinki_labels(found: Sequence[Item], files: Iterable[PathLike]) -> None:
    """Label each utterance whose words all come in a row in its chapter's labelled text.

    The labels were made for LibriTTS, and LibriSpeech cuts the same chapters differently.
    """
    chapters: dict[tuple[str, ...], list[Item]] = {}
    for item in sorted(found, key=lambda item: item.name):
        chapters.setdefault(_chapter(item.name), []).append(item)
    sentences = {name: rows for file in files for name, rows in read_helsinki(file).items()}
    texts: dict[tuple[str, ...], list[Row]] = {}
    for name in sorted(name for name in sentences if _chapter(name) in chapters):
        texts.setdefault(_chapter(name), []).extend(_spoken(sentences[name]))
    if not texts:
        raise InputError(
            "the Helsinki labels are for none of these chapters",
            "Give the file of the same subset, such as train_100.txt for train-clean-100.",
        )
    for chapter, labelled in texts.items():
        _carry_over(labelled, chapters[chapter])
