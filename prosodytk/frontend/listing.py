"""Features as text, laid out like HList's so that scripts can pick out the same fields."""

from collections.abc import Iterator, Sequence

from prosodytk.io.features import Features, Frames
from prosodytk.io.kinds import WAVEFORM, Kind


def _rule(title: str) -> str:
    return f" {title} ".center(86, "-")


def _wrapped(head: str, cells: Sequence[str], per_line: int) -> str:
    rows = [
        "".join(f" {c:>7}" for c in cells[k : k + per_line]) for k in range(0, len(cells), per_line)
    ]
    return f"{head:<6}" + "\n      ".join(rows)


def header(title: str, features: Features) -> str:
    frames, width = features.frames.shape
    size = width * (2 if "C" in features.kind or features.kind == WAVEFORM else 4)
    return (
        f"{_rule(title)}\n"
        f"  Sample Bytes:  {size:<8} Sample Kind:   {features.kind}\n"
        f"  Num Comps:     {width:<8} Sample Period: {features.period / 10:.1f} us\n"
        f"  Num Samples:   {frames}"
    )


def layout(features: Features, per_line: int) -> str:
    kind = features.kind
    plain = (features.frames.shape[1] + ("N" in kind)) // kind.orders - kind.energies
    energies = [name for qualifier, name in (("0", "C0"), ("E", "E")) if qualifier in kind]
    names = []
    for prefix in ("", "Del", "Acc", "Third")[: kind.orders]:
        names += [f"{prefix or kind.base}-{k + 1}" for k in range(plain)]
        names += [prefix + e for e in (energies[:-1] if "N" in kind and not prefix else energies)]
    return _rule("Observation Structure") + "\n" + _wrapped("x:", names, per_line)


def raw_lines(frames: Frames) -> Iterator[str]:
    return (" ".join(f"{value:e}" for value in frame.tolist()) for frame in frames)


def numbered_lines(frames: Frames, kind: Kind, first: int, per_line: int) -> Iterator[str]:
    yield _rule(f"Samples: {first}->{first + len(frames) - 1}")
    step, digits = (per_line, 0) if kind == WAVEFORM else (1, 3)
    for at in range(0, len(frames), step):
        cells = [f"{value:.{digits}f}" for value in frames[at : at + step].ravel().tolist()]
        yield _wrapped(f"{first + at}:", cells, per_line)
    yield _rule("END")
