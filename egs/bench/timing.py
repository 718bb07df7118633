"""What whole processes cost."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from statistics import median
from typing import NamedTuple

Row = tuple[str, str, float]  # system, measure, value

LOG = "bench/last.log"
LONG_SECONDS = 20  # a command that takes longer is run once


class Command(NamedTuple):
    line: str
    cores: int = 1


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    peak_mb: float

    def rows(self, system: str) -> Iterator[Row]:
        return ((system, measure, value) for measure, value in self._asdict().items())


def peer(variable: str, program: str) -> str | None:
    """The program, if the variable names its folder."""
    folder = os.environ.get(variable)
    return shlex.quote(os.path.join(folder, program)) if folder else None


def python(code: str) -> str:
    return shlex.join([sys.executable, "-c", code])


def every_core() -> int:
    return len(os.sched_getaffinity(0))


def run(command: Command) -> Cost:
    """A child's peak memory starts at its parent's size, so this process must stay small."""
    cores = sorted(os.sched_getaffinity(0))[-command.cores :]
    ignored = ("PROSODYTK_THREADS", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in ignored}
    with open(LOG, "wb") as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            shlex.split(command.line),
            stdout=log,
            stderr=log,
            env=environment | {"OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
    if child.returncode:
        sys.exit(f"this failed: {command.line}\n  Its output is in {LOG}.")
    return Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)


def side_by_side(commands: Mapping[str, Command], repeats: int) -> dict[str, Cost]:
    """Median costs. The commands take turns, so that a slow spell of the machine meets them all."""
    costs = {name: [run(command)] for name, command in commands.items()}
    for _ in range(repeats - 1):
        for name, command in commands.items():
            if costs[name][0].cpu_seconds < LONG_SECONDS:
                costs[name].append(run(command))
    return {name: Cost(*map(median, zip(*own, strict=True))) for name, own in costs.items()}
