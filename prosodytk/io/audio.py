"""Recordings in WAV, FLAC, MP3, Ogg and SPHERE, through libsndfile, and headerless samples."""

import io
import logging
import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_bytes, write_file

log = logging.getLogger(__name__)

Samples = NDArray[np.float32]

_SIGNATURES = tuple(b"RIFF RIFX RF64 riff fLaC NIST_1A FORM caff OggS .snd ID3".split())
_MP3_FRAME = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")  # layer III, with no tag before it
_FULL_SCALE = 32768
_LOWEST_RATE = 2000
_UNKNOWN_LENGTH = 1 << 62  # libsndfile gives more for a FLAC file that was written to a pipe
_READ_BLOCK = 1 << 20  # so that a damaged header cannot ask for all the memory at once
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


def is_audio(data: bytes, bare_mp3: bool = True) -> bool:
    """An MP3 file without a tag is told by two bytes, which headerless samples often begin with."""
    return data.startswith(_SIGNATURES) or (bare_mp3 and bool(_MP3_FRAME.match(data)))


def _with_size(source: BinaryIO, head: bytes) -> BinaryIO:
    """A recorder that is cut short, or writes to a pipe, may leave a WAV file's sizes at 0."""
    at = head.find(b"data\0\0\0\0")
    if not head.startswith(b"RIFF") or at < 0 or int.from_bytes(head[4:8], "little") > at + 8:
        return source
    data, unknown = source.read(), b"\xff" * 4
    return io.BytesIO(b"RIFF" + unknown + data[8 : at + 4] + unknown + data[at + 8 :])


@contextmanager
def _opened(source: BinaryIO, path: PathLike) -> Iterator[Any]:
    """A soundfile.SoundFile, whose errors become ours."""
    import soundfile

    head = source.read(1024)
    source.seek(0)
    if head.startswith(b"NIST_1A") and re.search(rb"sample_coding[^\n]*shorten", head):
        raise InputError(
            f"{path}: SPHERE audio compressed with shorten is not supported",
            "Expand it first: sph2pipe -f wav IN OUT",
        )
    try:
        with soundfile.SoundFile(_with_size(source, head)) as file:
            if file.frames > _UNKNOWN_LENGTH:  # or soundfile seeks after each read, and that fails
                file.seekable = lambda: False
            yield file
            frames = file.frames
            # libsndfile reads what there is of a cut WAV file and only notes it in its log.
            cut = re.search(r"^data : (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path}: cannot be read as audio: {error.error_string.rstrip('.')}",
            "Give a whole WAV, FLAC, MP3, Ogg or SPHERE file.",
        ) from None
    stated = re.search(rb"sample_count -i (\d{1,18})", head) if head[:7] == b"NIST_1A" else None
    if stated and int(stated[1]) > frames:
        log.warning(
            "%s: the file is cut: it has %d of its %d samples", path, frames, int(stated[1])
        )
    # Programs that write to a pipe leave a huge size in the header.
    if cut and int(cut[2]) < int(cut[1]) < 0x7F00_0000:
        log.warning("%s: the file is cut: it has %s of its %s bytes of audio", path, cut[2], cut[1])


def _blocks(file: Any, wanted: int, path: PathLike) -> Iterator[Samples]:
    """(samples, channels), at 16-bit scale."""
    most = max(_READ_BLOCK // file.channels, 1)
    while len(block := file.read(min(wanted, most), "float32", always_2d=True)):
        if not (np.abs(block) < 1e6).all():
            raise InputError(
                f"{path}: some samples are NaN or absurdly large", "Save the audio again."
            )
        wanted -= len(block)
        yield block * np.float32(_FULL_SCALE)


def _mono(block: Samples, channel: int | None) -> Samples:
    channels = block.shape[1]
    if channel is None and channels > 1:
        return block @ np.full(channels, 1 / channels, np.float32)
    return block[:, min(channel or 0, channels - 1)]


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
    data: bytes, path: PathLike, channel: int | None = None, span: slice | None = None
) -> Audio:
    """Channels are averaged unless one is chosen. Only the samples in `span` are decoded."""
    if plain := _plainest_wav(data):
        samples = np.frombuffer(plain[0], "<i2")[span or slice(None)]
        return Audio(samples.astype(np.float32), plain[1])
    with _opened(io.BytesIO(data), path) as file:
        first, stop = (span.start, span.stop) if span else (0, file.frames)
        skipped = file.seek(min(first, file.frames)) if first and file.seekable() else 0
        blocks, powers = [np.zeros(0, np.float32)], np.zeros(2)
        for block in _blocks(file, stop - skipped, path):
            blocks.append(_mono(block, channel))
            if channel is None and file.channels > 1:
                powers += _powers(block, blocks[-1])
        audio = Audio(np.concatenate(blocks)[first - skipped :], file.samplerate)
        is_float = file.subtype in ("FLOAT", "DOUBLE")
    if _cancel(powers):
        log.warning(_CANCELLING, path)
        return parse_audio(data, path, 0, span)
    if is_float and audio.samples.max(initial=0) > 100 * _FULL_SCALE:
        log.warning("%s: the samples are far beyond 1, so they are taken to be 16-bit values", path)
        return Audio(audio.samples / np.float32(_FULL_SCALE), audio.rate)
    return audio


