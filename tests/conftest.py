import multiprocessing
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from prosodytk.cli.runner import run_tool

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
os.environ.pop("HCONFIG", None)


def pytest_addoption(parser):
    methods = multiprocessing.get_all_start_methods()
    parser.addoption("--start-method", choices=methods, help="how worker processes are started")


def pytest_configure(config):
    if method := config.getoption("--start-method"):
        multiprocessing.set_start_method(method)


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tool(capsys):
    """Runs a command line in this process. It must succeed unless `fails` is set."""

    def run(line, fails=False):
        name, *arguments = shlex.split(line)
        try:
            code = run_tool(name, arguments)
        except SystemExit as stop:
            code = stop.code
        result = Run(code, *capsys.readouterr())
        assert bool(code) == fails, result.err
        return result

    return run


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the shared folder of corpora and references is not beside the checkout")
    return folder


@pytest.fixture
def reference(shared):
    """Links the inputs of the HTK reference cases as in/."""
    Path("in").symlink_to(shared / "reference/htk/in")
    return shared / "reference/htk"


@pytest.fixture
def htk():
    """Runs a command line of real HTK and returns what it printed."""
    if not os.environ.get("HTK_BIN"):
        pytest.skip("HTK_BIN is not set")

    def run(line):
        name, *arguments = shlex.split(line)
        done = subprocess.run(
            [Path(os.environ["HTK_BIN"], name), *arguments], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def examples():
    """Copies the example files of formats/ into the scratch folder."""
    for file in (ROOT / "formats/examples").iterdir():
        Path(file.name).write_bytes(file.read_bytes())
