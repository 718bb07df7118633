"""Recordings, through libsndfile or ffmpeg, and headerless samples. All are read to their end."""

import io
import logging
import mmap
import os
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.ffmpeg import container_of, decoded_wav
from prosodytk.io.files import PathLike, read_bytes, write_file
from prosodytk.io.joined_audio import Bytes, joined_spans
from prosodytk.io.mpeg import after_id3, whole_stream
from prosodytk.io.patterns import regex
from prosodytk.io.rereading import is_pipe

log = logging.getLogger(__name__)

Samples = NDArray[np.float32]
# A number counts from 0, and the file must have that channel. LEFT and RIGHT are as in HTK, where
# a mono file serves for either. FIRST is as in Kaldi, which warns. None is the mean of them all.
Channel = int | Literal["LEFT", "RIGHT", "FIRST"] | None

_SIGNATURES = tuple(b"RIFF RIFX RF64 riff fLaC NIST_1A FORM caff OggS .snd ID3".split())
_MP3_FRAME = regex(rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]")  # layer II or III, with no tag before it
_FULL_SCALE = 32768
_LOWEST_RATE = 2000
_UNKNOWN_LENGTH = 1 << 62  # libsndfile gives more for a FLAC file that was written to a pipe
_READ_BLOCK = 1 << 20  # so that a damaged header cannot ask for all the memory at once
_LEAD = 1 << 14  # samples of MP3 to decode before those wanted, whose bits may be in earlier frames
_SHORTFALL = 0.05  # seconds by which a decoder may miss the length that a file states
_USUAL_RATES = 11025, 22050, 24000, 32000, 44100, 48000, 88200, 96000  # no whole sample period
_CHUNK = regex(rb"\0?(?:[A-Za-z_][\w ]{3}...[\0-\x0f]|ID3|TAG)", re.DOTALL)
_CANCELLING = "%s: the channels cancel each other, so only the first is used"
WRITABLE_FORMATS = {"WAV": "WAV", "WAVE": "WAV", "FLAC": "FLAC", "NIST": "NIST"}


@dataclass(frozen=True)
class Audio:
    """Mono samples at 16-bit scale, whatever the file's depth, and their rate in hertz."""

    samples: Samples
    rate: float

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate


