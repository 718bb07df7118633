"""Recordings in WAV, FLAC, MP3, Ogg and SPHERE, through libsndfile, and headerless samples."""

import io
import logging
import os
import re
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

_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"NIST_1A", b"FORM", b"OggS", b".snd", b"ID3")
_MP3_FRAME = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")  # layer III, with no tag before it
_FULL_SCALE = 32768
_LOWEST_RATE = 2000
_READ_BLOCK = 1 << 20  # so that a damaged header cannot ask for all the memory at once
WRITABLE_FORMATS = {"WAV": "WAV", "WAVE": "WAV", "FLAC": "FLAC", "NIST": "NIST"}


@dataclass(frozen=True)
class Audio:
    """Mono samples at 16-bit scale, whatever the file's depth, and their rate in hertz."""

    samples: Samples
    rate: float

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate


def is_audio(data: bytes) -> bool:
    return data.startswith(_SIGNATURES) or bool(_MP3_FRAME.match(data))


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
        with soundfile.SoundFile(source) as file:
            yield file
            # libsndfile reads what there is of a cut WAV file and only notes it in its log.
            cut = re.search(r"^data : (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path}: cannot be read as audio: {error.error_string.rstrip('.')}",
            "Give a whole WAV, FLAC, MP3, Ogg or SPHERE file.",
        ) from None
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


def parse_audio(
    data: bytes, path: PathLike, channel: int | None = None, span: slice | None = None
) -> Audio:
    """Channels are averaged unless one is chosen. Only the samples in `span` are decoded."""
    with _opened(io.BytesIO(data), path) as file:
        if span:
            file.seek(min(span.start, file.frames))
        wanted = span.stop - span.start if span else file.frames
        blocks = [_mono(block, channel) for block in _blocks(file, wanted, path)]
        return Audio(np.concatenate([np.zeros(0, np.float32), *blocks]), file.samplerate)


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
    samples, power, mixed_power = bytearray(), 0.0, 0.0
    for block in _blocks(file, file.frames, path):
        mono = np.ascontiguousarray(_mono(block, channel))
        if channel is None and file.channels > 1:
            power += float(np.vdot(block, block)) / file.channels**2
            mixed_power += float(mono @ mono)
        samples += (stream.resample_chunk(mono) if stream else mono).tobytes()
    if stream:
        samples += stream.resample_chunk(np.zeros(0, np.float32), last=True).tobytes()
    return None if mixed_power < 0.1 * power else np.frombuffer(samples, np.float32)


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
            log.warning("%s: the channels cancel each other, so only the first is used", path)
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

    try:
        info = soundfile.info(os.fsencode(path))
    except soundfile.LibsndfileError:
        audio = read_audio(path)  # which says what is wrong, unless it was only gzip
        return len(audio.samples), round(audio.rate)
    return info.frames, info.samplerate


def write_audio(path: PathLike, audio: Audio, file_format: str) -> None:
    import soundfile

    samples = np.clip(np.rint(audio.samples), -_FULL_SCALE, _FULL_SCALE - 1).astype(np.int16)
    buffer = io.BytesIO()
    soundfile.write(
        buffer, samples, round(audio.rate), "PCM_16", format=WRITABLE_FORMATS[file_format]
    )
    write_file(path, buffer.getvalue())
