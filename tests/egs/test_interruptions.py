"""Kills, Ctrl-C and full disks: the old output stays whole, and a rerun finishes the job."""

import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from prosodytk import InputError
from prosodytk.io.files import write_files
from tests.conftest import ROOT
from tests.egs.test_recipe import corpus  # noqa: F401
from tests.support.twins import write

KILLS = 10
SMALL = ("MIXTURES=2", "PASSES=2", "TRI_MIXTURES=2", "TRI_PASSES=1")
RECIPES = os.environ.get("KILL_RECIPES", "").split()


def start_recipe(recipe, work):
    paths = [f"CORPUS={Path('corpus').resolve()}", f"WORK={Path(work).resolve()}"]
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS"))}
    return subprocess.Popen(
        ["make", "-C", ROOT / "egs" / recipe, *paths, *SMALL],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment | {"PWD": os.getcwd()},
        start_new_session=True,
    )


def finish(make):
    said = make.communicate()[0]
    assert make.returncode == 0, said.decode()
    return said.splitlines()


def is_command(line):
    return line.startswith((b"P", b"/")) and not line.split()[0].endswith(b":")


def products(work):
    files = (path for path in Path(work).rglob("*") if path.is_file() and path.suffix != ".tmp")
    return {str(path.relative_to(work)): path.read_bytes() for path in files}


@pytest.mark.skipif(not RECIPES, reason="it takes minutes: set KILL_RECIPES to folders of egs/")
@pytest.mark.parametrize("recipe", RECIPES or ["recognition"])
def test_a_recipe_survives_ten_kills(corpus, recipe):  # noqa: F811
    """The moments are counted in commands, so that they spread over the run on any machine."""
    started = time.monotonic()
    commands = sum(map(is_command, finish(start_recipe(recipe, "work"))))
    usual, rng = (time.monotonic() - started) / commands, random.Random(recipe)
    os.rename("work", "unbroken")
    moments = sorted(rng.sample(range(1, commands - 2), KILLS))
    for earlier, moment in zip([0, *moments], moments, strict=False):
        with start_recipe(recipe, "work") as make:
            seen = filter(is_command, make.stdout)
            for _ in range(moment - earlier):
                last = next(seen)
            time.sleep(rng.uniform(0, usual))
            os.killpg(make.pid, signal.SIGKILL)
        assert make.returncode == -signal.SIGKILL
        print("killed during", last.decode().strip())
    finish(start_recipe(recipe, "work"))
    ours, unbroken = products("work"), products("unbroken")
    assert "results.tsv" in ours and ours.keys() == unbroken.keys()
    assert [name for name in ours if ours[name] != unbroken[name]] == []


def test_a_full_disk_leaves_an_input_that_is_written_over(examples):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))

    before = products(".")
    for line in ("PHEd -H hmmdefs split.hed phones", "PCopy ark:feats.ark ark:feats.ark"):
        done = subprocess.run(line.split(), capture_output=True, preexec_fn=fill_the_disk)
        assert done.returncode == 1 and b"cannot be written: file too large" in done.stderr
    assert products(".") == before and len(os.listdir()) == len(before)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_tool_that_is_stopped_while_it_writes(tool, examples, stop):
    write("out.ark", "old")
    with subprocess.Popen(
        ["PCopy", "--jobs", "1", "ark:-", "ark:out.ark"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as copy:
        copy.stdin.write(Path("feats.ark").read_bytes()), copy.stdin.flush()
        while copy.poll() is None and not list(Path().glob(".out.ark.*.tmp")):
            time.sleep(0.02)
        copy.send_signal(stop)
        assert copy.wait() in (130, -signal.SIGKILL) and not copy.stderr.read()
    assert Path("out.ark").read_text() == "old"
    assert len(list(Path().glob(".*.tmp"))) == (stop == signal.SIGKILL)
    tool("PCopy ark:feats.ark ark:out.ark"), tool("PCheck out.ark")


def test_ctrl_c_between_two_renames(monkeypatch):
    def replace_and_interrupt(*names):
        monkeypatch.setattr(os, "replace", os.rename)
        os.rename(*names)
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", replace_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_files({write("macros", "old"): "new", write("hmmdefs", "old"): "new"})
    assert products(".") == {"macros": b"new", "hmmdefs": b"new"}


def test_a_read_only_file_is_not_replaced(monkeypatch):
    os.chmod(write("kept", "old"), 0o444)
    monkeypatch.setattr(os, "access", lambda path, _: os.stat(path).st_mode & 0o200)  # for root
    with pytest.raises(InputError, match="kept: cannot be written: the file is read-only"):
        write_files({"other": "new", "kept": "new"})
    assert os.listdir() == ["kept"] and Path("kept").read_text() == "old"


@pytest.mark.parametrize("line", ["PList yes.wav >&- <&-", "PList yes.wav | true"])
def test_a_closed_output_is_no_error_to_report(examples, line):
    assert not subprocess.run(line, shell=True, capture_output=True).stderr