def true_rate(rate: float) -> float:
    """HTK keeps a sample period in whole units of 100 ns, so its 226 stands for 44,100 Hz."""
    return next((own for own in _USUAL_RATES if abs(10**7 // own - 1e7 / rate) < 1e-6), rate)


def is_audio(data: bytes, bare_mp3: bool = True) -> bool:
    """MP3 and AAC without a tag are told by two bytes, as headerless samples often begin."""
    if data.startswith(b"\xff") and not bare_mp3:
        return False
    return data.startswith(_SIGNATURES) or bool(_MP3_FRAME.match(data) or container_of(data))


def _with_size(data: Bytes, path: PathLike) -> Bytes:
    """A recorder that is cut short, or writes to a pipe, may leave a WAV file's sizes too small."""
    at = 12
    while data[:4] == b"RIFF" and at + 8 <= len(data):
        size = int.from_bytes(data[at + 4 : at + 8], "little")
        if data[at : at + 4] != b"data":
            at += 8 + size + size % 2
            continue
        beyond = data[at + 8 + size : at + 8 + size + 64]
        is_unset = not size and int.from_bytes(data[4:8], "little") <= at + 8
        if not is_unset and (len(beyond) < 64 or _is_chunk(data, at + 8 + size)):
            break
        if size:
            log.warning("%s: the audio goes on beyond its stated size, and is read whole", path)
        unknown = b"\xff" * 4
        return b"RIFF" + unknown + data[8 : at + 4] + unknown + data[at + 8 :]
    return data


def _is_chunk(data: Bytes, at: int) -> bool:
    """Whether what follows the samples is a chunk, a tag or padding, and not more samples."""
    if data[at : at + 64] == bytes(64):
        return not data[at:].strip(b"\0")
    return bool(_CHUNK.match(data[at : at + 9]))


class _Part(NamedTuple):
    """A soundfile.SoundFile, of which the `samples` after the first `skipped` are wanted."""

    file: Any
    skipped: int
    samples: int | None  # None if the file does not say


def _open_part(stack: ExitStack, data: Bytes, path: PathLike) -> Any:
    import soundfile

    head = data[:1024]
    if head.startswith(b"NIST_1A") and re.search(rb"sample_coding[^\n]*shorten", head):
        raise InputError(
            f"{path}: SPHERE audio compressed with shorten is not supported",
            "Expand it first: sph2pipe -f wav IN OUT",
        )
    data = _with_size(data, path)
    source = io.BytesIO(data) if isinstance(data, bytes) else os.fsencode(path)
    file = stack.enter_context(soundfile.SoundFile(source))
    file.seekable = lambda: False  # or soundfile seeks after each read, which not all formats bear
    stated = re.search(rb"sample_count -i (\d{1,18})", head) if head[:7] == b"NIST_1A" else None
    if stated and int(stated[1]) > file.frames:
        message = "%s: the file is cut: it has %d of its %d samples"
        log.warning(message, path, file.frames, int(stated[1]))
    # libsndfile reads what there is of a cut WAV or AIFF file and only notes it in its log.
    cut = re.search(r"^ ?(?:data|SSND) : (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    # Programs that write to a pipe leave a huge size in the header.
    if cut and int(cut[2]) < int(cut[1]) < 0x7F00_0000:
        log.warning("%s: the file is cut: it has %s of its %s bytes of audio", path, cut[2], cut[1])
    return file


def _open_parts(stack: ExitStack, data: Bytes, path: PathLike) -> Iterator[_Part]:
    if data[:3] == b"ID3":
        data = data[:]
        data = data[after_id3(data) :]
        is_mpeg = bool(_MP3_FRAME.match(data)) or not is_audio(data)
    else:
        is_mpeg = bool(_MP3_FRAME.match(data[:2]))
    if is_mpeg:
        stream = whole_stream(data[:], path)
        file = _open_part(stack, stream.data, path)
        yield _Part(file, stream.skipped, file.frames if stream.samples is None else stream.samples)
        return
    if container := container_of(data[:16]):
        data = decoded_wav(data[:], container, path)
    spans = joined_spans(data, path)
    for first, end in spans:
        file = _open_part(stack, data[first:end] if spans[1:] else data, path)
        yield _Part(file, 0, file.frames if file.frames < _UNKNOWN_LENGTH else None)


class _Recording:
    """An open file, to be read once. One that was joined from several has several parts."""

    def __init__(self, parts: list[_Part], path: PathLike) -> None:
        if len({(part.file.samplerate, part.file.channels) for part in parts}) > 1:
            raise InputError(
                f"{path}: its parts differ in sample rate or channels",
                "Convert it: ffmpeg -i IN OUT.wav",
            )
        self._parts, self._path = parts, path
        self.rate: int = parts[0].file.samplerate
        self.channels: int = parts[0].file.channels
        self.is_float = parts[0].file.subtype in ("FLOAT", "DOUBLE")
        lengths = [part.samples for part in parts]
        self.length = None if None in lengths else sum(filter(None, lengths))

    def chosen(self, channel: Channel) -> int | None:
        """The channel's number, or None for the mean of several."""
        if isinstance(channel, int) and channel >= self.channels:
            raise InputError(
                f"{self._path}: there is no channel {channel + 1}; it has {self.channels}",
                "--channel counts from 1. Kaldi's segments and options count from 0.",
            )
        if self.channels == 1:
            return 0
        if channel == "FIRST":
            log.warning("%s: no channel is named, so the first is used, as in Kaldi", self._path)
        return int(channel == "RIGHT") if isinstance(channel, str) else channel

    def blocks(self, first: int = 0, stop: int = _UNKNOWN_LENGTH) -> Iterator[Samples]:
        """(samples, channels), at 16-bit scale."""
        for part in self._parts:
            at = -part.skipped  # from the start of the part's own samples
            end = stop if part.samples is None else min(stop, part.samples)
            if part.samples and first >= part.samples:
                at = part.samples
            elif part.samples and first > _LEAD and not part.skipped:
                at = part.file.seek(first - _LEAD if part.file.format == "MP3" else first)
            while at < end and len(block := self._read(part, end - at)):
                yield block[max(first - at, 0) :]
                at += len(block)
            if part.samples and end - at > _SHORTFALL * self.rate:
                raise InputError(
                    f"{self._path}: only {at / self.rate:.2f} s of its "
                    f"{part.samples / self.rate:.2f} s can be decoded",
                    "Copy it again, or accept the loss: ffmpeg -i IN OUT.wav",
                )
            first, stop = first - at, stop - at

    def _read(self, part: _Part, wanted: int) -> Samples:
        most = max(_READ_BLOCK // self.channels, 1)
        block: Samples = part.file.read(min(wanted, most), "float32", always_2d=True)
        if not (np.abs(block) < 1e6).all():
            raise InputError(
                f"{self._path}: some samples are NaN or absurdly large", "Save the audio again."
            )
        return block * np.float32(_FULL_SCALE)


@contextmanager
def _opened(data: Bytes, path: PathLike) -> Iterator[_Recording]:
    """libsndfile's errors become ours."""
    import soundfile

    try:
        with ExitStack() as stack:
            yield _Recording(list(_open_parts(stack, data, path)), path)
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path}: cannot be read as audio: {error.error_string.rstrip('.')}",
            "Give a whole WAV, FLAC, MP3, Ogg or SPHERE file.",
        ) from None


def _mono(block: Samples, channel: int | None) -> Samples:
    channels = block.shape[1]
    if channel is None:
        return block @ np.full(channels, 1 / channels, np.float32)
    return block[:, channel]


def _powers(block: Samples, mono: Samples) -> NDArray[np.float64]:
    """What the mix would have if the channels were unrelated, and what it has."""
    return np.array([np.vdot(block, block) / block.shape[1] ** 2, mono @ mono], np.float64)


def _cancel(powers: NDArray[np.float64]) -> bool:
    return bool(powers[1] < 0.1 * powers[0])


def _plainest_wav(data: bytes) -> tuple[memoryview, int] | None:
    """The samples and rate of a whole, 16-bit, mono file with no other chunks, which most are."""
    rate, size = int.from_bytes(data[24:28], "little"), len(data) - 44
    if not (0 < rate < 1 << 24 and 0 < size < 1 << 31) or size % 2:
        return None
    layout = struct.pack("<IHHIIHH", 16, 1, 1, rate, 2 * rate, 2, 16)
    header = struct.pack("<4sI8s20s4sI", b"RIFF", size + 36, b"WAVEfmt ", layout, b"data", size)
    return (memoryview(data)[44:], rate) if data.startswith(header) else None


def parse_audio(
    data: bytes, path: PathLike, channel: Channel = None, span: slice | None = None
) -> Audio:
    """Channels are averaged unless one is chosen. Only the samples in `span` are decoded."""
    if (not channel or isinstance(channel, str)) and (plain := _plainest_wav(data)):
        samples = np.frombuffer(plain[0], "<i2")[span or slice(None)]
        return Audio(samples.astype(np.float32), plain[1])
    with _opened(data, path) as recording:
        number = recording.chosen(channel)
        blocks, powers = [np.zeros(0, np.float32)], np.zeros(2)
        for block in recording.blocks(span.start, span.stop) if span else recording.blocks():
            blocks.append(_mono(block, number))
            if number is None:
                powers += _powers(block, blocks[-1])
    audio = Audio(np.concatenate(blocks), recording.rate)
    if _cancel(powers):
        log.warning(_CANCELLING, path)
        return parse_audio(data, path, 0, span)
    if recording.is_float and audio.samples.max(initial=0) > 100 * _FULL_SCALE:
        log.warning("%s: the samples are far beyond 1, so they are taken to be 16-bit values", path)
        return Audio(audio.samples / np.float32(_FULL_SCALE), audio.rate)
    return audio


def parse_channels(data: bytes, path: PathLike) -> Samples:
    """(samples, channels), at 16-bit scale."""
    with _opened(data, path) as recording:
        return np.concatenate([np.zeros((0, recording.channels), np.float32), *recording.blocks()])


@contextmanager
def _mapped(path: PathLike) -> Iterator[Bytes]:
    """The file itself where it can be, so that a long one is never in memory whole."""
    data = None
    with suppress(OSError, ValueError):
        if os.path.isfile(path) and not is_pipe(path):
            with open(path, "rb") as file:
                data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with nullcontext() if data is None else data:
        yield data if data is not None and is_audio(data[:16]) else read_bytes(path)


def _resampled(data: Bytes, path: PathLike, rate: int, channel: int | None) -> Samples:
    import soxr

    with _opened(data, path) as recording:
        if recording.rate < _LOWEST_RATE:
            raise InputError(f"{path}: {recording.rate} Hz is too low a sample rate for speech")
        stream = soxr.ResampleStream(recording.rate, rate, 1) if recording.rate != rate else None
        number, samples, powers = recording.chosen(channel), bytearray(), np.zeros(2)
        for block in recording.blocks():
            mono = np.ascontiguousarray(_mono(block, number))
            if number is None:
                powers += _powers(block, mono)
            samples += (stream.resample_chunk(mono) if stream else mono).tobytes()
    if _cancel(powers):  # as when one microphone is wired backwards
        log.warning(_CANCELLING, path)
        del samples
        return _resampled(data, path, rate, 0)
    if stream:
        samples += stream.resample_chunk(np.zeros(0, np.float32), last=True).tobytes()
    return np.frombuffer(samples, np.float32)


def read_resampled(path: PathLike, rate: int, channel: int | None = None) -> Audio:
    """Mono audio at `rate`, converted block by block. Channels count from 0."""
    with _mapped(path) as data:
        return Audio(_resampled(data, path, rate, channel), rate)


def parse_headerless(data: bytes, rate: float, big_endian: bool) -> Audio:
    samples = np.frombuffer(data, ">i2" if big_endian else "<i2", len(data) // 2)
    return Audio(samples.astype(np.float32), rate)


def read_audio(path: PathLike) -> Audio:
    """Read a WAV, FLAC, MP3, Ogg or SPHERE file, or M4A or WebM with ffmpeg, averaging channels."""
    return parse_audio(read_bytes(path), path)


def audio_size(path: PathLike) -> tuple[int, int]:
    """The number of samples and their rate, without decoding where the file states them."""
    with _mapped(path) as data, _opened(data, path) as recording:
        return recording.length or sum(map(len, recording.blocks())), recording.rate


def count_channels(path: PathLike) -> int:
    with _mapped(path) as data, _opened(data, path) as recording:
        return recording.channels


def write_audio(path: PathLike, audio: Audio, file_format: str) -> None:
    import soundfile

    samples = np.clip(np.rint(audio.samples), -_FULL_SCALE, _FULL_SCALE - 1).astype(np.int16)
    buffer = io.BytesIO()
    soundfile.write(
        buffer,
        samples,
        round(true_rate(audio.rate)),
        "PCM_16",
        format=WRITABLE_FORMATS[file_format],
    )
    write_file(path, buffer.getvalue())
