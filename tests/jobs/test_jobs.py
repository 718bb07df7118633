import os
import subprocess
import time
from pathlib import Path

import pytest
from pytest import approx

from tests.conftest import ROOT
from tests.support.sharding import killing_once, sharded, trained, training_data
from tests.support.twins import write


def test_numbers_pipes_and_quotes(tool):
    tool("PJobs --mem 2G N=2:3 log/N.log echo -V 'a  b' N '|' tr a x '>' out.N")
    assert [Path(f"out.{n}").read_text() for n in (2, 3)] == ["-V x  b 2\n", "-V x  b 3\n"]
    lines = Path("log/3.log").read_text().splitlines()
    assert lines[0] == '# echo -V "a  b" 3 | tr a x > out.3'
    assert lines[-1].startswith("# Ended (code 0)")
    tool("PJobs --num-threads 3 one.log echo JOB $PROSODYTK_THREADS")
    assert "\nJOB 3\n" in Path("one.log").read_text()


def test_a_failed_job_is_retried_then_reported(tool):
    write("job.sh", "echo try >> tries.$1; echo trouble in $1; [ $(wc -l < tries.$1) -ge $1 ]")
    said = tool("PJobs JOB=1:3 JOB.log bash job.sh JOB '|' cat", fails=True).err
    assert [len(Path(f"tries.{n}").read_text().split()) for n in (1, 2, 3)] == [1, 2, 2]
    assert "1 of 3 jobs failed\n  job 3 ended with code 1; see 3.log" in said
    assert said.endswith("trouble in 3\n") and Path("2.log.1").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("JOB=1:2 log true", "Put JOB in the log's name"),
        ("JOB=3:2 JOB.log true", "not a range"),
        ("JOB=1:2 JOB.log", "no command"),
        ("--gpu 1 log true", "not supported"),
    ],
)
def test_bad_lines(tool, line, message):
    assert message in tool(f"PJobs {line}", fails=True).err


def test_an_interruption_ends_the_jobs():
    os.mkfifo("held")
    launcher = subprocess.Popen(
        ["PJobs", "log", "exec", "3>held;", "echo", ">began;", "sleep", "99"]
    )
    with open("held") as held:
        while not os.path.exists("began"):
            time.sleep(0.01)
        launcher.terminate()
        assert held.read() == "" and launcher.wait() == 130  # the pipe closes when the job dies
    assert "code 0" not in Path("log").read_text()


def test_shards_give_the_same_model_though_one_is_killed():
    training_data()
    whole, _ = trained(1)
    parts, said = trained(8, killing_once("PJobs"))
    assert "job 3 was killed" in said and parts == approx(whole, rel=1e-5, abs=1e-5)


def test_a_recipe_writes_its_stand_ins_once():
    def written():
        rules = ROOT / "egs/rules"
        line = ["make", "-s", "-f", rules / "common.mk", "-f", "own.mk", f"RULES={rules}", "NJ=2"]
        found = subprocess.run(line, capture_output=True, text=True, check=True).stdout.strip()
        assert Path(found) == Path("shards/bin/PERest").resolve()
        return Path(found).stat().st_mtime_ns

    write("own.mk", "all: ; @command -v PERest\n")
    assert written() == written()


@pytest.mark.usefixtures("examples")
def test_shards_give_the_same_labels(tool):
    for name in "abc":
        Path(f"{name}.fea").write_bytes(Path("yes.fea").read_bytes())
    write("test.scp", "a.fea\nb.fea\nc.fea\n")
    line = "PVite --lm words.arpa -H hmmdefs -l '*' -S test.scp -i {} words.dict phones"
    tool(line.format("whole.mlf"))
    assert sharded(line.format("parts.mlf"), 2).returncode == 0
    assert Path("parts.mlf").read_text() == Path("whole.mlf").read_text()
    write("c.fea", "broken")
    failed = sharded(line.format("parts.mlf"), 2, "PJobs --retries 0")
    assert failed.returncode == 1 and "c.fea" in failed.stderr
    assert Path("parts.mlf").read_text() == Path("whole.mlf").read_text()
