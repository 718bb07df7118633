"""Features as text, laid out like HList's so that scripts can pick out the same fields."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.io.features import Features, Frames
from prosodytk.io.kinds import WAVEFORM, Kind

Streams = Sequence[NDArray[np.intp]]  # the columns of each


def rule(title: str) -> str:
    return f" {title} ".center(88, "-")


def _wrapped(head: str, cells: Sequence[str], streams: Streams, per_line: int) -> str:
    lines = []
    for number, columns in enumerate(streams, 1):
        row = "".join(
            f" {cells[k]:>7}" + ("\n" if at % per_line == 0 else "")
            for at, k in enumerate(columns, 1)
        )
        label = f"{head}.{number}:" if len(streams) > 1 else f"{head}:"
        lines.append(f"{label:<6}" + row.rstrip("\n").replace("\n", "\n      "))
    return "\n".join(lines)


def header(title: str, features: Features, format: str) -> str:
    frames, width = features.frames.shape
    size = width * (2 if "C" in features.kind or features.kind == WAVEFORM else 4)
    return (
        f"{rule(title)}\n"
        f"  Sample Bytes:  {size:<8} Sample Kind:   {features.kind}\n"
        f"  Num Comps:     {width:<8} Sample Period: {features.period / 10:.1f} us\n"
        f"  Num Samples:   {frames:<8} File Format:   {format}"
    )


def layout(features: Features, streams: Streams, per_line: int) -> str:
    kind = features.kind
    plain = (features.frames.shape[1] + ("N" in kind)) // kind.orders - kind.energies
    energies = [name for qualifier, name in (("0", "C0"), ("E", "E")) if qualifier in kind]
    names = []
    for prefix in ("", "Del", "Acc", "Third")[: kind.orders]:
        names += [f"{prefix or kind.base}-{k + 1}" for k in range(plain)]
        names += [prefix + e for e in (energies[:-1] if "N" in kind and not prefix else energies)]
    names += ["?"] * (features.frames.shape[1] - len(names))
    return rule("Observation Structure") + "\n" + _wrapped("x", names, streams, per_line)


def _sample_lines(frames: Frames, per_line: int) -> Iterator[str]:
    for at in range(0, len(frames), per_line):
        yield "".join(f" {value:6.0f}" for value in frames[at : at + per_line, 0].tolist())


def raw_lines(frames: Frames, kind: Kind, streams: Streams, per_line: int) -> Iterator[str]:
    if kind == WAVEFORM:
        return _sample_lines(frames, per_line)
    return (
        " ".join(f"{x:e}" for x in frame[part].tolist()) for frame in frames for part in streams
    )


def listing_lines(
    frames: Frames, kind: Kind, streams: Streams, per_line: int, first: int
) -> Iterator[str]:
    yield rule(f"Samples: {first}->{first + len(frames) - 1}")
    if kind == WAVEFORM:
        for row, line in enumerate(_sample_lines(frames, per_line)):
            yield f"{first + row * per_line:5}: {line}"
        return
    for at, frame in enumerate(frames, first):
        yield _wrapped(str(at), [f"{value:.3f}" for value in frame.tolist()], streams, per_line)
