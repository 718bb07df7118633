"""Data files as the tools name them: audio or features, whole or in part."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.cluster_norms import normalised
from prosodytk.frontend.entries import Entry
from prosodytk.frontend.kaldi.cepstra import kaldi_features
from prosodytk.frontend.kaldi.pipeline import Origin, Pipeline
from prosodytk.frontend.qualifiers import convert
from prosodytk.frontend.settings import FrontEnd
from prosodytk.frontend.spectral import static_features, with_base
from prosodytk.io.audio import Audio, Channel, is_audio, parse_audio, parse_headerless
from prosodytk.io.features import TICKS_PER_SECOND, Features, parse_features, require_sound
from prosodytk.io.files import PathLike, read_bytes, stem
from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.tables import key_stem, stem_key
from prosodytk.io.kinds import USER, WAVEFORM, Kind
from prosodytk.io.patterns import regex

log = logging.getLogger(__name__)

_EXTENDED = regex(r"(?:([^=]+)=)?(.+?)(?:\[(\d{1,12}),(\d{1,12})\])?", re.DOTALL)


class Source(NamedTuple):
    """`name=path[first,last]`: labels go by the name, and the range counts frames or samples."""

    name: str
    path: str
    span: slice | None = None

    @classmethod
    def parse(cls, text: PathLike) -> "Source":
        if isinstance(text, Entry):  # the dot keeps the end of a key from being an extension
            return cls(key_stem(text) + ("." if "." in text else ""), str(text))
        text = os.fspath(text)
        match = ("=" in text or "[" in text) and _EXTENDED.fullmatch(text)
        if not match or (match[2] != text and os.path.exists(text)):
            return cls(text, text)
        span = slice(int(match[3]), int(match[4]) + 1) if match[3] else None
        if span and span.stop <= span.start:
            raise InputError(f"{text}: the range ends before it starts", "Write [first,last].")
        return cls(match[1] or match[2], match[2], span)


@contextmanager
def naming(file: PathLike) -> Iterator[None]:
    """Put a file's name before the errors of code that only sees its contents."""
    try:
        yield
    except InputError as error:
        raise type(error)([f"{file}: {p}" for p in error.problems], error.remedy) from None


def table_features(array: Array, key: str, front_end: FrontEnd, unstated: Kind = USER) -> Features:
    """A table states no kind and no frame period. A vector is one value for each frame."""
    if array.ndim not in (1, 2):
        raise InputError(f"{key}: {array.ndim} dimensions, where a matrix or a vector is expected")
    with np.errstate(over="ignore"):
        frames = (array if array.ndim == 2 else array[:, None]).astype(np.float32, copy=False)
    require_sound(frames, key)
    kind = Kind.parse(front_end.sourcekind)
    if kind is None or kind.base in ("ANON", WAVEFORM.base):
        kind = unstated
    return Features(frames, front_end.targetrate or front_end.kaldi_options.period, kind)


def _channel(front_end: FrontEnd) -> Channel:
    if front_end.kaldi_options.channel >= 0:
        return front_end.kaldi_options.channel
    if front_end.stereomode:
        return "LEFT" if front_end.stereomode == "LEFT" else "RIGHT"
    return "FIRST" if front_end.kaldifeatures else None


def load_source(file: PathLike, front_end: FrontEnd, unstated: Kind = USER) -> Audio | Features:
    """The file's own content decides what it is; only headerless audio needs SOURCEFORMAT."""
    channel = _channel(front_end)
    if isinstance(file, Entry):
        loaded = file.load(channel)
        if isinstance(loaded, np.ndarray):
            return table_features(loaded, file, front_end, unstated)
        return loaded
    source = Source.parse(file)
    is_features = front_end.sourceformat == "HTK" and front_end.sourcekind != WAVEFORM.base
    data = read_bytes(source.path, "HPARM" if is_features else "HWAVE")
    span = source.span or slice(None)
    content: Audio | Features
    if is_audio(data, bare_mp3=front_end.sourceformat != "NOHEAD"):
        content = parse_audio(data, source.path, channel, source.span)
    elif front_end.sourceformat == "NOHEAD":
        big_endian = front_end.byteorder not in ("", "VAX")
        content = parse_headerless(data, TICKS_PER_SECOND / front_end.sourcerate, big_endian)
        content = replace(content, samples=content.samples[span])
    else:
        content = parse_features(data, source.path)
        content = replace(content, frames=content.frames[span]) if source.span else content
        if content.kind.base == WAVEFORM.base:
            content = Audio(content.frames[:, 0], TICKS_PER_SECOND / content.period)
    if isinstance(content, Audio) and front_end.sourcerate:
        stated = TICKS_PER_SECOND / front_end.sourcerate
        if abs(content.rate / stated - 1) > 0.01:
            message = "%s: the audio is read at its own %g Hz, but SOURCERATE expects %g Hz"
            log.warning(message, source.path, content.rate, stated)
    found = len(content.samples if isinstance(content, Audio) else content.frames)
    if source.span and found != span.stop - span.start:
        raise InputError(
            f"{file}: the range goes beyond the end of the file",
            "A range counts frames (or samples of audio) from 0, and includes both ends.",
        )
    return content


def origin_of(file: PathLike) -> Origin:
    """A file's key is its name without folder and extension."""
    if isinstance(file, Entry):
        return Origin(str(file), file.speaker, file.statistics)
    return Origin(stem_key(stem(Source.parse(file).name)))


def stored_features(content: Audio | Features, front_end: FrontEnd) -> Features:
    """The features before Kaldi's steps: what its feats.scp would hold."""
    if isinstance(content, Audio):
        if front_end.kaldifeatures:
            content = kaldi_features(content, front_end.kaldifeatures, front_end.kaldi_options)
        elif front_end.kind.base in ("ANON", WAVEFORM.base):
            return Features(content.samples[:, None], TICKS_PER_SECOND / content.rate, WAVEFORM)
        else:
            content = static_features(content, front_end)
    return convert(with_base(content, front_end), front_end.kind, front_end)


def compute_features(
    content: Audio | Features, front_end: FrontEnd, file: PathLike = ""
) -> Features:
    """Features of the front end's target kind, from audio or from other features.

    Kaldi's steps by speaker find the speaker by the name of the `file`.
    """
    if front_end.only_converts:
        return stored_features(content, front_end)
    name = Source.parse(file).name
    source = content.kind if isinstance(content, Features) else front_end.kind.without("DATNZ")
    features = normalised(
        lambda settings: stored_features(content, settings), front_end, name, source
    )
    if features.kind == WAVEFORM:
        if front_end.kaldicmvn or front_end.kaldideltas or front_end.kalditransform:
            raise InputError(
                "audio, where the configuration expects Kaldi's features",
                'Set KALDIFEATURES = MFCC and KALDIOPTIONS = "--config=conf/mfcc.conf".',
            )
        return features
    return Pipeline.of(front_end).apply(features, origin_of(file))


def load_features(
    file: PathLike, front_end: FrontEnd | None = None, *, unstated: Kind | None = None
) -> Features:
    """Read audio or features, and give them the front end's target kind.

    A matrix from a Kaldi table has the kind that SOURCEKIND states, or else `unstated` or USER.
    """
    front_end = front_end or FrontEnd()
    content = load_source(file, front_end, unstated or USER)
    with naming(file):
        return compute_features(content, front_end, file)
