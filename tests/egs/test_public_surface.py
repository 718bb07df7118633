"""A recipe uses the tools and the public API only, as a user's own recipe would."""

import re

import pytest

import prosodytk
from tests.conftest import ROOT

FILES = sorted(
    path
    for path in (ROOT / "egs").rglob("*")
    if path.suffix in (".py", ".mk", ".sh") or path.name == "Makefile"
)


def internal_names(text):
    """By the text, so that code in strings and in Makefiles counts too."""
    names = re.findall(r"\b(?:prosodytk|ptk)\.(\w+)", text)
    for listed in re.findall(r"from prosodytk import (\([^)]*\)|.*)", text):
        names += re.findall(r"\w+", re.sub(r"\bas \w+|#.*", "", listed))
    return [name for name in names if name not in prosodytk.__all__]


def test_what_counts_as_internal():
    assert (
        internal_names("import prosodytk as ptk\nfrom prosodytk import Tag as T\nptk.label()") == []
    )
    lines = "from prosodytk.io.files import stem\nfrom prosodytk import Tag, batch\nptk.core.Graph"
    assert sorted(internal_names(lines)) == ["batch", "core", "io"]


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT / "egs")))
def test_no_recipe_reaches_into_a_subpackage(path):
    assert internal_names(path.read_text()) == []
