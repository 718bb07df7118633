"""Worker processes have their parent's settings, however they are started."""

import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.signals import glide, record
from tests.support.twins import write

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
