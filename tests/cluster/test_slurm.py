"""Training through a real Slurm of one node, which listens only on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from pytest import approx

from tests.support.sharding import killing_once, trained, training_data

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=node Default=YES State=UP
"""


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@pytest.fixture(scope="module", autouse=True)
def slurm():
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as name:
        patch.setenv("PATH", "/usr/sbin", prepend=os.pathsep)
        if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
            pytest.fail("install Slurm: apt-get install slurmctld slurmd slurm-client munge")
        folder, host = Path(name), socket.gethostname().partition(".")[0]
        folder.chmod(0o755)
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "key").chmod(0o600)
        settings = {
            "host": host,
            "ports": free_ports(),
            "user": getpass.getuser(),
            "folder": folder,
        }
        (folder / "slurm.conf").write_text(CONFIGURATION.format(**settings))
        patch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        munge = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket"]
        munge += [f"--{kind}-file={folder}/{kind}" for kind in ("key", "pid", "seed")]
        daemons = []

        def start(command, is_ready):
            with open(folder / "log", "a") as log:
                daemons.append(subprocess.Popen(command, stdout=log, stderr=log, cwd=folder))
            for _ in range(600):
                if is_ready() or daemons[-1].poll() is not None:
                    break
                time.sleep(0.1)
            assert is_ready(), (folder / "log").read_text()

        try:
            start(munge, (folder / "munge.socket").exists)
            start(["slurmctld", "-D", "-i"], lambda: "UP" in output("scontrol", "ping"))
            start(["slurmd", "-D", "-N", "node"], lambda: output("sinfo", "-ho", "%t") == "idle")
            yield
        finally:
            output("scancel", "--partition=all")
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(60)


def test_one_shard_local_shards_and_slurm_shards_agree():
    training_data()
    whole, _ = trained(1)
    assert trained(8)[0] == approx(whole, rel=1e-5, abs=1e-5)
    assert trained(8, "PJobs --slurm")[0] == approx(whole, rel=1e-5, abs=1e-5)
    parts, said = trained(8, killing_once("PJobs --slurm"))
    assert "job 3 was killed" in said and parts == approx(whole, rel=1e-5, abs=1e-5)


def test_jobs_run_as_an_array_and_a_failure_is_reported(tool):
    line = (
        "PJobs --slurm --retries 0 JOB=5:6 log/JOB.log echo task $SLURM_ARRAY_TASK_ID ; [ JOB = 5 ]"
    )
    assert tool(line, fails=True).err.endswith("The end of log/6.log:\n    task 1\n")
    assert "nvalid partition" in tool("PJobs --slurm --partition none x.log true", fails=True).err
