"""The audio formats that libsndfile lacks, decoded by ffmpeg where it is installed."""

import re
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.patterns import regex


class Container(NamedTuple):
    start: bytes  # a regular expression
    demuxer: str
    kind: str


_CONTAINERS = (
    Container(rb"....ftyp", "mov", "an M4A or MP4 file"),
    Container(rb"\x1a\x45\xdf\xa3", "matroska", "a WebM or Matroska file"),
    Container(rb"\x30\x26\xb2\x75\x8e\x66", "asf", "a WMA file"),
    Container(rb"#!AMR", "amr", "an AMR file"),
    Container(rb"\xff[\xf0\xf1\xf8\xf9]", "aac", "an AAC file"),
)
_STARTS = regex(b"|".join(b"(%b)" % own.start for own in _CONTAINERS), re.DOTALL)


def container_of(head: bytes) -> Container | None:
    match = _STARTS.match(head)
    return _CONTAINERS[match.lastindex - 1] if match and match.lastindex else None


def decoded_wav(data: bytes, container: Container, path: PathLike) -> bytes:
    """With every channel, at the file's own rate. Any complaint of ffmpeg's refuses the file."""
    import shutil
    import subprocess
    import tempfile
    from pathlib import Path

    if not shutil.which("ffmpeg"):
        raise InputError(
            f"{path}: this is {container.kind}, which needs ffmpeg, and there is none on PATH",
            "Install ffmpeg, or convert the file to WAV or FLAC.",
        )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_bytes(data)  # MP4 has its index last, so a pipe will not do
        # With the demuxer stated, the file cannot pass for a playlist that names other files.
        reading = ["-nostdin", "-v", "error", "-xerror", "-f", container.demuxer, "-i", "in"]
        writing = ["-map", "0:a", "-c:a", "pcm_f32le", "-rf64", "auto", "out.wav"]
        done = subprocess.run(
            ["ffmpeg", *reading, *writing],
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if not done.returncode and not done.stderr:
            return Path(folder, "out.wav").read_bytes()
    said = re.sub(r"^\[.*?\] ", "", done.stderr.partition("\n")[0])
    raise InputError(
        f"{path}: this is {container.kind} that ffmpeg cannot read whole: {said}",
        "Give a whole file with one audio track, or convert it: ffmpeg -i IN OUT.wav",
    )