def _seekable(path: PathLike) -> BinaryIO:
    """The file itself where it can be, so that a long one is never in memory whole."""
    with suppress(OSError):
        if os.path.isfile(path) and not os.fspath(path).endswith(".gz"):
            return open(path, "rb")
    return io.BytesIO(read_bytes(path))


def _resampled(file: Any, path: PathLike, rate: int, channel: int | None) -> Samples | None:
    """None if the channels cancel each other, as when one microphone is wired backwards."""
    import soxr

    stream = soxr.ResampleStream(file.samplerate, rate, 1) if file.samplerate != rate else None
    samples, powers = bytearray(), np.zeros(2)
    for block in _blocks(file, file.frames, path):
        mono = np.ascontiguousarray(_mono(block, channel))
        if channel is None and file.channels > 1:
            powers += _powers(block, mono)
        samples += (stream.resample_chunk(mono) if stream else mono).tobytes()
    if stream:
        samples += stream.resample_chunk(np.zeros(0, np.float32), last=True).tobytes()
    return None if _cancel(powers) else np.frombuffer(samples, np.float32)


def read_resampled(path: PathLike, rate: int, channel: int | None = None) -> Audio:
    """Mono audio at `rate`, converted block by block. Channels count from 0."""
    with _seekable(path) as source, _opened(source, path) as file:
        if (channel or 0) >= file.channels:
            raise InputError(
                f"{path}: there is no channel {(channel or 0) + 1}; it has {file.channels}"
            )
        if file.samplerate < _LOWEST_RATE:
            raise InputError(f"{path}: {file.samplerate} Hz is too low a sample rate for speech")
        samples = _resampled(file, path, rate, channel)
        if samples is None:
            log.warning(_CANCELLING, path)
            file.seek(0)
            samples = _resampled(file, path, rate, 0)
    assert samples is not None
    return Audio(samples, rate)


def parse_headerless(data: bytes, rate: float, big_endian: bool) -> Audio:
    samples = np.frombuffer(data, ">i2" if big_endian else "<i2", len(data) // 2)
    return Audio(samples.astype(np.float32), rate)


def read_audio(path: PathLike) -> Audio:
    """Read a WAV, FLAC, MP3, Ogg or SPHERE file, averaging its channels."""
    return parse_audio(read_bytes(path), path)


def audio_size(path: PathLike) -> tuple[int, int]:
    """The number of samples and their rate, from the header alone."""
    import soundfile

    with suppress(soundfile.LibsndfileError):
        info = soundfile.info(os.fsencode(path))
        if 0 < info.frames < _UNKNOWN_LENGTH:
            return info.frames, info.samplerate
    audio = read_audio(path)  # which says what is wrong, unless it was only gzip or the length
    return len(audio.samples), round(audio.rate)


def write_audio(path: PathLike, audio: Audio, file_format: str) -> None:
    import soundfile

    samples = np.clip(np.rint(audio.samples), -_FULL_SCALE, _FULL_SCALE - 1).astype(np.int16)
    buffer = io.BytesIO()
    soundfile.write(
        buffer, samples, round(audio.rate), "PCM_16", format=WRITABLE_FORMATS[file_format]
    )
    write_file(path, buffer.getvalue())
