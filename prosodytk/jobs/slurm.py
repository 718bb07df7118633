"""Jobs as Slurm job arrays. The logs must be on a file system that the nodes share."""

import os
import subprocess
import time
from collections.abc import Sequence

from prosodytk.errors import InputError
from prosodytk.jobs.scripts import Job

_ARRAY_SIZE = 1000  # within Slurm's default MaxArraySize
_SECONDS_BETWEEN_QUERIES = 5.0
_SECONDS_FOR_LOGS = 10.0  # a network file system may show a log late


def _slurm(command: Sequence[str], script: str = "") -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command, input=script, capture_output=True, text=True, errors="surrogateescape"
        )
    except FileNotFoundError:
        raise InputError(
            f"{command[0]} is not on PATH", "Run this where Slurm is installed, or drop --slurm."
        ) from None


def _submit(jobs: Sequence[Job], threads: int, at_once: int | None, options: Sequence[str]) -> str:
    cases = "".join(f"{at})\n{job.script(threads)};;\n" for at, job in enumerate(jobs))
    array = f"0-{len(jobs) - 1}" + (f"%{at_once}" if at_once else "")
    # What Slurm itself says of a job, such as that it ran out of time, goes beside the logs.
    own_log = os.path.join(os.path.dirname(jobs[0].log), "slurm.log").replace("%", "%%")
    done = _slurm(
        [
            *("sbatch", "--parsable", f"--array={array}", f"--cpus-per-task={threads}"),
            *(f"--job-name={os.path.basename(jobs[0].log)}", "--export=ALL", "--no-requeue"),
            *(f"--output={own_log}", "--open-mode=append", *options),
        ],
        f"#!/bin/bash\ncase $SLURM_ARRAY_TASK_ID in\n{cases}esac\n",
    )
    if done.returncode:
        raise InputError(done.stderr.strip().splitlines() or "sbatch failed", "No job was run.")
    return done.stdout.strip().partition(";")[0]


def _is_queued(array: str) -> bool:
    """A controller that does not answer may yet be running the jobs."""
    done = _slurm(["squeue", "--noheader", "--format=%i", f"--jobs={array}"])
    return "Invalid job id" not in done.stderr if done.returncode else bool(done.stdout.strip())


def run_on_slurm(
    jobs: Sequence[Job], threads: int, at_once: int | None, options: Sequence[str]
) -> None:
    """Returns when every job has ended or has left the queue. An interruption cancels them."""
    if at_once and len(jobs) > _ARRAY_SIZE:  # the limit holds only within one array
        run_on_slurm(jobs[:_ARRAY_SIZE], threads, at_once, options)
        return run_on_slurm(jobs[_ARRAY_SIZE:], threads, at_once, options)
    arrays: list[str] = []
    try:
        for first in range(0, len(jobs), _ARRAY_SIZE):
            arrays.append(_submit(jobs[first : first + _ARRAY_SIZE], threads, at_once, options))
        waiting, started = list(jobs), time.monotonic()
        asked = last_queued = started
        while waiting := [job for job in waiting if job.exit_code() is None]:
            now = time.monotonic()
            if now - asked > _SECONDS_BETWEEN_QUERIES:
                asked, arrays = now, list(filter(_is_queued, arrays))
            if arrays:
                last_queued = now
            elif now - last_queued > _SECONDS_FOR_LOGS:
                break
            time.sleep(min(0.1 + (now - started) / 50, 2))
    except BaseException:
        if arrays:
            _slurm(["scancel", *arrays])
        raise
