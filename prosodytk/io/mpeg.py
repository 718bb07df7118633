"""The frames of an MP3 file, counted so that all of them are decoded.

libsndfile stops at the length that it expects. That is the count in the first frame's Xing tag,
which knows nothing of a file joined on, or else a guess from the first frame's bit rate.
"""

import logging
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.patterns import regex

log = logging.getLogger(__name__)

_RATES = 44100, 48000, 32000  # of MPEG-1. Version 2 halves them, and version 2.5 again
_KILOBITS = {  # by whether it is MPEG-1, and the layer
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (False, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_SYNC = regex(rb"\xff(?=[\xe2-\xfd])")
_CLOSING_TAGS = b"TAG", b"APETAGEX", b"LYRICSBEGIN"
_DECODER_DELAY = 529  # samples


class _Header(NamedTuple):
    size: int  # bytes in the frame
    samples: int
    rate: int
    channels: int


class MpegStream(NamedTuple):
    """Bytes for libsndfile. The recording is the `samples` after the first `skipped`."""

    data: bytes
    skipped: int = 0
    samples: int | None = None  # None if libsndfile knows


@lru_cache(maxsize=1024)
def _header(head: bytes) -> _Header | None:
    if len(head) < 4 or head[0] != 0xFF or head[1] < 0xE0:
        return None
    version, layer, bits, rate = head[1] >> 3 & 3, 4 - (head[1] >> 1 & 3), *divmod(head[2] >> 2, 4)
    if version == 1 or layer not in (2, 3) or bits in (0, 15) or rate == 3:
        return None
    hertz = _RATES[rate] // {3: 1, 2: 2, 0: 4}[version]
    samples = 1152 if version == 3 or layer == 2 else 576
    size = 125 * samples * _KILOBITS[version == 3, layer][bits - 1] // hertz + (head[2] >> 1 & 1)
    return _Header(size, samples, hertz, 1 if head[3] >> 6 == 3 else 2)


def after_id3(data: bytes, at: int = 0) -> int:
    """Where the ID3v2 tags that begin here end."""
    while len(head := data[at : at + 10]) == 10 and head[:3] == b"ID3" and max(head[6:]) < 0x80:
        size = sum(byte << shift for byte, shift in zip(head[6:], (21, 14, 7, 0), strict=True))
        at += size + (20 if head[5] & 0x10 else 10)
    return at


def _is_run(data: bytes, at: int) -> bool:
    """Any bytes may look like one header, but not like three in a row."""
    for _ in range(3):
        if not (header := _header(data[at : at + 4])):
            return False
        if (at := at + header.size) == len(data):
            break
    return True


def _tag_at(frame: bytes) -> int:
    """The place of the tag in a frame that describes the stream and has no sound, or 0."""
    for at in (13, 21, 36):
        if frame[at : at + 4] in (b"Xing", b"Info", b"VBRI") and not any(frame[6:at]):
            return at
    return 0


def _frames(data: bytes, path: PathLike) -> Iterator[bytes]:
    at, is_first = 0, True
    while (at := after_id3(data, at)) < len(data):
        header = _header(data[at : at + 4])
        if header and (not is_first or _is_run(data, at)):
            if at + header.size <= len(data):
                yield data[at : at + header.size]
            at, is_first = at + header.size, False
            continue
        starts = (match.start() for match in _SYNC.finditer(data, at + 1))
        if (found := next((start for start in starts if _is_run(data, start)), None)) is None:
            return
        after_tag = data.startswith(_CLOSING_TAGS, at) or _tag_at(data[found : found + 40])
        if not is_first and not after_tag and b"ID3" not in data[at:found]:
            raise InputError(
                f"{path}: the MP3 data is damaged from byte {at} to {found}",
                "Copy it again, or accept the gap: ffmpeg -i IN OUT.wav",
            )
        at = found


def _described(frame: bytes) -> tuple[int | None, int]:
    """The frames that a Xing tag states, and the samples that come before the sound."""
    at = _tag_at(frame)
    if not at or frame.startswith(b"VBRI", at):
        return None, 0
    flags = int.from_bytes(frame[at + 4 : at + 8])
    encoder = at + 8 + sum(size for bit, size in enumerate((4, 4, 100, 4)) if flags >> bit & 1)
    has_delay = frame.startswith((b"LAME", b"Lav"), encoder)
    delay = (int.from_bytes(frame[encoder + 21 : encoder + 24]) >> 12) + _DECODER_DELAY
    return int.from_bytes(frame[at + 8 : at + 12]) if flags & 1 else None, delay if has_delay else 0


def _silence(like: bytes) -> bytes:
    """A frame at the lowest bit rate, from which libsndfile's guess cannot fall short."""
    head = bytes([0xFF, like[1] | 1, 0x10 | like[2] & 0x0C, like[3]])
    header = _header(head)
    assert header
    return head.ljust(header.size, b"\0")


def whole_stream(data: bytes, path: PathLike) -> MpegStream:
    """Joined files become one stream, as a player hears them."""
    frames = list(_frames(data, path))
    sound = [frame for frame in frames if not _tag_at(frame)]
    headers = [header for head in {frame[:4] for frame in sound} if (header := _header(head))]
    if not sound:
        raise InputError(
            f"{path}: cannot be read as audio: it has no MP3 frames of a stated bit rate",
            "Give a whole file, or convert it: ffmpeg -i IN OUT.wav",
        )
    if len({header[1:] for header in headers}) > 1:
        raise InputError(
            f"{path}: its parts differ in sample rate or channels",
            "Convert it: ffmpeg -i IN OUT.wav",
        )
    stated, delay = _described(frames[0])
    if stated == len(sound) == len(frames) - 1:
        return MpegStream(data)
    if stated and stated > len(sound) + 1:
        log.warning("%s: the file is cut: it has %d of its %d frames", path, len(sound), stated)
    each = headers[0].samples
    samples = max(each * len(sound) - delay, 0)
    return MpegStream(b"".join([_silence(sound[0]), *sound]), each + delay, samples)
