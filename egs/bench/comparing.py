"""A tool's cost beside a peer's, and on one core beside all."""

import filecmp
import os
import sys
from collections.abc import Iterator, Mapping

from timing import Command, Row, every_core, peer, side_by_side


def folder(name: str) -> str:
    os.makedirs(f"bench/out/{name}", exist_ok=True)
    return f"bench/out/{name}"


def require_same(first: str, second: str) -> None:
    names = os.listdir(first)
    if not names or filecmp.cmpfiles(first, second, names, shallow=False)[0] != names:
        sys.exit(f"{first} and {second} differ, though the number of cores must not matter")


def on_every_core(
    work: str, line: str, repeats: int, peers: Mapping[str, str] | None = None
) -> Iterator[Row]:
    """On one core and on all, beside any peer's line. {out} is each one's folder."""
    ours, cores = line.split()[0], every_core()
    lines = {ours: (line, 1), f"{ours}.all_cores": (line, cores)}
    lines |= {name: (own, 1) for name, own in (peers or {}).items()}
    commands = {
        name: Command(own.format(out=folder(f"{work}.{name}")), count)
        for name, (own, count) in lines.items()
    }
    costs = side_by_side(commands, repeats)
    require_same(folder(f"{work}.{ours}"), folder(f"{work}.{ours}.all_cores"))
    for name, cost in costs.items():
        yield from cost.rows(f"{work}.{name}")
    one, every = costs[ours], costs[f"{ours}.all_cores"]
    yield work, "cores", cores
    yield work, "gain_from_cores", one.wall_seconds / every.wall_seconds
    for name in peers or ():
        yield work, "times_faster", costs[name].cpu_seconds / one.cpu_seconds


def against_htk(work: str, tool: str, options: str, repeats: int) -> Iterator[Row]:
    """Beside HTK's tool with the same options."""
    program = peer("HTK_BIN", f"H{tool}")
    peers = {f"H{tool}": f"{program} {options}"} if program else None
    return on_every_core(work, f"P{tool} {options}", repeats, peers)
