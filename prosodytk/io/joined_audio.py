"""Where each recording lies in a file that holds several, as `cat` and stream recorders make them.

libsndfile reads only the first. MP3 has `mpeg`.
"""

import logging
import mmap
from collections.abc import Iterator
from itertools import pairwise

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike

log = logging.getLogger(__name__)

Bytes = bytes | mmap.mmap

_OGG_HEADER, _FIRST_PAGE, _LAST_PAGE = 27, 2, 4


def _ogg_starts(data: Bytes, path: PathLike) -> Iterator[int]:
    """A link of a chain begins with the first pages of all its streams."""
    at, flags = 0, _FIRST_PAGE
    while len(head := data[at : at + _OGG_HEADER]) == _OGG_HEADER and head[:4] == b"OggS":
        if head[5] & _FIRST_PAGE and not flags & _FIRST_PAGE:
            yield at
        body = at + _OGG_HEADER + head[26]
        at, flags = body + sum(data[at + _OGG_HEADER : body]), head[5]
    if data.find(b"OggS\0", at) >= 0:
        raise InputError(
            f"{path}: the Ogg data is damaged at byte {at}",
            "Copy it again, or accept the gap: ffmpeg -i IN OUT.wav",
        )
    if at > len(data) or not flags & _LAST_PAGE:
        log.warning("%s: the file is cut: it lacks its last page", path)


def _sized_starts(data: Bytes) -> Iterator[int]:
    """WAV and AIFF files state their own size."""
    at, mark = 0, data[:4]
    while True:
        at += 8 + int.from_bytes(data[at + 4 : at + 8], "little" if mark == b"RIFF" else "big")
        if (at := data.find(mark, at, at + 5)) < 0:  # an odd size may be padded
            return
        yield at


def _marked_starts(data: Bytes, mark: bytes, following: tuple[bytes, ...]) -> Iterator[int]:
    at = 0
    while (at := data.find(mark, at + 1)) > 0:
        if data[at + len(mark) : at + 16].startswith(following):
            yield at


def joined_spans(data: Bytes, path: PathLike) -> list[tuple[int, int]]:
    """The first byte and the end of each recording."""
    starts: Iterator[int] = iter(())
    if data[:4] == b"OggS":
        starts = _ogg_starts(data, path)
    elif data[:4] in (b"RIFF", b"RIFX", b"FORM"):
        starts = _sized_starts(data)
    elif data[:4] == b"fLaC":
        starts = _marked_starts(data, b"fLaC", (b"\0\0\0\x22", b"\x80\0\0\x22"))
    elif data[:4] == b"NIST":
        starts = _marked_starts(data, b"NIST_1A", (b"\n   ",))
    return list(pairwise([0, *starts, len(data)]))
