"""Run jobs, try the failed ones again, and report those that still fail."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress

from prosodytk.batch import all_cores
from prosodytk.errors import InputError, plural
from prosodytk.jobs.scripts import Job, shell_line
from prosodytk.jobs.slurm import run_on_slurm

log = logging.getLogger(__name__)

_SHOWN_LINES = 6


def _run_here(jobs: Sequence[Job], threads: int, at_once: int | None) -> None:
    """Each job has a process group of its own, so that an interruption ends all that it started."""
    waiting, most = list(jobs)[::-1], at_once or max(all_cores() // threads, 1)
    running: list[subprocess.Popen[bytes]] = []
    try:
        while waiting or running:
            while waiting and len(running) < most:
                script = waiting.pop().script(threads)
                running.append(subprocess.Popen(["bash", "-c", script], process_group=0))
            time.sleep(0.02)
            for process in [process for process in running if process.poll() is not None]:
                running.remove(process)
                if process.returncode < 0:
                    _end_group(process)
    finally:
        for process in running:
            _end_group(process)


def _end_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGTERM)


def _failure(job: Job) -> str:
    code = job.exit_code()
    how = "was killed, or never started" if code is None else f"ended with code {code}"
    return f"job {job.number} {how}; see {job.log}"


def run_jobs(
    command: Sequence[str],
    log_file: str,
    numbers: Iterable[int] = (1,),
    *,
    name: str = "JOB",
    retries: int = 1,
    threads: int = 1,
    at_once: int | None = None,
    slurm: Sequence[str] | None = None,
) -> None:
    """Run a shell command once for each number, which replaces `name` in it and in the log's path.

    `slurm` is further options for sbatch, possibly none; without it the jobs run on this machine.
    Raises InputError if a job fails after its retries.
    """
    line = shell_line(command)
    jobs = [
        Job(n, *(text.replace(name, str(n)) if name else text for text in (line, log_file)))
        for n in numbers
    ]
    if len({job.log for job in jobs}) < len(jobs):
        raise InputError(f"every job would write {log_file}", f"Put {name} in the log's name.")
    failed = jobs
    for attempt in range(retries + 1):
        for job in failed if attempt else ():
            log.warning("%s.%d; trying it again", _failure(job), attempt)
        failed = [job._replace(run=os.urandom(4).hex()) for job in failed]
        for job in failed:
            os.makedirs(os.path.dirname(job.log) or ".", exist_ok=True)
            with suppress(FileNotFoundError):
                os.replace(job.log, f"{job.log}.{attempt}") if attempt else os.remove(job.log)
        if slurm is None:
            _run_here(failed, threads, at_once)
            failed = [job for job in failed if job.exit_code() != 0]
        else:
            failed = run_on_slurm(failed, threads, at_once, slurm)
        if not failed:
            return
    said = [line for line in failed[0].tail() if line.strip() and not line.startswith("#")]
    raise InputError(
        [f"{len(failed)} of {plural(len(jobs), 'job')} failed", *map(_failure, failed)],
        "\n    ".join([f"The end of {failed[0].log}:", *said[-_SHOWN_LINES:]]) if said else "",
    )
