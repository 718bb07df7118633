"""The tutorial's commands, as they are typed."""

import re
import subprocess
from pathlib import Path

import parselmouth
import pytest

from prosodytk import read_prosody_table
from tests.conftest import ROOT

PAGE = (ROOT / "docs/tutorial.md").read_text()
BLOCKS = re.findall(r"^```sh\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def typed(block):
    return subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", block], capture_output=True, text=True
    )


def test_the_tutorial():
    download = typed(BLOCKS[0])
    if "Cannot get the demo's recordings" in download.stderr:
        pytest.skip("Debian's telephone prompts cannot be downloaded here")
    runs = [download, *map(typed, BLOCKS[1:])]
    assert [(run.args[-1], run.stderr) for run in runs if run.returncode] == []

    assert parselmouth.praat.call(
        parselmouth.read("talk.TextGrid"), "Get total duration"
    ) == pytest.approx(parselmouth.read("talk.wav").duration, abs=0.01)
    (rows,) = read_prosody_table("talk.tsv").values()
    assert " ".join(row.word for row in rows) == Path("talk.txt").read_text().strip(".\n")
    printed = "".join(run.stdout for run in runs)
    plain, prosody = map(float, re.findall(r"WORD: .*Acc=([\d.]+)", printed))
    assert prosody >= plain >= 70
