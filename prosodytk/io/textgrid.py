"""Praat TextGrids: read in the long, short, chronological and binary forms, written in the long."""

import logging
import math
import re
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise, takewhile
from typing import NamedTuple

from prosodytk.errors import InputError, some
from prosodytk.io.files import PathLike, read_bytes, to_utf8
from prosodytk.io.strings import DECIMAL_COMMA, number

log = logging.getLogger(__name__)

_BINARY, _CHRONOLOGICAL = b"ooBinaryFile\x08TextGrid", "Praat chronological TextGrid text file"
_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|![^\n]*|\[[^\]\n"]*\]|([^\s=":\[]+|")')
_ROUNDING = 0.0101  # seconds by which a start and a duration, each rounded, may pass the next start
_REMEDY = "Open it in Praat, and save it as a text file."


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    text: str


class Point(NamedTuple):
    time: float
    text: str


@dataclass
class Tier:
    """A point tier has `points`, and an interval tier None there. Empty intervals are kept."""

    name: str
    intervals: list[Interval] = field(default_factory=list)
    points: list[Point] | None = None

    @property
    def labelled(self) -> list[Interval]:
        """What has text, trimmed and in order. A point is an interval that ends when it starts."""
        marks = [*self.intervals, *(Interval(time, time, text) for time, text in self.points or [])]
        trimmed = (Interval(start, end, text.strip()) for start, end, text in marks if text.strip())
        return sorted(trimmed, key=lambda interval: interval[:2])


@dataclass
class TextGrid:
    """Tiers in the file's order. Two may have the same name."""

    tiers: list[Tier]
    start: float = 0.0
    end: float = 0.0
    where: str = field(default="", compare=False)

    def find(self, *names: str) -> Tier | None:
        """The tier with the first of these names that is there, in any case if need be."""
        for name in names:
            like = [t for t in self.tiers if t.name.strip().casefold() == name.casefold()]
            if like:
                return next((tier for tier in like if tier.name == name), like[0])
        # The Montreal Forced Aligner and ELAN put the speaker first: "ann - words".
        own = [t for t in self.tiers if t.name.partition(" - ")[2].lower() in map(str.lower, names)]
        return own[0] if len(own) == 1 and " - " in own[0].name else None

    def tier(self, *names: str, remedy: str = "") -> Tier:
        """As `find`, but the tier must be there."""
        if found := self.find(*names):
            return found
        present = some((f'"{tier.name}"' for tier in self.tiers), 20) or "none"
        raise InputError(f'{self.where}: no tier "{names[0]}"; it has {present}', remedy)

    def with_layers(self, tier: Tier) -> list[Interval]:
        """What has text in a tier and in the further ones that hold its overlaps, in order."""
        further = (self.find(layer_name(tier.name, layer)) for layer in count(1))
        layers = [tier, *filter(None, takewhile(bool, further))]
        return sorted((mark for own in layers for mark in own.labelled), key=lambda mark: mark[:2])

    def by_speaker(self) -> dict[str, "TextGrid"]:
        """Where several have a tier such as "ann - words", each one's tiers under plain names."""
        named = [(*tier.name.rpartition(" - ")[::2], tier) for tier in self.tiers]
        speakers = [who for who, name, _ in named if who and name.lower() in ("words", "word")]
        if len(set(speakers)) < 2 or self.find("words", "word"):
            return {}
        return {
            speaker: replace(
                self,
                tiers=[replace(tier, name=name) for who, name, tier in named if who == speaker],
            )
            for speaker in speakers
        }


def layer_name(name: str, layer: int) -> str:
    """Intervals that overlap those of `words` go on `words (2)`, and so on. Layers count from 0."""
    return f"{name} ({layer + 1})" if layer else name


def layers_of(intervals: Sequence[Interval]) -> list[int]:
    """For each, the first layer on which it overlaps no other by more than rounding explains."""
    layers, ends = [0] * len(intervals), list[float]()
    for at in sorted(range(len(intervals)), key=lambda at: intervals[at].start):
        start, end, _ = intervals[at]
        if end > start:
            latest = start + min(_ROUNDING, (end - start) / 2)
            layers[at] = next((k for k, own in enumerate(ends) if own <= latest), len(ends))
            ends[layers[at] : layers[at] + 1] = [end]
    return layers


class _Text:
    """The values of a text form. As in Praat, the words that explain them count for nothing."""

    def __init__(self, text: str, path: PathLike) -> None:
        self._text, self.path = text, path
        self._values = (
            match
            for match in _TOKEN.finditer(text)
            if match[1] is not None or (match[2] and match[2][0] in '"<+-.0123456789')
        )
        self._next = next(self._values, None)

    def fault(self, expected: str) -> InputError:
        if self._next is None:
            return InputError(f"{self.path}: the file ends where {expected} is expected", _REMEDY)
        line, found = self._text.count("\n", 0, self._next.start()) + 1, self._next[0][:40]
        if DECIMAL_COMMA.fullmatch(found):
            problem = f"{self.path}:{line}: {found} has a decimal comma"
            return InputError(problem, "Write numbers with a point.")
        return InputError(f"{self.path}:{line}: {found} where {expected} is expected", _REMEDY)

    def _advance(self) -> None:
        self._next = next(self._values, None)

    def at_end(self) -> bool:
        return self._next is None

    def at_number(self) -> bool:
        return self._next is not None and self._next[1] is None

    def text(self, *allowed: str) -> str:
        value = self._next[1] if self._next else None
        if value is not None and allowed:
            value = next((name for name in allowed if name.lower() == value.lower()), None)
        if value is None:
            raise self.fault(" or ".join(f'"{name}"' for name in allowed) or "text in quotes")
        self._advance()
        return value.replace('""', '"')

    def time(self) -> float:
        value = number(self._next[2] or "") if self._next else None
        if value is None:
            raise self.fault("a time")
        self._advance()
        return value + 0.0  # not -0

    def count(self, most: int = 10**9, least: int = 0) -> int:
        value = number(self._next[2] or "") if self._next else None
        if value is None or not value.is_integer() or not least <= value <= most:
            raise self.fault("a tier's number" if least else "a count")
        self._advance()
        return int(value)

    def exists(self) -> bool:
        value = self._next[0].lower() if self._next else None
        if value not in ("<exists>", "<absent>"):
            raise self.fault("<exists>")
        self._advance()
        return value == "<exists>"


class _Binary:
    def __init__(self, data: bytes, path: PathLike) -> None:
        self._data, self._at, self.path = data, len(_BINARY), path

    def fault(self, expected: str) -> InputError:
        return InputError(f"{self.path}: no {expected} at byte {self._at}", _REMEDY)

    def _take(self, size: int) -> bytes:
        if self._at + size > len(self._data):
            raise InputError(f"{self.path}: the file is cut", _REMEDY)
        self._at += size
        return self._data[self._at - size : self._at]

    def at_end(self) -> bool:
        return self._at == len(self._data)

    def text(self, *allowed: str) -> str:
        """A class name has a length of one byte. A length of 65535 announces UTF-16."""
        length = int.from_bytes(self._take(1 if allowed else 2))
        if length < 0xFFFF:
            value = self._take(length).decode("latin-1")
        else:
            units = bytearray()
            for _ in range(int.from_bytes(self._take(2))):
                units += self._take(2)
                units += self._take(2 * (0xD8 <= units[-2] < 0xDC))  # a pair counts once
            value = units.decode("utf-16-be", "replace")
        if allowed and value not in allowed:
            raise self.fault("tier")
        return value

    def time(self) -> float:
        (value,) = struct.unpack(">d", self._take(8))
        if not math.isfinite(value):
            raise self.fault("time")
        return float(value) + 0.0

    def count(self) -> int:
        return int.from_bytes(self._take(4))

    def exists(self) -> bool:
        return self._take(1) != b"\0"


def _new_tier(source: _Text | _Binary) -> Tier:
    kind, name = source.text("IntervalTier", "TextTier"), source.text()
    source.time(), source.time()
    return Tier(name, points=[] if kind == "TextTier" else None)


def _read_mark(source: _Text | _Binary, tier: Tier) -> None:
    if tier.points is None:
        tier.intervals.append(Interval(source.time(), source.time(), source.text()))
    else:
        tier.points.append(Point(source.time(), source.text()))


def _read_tier_by_tier(source: _Text | _Binary) -> TextGrid:
    grid = TextGrid([], source.time(), source.time())
    for _ in range(source.count() if source.exists() else 0):
        grid.tiers.append(tier := _new_tier(source))
        for _ in range(source.count()):
            _read_mark(source, tier)
        if isinstance(source, _Text) and source.at_number():  # edited by hand
            log.warning('%s: tier "%s" is longer than its size says', source.path, tier.name)
            while source.at_number():
                _read_mark(source, tier)
    if not source.at_end():
        raise source.fault("the end")
    return grid


def _read_chronological(source: _Text) -> TextGrid:
    grid = TextGrid([], source.time(), source.time())
    grid.tiers = [_new_tier(source) for _ in range(source.count())]
    while not source.at_end():
        _read_mark(source, grid.tiers[source.count(len(grid.tiers), least=1) - 1])
    return grid


def decode_text(data: bytes, path: PathLike) -> str:
    """What is not Unicode is Latin-1, as old versions of Praat wrote, or Windows's form of it."""
    data = to_utf8(data, path)
    try:
        text = data.decode()
    except UnicodeError:
        text = data.decode("latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_textgrid(data: bytes) -> bool:
    head = data[:400].replace(b"\0", b"").lower()
    return b"textgrid" in head and bool(re.search(rb"oo(text|binary)file|praat chronolog", head))


def parse_textgrid(data: bytes, path: PathLike) -> TextGrid:
    if not is_textgrid(data):
        raise InputError(f"{path}: not a TextGrid", "Check the file and the argument order.")
    if data.startswith(_BINARY):
        grid = _read_tier_by_tier(_Binary(data, path))
    elif (source := _Text(decode_text(data, path), path)).text() == _CHRONOLOGICAL:
        grid = _read_chronological(source)
    else:
        source.text("TextGrid")
        grid = _read_tier_by_tier(source)
    grid.where = str(path)
    if problems := [
        f'{path}: "{text}" in tier "{tier.name}" ends at {end:g} s, before it starts at {start:g} s'
        for tier in grid.tiers
        for start, end, text in tier.intervals
        if end < start - 1e-6
    ]:
        raise InputError(problems, "Correct the times.")
    return grid


def read_textgrid(path: PathLike) -> TextGrid:
    """Read a TextGrid in any form and encoding that Praat writes."""
    return parse_textgrid(read_bytes(path), path)


def _layered(tier: Tier) -> list[Tier]:
    """Praat lets nothing in a tier overlap."""
    if all(a.end <= b.start for a, b in pairwise(sorted(tier.intervals))):
        return [tier]
    marks = [interval for interval in tier.intervals if interval.text]
    layers = layers_of(marks)
    return [
        Tier(
            layer_name(tier.name, k), [x for x, own in zip(marks, layers, strict=True) if own == k]
        )
        for k in range(max(layers, default=0) + 1)
    ]


def _filled(tier: Tier, start: float, end: float) -> list[Interval]:
    """Praat wants a tier to cover its whole time, with no empty spans."""
    covered, filled = start, []
    for first, last, text in sorted(tier.intervals):
        if last <= max(first, covered):
            continue
        if first > covered:
            filled.append(Interval(covered, first, ""))
        filled.append(Interval(max(first, covered), last, text))
        covered = last
    return [*filled, Interval(covered, end, "")] if covered < end else filled


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _tier_lines(tier: Tier, start: float, end: float) -> Iterator[str]:
    yield f'class = "{"IntervalTier" if tier.points is None else "TextTier"}"'
    yield from (f"name = {_quoted(tier.name)}", f"xmin = {start}", f"xmax = {end}")
    if tier.points is None:
        intervals = _filled(tier, start, end)
        yield f"intervals: size = {len(intervals)}"
        for index, (first, last, text) in enumerate(intervals, 1):
            yield from (f"intervals [{index}]:", f"    xmin = {first}", f"    xmax = {last}")
            yield f"    text = {_quoted(text)}"
        return
    if len({time for time, _ in tier.points}) < len(tier.points):
        log.warning('tier "%s" has points at the same time, and Praat keeps only one', tier.name)
    yield f"points: size = {len(tier.points)}"
    for index, (time, text) in enumerate(sorted(tier.points, key=lambda point: point.time), 1):
        yield from (f"points [{index}]:", f"    number = {time}", f"    mark = {_quoted(text)}")


def _times(tiers: Iterable[Tier]) -> Iterator[float]:
    for tier in tiers:
        yield from (time for interval in tier.intervals for time in interval[:2])
        yield from (point.time for point in tier.points or [])


def format_grid(grid: TextGrid) -> str:
    """Its time is widened to hold every tier, and the gaps in a tier become empty intervals."""
    grid = replace(grid, tiers=[layer for tier in grid.tiers for layer in _layered(tier)])
    times = [grid.start, grid.end, *_times(grid.tiers)]
    start, end = min(times) or 0, max(times)
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", f"xmin = {start}"]
    lines += [f"xmax = {end}", "tiers? <exists>", f"size = {len(grid.tiers)}", "item []:"]
    for position, tier in enumerate(grid.tiers, 1):
        lines.append(f"    item [{position}]:")
        lines.append("\n".join(" " * 8 + line for line in _tier_lines(tier, start, end)))
    return "\n".join([*lines, ""])


def format_textgrid(tiers: Mapping[str, Sequence[Interval]], duration: float) -> str:
    """Interval tiers by name, from time 0."""
    return format_grid(TextGrid([Tier(name, list(t)) for name, t in tiers.items()], 0, duration))
