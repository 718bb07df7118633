"""Worker processes have their parent's settings, however they are started."""

import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import prosodytk as ptk
from tests.support.signals import glide, record
from tests.support.twins import random_frames, random_models, save, write

SCRIPT = """import multiprocessing, sys
if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv.pop(1))
    from prosodytk.cli import PPitch
    sys.exit(PPitch())
"""


def started_by(method, line):
    command = f'"$0" {write("start.py", SCRIPT)} {method} --jobs 2 {line}'
    done = subprocess.run(["bash", "-c", command, sys.executable], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("method", "command"), [("spawn", "gunzip -c $.gz"), ("forkserver", "cat $.gz | gunzip")]
)
def test_filters_consent_and_messages(tool, method, command):
    tool(f"PPitch {record('plain.wav', glide(8000), 8000)} expected")
    for name in "ab":
        write(f"{name}.wav.gz", gzip.compress(Path("plain.wav").read_bytes()))
    write("config", f"SOURCEFORMAT = WAV\nSOURCERATE = 625\nHWAVEFILTER = '{command}'\n")
    said = started_by(method, "--allow-pipes -C config a.wav a.f0 b.wav b.f0")
    assert Path("a.f0").read_bytes() == Path("b.f0").read_bytes() == Path("expected").read_bytes()
    assert "PPitch: warning: b.wav: the audio is read at its own 8000 Hz" in said


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_pipes(tool, method):
    tool(f"PPitch {record('a.wav', np.tile(glide(8000), 4), 8000)} expected")
    started_by(method, "- a.f0 <(cat a.wav) b.f0 < a.wav")
    assert Path("a.f0").read_bytes() == Path("b.f0").read_bytes() == Path("expected").read_bytes()


def test_the_default_start_method(tool):
    record("a.wav", glide(8000), 8000)
    tool("PPitch --jobs 1 a.wav expected"), tool("PPitch --jobs 2 a.wav one a.wav two")
    assert Path("one").read_bytes() == Path("two").read_bytes() == Path("expected").read_bytes()


def in_a_shell(line):
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True, timeout=120)


@pytest.fixture
def long_list():
    """Enough utterances for forks. One is too short for its words."""
    names = [save(f"u{k}.fea", random_frames(k, 1 if k == 100 else 8 + k % 5)) for k in range(230)]
    ptk.write_models("models", random_models(0))
    write("list", "a\nb\nc\nsp\n"), write("dict", "A a sp\nB b c\n")
    write("words", "#!MLF!#\n" + "".join(f'"*/u{k}.lab"\nA\nB\n.\n' for k in range(230)))
    write("scp", "\n".join(names))
    return "PVite -a -m -T 1 -H models -I words -S scp dict list"


def test_forks_align_as_one_process_does(long_list):
    one, two = (in_a_shell(f"{long_list} --jobs {jobs} -i {jobs}.mlf") for jobs in (1, 2))
    assert (one.returncode, one.stdout, one.stderr) == (0, two.stdout, two.stderr)
    assert "229 of 230 utterances done" in two.stderr and "skipped u100.fea" in two.stderr
    assert Path("1.mlf").read_bytes() == Path("2.mlf").read_bytes()


def test_a_fork_reports_a_damaged_file(long_list):
    write("u200.fea", Path("u200.fea").read_bytes()[:-3])
    done = in_a_shell(f"{long_list} --jobs 2 -i out")
    assert done.returncode == 1 and done.stderr.startswith("PVite: u200.fea: the header promises")
    assert not Path("out").exists()


@pytest.mark.parametrize("last", ["u229.fea", "-"])
def test_forks_copy_every_file_and_leave_standard_input_alone(long_list, last):
    write("pairs", "".join(f"u{k}.fea out/{k}\n" for k in range(229)) + f"{last} out/229\n")
    assert in_a_shell("PCopy --jobs 2 -S pairs < u229.fea").returncode == 0
    for k in range(230):
        assert (ptk.read_features(f"out/{k}").frames == ptk.read_features(f"u{k}.fea").frames).all()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("victim", "message"), [("os.getpid()", "a worker process was killed"), ("parent", "")]
)
def test_a_killed_process_leaves_no_other_waiting(victim, message):
    """A worker that lived on would keep the output's pipe open, and so this call from returning."""
    script = f"""import os, prosodytk
from prosodytk.batch import in_order
parent = os.getpid()
def work(item):
    return item == 50 and os.kill({victim}, 9)
prosodytk.run_main(lambda: list(in_order(work, range(300), 2, may_fork=True)))
"""
    done = in_a_shell(f"{sys.executable} {write('kill.py', script)}")
    assert done.returncode and message in done.stderr and "Traceback" not in done.stderr
