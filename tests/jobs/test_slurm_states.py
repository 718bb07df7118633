"""PJobs --slurm against stand-ins for Slurm's commands, on a clock that the test moves."""

import os
from pathlib import Path

import pytest

from prosodytk.jobs import slurm
from tests.support.twins import write

# The job runs at once, but its log is held back until the test shows it.
SBATCH = """#!/bin/bash
echo "sbatch $* $SBATCH_WAIT" >> calls
SLURM_ARRAY_TASK_ID=0 bash -c "$(cat)"
mv job.log held.$(grep -c sbatch calls)
echo "Welcome to the cluster"
echo "4711;other"
"""
SQUEUE = """#!/bin/bash
case "$* $SQUEUE_STATES" in
    *--clusters=other*' ') echo "CLUSTER: other"; cat queue ;;
    *) echo "slurm_load_jobs error: Invalid job id specified" >&2; exit 1 ;;
esac
"""
LINE = "PJobs --slurm --sbatch=--clusters=other job.log echo '>>' started"


class Clock:
    def __init__(self):
        self.now, self.events = 0.0, {}

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        for time in sorted(time for time in self.events if time <= self.now):
            self.events.pop(time)()


@pytest.fixture
def clock(monkeypatch):
    scancel = '#!/bin/sh\necho "scancel $*" >> calls\n'
    for name, text in (("sbatch", SBATCH), ("squeue", SQUEUE), ("scancel", scancel)):
        Path(write(f"bin/{name}", text)).chmod(0o755)
    monkeypatch.setenv("PATH", os.path.abspath("bin"), os.pathsep)
    monkeypatch.setenv("SQUEUE_STATES", "PENDING")
    monkeypatch.setattr(slurm, "time", clock := Clock())
    write("queue", "")
    return clock


def show(attempt=1):
    return lambda: os.rename(f"held.{attempt}", "job.log")


def starts():
    return Path("started").read_text().count("\n")


@pytest.mark.parametrize(
    ("queue", "seconds"), [("4711_0 RUNNING\n", 400), ("4711_0 COMPLETED\n", 90), ("", 90)]
)
def test_a_long_job_or_a_late_log_is_one_run(tool, clock, queue, seconds):
    write("queue", queue)
    clock.events[seconds] = show()
    assert tool(LINE).err == "" and starts() == 1


def test_wait_is_left_to_the_launcher(tool, clock, monkeypatch):
    monkeypatch.setenv("SBATCH_WAIT", "yes")
    clock.events[1] = show()
    tool(LINE.replace("job.log", "--sbatch=--wait job.log"))
    assert "wait" not in Path("calls").read_text() and "yes" not in Path("calls").read_text()


def test_a_log_that_never_comes_is_no_reason_for_a_second_run(tool, clock):
    assert "was not started again" in tool(LINE, fails=True).err and starts() == 1
    write("queue", "4711_0 COMPLETED\n")
    assert "succeeded, Slurm says" in tool(LINE).err and starts() == 2


def test_the_late_log_of_a_failed_try_is_not_taken_for_the_next(tool, clock):
    write("queue", "4711_0 FAILED\n")
    clock.events = {18: lambda: write("queue", "4711_0 RUNNING\n"), 60: show(1), 100: show(2)}
    tool(LINE.replace("job.log", "--retries 2 job.log") + " ';' test -e held.1")
    assert starts() == 2


def test_an_interruption_cancels_on_the_right_cluster(tool, clock):
    def interrupt():
        raise KeyboardInterrupt

    clock.events[1] = interrupt
    assert tool(LINE, fails=True).code == 130
    assert Path("calls").read_text().endswith("scancel --clusters=other 4711\n")
