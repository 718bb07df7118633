"""Recordings in WAV, FLAC and SPHERE, through libsndfile, and headerless samples."""

import io
import logging
import os
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_bytes, write_file

log = logging.getLogger(__name__)

_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"NIST_1A", b"FORM", b"OggS", b".snd", b"ID3")
_FULL_SCALE = 32768
_READ_BLOCK = 1 << 20  # so that a damaged header cannot ask for all the memory at once
WRITABLE_FORMATS = {"WAV": "WAV", "WAVE": "WAV", "FLAC": "FLAC", "NIST": "NIST"}


@dataclass(frozen=True)
class Audio:
    """Mono samples at 16-bit scale, whatever the file's depth, and their rate in hertz."""

    samples: NDArray[np.float32]
    rate: float

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate


def is_audio(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def parse_audio(
    data: bytes, path: PathLike, channel: int | None = None, span: slice | None = None
) -> Audio:
    """Channels are averaged unless one is chosen. Only the samples in `span` are decoded."""
    import soundfile

    if data.startswith(b"NIST_1A") and re.search(rb"sample_coding[^\n]*shorten", data[:1024]):
        raise InputError(
            f"{path}: SPHERE audio compressed with shorten is not supported",
            "Expand it first: sph2pipe -f wav IN OUT",
        )
    blocks = [np.zeros(0, np.float32)]
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            rate, wanted = file.samplerate, span.stop - span.start if span else file.frames
            if span:
                file.seek(min(span.start, file.frames))
            while len(block := file.read(min(wanted, _READ_BLOCK), "float32", always_2d=True)):
                wanted -= len(block)
                mixed = channel is None and file.channels > 1
                blocks.append(
                    block.mean(axis=1) if mixed else block[:, min(channel or 0, file.channels - 1)]
                )
            # libsndfile reads what there is of a cut WAV file and only notes it in its log.
            cut = re.search(r"^data : (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path}: cannot be read as audio: {error.error_string.rstrip('.')}",
            "Give a whole WAV, FLAC or SPHERE file.",
        ) from None
    # Programs that write to a pipe leave a huge size in the header.
    if cut and int(cut[2]) < int(cut[1]) < 0x7F00_0000:
        log.warning("%s: the file is cut: it has %s of its %s bytes of audio", path, cut[2], cut[1])
    samples = np.concatenate(blocks)
    if not (np.abs(samples) < 1e6).all():
        raise InputError(f"{path}: some samples are NaN or absurdly large", "Save the audio again.")
    return Audio(samples * np.float32(_FULL_SCALE), rate)


def parse_headerless(data: bytes, rate: float, big_endian: bool) -> Audio:
    samples = np.frombuffer(data, ">i2" if big_endian else "<i2", len(data) // 2)
    return Audio(samples.astype(np.float32), rate)


def read_audio(path: PathLike) -> Audio:
    """Read a WAV, FLAC or SPHERE file, averaging its channels."""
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
