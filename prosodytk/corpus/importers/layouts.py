"""From a corpus in any known layout to a corpus folder."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from prosodytk.batch import Tally
from prosodytk.corpus.folder import PARTS
from prosodytk.corpus.importers.buckeye import import_buckeye
from prosodytk.corpus.importers.items import ImportOptions, Item
from prosodytk.corpus.importers.libri import add_helsinki_labels, import_libri
from prosodytk.corpus.importers.listeners import add_listeners_marks
from prosodytk.corpus.importers.loose import import_loose
from prosodytk.corpus.importers.radio import import_radio
from prosodytk.corpus.importers.writing import give_names, write_corpus
from prosodytk.corpus.pairing import files_below
from prosodytk.corpus.prompts import prepare_prompts
from prosodytk.errors import InputError, some
from prosodytk.io.files import PathLike

LAYOUTS = {
    "folder": import_loose,
    "radio": import_radio,
    "buckeye": import_buckeye,
    "librispeech": import_libri,
    "libritts": import_libri,
}
_PROMPTS = {"asterisk-en": "en", "asterisk-es": "es"}  # Debian's packages, unpacked
_SIGNS = {
    "librispeech": (".trans.txt",),
    "libritts": (".normalized.txt",),
    "buckeye": (".phones",),
    "radio": (".wrd", ".ala"),
}


def find_layout(source: PathLike) -> str:
    names = [file.name.lower() for file in files_below(source)]
    if any(name.endswith(".textgrid") for name in names):
        return "folder"
    return next((k for k, ends in _SIGNS.items() if any(n.endswith(ends) for n in names)), "folder")


def _set_speakers(items: Iterable[Item], source: Path, pattern: str) -> None:
    try:
        expression = re.compile(pattern)
    except re.error as error:
        raise InputError(f"{pattern} is not a regular expression: {error}") from None
    unmatched: dict[str, None] = {}
    for item in items:
        match = expression.search(item.audio.relative_to(source).as_posix())
        item.speaker = (match and match[min(expression.groups, 1)]) or ""
        if not item.speaker:
            unmatched[str(item.audio)] = None
    if unmatched:
        raise InputError(f"{pattern} finds no speaker in {some(unmatched)}", "Change the pattern.")


def import_corpus(
    source: PathLike,
    folder: PathLike,
    layout: str | None = None,
    options: ImportOptions | None = None,
    *,
    helsinki: Collection[PathLike] = (),
    listeners: Collection[PathLike] = (),
    speaker_pattern: str | None = None,
    dev_speakers: Collection[str] = (),
    test_speakers: Collection[str] = (),
    most_skipped: float = 0.5,
) -> dict[str, int]:
    """Write a corpus folder that refers to the source's audio, and count its parts' utterances.

    The layout is one of PCorpus's, by default found from the files. `helsinki` and `listeners` are
    files of labels to add. Each recording that cannot be imported is named in a warning.
    """
    layout, options = layout or find_layout(source), options or ImportOptions()
    if layout not in LAYOUTS and layout not in _PROMPTS:
        raise InputError(f"no layout {layout}", f"Use {', '.join([*LAYOUTS, *_PROMPTS])}.")
    if layout != "folder" and (options.word_tier or options.tone_tier or options.break_tier):
        raise InputError(f"the {layout} layout has no tiers", "Leave out their names.")
    if dev_speakers and not test_speakers:
        raise InputError("dev speakers are named, but no test speakers", "Name those too.")
    if present := [n for n in (*PARTS, "prosody.tsv", "lm_text") if Path(folder, n).exists()]:
        raise InputError(f"{folder}: it has {some(present)} already", "Give a new folder.")
    if layout in _PROMPTS:
        if helsinki or listeners or speaker_pattern or test_speakers:
            raise InputError("the prompts have one speaker and no labels", "Leave out the options.")
        return prepare_prompts(source, folder, _PROMPTS[layout])
    tally = Tally()
    items = LAYOUTS[layout](Path(source), options, tally)
    tally.report(min(most_skipped, 1 - 1e-9))
    if speaker_pattern:
        _set_speakers(items, Path(source), speaker_pattern)
    give_names(items)
    if helsinki:
        add_helsinki_labels(items, helsinki)
    if listeners:
        add_listeners_marks(items, listeners)
    return write_corpus(folder, items, dev_speakers, test_speakers)
