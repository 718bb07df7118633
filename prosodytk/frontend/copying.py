"""Sources to a stored feature or audio file."""

import io
import logging
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.entries import Entry
from prosodytk.frontend.loading import compute_features, load_features
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.audio import WRITABLE_FORMATS, Audio, true_rate, write_audio
from prosodytk.io.config import Config
from prosodytk.io.features import TICKS_PER_SECOND, Features, write_features
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.tables import format_array
from prosodytk.io.kinds import WAVEFORM

log = logging.getLogger(__name__)

_UNSTATED_PERIOD = (
    "a table cannot say that its frames are %.3f ms apart: for true times, read it with "
    "TARGETRATE = %.2f"
)
_EXTENSIONS = {"MFCC": "mfc", "PLP": "plp", "FBANK": "fbk", "WAVEFORM": "htk"}
_AS_STORED = FrontEnd()


@dataclass(frozen=True)
class Storage:
    file_format: str = "HTK"
    compressed: bool = False
    checksum: bool = True
    little_endian: bool = False

    @classmethod
    def from_config(cls, config: Config, file_format: str | None = None) -> "Storage":
        file_format = (file_format or config.text("TARGETFORMAT", "HTK")).upper()
        if file_format not in ("HTK", *WRITABLE_FORMATS):
            raise InputError(f"cannot write {file_format} files", "Use HTK, WAV, FLAC or NIST.")
        stated = config.text("TARGETKIND").upper().split("_")
        compressed = config.flag("SAVECOMPRESSED") or "C" in stated
        checksum = config.flag("SAVEWITHCRC", True) or "K" in stated
        swapped = config.flag("NATURALWRITEORDER") and sys.byteorder == "little"
        return cls(file_format, compressed, checksum, swapped)

    def write(self, path: PathLike, features: Features) -> None:
        kind = features.kind
        if "N" in kind:
            raise InputError(f"{path}: _N cannot be stored", "Add it when the features are loaded.")
        if self.file_format == "HTK":
            qualifiers = ("C" if self.compressed else "") + ("K" if self.checksum else "")
            extra = "" if kind == WAVEFORM else qualifiers
            stored = Features(features.frames, features.period, kind.adding(extra))
            write_features(path, stored, little_endian=self.little_endian)
        elif kind == WAVEFORM:
            audio = Audio(features.frames[:, 0], TICKS_PER_SECOND / features.period)
            write_audio(path, audio, self.file_format)
        else:
            raise InputError(f"{path}: a {self.file_format} file cannot hold {kind} features")

    def extension(self, features: Features) -> str:
        if self.file_format == "HTK":
            return _EXTENSIONS.get(features.kind.base, "fea")
        return {"FLAC": "flac", "NIST": "sph"}.get(self.file_format, "wav")

    def in_table(self, features: Features, text: bool) -> bytes:
        """A matrix, or for audio a WAV file, as an archive holds it."""
        if features.kind != WAVEFORM:
            if round(features.period) % 100:
                log.warning(_UNSTATED_PERIOD, features.period / 1e4, features.period)
            return format_array(features.frames, text, self.compressed)
        import wave

        with wave.open(buffer := io.BytesIO(), "wb") as file:
            file.setparams(
                (1, 2, round(true_rate(TICKS_PER_SECOND / features.period)), 0, "NONE", "")
            )
            file.writeframes(
                np.clip(np.rint(features.frames), -32768, 32767).astype("i2").tobytes()
            )
        return buffer.getvalue()


def joined_features(
    sources: Sequence[PathLike], front_end: FrontEnd, times: tuple[float, float] = (0, 0)
) -> Features:
    """Convert the sources, keep the stretch between the times of each, and join them."""
    parts = [load_features(source, front_end) for source in sources]
    kept = []
    for source, part in zip(sources, parts, strict=True):
        shapes = {(p.kind, int(p.period), p.frames.shape[1]) for p in (parts[0], part)}
        if len(shapes) > 1:
            raise InputError(f"{source}: its kind, rate or size is not that of {sources[0]}")
        start, end = (int(time / part.period) for time in times)
        kept.append(part.frames[start : end or None])
        if any(times) and not len(kept[-1]):
            raise InputError(
                f"{source}: nothing lies between -s and -e", "They are in 100 ns units."
            )
    return Features(np.concatenate(kept), parts[0].period, parts[0].kind)


def copied(
    sources: Sequence[PathLike], front_end: FrontEnd, times: tuple[float, float] = (0, 0)
) -> Features | Array:
    """As `joined_features`, but if nothing is asked a table's integers or doubles stay so."""
    first = sources[0]
    if not isinstance(first, Entry) or any(times) or front_end != _AS_STORED:
        return joined_features(sources, front_end, times)
    content = first.load()
    return content if isinstance(content, np.ndarray) else compute_features(content, front_end)
