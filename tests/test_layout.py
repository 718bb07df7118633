"""What docs/development.md says exists once, and one meaning for each class's name."""

import re
from collections import Counter

import pytest

from tests.conftest import ROOT

PACKAGE = ROOT / "prosodytk"
SOURCES = {str(path.relative_to(PACKAGE)): path.read_text() for path in PACKAGE.rglob("*.py")}


@pytest.mark.parametrize(
    ("call", "homes"),
    [
        ("core.Models(", "hmm/packed.py"),
        ("Scorer(self.kernel", "hmm/packed.py"),
        ("core.MatrixScorer(", "hmm/packed.py"),
        ("core.Graph(", "hmm/accumulator.py search/graphs.py"),  # a chain of models, and networks
        (".forward_backward(", "hmm/accumulator.py"),
        (".add_utterance(", "hmm/baum_welch.py"),
        ("core.node_scores(", "search/lattices.py"),
        ("core.expand_lattice(", "search/lattices.py"),
        ("scipy.optimize", "search/optimiser.py"),
        ("normalised_contours(", "frontend/pitch.py prosody/features/contours.py"),
    ],
)
def test_a_job_is_done_in_one_place(call, homes):
    assert {name for name, text in SOURCES.items() if call in text} == set(homes.split())


def test_no_two_classes_share_a_name():
    names = Counter(re.findall(r"^class ([A-Z]\w*)", "\n".join(SOURCES.values()), re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_files_that_the_page_names_exist():
    page = (ROOT / "docs/development.md").read_text()
    for name in re.findall(r"`([\w/]+/\w+\.(?:py|h))`", page):
        assert (PACKAGE / name).exists() or (ROOT / name).exists(), name
