"""Praat TextGrids, in the long text form."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    text: str


def _filled(intervals: Iterable[Interval], duration: float) -> list[Interval]:
    """Praat wants a tier to cover its whole time, with no empty spans."""
    covered, tier = 0.0, []
    for start, end, text in sorted(intervals):
        if end <= max(start, covered):
            continue
        if start > covered:
            tier.append(Interval(covered, start, ""))
        tier.append(Interval(max(start, covered), end, text))
        covered = end
    return [*tier, Interval(covered, duration, "")] if covered < duration else tier


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def format_textgrid(tiers: Mapping[str, list[Interval]], duration: float) -> str:
    duration = max([duration, *(interval.end for tier in tiers.values() for interval in tier)])
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0"]
    lines += [f"xmax = {duration}", "tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for position, (name, intervals) in enumerate(tiers.items(), 1):
        tier = _filled(intervals, duration)
        body = ['class = "IntervalTier"', f"name = {_quoted(name)}", "xmin = 0"]
        body += [f"xmax = {duration}", f"intervals: size = {len(tier)}"]
        for index, (start, end, text) in enumerate(tier, 1):
            body += [f"intervals [{index}]:", f"    xmin = {start}", f"    xmax = {end}"]
            body.append(f"    text = {_quoted(text)}")
        lines += [f"    item [{position}]:", *(" " * 8 + line for line in body)]
    return "\n".join([*lines, ""])
