"""The recordings in a folder, and the files beside them that have the same name."""

import os
from collections.abc import Iterable
from pathlib import Path

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike

AUDIO = (".wav", ".flac", ".sph", ".aiff", ".aif", ".au", ".ogg", ".opus", ".mp3", ".spn")
_FOR_FFMPEG = (".m4a", ".aac", ".wma", ".mp4", ".webm", ".amr")
TRANSCRIPTS = (".TextGrid", ".txt", ".normalized.txt", ".lab", ".srt", ".vtt")


def files_below(folder: PathLike) -> list[Path]:
    """In a fixed order, and without hidden ones, such as the ._ files of macOS."""
    found, seen = [], set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        found += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
    return found


def find_recordings(folder: PathLike) -> list[Path]:
    if not os.path.isdir(folder):
        raise InputError(f"{folder}: no such folder", "Check the name.")
    found = [file for file in files_below(folder) if file.suffix.lower() in AUDIO + _FOR_FFMPEG]
    if not found:
        raise InputError(f"{folder}: no audio files", f"Their names end in {', '.join(AUDIO)}.")
    return found


def beside(path: Path, extensions: Iterable[str]) -> list[Path]:
    """The files named like this one but for one of these extensions, in their order."""
    names = (form for e in extensions for form in dict.fromkeys([e, e.lower(), e.upper()]))
    return [other for name in names if (other := path.with_name(path.stem + name)).is_file()]
