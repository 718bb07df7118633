"""The project's own formats: versions/N has a file of each as version N was released.

Those files never change. A new version of a format adds one.
"""

import re
from pathlib import Path

import pytest

from prosodytk.checking.formats import FORMATS
from prosodytk.checking.recognition import recognise
from prosodytk.io.files import read_bytes
from prosodytk.labelling.model import PACKAGED
from tests.conftest import ROOT
from tests.support.twins import write

KEPT = sorted((ROOT / "tests/versions").glob("*/*"))
VERSION = re.compile(rb'(\A(?:prosodytk-\S+|<COUPLEDHMMS>|#!STRESS) |"version": ?)([0-9]+)')
CONTENTS = {
    "1/HER1.acc": "accumulator, 7 arrays",
    "1/coefficients": "vphmm, 2 means",
    "1/detector": "detector, 2 scores, 6 vectors",
    "1/flat.model.gz": "label-model, 40 phones, 120 Gaussians",
    "1/labeller.json": "coupled-labeller, 4 systems",
    "1/prosody.tags": "tag-model, 2 classes, 3 pairs",
    "1/rise.chmm": "coupled-hmms, 1 model",
    "1/stress.ntn": "stress-trees, 1 forest",
    "1/timing": "timing, 2 phones, 1 word",
    "1/words.lm": "compiled-ngrams, 4 1-grams, 2 2-grams",
    "1/words.stress": "stress-structures, 2 utterances",
    "2/flat.model.gz": "label-model, 40 phones, 120 Gaussians, 1 network",
    "2/labeller.json": "coupled-labeller, 4 systems",
}


def short(path):
    return f"{path.parent.name}/{path.name}"


def versions(paths):
    found = ((path, VERSION.search(read_bytes(path))) for path in paths)
    return {(recognise(str(path)), int(version[2])) for path, version in found if version}


def test_a_file_is_kept_of_every_own_format():
    own = {name for name, format in FORMATS.items() if "prosodytk" in format.mark}
    current = versions([*(ROOT / "formats/examples").iterdir(), PACKAGED])
    assert own <= {name for name, _ in current} and current <= versions(KEPT)


@pytest.mark.parametrize("path", KEPT, ids=short)
def test_a_released_version_is_read_and_a_later_one_refused(tool, path):
    write("kept", read_bytes(path))
    assert tool("PCheck kept").out == f"kept: {CONTENTS[short(path)]}\n"
    write("later", VERSION.sub(rb"\g<1>99", Path("kept").read_bytes(), count=1))
    assert "Upgrade prosodytk." in tool("PCheck later", fails=True).err
