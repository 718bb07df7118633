"""The manual: its reference is fresh, and it has no placeholder."""

import re
import runpy

from tests.conftest import ROOT


def test_the_reference_is_fresh():
    pages = runpy.run_path(str(ROOT / "docs/write_reference.py"))["pages"]()
    stored = {path.name: path.read_text() for path in (ROOT / "docs/reference").iterdir()}
    stale = [name for name in pages.keys() | stored.keys() if pages.get(name) != stored.get(name)]
    assert stale == [], "run `python docs/write_reference.py`"


def test_no_page_has_a_placeholder():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("formats/*.md")]
    assert [page.name for page in pages if re.search(r"@@|TODO|RATIO\b", page.read_text())] == []
