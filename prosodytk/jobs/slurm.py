"""Jobs as Slurm job arrays. The logs must be on a file system that the nodes share."""

import logging
import os
import re
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from prosodytk.errors import InputError
from prosodytk.jobs.scripts import Job

log = logging.getLogger(__name__)

_ARRAY_SIZE = 1000  # within Slurm's default MaxArraySize
_SECONDS_BETWEEN_QUERIES = 5.0
# A network file system may show a log late. Where Slurm says that the job failed, the log is only
# wanted for the message. Otherwise it decides whether the job may be started again.
_SECONDS_FOR_FAILURES, _SECONDS_FOR_LOGS = 10.0, 180.0
_FAILED = {"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "TIMEOUT"}
_ENDED = {*_FAILED, "COMPLETED", "PREEMPTED"}
_SUBMITTED = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$", re.M)
_WAIT = re.compile(r"-W|--wait")


@dataclass
class _Array:
    """`states` has the last that Slurm said of each task, which it forgets some minutes later."""

    number: str
    cluster: list[str]  # the option that names it, if it is not the local one
    jobs: Sequence[Job]
    states: dict[int, str] = field(default_factory=dict)
    is_queued: bool = True

    def ask(self) -> None:
        """A controller that does not answer may yet be running the jobs."""
        options = ["--noheader", "--all", "--array", "--states=all", "--format=%i %T"]
        done = _slurm(["squeue", *self.cluster, *options, f"--jobs={self.number}"])
        if done.returncode:
            self.is_queued = "Invalid job id" not in done.stderr
            return
        rows = re.findall(rf"^\s*{self.number}(?:_(\d+))?\S*[ \t]*(\w*)", done.stdout, re.M)
        self.states |= {int(task): state for task, state in rows if task}
        self.is_queued = any(state not in _ENDED for _, state in rows)


def _slurm(command: Sequence[str], script: str = "") -> subprocess.CompletedProcess[str]:
    """Without the variables that would hide jobs from squeue, or make sbatch wait."""
    own = {k: v for k, v in os.environ.items() if not re.match("SQUEUE_|SBATCH_WAIT$", k)}
    try:
        return subprocess.run(
            command, input=script, capture_output=True, text=True, errors="surrogateescape", env=own
        )
    except FileNotFoundError:
        raise InputError(
            f"{command[0]} is not on PATH", "Run this where Slurm is installed, or drop --slurm."
        ) from None


def _submit(
    jobs: Sequence[Job], threads: int, at_once: int | None, options: Sequence[str]
) -> _Array:
    cases = "".join(f"{at})\n{job.script(threads)};;\n" for at, job in enumerate(jobs))
    array = f"0-{len(jobs) - 1}" + (f"%{at_once}" if at_once else "")
    # What Slurm itself says of a job, such as that it ran out of time, goes beside the logs.
    own_log = os.path.join(os.path.dirname(jobs[0].log), "slurm.log").replace("%", "%%")
    done = _slurm(
        [
            *("sbatch", "--parsable", f"--array={array}", f"--cpus-per-task={threads}"),
            *(f"--job-name={os.path.basename(jobs[0].log)}", "--export=ALL", "--no-requeue"),
            *(f"--output={own_log}", "--open-mode=append"),
            # The waiting is done here, where a failed job is told from a refused submission.
            *(option for option in options if not _WAIT.fullmatch(option)),
        ],
        f"#!/bin/bash\ncase $SLURM_ARRAY_TASK_ID in\n{cases}esac\n",
    )
    if not (submitted := _SUBMITTED.search(done.stdout)):
        said = (done.stderr.strip() or done.stdout.strip()).splitlines()
        raise InputError(said or "sbatch failed", "No job was run.")
    return _Array(submitted[1], [f"--clusters={submitted[2]}"] if submitted[2] else [], jobs)


def _wait(arrays: Sequence[_Array]) -> list[tuple[Job, str]]:
    """The jobs whose logs never ended, each with the last state that Slurm gave it."""
    waiting = [(array, task) for array in arrays for task in range(len(array.jobs))]
    asked = last_queued = started = time.monotonic()
    while waiting := [(a, task) for a, task in waiting if a.jobs[task].exit_code() is None]:
        now, queued = time.monotonic(), {a.number: a for a, _ in waiting if a.is_queued}
        if now - asked > _SECONDS_BETWEEN_QUERIES:
            asked = now
            for array in queued.values():
                array.ask()
        all_failed = all(array.states.get(task) in _FAILED for array, task in waiting)
        if queued:
            last_queued = now
        elif now - last_queued > (_SECONDS_FOR_FAILURES if all_failed else _SECONDS_FOR_LOGS):
            break
        time.sleep(min(0.1 + (now - started) / 50, 2))
    return [(array.jobs[task], array.states.get(task, "")) for array, task in waiting]


def run_on_slurm(
    jobs: Sequence[Job], threads: int, at_once: int | None, options: Sequence[str]
) -> list[Job]:
    """Returns those that are known to have failed. An interruption cancels the jobs."""
    if at_once and len(jobs) > _ARRAY_SIZE:  # the limit holds only within one array
        failed = run_on_slurm(jobs[:_ARRAY_SIZE], threads, at_once, options)
        return failed + run_on_slurm(jobs[_ARRAY_SIZE:], threads, at_once, options)
    arrays: list[_Array] = []
    try:
        for first in range(0, len(jobs), _ARRAY_SIZE):
            arrays.append(_submit(jobs[first : first + _ARRAY_SIZE], threads, at_once, options))
        unended = _wait(arrays)
    except BaseException:
        for array in arrays:
            _slurm(["scancel", *array.cluster, array.number])
        raise
    if unknown := [job for job, state in unended if state not in _ENDED and not job.tail()]:
        raise InputError(
            [f"job {job.number} has left the queue, and there is no {job.log}" for job in unknown],
            "It may have run, so it was not started again. Keep the logs on a shared disk.",
        )
    completed = [job for job, state in unended if state == "COMPLETED"]
    for job in completed:
        log.warning("job %d succeeded, Slurm says, but %s does not show it", job.number, job.log)
    return [job for job in jobs if job not in completed and job.exit_code() != 0]
