"""From one parameter kind to another: differences, mean removal and the choice of energies."""

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.features import Features, Frames
from prosodytk.io.kinds import Kind


def differences(frames: Frames, window: int = 2, simple: bool = False) -> Frames:
    """The regression slope over `window` frames each side, repeating the end frames."""
    if not len(frames):
        return frames
    padded = frames[np.clip(np.arange(-window, len(frames) + window), 0, len(frames) - 1)]

    def spread(k: int) -> Frames:
        return padded[window + k :][: len(frames)] - padded[window - k :][: len(frames)]

    if simple:
        return spread(window) / np.float32(2 * window)
    steps = range(1, window + 1)
    return np.asarray(sum(k * spread(k) for k in steps) / (2 * sum(k * k for k in steps)))


def convert(features: Features, target: Kind, front_end: FrontEnd) -> Features:
    """Add or drop qualifiers. The base kind, c0 and energy must already be there."""
    source, frames = features.kind.without("CK"), features.frames
    if target.base == "ANON":
        target = Kind(source.base, target.qualifiers or source.qualifiers)
    target = target.without("CK")
    if target == source:
        return Features(frames, features.period, target)
    if front_end.highdiff and "D" in source:
        raise InputError(
            f"HIGHDIFF needs a source without differences, and this is {source}",
            "Start from the static features or the audio.",
        )
    lacking = (target.qualifiers - source.qualifiers) & set("E0")
    irreversible = "N" in source or ("Z" in source and "Z" not in target)
    if target.base != source.base or lacking or irreversible or frames.shape[1] % source.orders:
        raise InputError(
            f"{source} features cannot be turned into {target}",
            "Make the features again from the audio, or change TARGETKIND.",
        )
    blocks = np.split(frames, source.orders, axis=1)[: target.orders]
    plain = blocks[0].shape[1] - source.energies
    energies = [q for q in "0E" if q in source]
    kept = [*range(plain), *(plain + i for i, q in enumerate(energies) if q in target)]
    blocks = [block[:, kept] for block in blocks]
    windows = (front_end.deltawindow, front_end.accwindow, front_end.thirdwindow)
    for window in windows[len(blocks) - 1 : target.orders - 1]:
        blocks.append(differences(blocks[-1], window, front_end.simplediffs))
    if front_end.highdiff and "T" in target:
        blocks.append(differences(blocks[-1], front_end.fourthwindow, front_end.simplediffs))
    if "Z" in target and "Z" not in source and len(frames):
        centred = blocks[0][:, : len(kept) - ("E" in target)]
        centred -= centred.mean(axis=0, dtype=np.float64).astype(np.float32)
    if "N" in target:
        blocks[0] = blocks[0][:, :-1]
    return Features(np.ascontiguousarray(np.hstack(blocks)), features.period, target)


def standard_streams(kind: Kind, size: int, streams: int) -> list[NDArray[np.intp]] | None:
    """The columns of each stream when HTK splits a vector of this kind, if it has a rule for it."""
    if streams == 1:
        return [np.arange(size)]
    if (size + ("N" in kind)) % kind.orders:
        return None
    blocks = (np.arange(size + ("N" in kind))).reshape(kind.orders, -1)
    if "N" in kind:
        blocks[0, -1] = -1
        blocks[1:] -= 1
    plain = blocks.shape[1] - kind.energies
    if kind.energies and streams == 2:
        parts = [blocks[:, :plain], blocks[:, plain:]]
    elif streams == kind.orders:
        parts = list(blocks)
    elif kind.energies and streams == kind.orders + 1:
        parts = [*blocks[:, :plain], blocks[:, plain:]]
    else:
        return None
    return [part[part >= 0] for part in parts]


def in_stream_order(features: Features, widths: list[int]) -> Frames:
    """Streams are consecutive columns, unless their widths are those of a standard split."""
    columns = standard_streams(features.kind, sum(widths), len(widths)) if widths[1:] else None
    if columns is None or [len(stream) for stream in columns] != widths:
        return features.frames
    return np.ascontiguousarray(features.frames[:, np.concatenate(columns)])
